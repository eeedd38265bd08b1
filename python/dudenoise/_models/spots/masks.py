"""Neighbourhoods of the samples of a mask."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise import _core
from dudenoise._base.types import Array, Bytes, Mask, Singles
from dudenoise._models.filters import widened


def counts(executor: _core.Executor, mask: Mask, radius: int) -> Bytes:
    """How many samples it holds in the square around each."""
    return _core.box_sums(executor, mask.view(np.uint8), 2 * radius + 1)


def grown(executor: _core.Executor, mask: Mask, within: Mask, steps: int) -> Mask:
    for _ in range(steps if mask.any() else 0):
        mask = mask | (widened(executor, mask) & within)
    return mask


def squares(plane: Singles, at: Array, radius: int) -> Singles:
    """The squares of samples around the flat indices `at`. Borders are mirrored."""
    windows = sliding_window_view(np.pad(plane, radius, "reflect"), (2 * radius + 1,) * 2)
    return np.asarray(windows[np.divmod(at, plane.shape[1])])


def summits(plane: Singles, among: Mask) -> Array:
    """The flat indices of the local maxima `among` some samples. Of equals, the first counts."""
    at = np.flatnonzero(among)
    return np.asarray(at[squares(plane, at, 1).reshape(-1, 9).argmax(axis=1) == 4])
