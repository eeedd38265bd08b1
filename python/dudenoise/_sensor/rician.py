"""The floor that noise puts under a magnitude image, as in MRI (Gudbjartsson and Patz 1995).

Where there is no signal, the magnitude of complex noise follows Rayleigh's distribution. Its mean
is not 0, so smoothing leaves the air gray, and dim tissue too bright.
"""

import math
from functools import cache

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Singles
from dudenoise._image.filters import look_up
from dudenoise._image.subsets import quantile
from dudenoise._noise.model import rounded
from dudenoise._sensor.blocks import Blocks

_RAYLEIGH_MEAN = math.sqrt(math.pi / 2)  # In deviations of the complex noise's parts.
_RAYLEIGH_VARIATION, _RAYLEIGH_SKEW = math.sqrt(4 / math.pi - 1), 0.631
# A block may be air if its deviation over its mean is within this share of Rayleigh's. All of them
# together must agree within the second share, and their skew within the third.
_BLOCK_TOLERANCE, _POOLED_TOLERANCE, _SKEW_TOLERANCE = 0.15, 0.04, 0.25
_LEAST_SHARE = 0.08  # Of the blocks, for the air and for the subject. Fewer may agree by chance.
_SUBJECT = 3  # The subject is at least this many times as bright as the air.
_SIGNALS = np.linspace(0, 8, 81)  # In deviations. Above these, the bias is under 1% and is left.


def measure_sigma(blocks: Blocks) -> float:
    """The deviation that the air around a subject shows, or 0 if one channel's blocks show none."""
    means = blocks.means[0] + blocks.scale.offset
    variances, highs = blocks.band_powers()[0], blocks.three_bands()[2]
    variations = np.sqrt(variances) / np.maximum(means, 1e-20) / _RAYLEIGH_VARIATION
    is_air = (abs(variations - 1) < _BLOCK_TOLERANCE) & (means < 2 * quantile(means, _LEAST_SHARE))
    if is_air.mean() < _LEAST_SHARE:
        return 0.0
    level = quantile(means[is_air], 0.5)
    is_subject = means > _SUBJECT * level
    detail = blocks.samples[0, is_air] - blocks.means[0, is_air, None, None]
    skews = (detail * detail * detail).mean(axis=(1, 2)) / variances[is_air] ** 1.5
    if (
        is_subject.mean() < _LEAST_SHARE
        or abs(quantile(variations[is_air], 0.5) - 1) > _POOLED_TOLERANCE
        or abs(skews.mean() / _RAYLEIGH_SKEW - 1) > _SKEW_TOLERANCE
    ):
        return 0.0
    # A few photons look much like air, but their variance goes on growing with the brightness.
    air, subject = (quantile((highs / means)[each], 0.25) for each in (is_air, is_subject))
    return rounded(level / _RAYLEIGH_MEAN * blocks.scale.unit) if subject < 0.8 * air else 0.0


def remove_floor(executor: _core.Executor, estimate: Singles, black: float, sigma: float) -> None:
    """Turns a plane of mean magnitudes into the signal that has those means, in place."""
    means = _mean_magnitudes()
    shifts = _SIGNALS - means
    places, shifts = black + sigma * means, sigma * (shifts - shifts[-1] * _SIGNALS / _SIGNALS[-1])
    estimate += look_up(executor, estimate.copy(), places, shifts)


@cache
def _mean_magnitudes() -> Floats:
    """The mean of |signal + noise| for each of `_SIGNALS`, by quadrature over the two parts."""
    parts = np.linspace(-5, 5, 101)
    weights = np.exp(-parts * parts / 2) / np.exp(-parts * parts / 2).sum()
    magnitudes = np.hypot(np.add.outer(_SIGNALS, parts)[..., None], parts)
    return np.asarray(np.einsum("sij,i,j->s", magnitudes, weights, weights))
