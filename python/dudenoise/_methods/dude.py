"""The discrete universal denoiser (Ordentlich et al. 2003)."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from dudenoise import _checks, _core, _progress
from dudenoise._codes import Codes
from dudenoise._contexts.neighbourhoods import candidates
from dudenoise._methods.discrete import Problem, WholeProblem, encode
from dudenoise._methods.loss import loss_matrix, risks
from dudenoise._methods.order_search import CRITERIA, Neighbours, best_context
from dudenoise._noise import Noise
from dudenoise._source import Source
from dudenoise._types import Array, Bytes, Floats, Progress


@dataclass(frozen=True)
class Settings:
    """By default, the context that is estimated to leave the fewest errors."""

    order: int | None = None
    context: str | ArrayLike | None = None
    loss: str | ArrayLike = "hamming"
    criterion: str = "loss"

    def __post_init__(self) -> None:
        _checks.choice("criterion", self.criterion, CRITERIA)

    def risks(self, channel: Floats) -> Floats:
        return risks(channel, loss_matrix(self.loss, len(channel)))

    def search(self, problem: Problem) -> tuple[Neighbours, _core.Counts]:
        shapes, order = candidates(self.context, self.order, problem.ndim, problem.levels)
        return best_context(problem, shapes, order, self.criterion)

    @property
    def leaves_order_open(self) -> bool:
        return self.order is None and isinstance(self.context, str | None)


def solve(
    executor: _core.Executor, codes: Codes, channel: Floats, ndim: int, settings: Settings
) -> Bytes:
    problem = WholeProblem(executor, codes, ndim, settings.risks(channel))
    return problem.solve(*settings.search(problem))


def run(source: Source, noise: Noise, progress: Progress) -> Array:
    """The DUDE on each frame, with every setting chosen from that frame."""
    codes, channel = encode(source, noise)
    ndim = source.layout.frame_ndim
    frames = _progress.parts(codes.frames(), progress)
    results = [solve(source.executor, frame, channel, ndim, Settings()) for frame, _ in frames]
    return source.decode(codes, results)
