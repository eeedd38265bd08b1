"""The deviation of Gaussian noise that lies under impulses."""

import math

import numpy as np

from dudenoise._base.types import Mask, Singles
from dudenoise._image import filters
from dudenoise._image.source import Source
from dudenoise._image.subsets import MAD_PER_SIGMA, middle
from dudenoise._sensor.blocks import Blocks
from dudenoise._sensor.measure import constant
from dudenoise._sensor.measure.constant import WhiteNoise

# A sample this many deviations from its local median is taken for an impulse. Lower misses fewer
# impulses, but cuts off the tails of the Gaussian noise.
_FAR = 3.5
# Rounds of finding outliers and measuring the rest. More refine the threshold, and take longer.
_ROUNDS = 2
# Passes of the median filter. More remove denser impulses, but also more detail.
_MEDIAN_PASSES = 2
# The most frames that are measured. More are steadier, and take longer.
_MOST_FRAMES = 3
# The first guess at the deviation uses one sample in this many. Higher is quicker, and rougher.
_STRIDE = 7
# The radius over which the roughness is averaged. Wider is steadier, but less local.
_ROUGHNESS_BLUR = 3


def measure(
    source: Source, *, bad: Mask | None = None, at_ends: bool = False, random_rate: float = 0
) -> WhiteNoise:
    """Measures the white noise with the impulses filled in, and corrects for the bias of that.

    The impulses are the samples under `bad`, or the black and white ones if `at_ends` is set.
    Otherwise they are found as outliers. `random_rate` is the rate of uniformly random impulses,
    some of which land too near the truth to be found and so inflate the variance.
    """
    part = middle(source.frames, _MOST_FRAMES)
    samples = source.frames[part].astype(np.float64)
    gaps = np.zeros(samples.shape, bool) if source.finite is None else ~source.finite[part]
    if bad is not None:
        gaps |= source.layout.stack(source.layout.broadcast_mask("mask", bad))[part]
    if at_ends:
        gaps |= np.isin(samples, source.impulse_ends)
    if gaps.all():
        return WhiteNoise()
    low, high = samples[~gaps].min() / 2, samples[~gaps].max() / 2
    if low == high:
        return WhiteNoise()
    noisy = ((np.where(gaps, 2 * low, samples) / 2 - low) / (high - low)).astype(np.float32)

    def between(missing: Mask, missed_variance: float = 0) -> WhiteNoise:
        filled = _filled(source, noisy, missing)
        seen = constant.fit(Blocks.small(source.executor, filled, None, missing), at_ends)
        return seen._replace(sigma=seen.sigma / math.sqrt(1 + missed_variance))

    if bad is not None or at_ends:
        found = between(gaps)
    else:
        medians = _filled(source, noisy, gaps)
        for _ in range(_MEDIAN_PASSES):
            medians = filters.medians(source.executor, medians)
        distances = abs(noisy - medians)
        deviation = float(np.median(distances[~gaps][::_STRIDE])) / MAD_PER_SIGMA
        for _ in range(_ROUNDS):
            missed = random_rate * min(2 * _FAR * deviation, 1)
            found = between(gaps | (distances > _FAR * deviation), missed * (_FAR**2 / 3 - 1))
            deviation = found.sigma
    return found._replace(sigma=float(2 * found.sigma * (high - low)))


def outliers(source: Source) -> Mask:
    """Marks the samples that lie far from their local median, relative to the local roughness."""
    known = source.frames if source.valid is None else np.where(source.valid, source.frames, 0)
    halves = np.nan_to_num(known / 2, posinf=0, neginf=0)
    frames = ((halves - halves.min()) / (np.ptp(halves) or 1)).astype(np.float32)
    distances = abs(frames - filters.medians(source.executor, frames))
    usual = filters.medians(source.executor, distances)
    roughness = np.stack(
        [filters.blurred(source.executor, each, _ROUGHNESS_BLUR) for each in usual]
    )
    return np.asarray(distances > _FAR / MAD_PER_SIGMA * roughness)


def _filled(source: Source, frames: Singles, missing: Mask) -> Singles:
    filled = frames.copy()
    filters.fill(source.executor, filled, missing)
    return filled
