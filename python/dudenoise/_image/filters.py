"""Plain filters, over each frame or channel of a stack."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Mask, Singles
from dudenoise._image.subsets import bands


def fill(executor: _core.Executor, frames: Singles, missing: Mask) -> None:
    """Interpolates the `missing` samples, in place."""
    for frame, gaps in zip(frames, missing, strict=True):
        _core.fill_smoothly(executor, frame, gaps.view(np.uint8))


def medians(executor: _core.Executor, frames: Singles) -> Singles:
    return np.stack([_core.median(executor, frame) for frame in frames])


def blurred(executor: _core.Executor, plane: Singles, radius: int) -> Singles:
    """Averaged twice over a square, which is nearly a Gaussian blur."""
    return _core.box_mean(executor, _core.box_mean(executor, plane, radius), radius)


def widened(executor: _core.Executor, mask: Mask, radius: int = 1) -> Mask:
    """True within `radius` of a true sample, along rows, columns or diagonals."""
    return _core.box_sums(executor, mask.view(np.uint8), 2 * radius + 1, most=1).view(bool)


def rotate_channels(channels: Singles, axes: Floats) -> None:
    """Multiplies each pixel's vector of channels by the matrix `axes`, in place."""
    if len(channels) > 1:
        for band in bands(channels):
            channels[band] = np.einsum("ij,jyx->iyx", axes.astype(np.float32), channels[band])
