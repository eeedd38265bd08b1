"""The frames of a stack, read a few at a time, wherever they are stored."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Singles
from dudenoise._image import mosaics
from dudenoise._image.pictures import Scale
from dudenoise._image.source import Source

if TYPE_CHECKING:
    from dudenoise._image.any_source import AnySource

_MOST_AT_ONCE = 2**22  # Samples, unless one frame has more. More take more memory.

Part = slice | np.ndarray[Any, Any]


@dataclass(frozen=True)
class Frames:
    count: int
    shape: tuple[int, ...]  # Channels, height and width.
    period: int  # Of a mosaic, or 1.
    executor: _core.Executor
    cut: Callable[[slice, Part, Part], Source]

    @classmethod
    def of(cls, source: "AnySource") -> Self:
        """All the frames, in the order of the leading axes."""
        layout = source.layout
        *leading, height, width = (1, 1, *layout.spatial_shape)
        shape = layout.channels, height, width
        return cls(math.prod(leading), shape, source.digest.period, source.executor, source.cut)

    def read(self, frames: slice, rows: Part = slice(None), columns: Part = slice(None)) -> Floats:
        """Channels × frames × rows × columns, with NaN for no data.

        The colours of a mosaic count as channels.
        """
        part = self.cut(frames, rows, columns)
        values = part.frames.astype(float)
        if part.finite is not None:
            values[~part.finite] = np.nan
        if self.period > 1:
            return mosaics.planes(values, self.period)
        return part.layout.by_channel(values)

    def batches(self, start: int, stop: int) -> Iterator[Floats]:
        step = max(_MOST_AT_ONCE // math.prod(self.shape), 1)
        return (self.read(slice(at, min(at + step, stop))) for at in range(start, stop, step))

    def parts(self) -> Iterator[Floats]:
        """All the samples, in batches of frames or, of a large frame, in bands of rows."""
        rows = _MOST_AT_ONCE * self.shape[1] // math.prod(self.shape)
        if rows >= self.shape[1]:
            return self.batches(0, self.count)
        tops = range(0, self.shape[1], rows or 1)
        return (
            self.read(slice(frame, frame + 1), slice(top, top + tops.step))
            for frame in range(self.count)
            for top in tops
        )

    def working_means(self, count: int) -> tuple[list[Scale], Singles]:
        """A scale for each channel, and the `means` on it as channels × runs × rows × columns."""
        scales: list[Scale] = []
        for run, mean in enumerate(self.means(count)):
            if not scales:
                scales = [Scale.of(plane, ~np.isnan(plane)) for plane in mean]
                means = np.empty((len(mean), count, *mean.shape[1:]), np.float32)
            means[:, run] = [working(*each) for each in zip(mean, scales, strict=True)]
        return scales, means

    def means(self, count: int) -> Iterator[Floats]:
        """The means of that many runs of adjacent frames, which together hold all the frames."""
        for run in range(count):
            total: Any = 0
            weight: Any = 0
            for batch in self.batches(run * self.count // count, (run + 1) * self.count // count):
                total = total + np.nansum(batch, axis=1)
                weight = weight + np.count_nonzero(~np.isnan(batch), axis=1)
            yield total / np.where(weight > 0, weight, np.nan)


def working(samples: Floats, scale: Scale) -> Singles:
    """The working values, with NaN kept."""
    return np.where(np.isnan(samples), np.float32(np.nan), scale.working(samples))
