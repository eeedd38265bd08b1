"""The deviation of Gaussian noise that lies under impulses."""

import math

import numpy as np

from dudenoise import _core
from dudenoise._estimation import grain
from dudenoise._noise import BadPixels, Noise, RandomImpulse, SaltPepper
from dudenoise._source import Source
from dudenoise._types import Mask, Singles

# A sample this many deviations from its median is taken for an impulse.
_FAR = 3.5
# The share of the grain's variance that a sample filled in from its neighbours seems to have.
_FILLED_VARIANCE = 0.15
_ROUNDS = 3
_MOST_SIDE = 512
_MOST_FRAMES = 3


def sigma(source: Source, impulse: Noise) -> float:
    """Measured with the impulses filled in, and corrected for those filled and those missed."""
    count, height, width = source.frames.shape
    rows, columns = (
        slice(max(n - _MOST_SIDE, 0) // 2, (n + _MOST_SIDE) // 2) for n in (height, width)
    )
    part = slice(None, None, math.ceil(count / _MOST_FRAMES)), rows, columns
    samples = source.frames[part].astype(np.float64)
    gaps = np.zeros(samples.shape, bool) if source.finite is None else ~source.finite[part]
    if isinstance(impulse, BadPixels):
        gaps |= source.layout.stack(source.layout.broadcast_mask("mask", impulse.mask))[part]
    if isinstance(impulse, SaltPepper):
        gaps |= np.isin(samples, source.impulse_ends)
    if gaps.all():
        return 0.0
    low, high = samples[~gaps].min() / 2, samples[~gaps].max() / 2
    if low == high:
        return 0.0
    noisy = ((np.where(gaps, 2 * low, samples) / 2 - low) / (high - low)).astype(np.float32)

    def measure(missing: Mask, missed_variance: float = 0) -> float:
        seen = grain.sigma(Source(_filled(source, noisy, missing)[..., None], channel_axis=-1))
        share = float(missing.mean())
        return seen / math.sqrt(1 - share + share * _FILLED_VARIANCE + missed_variance)

    if isinstance(impulse, BadPixels | SaltPepper):
        return float(2 * measure(gaps) * (high - low))
    delta = impulse._known("delta") if isinstance(impulse, RandomImpulse) else 0
    medians = _filled(source, noisy, gaps)
    for _ in range(2):
        medians = np.stack([_core.median(source.executor, frame) for frame in medians])
    distances = abs(noisy - medians)
    deviation = 1.48 * float(np.median(distances[~gaps]))
    for _ in range(_ROUNDS):
        missed = delta * min(2 * _FAR * deviation, 1)
        deviation = measure(gaps | (distances > _FAR * deviation), missed * (_FAR**2 / 3 - 1))
    return float(2 * deviation * (high - low))


def _filled(source: Source, frames: Singles, missing: Mask) -> Singles:
    filled = frames.copy()
    for frame, gaps in zip(filled, missing, strict=True):
        _core.fill_smoothly(source.executor, frame, gaps.view(np.uint8))
    return filled
