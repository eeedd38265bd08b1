"""The variance, if it is a line in the brightness, as for photons (after Foi et al. 2008).

A block's highest frequencies show the variance at its mean, and a line is fitted to those. Where
its other frequencies hold more than the line allows, it has texture, and counts for less.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dudenoise._base.types import Floats
from dudenoise._image.subsets import quantile
from dudenoise._noise import Poisson
from dudenoise._noise.channels import collapsed, value_for
from dudenoise._noise.model import Detector, rounded
from dudenoise._sensor.blocks import Blocks

# A caller's parameters are clipped to this many `BlockMoments.unit`s, so that nothing overflows.
FARTHEST = 1e18
# The fewest blocks for a fit, and for a bin of its first guess. Fewer suit tiny images, but are
# noisy.
_FEWEST_BLOCKS = 16
# The most bins of brightness in the first guess. More follow the variance closely, but are noisier.
_MOST_BINS = 12
# Rounds of reweighting the blocks. More shed more texture, and take longer.
_ROUNDS = 6
# The noise is measured on the highest 1/n of the frequencies. Higher admits less texture, but
# leaves fewer coefficients.
_NOISE_PART = 6
# Power beyond this multiple of the noise is texture. Higher lets more texture in. Lower favours the
# blocks whose noise happened to be weak.
_FLAT = 1.15
# Texture adds this multiple of its power to a block's uncertainty. Higher relies on fewer blocks,
# and lower lets texture inflate the fit.
_DISTRUST = 8
# A block's expected variance has a floor: that of this many photons per sample, or this share of
# the typical variance. Lower floors let a few dark blocks dominate the weights.
_DARKEST, _LEAST_VARIANCE = 0.1, 0.01
# A block is dropped as a defect if it has this multiple of the median power, half of it in one
# sample. Lower also drops blocks with a lucky photon.
_SPIKE = 10
# The line is put through the origin, which steadies the gain, unless the free fit's slope differs
# by this share and by this many standard errors. Higher values overlook more read noise or offset.
_CLEARLY_OFF, _SIGNIFICANCE = 0.08, 2
# The origin is also rejected if this darkest share of the blocks exceeds that line by this factor.
# A lower factor finds weaker read noise, but is more often exceeded by chance.
_DARK_SHARE, _DARK_EXCESS = 0.1, 1.3
# A gain must be positive, so uniform noise gets one that adds about this share to its variance from
# dark to bright. Higher departs further from the data.
_LEAST_RISE = 0.01
# An offset is rounded this many decimal places below the gain's first digit. More places are more
# exact, but let the processor's rounding show.
_OFFSET_PLACES = 3
# Added to a ratio of variances before its logarithm. Lower lets noiseless blocks dominate a misfit.
_LOG_FLOOR = 1e-3


class BlockMoments(NamedTuple):
    """The statistics of one channel's blocks, whose samples have been divided by `unit`."""

    unit: float
    means: Floats
    variances: Floats  # The power at the highest sixth of the frequencies.
    activities: Floats  # The power at the other frequencies.
    bands: Floats  # As `Blocks.three_bands` gives them.
    independent: float  # Blocks overlap, so each counts as this share of an independent one.

    @classmethod
    def of(cls, blocks: Blocks, image_size: int) -> Self | None:
        """Returns None if too few of the small blocks show any noise."""
        (bottoms,), (tops,), (means,) = blocks.least, blocks.greatest, blocks.means
        usable, is_saturated = tops > bottoms, tops == tops.max()
        # If most blocks reach the highest value, it is a count of a photon or two, not saturation.
        if is_saturated[usable].sum() < usable.sum() / 2:
            usable &= ~is_saturated
        if np.count_nonzero(usable) < _FEWEST_BLOCKS:
            return None
        totals = blocks.band_powers()[0] * (count := blocks.frequency_count)
        is_spike = np.square(np.maximum(tops - means, means - bottoms)) > totals / 2
        usable &= ~is_spike | (totals <= _SPIKE * quantile(totals[usable], 0.5))
        lower, highest = blocks.band_powers(count * (_NOISE_PART - 1) // _NOISE_PART)[:, usable]
        return cls(
            blocks.scale.unit,
            means[usable].astype(float) + blocks.scale.offset,
            highest + 1e-30,
            lower,
            blocks.three_bands()[:, usable],
            min(image_size / blocks.samples.size, 1),
        )


@dataclass(frozen=True)
class PhotonFit:
    """The variance is `slope` × mean + `intercept`, in the blocks' unit."""

    blocks: BlockMoments
    slope: float
    intercept: float
    slope_error: float
    variances: Floats  # Each block's variance, less the texture that leaked into it.
    expected: Floats  # The variance that the line predicts for each block, kept above 0.
    flatness: Floats  # From 1 for a block without texture down to 0.

    @classmethod
    def of(cls, small: Blocks | None, image_size: int) -> Self | None:
        """Fits the blocks of one channel. Returns None if they are too few or too plain."""
        if small is None or (blocks := BlockMoments.of(small, image_size)) is None:
            return None
        # The first guess includes textured blocks, so the line approaches the flat ones from above.
        expected = _running_medians(blocks.means, blocks.variances)
        for _ in range(_ROUNDS):
            texture = np.maximum(blocks.activities - _FLAT * expected, 0)
            flatness = (expected / (expected + _DISTRUST * texture)) ** 2
            weights = flatness * (expected.min() / expected) ** 2
            variances = blocks.variances - _leak(blocks, texture, weights) * texture
            slope, intercept, error = _regression(blocks.means, variances, weights)
            usual = float(np.average(blocks.variances, weights=flatness))
            least = max(_DARKEST * slope * slope, _LEAST_VARIANCE * usual)
            expected = np.maximum(slope * blocks.means + intercept, 0) + least
        error /= math.sqrt(blocks.independent)
        return cls(blocks, slope, intercept, error, variances, expected, flatness)

    @property
    def weights(self) -> Floats:
        return np.asarray(self.flatness * (self.expected.min() / self.expected) ** 2)

    def misfit(self, expected: Floats | None = None) -> float:
        """The weighted variance of log(block variance / `expected`), which is the line by default.

        It ignores a common factor.
        """
        ratios = self.blocks.variances / (self.expected if expected is None else expected)
        return float(np.cov(np.log(ratios + _LOG_FLOOR), aweights=self.flatness))

    def detector(
        self, gain: float | None = None, sigma: float | None = None, offset: float | None = None
    ) -> Detector:
        """The detector's parameters, with those that are None estimated from the fit.

        The line cannot tell read noise from offset. If both are unknown, the offset is taken to be
        0, unless that needs a negative read variance. In that case the read noise is 0.
        """
        unit, weights = self.blocks.unit, self.weights
        lights = self.blocks.means - min(max((offset or 0) / unit, -FARTHEST), FARTHEST)
        shot = self.variances - np.square(min((sigma or 0) / unit, FARTHEST))
        light, variance = (float(np.average(each, weights=weights)) for each in (lights, shot))
        direct = float((weights * lights * shot).sum() / ((weights * lights**2).sum() + 1e-300))
        is_pinned = sigma is not None and offset is not None
        if (
            gain is None
            and min(light, direct) > 0
            and (is_pinned or self._allows(direct, lights, shot))
        ):
            return Detector(rounded(direct * unit) or unit, sigma or 0.0, offset or 0.0)
        usual = float(np.average(self.blocks.variances, weights=weights))
        least = _LEAST_RISE * usual / (float(np.ptp(self.blocks.means)) + math.sqrt(usual))
        slope = (
            max(self.slope, least)
            if gain is None
            else min(max(gain / unit, FARTHEST**-3), FARTHEST)
        )
        if gain is not None and abs(direct - slope) < _CLEARLY_OFF / 2 * slope:
            return Detector(gain, sigma or 0.0, offset or 0.0)
        excess = variance - slope * light
        if sigma is None and (excess >= 0 or offset is not None):
            sigma = rounded(math.sqrt(max(excess, 0)) * unit)
        elif offset is None:
            # An offset may be far larger than the signal, so it is rounded to a part of a photon.
            step = 10.0 ** (math.floor(math.log10(slope) + math.log10(unit)) - _OFFSET_PLACES)
            offset = -excess / slope * unit
            offset = (
                rounded(offset - math.remainder(offset, step or 1), 15)
                if math.isfinite(offset)
                else 0
            )
        return Detector(gain or rounded(slope * unit) or unit, sigma or 0.0, offset or 0.0)

    def _allows(self, slope: float, lights: Floats, shot: Floats) -> bool:
        """Whether the variances `shot` fit `slope` × `lights`, both overall and in the dark."""
        is_dark = lights <= quantile(lights, _DARK_SHARE)
        light, variance = (self.weights[is_dark] @ each[is_dark] for each in (lights, shot))
        if variance > _DARK_EXCESS * slope * light:
            return False
        return abs(slope - self.slope) <= max(
            _CLEARLY_OFF * slope, _SIGNIFICANCE * self.slope_error
        )


def completed(noise: Poisson, fits: Sequence[PhotonFit | None]) -> Poisson:
    """Fills in the missing parameters. Returns `noise` as it is if no gain is given or found."""
    given = [
        [None if value is None else value_for(value, channel) for value in vars(noise).values()]
        for channel in range(len(fits))
    ]
    found = [fit and fit.detector(*values) for fit, values in zip(fits, given, strict=True)]
    gains = [detector.gain for detector in found if detector]
    if noise.gain is None and not gains:
        return noise
    # A channel without a fit has no noise to remove, so any gain will do for it.
    detectors = [
        detector or Detector(gain or gains[0], sigma or 0.0, offset or 0.0)
        for detector, (gain, sigma, offset) in zip(found, given, strict=True)
    ]
    return Poisson(*map(collapsed, zip(*detectors, strict=True)))


def _running_medians(means: Floats, variances: Floats) -> Floats:
    """The median variance of the blocks of similar brightness, for each block."""
    parts = np.array_split(np.argsort(means), min(max(len(means) // _FEWEST_BLOCKS, 1), _MOST_BINS))
    places, medians = ([quantile(values[p], 0.5) for p in parts] for values in (means, variances))
    return np.asarray(np.interp(means, places, np.maximum(medians, _LEAST_VARIANCE * max(medians))))


def _leak(blocks: BlockMoments, texture: Floats, weights: Floats) -> float:
    """The share of the texture's power that reaches the highest frequencies."""
    slope, intercept, _ = _regression(blocks.means, texture, weights)
    unexplained = texture - slope * blocks.means - intercept
    return min(max(_regression(unexplained, blocks.variances, weights)[0], 0), 1)


def _regression(xs: Floats, ys: Floats, weights: Floats) -> tuple[float, float, float]:
    """The slope, the intercept and the slope's standard error, by weighted least squares."""
    total = weights.sum()
    x, y = (float((each * weights).sum() / total) for each in (xs, ys))
    levers = weights * (xs - x)
    if (spread := float((levers * (xs - x)).sum())) <= 1e-24 * float((weights * xs * xs).sum()):
        return 0.0, y, math.inf
    slope = float((levers * ys).sum()) / spread
    error = math.sqrt(np.square(levers * (ys - y - slope * (xs - x))).sum()) / spread
    return slope, y - slope * x, error
