"""The bias that a camera's tone curve and clipping give its grain.

Grain is symmetric in linear light. The camera clips it at black and raises it to the power 1 / γ,
which stretches its dark side. So the mean of the grainy samples, which is what any filter finds,
lies below the clean value, or above it where clipping wins.
"""

import math
from functools import cache

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Mask, Singles
from dudenoise._image.filters import binomial, blurred, look_up
from dudenoise._noise.gaussian import clipped_moments

# The local mean and standard deviation are averaged twice over these radii, at half the resolution.
# Smaller radii follow edges better, but their estimates are noisier, which shows as mottle.
_MEAN_RADIUS, _DEVIATION_RADIUS = 4, 7
# The grids of the bias table, as (first, last, count), in standard deviations of the linear grain:
# the arcsinh of the clean light, and the grain that is integrated over. Finer grids are more exact,
# but take longer to build.
_TABLE_LIGHTS = -1.65, 7, 160
_TABLE_GRAIN = -5, 5, 251
# The bias of clipping alone is undone within this many deviations of an end of the range. It is
# negligible beyond.
_CLIP_DEPTHS = np.linspace(0, 4, 81)

# The exponent assumed for every camera's tone curve. Higher brightens grainy shadows more.
_CAMERA_GAMMA = 2.2
# The most flat blocks that are tested. More are steadier, and take longer.
_MOST_BLOCKS = 500
# Blocks over this multiple of the median deviation are left out. Higher admits more edges.
_ROUGHEST = 1.6
# A median of whole numbers is too coarse, so the middle 1/n of the sorted samples is averaged.
# Lower is smoother, but moves it towards the mean.
_MIDDLE_PART = 10
# The gaps must show this share of the curve's effect, and this many standard errors. Texture and
# demosaicing hide some of it. Symmetric noise shows none, and photon counts show the opposite.
# Lower values find more curves, but risk shifting the mean of linear data.
_LEAST_SHARE, _SIGNIFICANCE = 0.15, 5


def measure_gamma(blocks: Singles, is_flat: Mask, black: float) -> float:
    """The tone curve's exponent, or 1 for none. `blocks` is channels × blocks × side × side.

    Neither that curve nor clipping moves the median of symmetric grain, but both move its mean. So
    the gap between the two tells a tone curve from linear samples, whose mean must stay.
    """
    flat = np.flatnonzero(is_flat)
    some = blocks[:, flat[:: math.ceil(len(flat) / _MOST_BLOCKS)]]
    samples = np.sort(some.reshape(-1, some[0, 0].size))
    deviations = samples.std(axis=1)
    # Clipping at white would pass for a curve, and blocks with an edge would outweigh the rest.
    is_fit = (samples[:, -1] < samples.max()) & (deviations <= _ROUGHEST * np.median(deviations))
    samples, deviations = samples[is_fit], deviations[is_fit]
    means = samples.mean(axis=1)
    middle = samples.shape[1] // 2
    reach = middle // _MIDDLE_PART
    gaps = samples[:, middle - reach : middle + reach].mean(axis=1) - means
    curved, clipped = (bias(means - black, deviations, each) for each in (_CAMERA_GAMMA, 1.0))
    # Least squares: how much of what the curve would add to the gaps do they show?
    added, shown = (curved - clipped).astype(float), gaps - clipped
    total = max(float(np.square(added).sum()), 1e-30)
    share = float((added * shown).sum()) / total
    error = math.sqrt(np.square((shown - share * added) * added).sum()) / total
    return _CAMERA_GAMMA if share > max(_LEAST_SHARE, _SIGNIFICANCE * error) else 1.0


def unclip(executor: _core.Executor, estimate: Singles, end: float, inwards: int) -> None:
    """Undoes, in place, the bias of noise of deviation 1 that was clipped at an `end` of the range.

    The mean of such noise lies inside the clean value. `inwards` is 1 at black and −1 at white.
    """
    means, _ = clipped_moments(_CLIP_DEPTHS)
    places, shifts = end + inwards * means, inwards * (_CLIP_DEPTHS - means)
    estimate += look_up(executor, estimate.copy(), places[::inwards], shifts[::inwards])


def bias(means: Array, deviations: Array, gamma: float) -> Floats:
    """The clean value minus the mean of the grainy samples. `means` are measured from black."""
    ratios = np.divide(means, deviations, out=np.zeros_like(means), where=deviations > 0)
    return np.asarray(deviations * np.interp(ratios, *_bias_table(gamma)))


def remove_bias(
    executor: _core.Executor, estimate: Singles, removed: Singles, black: float, gamma: float
) -> None:
    """Corrects one channel of `estimate` in place, going by the grain `removed` from it."""

    def local_mean(plane: Singles, radius: int) -> Singles:
        (half,) = _core.halve(executor, binomial(2), plane[None])
        return blurred(executor, half, radius)

    deviations = np.sqrt(np.maximum(local_mean(np.square(removed), _DEVIATION_RADIUS), 0))
    ratios = (local_mean(estimate, _MEAN_RADIUS) - black) / np.maximum(deviations, 1e-20)
    means, biases = _bias_table(gamma)
    shifts = deviations * look_up(executor, np.arcsinh(ratios), np.arcsinh(means), biases)
    _core.add_doubled(executor, binomial(2), shifts[None], estimate[None])


@cache
def _bias_table(gamma: float) -> tuple[Floats, Floats]:
    """The mean and the bias, both in deviations of the grainy samples, from dark to light."""
    light = np.sinh(np.linspace(*_TABLE_LIGHTS))
    grain = np.linspace(*_TABLE_GRAIN)
    weights = np.exp(-grain * grain / 2)
    samples = np.maximum(light[:, None] + grain, 0) ** (1 / gamma)
    means = np.average(samples, axis=1, weights=weights)
    deviations = np.sqrt(np.average((samples - means[:, None]) ** 2, axis=1, weights=weights))
    return means / deviations, (np.maximum(light, 0) ** (1 / gamma) - means) / deviations
