"""Plain filters, over each frame or channel of a stack."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dudenoise import _core
from dudenoise._base.types import Floats, Mask, Singles

_TABLE_STEPS = 1024  # Fine enough for the smooth curves that are looked up, and within the cache.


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


def closed(executor: _core.Executor, plane: Singles, radius: int) -> Singles:
    """The morphological closing: whatever is dark, and narrower than the square, is filled."""
    return _core.minima(executor, _core.maxima(executor, plane, radius), radius)


def binomial(order: int) -> list[float]:
    """The taps of a binomial filter. A higher order passes a narrower band."""
    return [math.comb(order, tap) / 2**order for tap in range(order + 1)]


def mix_channels(executor: _core.Executor, channels: Singles, matrix: Floats) -> None:
    """Multiplies each pixel's vector of channels by `matrix`, in place."""
    if len(channels) > 1:
        _core.mix_channels(executor, matrix.astype(np.float32), channels)


def look_up(executor: _core.Executor, plane: Singles, xs: ArrayLike, ys: ArrayLike) -> Singles:
    """As `numpy.interp`, but in place, and through a table of even steps."""
    places = np.asarray(xs, float)
    steps = places[0] + np.linspace(0, max(places[-1] - places[0], 1e-6), _TABLE_STEPS)
    table = np.interp(steps, places, np.asarray(ys, float)).astype(np.float32)
    _core.look_up(executor, table, steps[0], steps[1] - steps[0], plane)
    return plane
