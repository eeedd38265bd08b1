"""Finds what happens in a frame for too short a time to be a component of its series."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Singles
from dudenoise._image.filters import blurred, widened
from dudenoise._image.subsets import MAD_PER_SIGMA, quantile, spread_sample

# The radius of each blur in which events are sought, and how many deviations one must stand out of
# it. Narrow ones need more: they have more places, and photon noise has a long tail. Lower values
# keep fainter events, and make more false ones.
_BLURS = (0, 8.0), (4, 4.0), (2, 4.2), (1, 5.0)
_RIM = 2  # Around such a place, it reaches as far as the blur stands this many deviations high.


def events(executor: _core.Executor, remainder: Singles, caution: float = 1) -> Singles:
    """The part of a frame's remainder that is no noise. The noise is measured on the remainder."""
    found, rest = np.zeros_like(remainder), remainder
    for radius, least in _BLURS:
        smooth = blurred(executor, rest, radius) if radius else rest
        deviation = quantile(abs(spread_sample(smooth)), 0.5) / MAD_PER_SIGMA
        sizes = abs(smooth)
        is_sure = sizes > caution * least * deviation
        if radius:  # A blur is noisier at the border, where it has fewer samples.
            is_sure[:radius] = is_sure[-radius:] = False
            is_sure[:, :radius] = is_sure[:, -radius:] = False
        if not deviation or not is_sure.any():
            continue
        area = widened(executor, is_sure, 2 * radius) & (sizes > _RIM * deviation)
        # A lighter blur, of the area alone, keeps the event's height.
        weights = area.astype(np.float32)
        sums, totals = (blurred(executor, each, radius // 2) for each in (rest * weights, weights))
        found += np.divide(sums, totals, out=np.zeros_like(sums), where=area)
        rest = remainder - found
    return found
