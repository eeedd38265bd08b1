"""Blind detection of photon noise, and of images that hold low photon counts."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Floats, Mask
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle, quantile
from dudenoise._noise import Poisson
from dudenoise._noise.gaussian import clipped_moments
from dudenoise._sensor.measure import linear
from dudenoise._sensor.measure.linear import PhotonFit
from dudenoise._sensor.stabiliser import VarianceLine

# Tests for photon noise. Looser values detect it more often, but also mistake texture for it.
# The powers of white noise at middle and at high frequencies agree within this factor.
_MOST_TILT = 1.3
# The slope of variance against brightness must exceed this many standard errors.
_SIGNIFICANCE = 6
# From dark to bright the variance must grow by this factor, unless its line meets the origin.
_LEAST_RISE = 1.6
# This share of the blocks must be flat: their low frequencies hold under this multiple of the
# noise.
_LEAST_FLAT, _FLAT_POWER = 0.1, 2
# The least deviation in the bright parts, as a share of the contrast.
_FAINTEST = 0.014
# The fewest photons per sample in the bright parts. Fewer cannot be told from impulses.
_FEWEST_PHOTONS = 1.5

# The quantiles of the block means that stand for dark and bright. Wider ones admit outliers.
_DARK_QUANTILE, _BRIGHT_QUANTILE = 0.02, 0.98
# Whiteness is judged on this quietest share of the blocks. More is steadier, but admits texture.
_QUIET_SHARE = 0.25
# Blocks above this quantile of brightness count as unclipped. Higher is safer, but leaves fewer.
_UNCLIPPED_QUANTILE = 0.7
# The means, in deviations above 0, at which the effect of clipping is tabulated.
_CLIP_DEPTHS = np.linspace(-2, 4, 61)

# Tests for low counts. Looser values protect more such data, but leave more noisy pictures alone.
# An image of 0s and 1s with more pairs of adjacent 1s is bilevel: such counts would include 2s.
_MOST_PAIRS = 64
# More than this share of the samples must be 0.
_LEAST_ZEROS = 0.001
# The largest count that is believed. Single floats hold whole numbers exactly up to here.
_MOST_STEPS = 2**24
# At most this share of the counts may lie farther than this same distance from a whole number.
_OFF_STEP = 0.02
# Samples are compared at these distances. Uniform grain can match the spread of photons at one
# brightness, and a smooth picture can at one distance.
_DISTANCES = (1, 3)
# The mean spread (see `_spreads`) must lie in this range. Each is capped, so that edges count
# little.
_SPREADS, _MOST_SPREAD = (0.8, 1.4), 6
# A pair of samples is dark up to this many photons, and more than this share of the pairs must be.
_DARK_PAIR, _LEAST_DARK = 12, 0.03

# Noise is mild if its deviation is under this share of the brightness. Higher leaves more frames
# with defects to `HotPixels` alone, which keeps their noise.
MILD = 0.05
# Lowering the next three finds fainter defects, but takes more lucky photons and glints for them.
# A defect exceeds all its neighbours by this many deviations, and by this multiple of their range.
_DEFECT, _OVER_SPREAD = 6, 1.5
# Under strong noise, fewer defects than this may be chance.
_FEWEST_DEFECTS = 3


class PhotonFinding(NamedTuple):
    noise: Poisson | None = None
    is_mild: bool = False
    has_defects: bool = False

    @property
    def is_strong(self) -> bool:
        return self.noise is not None and not self.is_mild


def are_sparse(source: Source) -> bool:
    """Whether most samples are 0, and most others are lone and hold a single photon."""
    if source.pair is not None and (source.array.dtype.kind == "b" or source.extent != (0, 1)):
        return False
    frame, known = source.middle_frame()
    is_lit = known & (frame != 0)
    if not 0 < np.count_nonzero(is_lit) < np.count_nonzero(known) / 2:
        return False
    values, counts = np.unique(frame[is_lit], return_counts=True)
    # Two lookalikes are ruled out: drawings and label maps have runs of equal samples, and impulses
    # take any height rather than mostly the lowest.
    even = np.count_nonzero(is_lit[:, 1:] & (frame[:, 1:] == frame[:, :-1]))
    if source.pair is not None and even > _MOST_PAIRS:
        return False
    return bool(values[0] > 0 and counts[0] > counts.sum() / 2 > even)


def are_low(source: Source) -> bool:
    """Whether the samples count photons, in steps of any size, and so few that some are 0."""
    if source.extent[0] != 0:
        return False
    frame, known = source.middle_frame()
    values = frame[known]
    zeros = np.count_nonzero(values == 0)
    if not _LEAST_ZEROS * values.size < zeros < values.size:
        return False
    step = float(values[values > 0].min())
    if source.extent[1] / _MOST_STEPS > step:
        return False
    counts = np.where(known, frame, 0).astype(np.float64) / step
    if np.mean(abs(counts - np.rint(counts)) > _OFF_STEP) > _OFF_STEP:
        return False
    for distance in _DISTANCES:
        spreads, totals = _spreads(counts, known, distance)
        dark = spreads[totals <= _DARK_PAIR]
        if dark.size <= _LEAST_DARK * spreads.size:
            return False
        parts = (dark, spreads) if distance == 1 else (dark,)
        if not all(_SPREADS[0] < part.mean() < _SPREADS[1] for part in parts):
            return False
    return True


def _spreads(counts: Floats, known: Mask, distance: int) -> tuple[Floats, Floats]:
    """The spread (a − b)² / (a + b) and the total a + b of samples `distance` apart in a row.

    Photon noise alone gives spreads with a mean of 1.
    """
    first, second = counts[:, :-distance], counts[:, distance:]
    are_lit = known[:, :-distance] & known[:, distance:] & (first + second > 0)
    first, second = first[are_lit], second[are_lit]
    return np.minimum((first - second) ** 2 / (first + second), _MOST_SPREAD), first + second


def measure(source: Source, fits: list[PhotonFit | None]) -> PhotonFinding:
    """Finds photon noise, provided that every channel with measurable noise has that kind."""
    is_shown = any(fits) and all(_is_photon_noise(fit) for fit in fits if fit)
    if not is_shown:
        return PhotonFinding()
    noise = linear.completed(Poisson(), fits)
    is_mild = all(_is_mild(fit) for fit in fits if fit)
    defects = sum(_count_defects(source, index, fit) for index, fit in enumerate(fits) if fit)
    # Removing mild noise gains too little to risk smearing even one possible defect.
    return PhotonFinding(noise, is_mild, defects >= (1 if is_mild else _FEWEST_DEFECTS))


def _levels(fit: PhotonFit) -> tuple[float, float]:
    """The means of a dark block and of a bright one."""
    return quantile(fit.blocks.means, _DARK_QUANTILE), quantile(fit.blocks.means, _BRIGHT_QUANTILE)


def _deviation(fit: PhotonFit, mean: float) -> float:
    return math.sqrt(max(fit.slope * mean + fit.intercept, 0))


def _is_photon_noise(fit: PhotonFit) -> bool:
    dark, bright = _levels(fit)
    low, high = _deviation(fit, dark), _deviation(fit, bright)
    if fit.slope <= _SIGNIFICANCE * fit.slope_error or high < _FAINTEST * (bright - dark):
        return False
    if high * high < _FEWEST_PHOTONS * fit.slope**2:
        return False
    if high * high < _LEAST_RISE * low * low and any(fit.detector()[1:]):
        return False
    lows, middles, highs = (band / fit.expected for band in fit.blocks.bands)
    is_quiet = lows <= quantile(lows, _QUIET_SHARE)
    tilt = middles[is_quiet].mean() / highs[is_quiet].mean()
    if not 1 / _MOST_TILT < tilt < _MOST_TILT or np.mean(lows < _FLAT_POWER) < _LEAST_FLAT:
        return False
    return fit.misfit() < _clipped_misfit(fit)


def _clipped_misfit(fit: PhotonFit) -> float:
    """The misfit of the rival model: uniform noise clipped at 0, which also fades in the dark."""
    means = fit.blocks.means
    is_bright = means >= quantile(means, _UNCLIPPED_QUANTILE)
    sigma = math.sqrt(np.average(fit.blocks.variances[is_bright], weights=fit.flatness[is_bright]))
    shares = np.interp(means / sigma, *clipped_moments(_CLIP_DEPTHS))
    return fit.misfit(sigma * sigma * shares)


def _is_mild(fit: PhotonFit) -> bool:
    bright = _levels(fit)[1]
    return _deviation(fit, bright) < MILD * (bright + fit.intercept / fit.slope)


def _count_defects(source: Source, channel: int, fit: PhotonFit) -> int:
    """Counts the samples of the middle frame that stand far above all eight neighbours."""
    frames = source.layout.by_channel(source.frames)[channel]
    with np.errstate(over="ignore"):
        frame = frames[middle(frames, 1)][0].astype(np.float64) / fit.blocks.unit
    frame = np.nan_to_num(frame, posinf=0, neginf=0).clip(-linear.FARTHEST, linear.FARTHEST)
    # The fit may put the black level too high, and so understate the noise in the dark.
    intercept = max(fit.intercept, float(fit.expected.min()) - fit.slope * _levels(fit)[0])
    values = VarianceLine(fit.slope, intercept).stabilise(source.executor, frame.astype(np.float32))
    rows, columns = values.shape
    padded = np.pad(values, 1, mode="reflect")
    around = [
        padded[y : y + rows, x : x + columns] for y, x in np.ndindex(3, 3) if (y, x) != (1, 1)
    ]
    highest, lowest = reduce(np.maximum, around), reduce(np.minimum, around)
    # A glint or a small star lifts its neighbours unevenly, and a defect does not.
    bars = np.maximum(_DEFECT, _OVER_SPREAD * (highest - lowest))
    return int(np.count_nonzero(values - highest > bars))
