"""iDUDE, the DUDE for gray images (Motta et al. 2011)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from dudenoise import _checks, _progress
from dudenoise._contexts.canvas import Canvas, WholeCanvas
from dudenoise._methods.idude import channel, gaussian, impulses
from dudenoise._methods.idude.job import Job
from dudenoise._methods.loss import loss_matrix
from dudenoise._noise import Channel, Gaussian, Impulse, Noise
from dudenoise._source import Source
from dudenoise._types import Array, Progress

_VARIANTS: list[tuple[type, Callable[[Job, Any], None]]] = [
    (Impulse, impulses.denoise_frame),
    (Gaussian, gaussian.denoise_frame),
    (Channel, channel.denoise_frame),
]


@dataclass(frozen=True)
class Settings:
    iterations: int | None = None
    context: str | None = None
    loss: str | ArrayLike = "squared"

    def __post_init__(self) -> None:
        if self.iterations is not None:
            _checks.integer("iterations", self.iterations, 1)
        if self.context is not None:
            _checks.choice("context", self.context, ("wgt", "lbg"))


def run(source: Source, noise: Noise, settings: Settings, progress: Progress) -> Array:
    codes = source.gray()
    clean, frames = prepare(codes.levels, noise, settings), []
    for frame, report in _progress.parts(codes.frames(), progress):
        canvas = WholeCanvas(source.executor, frame)
        clean(canvas, report)
        frames.append(canvas.sheet.estimate)
        del canvas  # Or two frames' contexts would be held at once.
    return source.decode(codes, frames)


def prepare(levels: int, noise: Noise, settings: Settings) -> Callable[[Canvas, Progress], None]:
    """Checks the arguments, and returns what cleans one frame."""
    denoise_frame = next((call for kind, call in _VARIANTS if isinstance(noise, kind)), None)
    if denoise_frame is None:
        raise ValueError(f"noise must be one on gray levels for idude, not {noise!r}: call denoise")
    is_squared = isinstance(settings.loss, str) and settings.loss == "squared"
    loss = None if is_squared else loss_matrix(settings.loss, levels)
    return lambda canvas, progress: denoise_frame(
        Job(canvas, progress, settings.iterations, settings.context, loss), noise
    )
