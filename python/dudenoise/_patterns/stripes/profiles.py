"""Stripes that are the same along their whole length: an offset or a gain for each column."""

from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Singles
from dudenoise._image.pictures import Scale
from dudenoise._image.subsets import MAD_PER_SIGMA, bands, quantile, spread_sample
from dudenoise._patterns.stripes.steps import BLOCKS, Steps, typical

# These were set on infrared scenes and sinograms.
_PRIOR = 3  # The prior variance of a stripe, over the one that its steps suggest.
_LEAST_SHARE = 0.1  # Of the steps' variance, at least this is taken to be the stripes'.
_MODEL_ERROR = 0.002  # No step is known better than this share of a stripe's variance.
_OUTLIER = 4  # In deviations: a narrow peak is a lone stripe, and a lasting step an edge.
_NARROW = 2  # The radius of the median that tells the two apart. A wire is wider than this.
_BROADEST = 1 / 20  # Of the width. Anything broader is taken for the picture's own shading.
_PEDESTAL = 0.02  # Of the usual brightness. It is added before the logarithm is taken.
_TESTED_ROWS = 96  # On which an offset and a gain are compared.


class Correction(NamedTuple):
    values: Singles  # To subtract from the samples or, for a gain, from their logarithms.
    black: float | None = None  # For a gain, the level that it scales from.

    def apply(self, samples: Singles, strength: float = 1) -> None:
        """Corrects `samples` in place. The values are broadcast against their last two axes."""
        for band in bands(samples):
            part = samples[band]
            values = strength * (self.values[band] if len(self.values) > 1 else self.values)
            if self.black is None:
                part -= values
            else:
                part[...] = (part - self.black) * np.exp(-values) + self.black


def logarithm(samples: Singles, black: float) -> Singles:
    result = samples - np.float32(black)
    np.log(np.maximum(result, 1e-6, out=result), out=result)
    return result


def zero_of(samples: Singles, scale: Scale) -> float | None:
    """The working value of no light, or None if the samples go below it."""
    zero = scale.level(0)
    return None if (samples < zero - 1e-3).any() else zero


def below_black(samples: Singles, zero: float) -> float:
    """A level a little under `zero`, so that the logarithm does not magnify the darkest noise."""
    return zero - _PEDESTAL * (typical(spread_sample(samples) - zero) or 1)


def measure(executor: _core.Executor, samples: Singles, zero: float | None) -> Correction:
    """The stripes along the first of three axes, as offsets or as gains, whichever leaves less.

    `zero` is the level of no light, or None if the samples go below it, and so have no gain.
    """
    offsets = Correction(solve(executor, samples, None))
    if zero is None:
        return offsets
    black = below_black(samples, zero)
    gains = Correction(solve(executor, samples, black), black)
    some = samples[:: len(samples) // _TESTED_ROWS + 1]
    return min(offsets, gains, key=lambda each: _remaining_steps(some, each))


def _remaining_steps(samples: Singles, correction: Correction) -> float:
    """The size of the steps that remain in each block."""
    limit, rest = 3 * typical(np.diff(samples[0::2], axis=2)), samples.copy()
    correction.apply(rest)
    steps = np.nan_to_num(np.diff(rest, axis=2).clip(-limit, limit), copy=False)
    return sum(float(abs(block.sum(axis=0)).sum()) for block in np.array_split(steps, BLOCKS))


def solve(executor: _core.Executor, samples: Singles, black: float | None) -> Singles:
    """The likeliest stripes of each lane, if they are independent from column to column."""
    steps = Steps.of(executor, samples if black is None else logarithm(samples, black))
    means, variances = steps.means, steps.variances
    total = (typical(means) / MAD_PER_SIGMA) ** 2
    if not total:
        return np.zeros((len(means), means.shape[1] + 1), np.float32)
    variance = max(total - typical(variances), _LEAST_SHARE * total) / 2
    # Six blocks give a rough variance, so each step's is pooled with its neighbours'.
    variances = (variances + _core.row_medians(executor, variances, 1)) / 2
    variances += _MODEL_ERROR * variance

    levels = np.pad(means.cumsum(axis=1), ((0, 0), (1, 0)))
    broad = _core.row_medians(executor, levels, _NARROW)
    peaks, wider = (np.square(levels - _core.row_medians(executor, levels, r)) for r in (1, 4))
    peaks *= 2 * peaks > wider  # A wire has flanks.
    spreads = _PRIOR * variance + np.where(peaks > _OUTLIER**2 * variance, 10 * peaks, 0)
    shifted = np.pad(broad, ((0, 0), (_NARROW, _NARROW)), "edge")
    jumps = shifted[:, 2 * _NARROW + 1 :] - shifted[:, : -2 * _NARROW - 1]
    jumps = np.square(jumps - _core.row_medians(executor, jumps, 6 * _NARROW))
    usual = max(variance, quantile(spread_sample(jumps), 0.5) / MAD_PER_SIGMA**2)
    variances += np.where(jumps > _OUTLIER**2 * usual, np.minimum(means**2, jumps), 0)

    weights, priors = (np.reciprocal(each, dtype=np.float32) for each in (variances, spreads))
    profiles = _core.solve_profiles(executor, means, weights, np.zeros_like(levels), priors)
    limit = _OUTLIER * profiles.std()
    clipped, no_steps = profiles.clip(-limit, limit), np.zeros_like(means)
    stiffness = np.full_like(means, (_BROADEST * levels.shape[1]) ** 2 / 2)
    shading = _core.solve_profiles(executor, no_steps, stiffness, clipped, np.ones_like(levels))
    return profiles - shading
