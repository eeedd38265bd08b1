"""The deviation of Gaussian noise that lies under impulses."""

import math

import numpy as np

from dudenoise._contexts import filters
from dudenoise._estimation import grain
from dudenoise._estimation.grain import Grain
from dudenoise._noise import BadPixels, Noise, RandomImpulse, SaltPepper
from dudenoise._pieces import middle
from dudenoise._source import Source
from dudenoise._types import Mask, Singles

# A sample this many deviations from its median is taken for an impulse.
_FAR = 3.5
_ROUNDS = 2
_MOST_FRAMES = 3


def measure(source: Source, impulse: Noise) -> Grain:
    """Measured with the impulses filled in, and corrected for those filled and those missed."""
    part = middle(source.frames, _MOST_FRAMES)
    samples = source.frames[part].astype(np.float64)
    gaps = np.zeros(samples.shape, bool) if source.finite is None else ~source.finite[part]
    if isinstance(impulse, BadPixels):
        gaps |= source.layout.stack(source.layout.broadcast_mask("mask", impulse.mask))[part]
    if isinstance(impulse, SaltPepper):
        gaps |= np.isin(samples, source.impulse_ends)
    if gaps.all():
        return Grain()
    low, high = samples[~gaps].min() / 2, samples[~gaps].max() / 2
    if low == high:
        return Grain()
    noisy = ((np.where(gaps, 2 * low, samples) / 2 - low) / (high - low)).astype(np.float32)

    def between(missing: Mask, missed_variance: float = 0) -> Grain:
        filled = _filled(source, noisy, missing)
        seen = grain.measure(filled, None, missing, was_clipped=isinstance(impulse, SaltPepper))
        return seen._replace(sigma=seen.sigma / math.sqrt(1 + missed_variance))

    if isinstance(impulse, BadPixels | SaltPepper):
        found = between(gaps)
    else:
        delta = impulse._known("delta") if isinstance(impulse, RandomImpulse) else 0
        medians = _filled(source, noisy, gaps)
        for _ in range(2):
            medians = filters.medians(source.executor, medians)
        distances = abs(noisy - medians)
        deviation = 1.48 * float(np.median(distances[~gaps][::7]))
        for _ in range(_ROUNDS):
            missed = delta * min(2 * _FAR * deviation, 1)
            found = between(gaps | (distances > _FAR * deviation), missed * (_FAR**2 / 3 - 1))
            deviation = found.sigma
    return found._replace(sigma=float(2 * found.sigma * (high - low)))


def _filled(source: Source, frames: Singles, missing: Mask) -> Singles:
    filled = frames.copy()
    filters.fill(source.executor, filled, missing)
    return filled
