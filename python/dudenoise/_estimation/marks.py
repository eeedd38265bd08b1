"""Whether an image is lone marks on a blank ground, as a sparse mask or a sparse depth map is."""

import numpy as np

from dudenoise._base.types import Mask
from dudenoise._image.source import Source
from dudenoise._image.subsets import spread_sample

_LEAST_BLANK = 2 / 3
_SIDE = 2048
# Marks make a picture if they come in pairs this far apart more often than by chance.
_LAG, _DEVIATIONS = 3, 5


def blank_value(source: Source) -> float | None:
    """The value that most samples share, if there is one."""
    some = spread_sample(source.frames, source.finite)
    value = np.partition(some, len(some) // 2)[len(some) // 2]
    return value.item() if np.mean(some == value) >= _LEAST_BLANK else None


def are_scattered(source: Source) -> bool:
    """Whether the samples off the blank value show no picture that they could be the noise of."""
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
