"""Detects lone marks on a blank background, as in a sparse mask or a sparse depth map."""

import numpy as np

from dudenoise._base.types import Mask
from dudenoise._image.source import Source
from dudenoise._image.subsets import spread_sample

# A value is the background if this share of the samples have it. Lower protects denser masks, but
# leaves more noisy images alone.
_LEAST_BLANK = 0.6
# The side of the central part that is examined. Larger sees more of the image, and takes longer.
_SIDE = 2048
# Marks form a picture if pairs of them this far apart exceed chance by this many deviations. A
# shorter lag takes small clumps for a picture, and more deviations overlook a faint one.
_LAG, _DEVIATIONS = 3, 5


def blank_value(source: Source) -> float | None:
    """The value that most samples share, if there is one."""
    some = spread_sample(source.frames, source.finite)
    value = np.partition(some, len(some) // 2)[len(some) // 2]
    return value.item() if np.mean(some == value) >= _LEAST_BLANK else None


def share_of_edges(source: Source) -> float:
    """The share of adjacent samples that differ."""
    frame, known = source.middle_frame(_SIDE)
    views = (frame, known), (frame.T, known.T)
    edges = sum(np.count_nonzero((a[1:] != a[:-1]) & k[1:] & k[:-1]) for a, k in views)
    return edges / max(2 * int(np.count_nonzero(known)), 1)


def are_scattered(source: Source) -> bool:
    """Whether the samples that differ from the background lie at random, and form no picture."""
    if (blank := blank_value(source)) is None:
        return False
    if source.pair is None and blank != source.extent[0]:  # Such as grain that is clipped at white.
        return False
    frame, known = source.middle_frame(_SIDE)
    marks: Mask = known & (frame != blank)
    if not marks.any():
        return False
    pairs = [(view[_LAG:], view[:-_LAG]) for view in (marks, marks.T) if len(view) > _LAG]
    found = sum(np.count_nonzero(first & second) for first, second in pairs)
    expected = sum(first.size for first, _ in pairs) * (np.count_nonzero(marks) / marks.size) ** 2
    return bool(found <= expected + _DEVIATIONS * (expected + 1) ** 0.5)
