"""Checks the removal of stripes.

A stripe runs through all of the picture, so every part is smoother without it. If a fence was taken
for stripes, its negative is now printed on the sky.
"""

import numpy as np

from dudenoise._base.types import Array
from dudenoise._engine.method import Review
from dudenoise._image.pictures import Scale
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle, quantile

_BANDS, _ROWS = 8, 12  # Along the stripes, and the rows that are read of each.
_MOST_FRAMES, _MOST_SIDE = 3, 4096  # More only take longer.
# A band's steps may grow by this factor, and by this share of the picture's range, for rounding.
_ROUGHER, _SLACK = 1.25, 0.002


class NowhereRougher(Review):
    def review(self, source: Source, samples: Array, may_mend: bool) -> str:
        part = middle(source.frames, _MOST_FRAMES, _MOST_SIDE)
        before, after = source.frames[part], source.layout.stack(samples)[part]
        known = None if source.finite is None else source.finite[part]
        scale = Scale.of(before, known)
        if not any(
            _is_rougher(*(scale.working(_bands(each, axis)) for each in pair))
            for pair in zip(before, after, strict=True)
            for axis in (0, 1)
        ):
            return ""
        if may_mend:
            samples[...] = source.array
        return "the stripes lie in only a part of the picture, and may belong to it"


def _bands(frame: Array, axis: int) -> Array:
    rows = np.linspace(0, frame.shape[axis] - 1, _BANDS * _ROWS).round().astype(int)
    return frame.swapaxes(0, axis).take(rows, 0).reshape(_BANDS, _ROWS, -1)


def _is_rougher(before: Array, after: Array) -> bool:
    if before.shape[2] < _BANDS * _ROWS:
        return False
    old, new = (np.median(np.diff(each, axis=2), axis=1) for each in (before, after))
    sizes = [[quantile(abs(band), 0.75) for band in each] for each in (old, new)]
    return bool((np.array(sizes[1]) > _ROUGHER * np.array(sizes[0]) + 255 * _SLACK).any())
