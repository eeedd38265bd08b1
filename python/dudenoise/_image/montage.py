"""Parts from all over a large array, side by side: the sample for estimating its noise.

The parts depend only on its shape, so the sample is the same in memory and in chunks.
"""

import math
from typing import Any, TypeVar, cast

import numpy as np

from dudenoise._image.layout import Layout

A = TypeVar("A")  # A NumPy array or a Dask array.

# The samples in a montage. More give steadier estimates but take longer. Bilevel pages get more,
# since specks are sparse and the networks need many examples.
MOST_SAMPLES, MOST_ON_PAGES = 2**22, 2**24
# The bands taken along each side. More cover the frame more evenly, but add seams, which look like
# edges.
_BANDS = 4
# The fewest frames taken from a long stack. More cover it better, but leave less of each frame.
_FRAMES = 8
# A volume gets this many times as many planes, in runs of adjacent ones. More keep more of the
# context between planes, but leave less of each plane.
_PLANES = 16


class Montage:
    def __init__(self, layout: Layout, most: int, volume: bool = False, period: int = 1) -> None:
        self._is_small = math.prod(layout.shape) <= most
        # A mosaic's rows and columns are sorted by colour, which makes several plain pictures.
        axes = [axis for axis in range(len(layout.shape)) if axis != layout.channel_axis]
        self._sorted_axes = axes[-2:] if period > 1 else []
        self._period = period
        self.is_whole = self._is_small and period == 1
        most //= math.prod(layout.shape) // math.prod(layout.spatial_shape)
        *leading, height, width = (1, *layout.spatial_shape)
        frames = min(
            math.prod(leading), max(_FRAMES * (_PLANES if volume else 1), most // (height * width))
        )
        area = max(most // frames, 1)
        rows = min(height, max(math.isqrt(area), area // width))
        bands = [_bands(width, area // rows, period), _bands(height, rows, period)]
        for length in reversed(leading):
            step = -(-length // frames)
            bands.append(_bands(length, frames) if volume else [slice(step // 2, None, step)])
            frames = max(frames // length, 1)
        self._bands = bands[: len(layout.spatial_shape)][::-1]
        if layout.channel_axis is not None:
            self._bands.insert(layout.channel_axis, [slice(None)])

    def of(self, array: A) -> A:
        montage: Any = array if self._is_small else self._joined(array, ())
        for axis in self._sorted_axes:
            places = (slice(start, None, self._period) for start in range(self._period))
            montage = np.concatenate([montage[*[slice(None)] * axis, at] for at in places], axis)
        return cast(A, montage)

    def _joined(self, array: Any, index: tuple[slice, ...]) -> Any:  # noqa: ANN401
        if (axis := len(index)) == len(self._bands):
            return array[index]
        parts = [self._joined(array, (*index, band)) for band in self._bands[axis]]
        return np.concatenate(parts, axis) if len(parts) > 1 else parts[0]


def _bands(length: int, total: int, period: int = 1) -> list[slice]:
    """Evenly spaced slices of an axis, whose lengths add up to at most `total`."""
    if total >= length:
        return [slice(None)]
    count = min(_BANDS, total)
    size = total // count
    starts = (((2 * band + 1) * length // count - size) // 2 for band in range(count))
    if period > 1 and size >= period:  # Each band must start on the same colour.
        size, starts = size - size % period, (start - start % period for start in list(starts))
    return [slice(start, start + size) for start in starts]
