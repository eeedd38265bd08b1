"""Groups a file's pages into series. A series is the successive frames of one channel."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from dudenoise._base.types import Array

Series: TypeAlias = Sequence[int]  # The indices of its pages, in the order of its frames.


class Planes(list[int]):
    """A series whose frames are the planes of a volume."""


ABSENT = -1  # In place of the index of a page that lies in another file.
# Time and depth, and then tifffile's names for an axis whose meaning is not known.
_FRAME_AXES = "TZIQ"


def series_in(pages: Array, axes: str | None = None) -> list[Series]:
    """Splits an array of page indices into series, along its time or depth axis.

    `axes` has a letter for each axis. Without it, frames lie along the last axis, as in `denoise`.
    """
    is_depth = False
    if axes is not None:
        long = [axis for name in _FRAME_AXES for axis in _long_axes(pages, axes, name)]
        is_depth = bool(long) and axes[long[0]] == "Z"
        pages = np.moveaxis(pages, long[0], -1) if long else pages[..., None]
    rows = pages.reshape(-1, pages.shape[-1] if pages.ndim else 1)
    found = [row[row != ABSENT].tolist() for row in rows]
    return [*map(Planes, found)] if is_depth else found


def _long_axes(pages: Array, axes: str, name: str) -> list[int]:
    """Returns the axes with that letter and more than one page, last first."""
    return [at for at in reversed(range(pages.ndim)) if axes[at] == name and pages.shape[at] > 1]
