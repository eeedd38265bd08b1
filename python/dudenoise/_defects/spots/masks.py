"""Neighbourhoods of the samples of a mask."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask


def grown(mask: Mask, within: Mask, steps: int) -> Mask:
    """With all that so many steps lead to, each to a neighbour that lies `within`."""
    return _core.grow(mask.view(np.uint8), within.view(np.uint8), steps).view(bool)


def mask_of(at: Array, shape: tuple[int, ...]) -> Mask:
    mask = np.zeros(shape, bool)
    mask.put(at, True)
    return mask


def squares_around(at: Array, shape: tuple[int, ...]) -> Array:
    """The flat indices of the 3 × 3 samples around each of these. Borders are mirrored."""
    rows, columns = (
        (side - 1 - abs(side - 1 - abs(each + np.arange(-1, 2)))) % side
        for each, side in zip(np.divmod(at[:, None], shape[1]), shape, strict=True)
    )
    return np.asarray(rows[:, :, None] * shape[1] + columns[:, None])
