"""Tells an alpha channel from a fourth colour, by its lack of noise."""

import numpy as np

from dudenoise._base.types import Mask
from dudenoise._image.any_source import AnySource
from dudenoise._image.pictures import middle_picture

_SIDE = 1024  # Of the part that is examined.
_LEAST_EVEN = 0.5  # This share of the samples are as good as equal to their neighbours,
_MOST_LONE = 5e-4  # and under this share differ from four neighbours that are alike.


def mask_of(source: AnySource) -> Mask | None:
    """True throughout the last of four channels, if that one shows no noise."""
    layout = source.layout
    if layout.channels != 4 or layout.frame_ndim < 2 or min(layout.spatial_shape[-2:]) < 3:
        return None
    plane = middle_picture(source.sample(), _SIDE).samples[3].astype(float)
    own = plane[1:-1, 1:-1]
    around = np.array([plane[:-2, 1:-1], plane[2:, 1:-1], plane[1:-1, :-2], plane[1:-1, 2:]])
    with np.errstate(over="ignore", invalid="ignore"):
        is_even = abs(around - own).max(axis=0) <= np.ptp(plane) / 250
        is_lone = (around == around[0]).all(axis=0) & ~is_even
    if is_even.mean() < _LEAST_EVEN or is_lone.mean() > _MOST_LONE:
        return None
    shape = [4 if axis == layout.channel_axis else 1 for axis in range(len(layout.shape))]
    return np.broadcast_to((np.arange(4) == 3).reshape(shape), layout.shape)
