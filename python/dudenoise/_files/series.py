"""Sorts a file's pages into series, in each of which one channel is seen frame after frame."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from dudenoise._base.types import Array

Series: TypeAlias = Sequence[int]  # The indices of its pages, in the order of its frames.

ABSENT = -1  # In place of the index of a page that lies in another file.
# Time and depth, and then tifffile's names for an axis whose meaning is not known.
_FRAME_AXES = "TZIQ"


def series_in(pages: Array, axes: str | None = None) -> list[Series]:
    """`pages` holds their indices, and `axes` has a letter for each of its axes.

    Without letters the frames lie along the last axis, as they do for the library.
    """
    if axes is not None:
        long = [axis for name in _FRAME_AXES for axis in _long_axes(pages, axes, name)]
        pages = np.moveaxis(pages, long[0], -1) if long else pages[..., None]
    rows = pages.reshape(-1, pages.shape[-1] if pages.ndim else 1)
    return [row[row != ABSENT].tolist() for row in rows]


def _long_axes(pages: Array, axes: str, name: str) -> list[int]:
    """Those of that name with several pages, from the last."""
    return [at for at in reversed(range(pages.ndim)) if axes[at] == name and pages.shape[at] > 1]
