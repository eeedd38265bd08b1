"""The discrete universal denoiser (Ordentlich et al. 2003)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from dudenoise import _core
from dudenoise._base import checks
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Array, Bytes, Floats, Progress
from dudenoise._engine.method import Cleaned, Gathered, GatheringMethod, Halo, TileSize
from dudenoise._image.codes import Codes
from dudenoise._image.layout import Layout
from dudenoise._image.source import Source
from dudenoise._papers.dude.order_search import CRITERIA, Neighbours, best_context
from dudenoise._papers.dude.problem import CountingProblem, WholeProblem
from dudenoise._papers.dude.symbols import TileRule
from dudenoise._papers.loss import loss_matrix, risks
from dudenoise._papers.neighbourhoods import candidates

if TYPE_CHECKING:
    import dask.array as da

    from dudenoise._image.chunked.source import ChunkedSource
    from dudenoise._papers.dude.tiled import TiledProblem


@dataclass(frozen=True)
class DudeOptions:
    """The DUDE's settings. By default it picks the context with the least estimated loss."""

    order: int | None = None
    context: str | ArrayLike | None = None
    loss: str | ArrayLike = "hamming"
    criterion: str = "loss"

    def __post_init__(self) -> None:
        checks.choice("criterion", self.criterion, CRITERIA)

    def risks(self, channel: Floats) -> Floats:
        return risks(channel, loss_matrix(self.loss, len(channel)))

    def search(self, problem: CountingProblem) -> tuple[Neighbours, _core.Counts]:
        shapes, order = candidates(self.context, self.order, problem.ndim, problem.levels)
        return best_context(problem, shapes, order, self.criterion)

    @property
    def leaves_order_open(self) -> bool:
        return self.order is None and isinstance(self.context, str | None)


@dataclass(eq=False)
class DudeMethod(GatheringMethod[TileRule]):
    """Cleans each frame alone, or a whole volume, with the settings chosen from it."""

    channel: Floats
    options: DudeOptions = field(default_factory=DudeOptions)
    takes_volumes: bool = False

    name = "dude"
    # The farthest that the search for an order reaches in an image or a sequence, so that the
    # tiles' margins are fetched only once.
    halo = Halo(rows=7, columns=16)
    tile_size = TileSize(samples=2**24, leeway=8)
    joins_channels = False

    def check(self, source: Source) -> None:
        source.require_symbols(self.channel.shape[1])

    def run(self, source: Source, progress: Progress) -> Cleaned:
        codes, ndim = source.symbols(self.channel.shape[1]), self._ndim(source.layout)
        frames = with_progress([codes] if self.takes_volumes else codes.frames(), progress)
        results = [self.solve(source.executor, frame, ndim) for frame, _ in frames]
        return Cleaned(source.decode(codes, results), self.name)

    def solve(self, executor: _core.Executor, codes: Codes, ndim: int) -> Bytes:
        problem = WholeProblem(executor, codes, ndim, self.options.risks(self.channel))
        return problem.solve(*self.options.search(problem))

    def gather(
        self, source: "ChunkedSource", frames: "list[da.Array]", progress: Progress
    ) -> Iterator[Gathered[TileRule]]:
        for frame, _ in with_progress(frames, progress):
            yield self.solve_tiled(self.tiled_problem(source, frame))

    def tiled_problem(self, source: "ChunkedSource", frame: "da.Array") -> "TiledProblem":
        from dudenoise._papers.dude.tiled import TiledProblem

        risks = self.options.risks(self.channel)
        return TiledProblem(source, frame, self._ndim(source.layout), risks, self.halo)

    def solve_tiled(self, problem: "TiledProblem") -> Gathered[TileRule]:
        rule = problem.rule(*self.options.search(problem))
        return Gathered(problem.tiles_for(rule.neighbours), TileRule(problem.read, rule), self.name)

    def apply(self, statistics: TileRule, tile: Source, extra: Array) -> Array:
        return statistics.clean(tile)

    def _ndim(self, layout: Layout) -> int:
        return len(layout.shape) if self.takes_volumes else layout.frame_ndim
