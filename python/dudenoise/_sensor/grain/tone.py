"""The bias that a camera's tone curve gives its grain.

Grain is symmetric in linear light. The camera clips it at black and raises it to the power 1 / γ,
which stretches its dark side. So the mean of the grainy samples, which is what any filter finds,
lies below the clean value, or above it where clipping wins.
"""

from functools import cache

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Singles
from dudenoise._image.filters import blurred
from dudenoise._sensor.grain.pyramid import binomial

# The local mean and standard deviation are averaged twice over these radii, at half the resolution.
# Smaller radii follow edges better, but their estimates are noisier, which shows as mottle.
_MEAN_RADIUS, _DEVIATION_RADIUS = 4, 7
# The grids of the bias table, as (first, last, count), in standard deviations of the linear grain:
# the arcsinh of the clean light, and the grain that is integrated over. Finer grids are more exact,
# but take longer to build.
_TABLE_LIGHTS = -1.65, 7, 160
_TABLE_GRAIN = -5, 5, 251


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
    shifts = bias(local_mean(estimate, _MEAN_RADIUS) - black, deviations, gamma)
    _core.add_doubled(executor, binomial(2), shifts.astype(np.float32)[None], estimate[None])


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
