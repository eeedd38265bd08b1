"""Crops the margins that were added around an image, which say nothing of its noise."""

import numpy as np

from dudenoise._base.types import Mask
from dudenoise._image.source import Source

_LEAST_SIDE = 32  # Less than this is not cropped out, since it would leave too little to measure.


def inside(source: Source) -> tuple[slice, slice]:
    """The rows and columns within any margins of no data, and within those of one value."""
    frames, known = source.frames, source.finite
    box = [slice(0, side) for side in frames.shape[1:]]
    if known is not None:
        box = _around(np.logical_or.reduce(known), box)
    part = frames[:, *box]
    # A margin of one value shows in the first or the last row or column.
    edges = part[:, 0], part[:, -1], part[:, :, 0], part[:, :, -1]
    if even := [each for each in edges if (each == each[:, :1]).all()]:
        box = _around((part != even[0][:, :1, None]).any(axis=0), box)
    return box[0], box[1]


def _around(marked: Mask, box: list[slice]) -> list[slice]:
    """The part of `box` that holds all that is `marked` within it."""
    lines = [np.flatnonzero(marked.any(axis=axis)) for axis in (1, 0)]
    if any(len(each) == 0 or each[-1] + 1 - each[0] < _LEAST_SIDE for each in lines):
        return box
    pairs = zip(box, lines, strict=True)
    return [slice(side.start + each[0], side.start + each[-1] + 1) for side, each in pairs]
