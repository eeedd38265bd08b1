"""Whether the grain has passed through a camera's tone curve.

Neither that curve nor clipping moves the median of symmetric grain, but both move its mean. So the
gap between the two in flat blocks tells a tone curve from linear samples, whose mean must stay.
"""

import math

import numpy as np

from dudenoise._base.types import Mask, Singles
from dudenoise._sensor.grain.tone import bias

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


def gamma(blocks: Singles, is_flat: Mask, black: float) -> float:
    """The tone curve's exponent, or 1 for none. `blocks` is channels × blocks × side × side."""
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
