"""The grain's spectrum, and how its strength depends on brightness.

Grain puts a floor under the power of every block, so the flattest blocks show it. The frequencies
are split like a chessboard: one half chooses the blocks and the other measures them, because
choosing and measuring on the same coefficients would bias the result low.
"""

import math
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Mask, Singles
from dudenoise._estimation.grain.blocks import SIDE
from dudenoise._noise.grain import colour_axes

_ROWS, _COLUMNS = (indices.ravel() for indices in np.indices((SIDE, SIDE)))
_RADII = np.hypot(_ROWS, _COLUMNS)
_HALVES = np.array([half == (_ROWS + _COLUMNS) % 2 for half in (0, 1)])
# The ring of each coefficient, from 0 for the lowest frequencies. The block's mean is in ring −1.
_RING_OF = np.digitize(_RADII, [0.5, 1.7, 2.5, 3.7, 5.2, 7.2, 9.5, 12, 15]) - 1
_RINGS = [np.flatnonzero(ring == _RING_OF) for ring in range(_RING_OF.max() + 1)]
# As shares of Nyquist's. No block can measure the first.
FREQUENCIES = np.array([0, *(_RADII[ring].mean() / SIDE for ring in _RINGS)])
# The frequencies that judge how busy a block is. Chroma's grain is coarser than luma's.
_LUMA_BAND, _CHROMA_BAND = np.isin(_RING_OF, range(1, 7)), np.isin(_RING_OF, range(5))
# A ring's variance is this quantile over its coefficients, which the peaks of a weave hardly move.
_RING_QUANTILE = 0.6
_LEAST_VARIANCE = 1e-6  # As a share of the greatest.

# The floor is this quantile of the blocks' activity. Blocks up to these multiples of it are flat
# enough to measure: the gain in their bin, the luma, and the chroma.
_FLOOR = 0.02
_FLAT_FOR_GAIN, _FLAT_FOR_LUMA, _FLAT_FOR_CHROMA = 1.6, 1.85, 3.0
# Of the last, this share is kept. A JPEG has no chroma at all in the very flattest.
_CALM_CHROMA = 0.7

_BINS, _FEWEST_IN_BIN = 8, 30
# The gain may change no faster than this power of the odds of brightness, so a bin with no flat
# block leans on its neighbours. The odds let it change fastest near black and white.
_STEEPEST, _ODDS_MARGIN = 2.0, 1 / 16
# A bin with a smaller share or number of flat blocks leans more, unless a camera has smoothed the
# grain. Then the floor understates the grain as it is, and is never sharp.
_PILE_IN_BIN, _FLAT_IN_BIN = 0.3, 50
_SMOOTHED = 0.25  # The most that then remains of chroma, from 0.2 of Nyquist's to 0.4.
_UNDERSTATED = 1.3  # Luma's variance is then raised by this factor.

# A picture's power grows towards low frequencies, and grain's levels off. So each of the lowest
# rings of luma is held to this multiple of the next. Grain that is beyond doubt may be coarser.
_LUMA_GROWTH, _GROWTH_OF_SURE_GRAIN = (1.2, 1.2, 1.7, 1.7), (1.2, 1.2, 2.0)
# Either of these puts it beyond doubt: this share of flat blocks, or this much chroma.
NEARLY_ALL_FLAT, MUCH_CHROMA = 0.8, 0.7
# A sensor's channels have independent noise, so at the lowest frequencies, which no camera smooths,
# chroma has about as much as luma. Its two lowest entries are raised to these multiples of luma.
_LEAST_CHROMA = 3.6, 0.7
# Luma is likewise held to this multiple of chroma, unless a JPEG has left less chroma than that.
_MOST_LUMA, _ERASED_CHROMA = 2.0, 0.05
# Unsmoothed chroma also shows this at 0.2 of Nyquist's, where the picture leaks less. Luma is held
# to the first multiple of it there, but to no less than the second share of its own peak.
_USUAL_LUMA, _LEAST_KEPT = 1.5, 0.3
# With a smaller share of flat blocks than this, the floor is likely the faintest texture. The
# variance is then lowered with the square of that share, but by no more than the last factor.
_PILE, _PILE_IF_SMOOTHED, _LEAST_TRUST = 0.4, 0.13, 0.3


class GrainSigns(NamedTuple):
    """What tells grain from texture. Each is a ratio of variances, but for the first."""

    flat_share: float  # Of the blocks that lie within twice the floor. Grain piles them up there.
    coarseness: float  # Luma at 0.2 of Nyquist's over 0.4. For most textures it exceeds 4.
    correlation: float  # Luma at 0.4 of Nyquist's over the highest ring. It is 1 for white noise.
    tilt: float  # Luma at 0.7 of Nyquist's over the highest ring, where texture matters least.
    chroma: float  # Chroma over luma, at 0.2 of Nyquist's. Textures have little.


class MeasuredSpectrum(NamedTuple):
    variances: Floats  # Axes × `FREQUENCIES`, at the median gain.
    brightnesses: Floats
    gains: Floats
    is_flat: Mask  # For each block.
    signs: GrainSigns


def measure(executor: _core.Executor, blocks: Singles) -> MeasuredSpectrum:
    """`blocks` is one channel or three × blocks × side × side."""
    rotation = colour_axes(len(blocks)).astype(np.float32)
    axes = np.einsum("ac,cbf->abf", rotation, blocks.reshape(len(blocks), -1, SIDE * SIDE))
    brightness = axes[0].mean(axis=1).astype(float) / math.sqrt(len(blocks))
    luma, *chromas = _core.block_powers(executor, axes.reshape(-1, SIDE, SIDE)).reshape(axes.shape)

    totals = _weighted_sums(luma, _LUMA_BAND[None])[0]
    calmest = totals <= _quantile(totals, 0.25)
    activities = _activities(luma, _LUMA_BAND, calmest)
    is_smoothed = _is_smoothed(chromas, calmest)
    black, white = (_quantile(blocks[:, ::7, 0].ravel(), share) for share in (0.001, 0.999))
    brightnesses, floors = _floors(activities.mean(axis=0), brightness, (black, white), is_smoothed)
    gains = np.exp(np.interp(brightness, brightnesses, np.log(floors)))
    activities /= gains

    chosen = [half <= _FLAT_FOR_LUMA * _quantile(half, _FLOOR) for half in activities]
    rings = [_crosswise(luma, chosen, gains)]
    excess = activities.mean(axis=0) / _quantile(activities.mean(axis=0), _FLOOR)
    is_flat = excess <= _FLAT_FOR_CHROMA
    for chroma in chromas:
        halves = _activities(chroma, _CHROMA_BAND, is_flat) / gains
        chosen = [is_flat & (half <= _quantile(half[is_flat], _CALM_CHROMA)) for half in halves]
        rings.append(_crosswise(chroma, chosen, gains))

    median = _quantile(gains, 0.5)
    measured = np.maximum(rings, _LEAST_VARIANCE * np.max(rings)) * median
    signs = _signs(measured, float(np.mean(excess <= 2)))
    variances = _plausible(measured, signs, is_smoothed)
    pile = signs.flat_share / (_PILE_IF_SMOOTHED if is_smoothed else _PILE)
    variances *= max(min(pile, 1) ** 2, _LEAST_TRUST)
    return MeasuredSpectrum(variances, brightnesses, floors / median, is_flat, signs)


def _is_smoothed(chromas: list[Singles], calm: Mask) -> bool:
    """Whether a camera has reduced the noise. It does so most in chroma, and on flat areas."""
    if not chromas:
        return False
    rings = _by_ring(_weighted_mean(chromas[0], calm) + _weighted_mean(chromas[1], calm))
    return bool(rings[4] < _SMOOTHED * rings[2])


def _signs(measured: Floats, flat_share: float) -> GrainSigns:
    luma = measured[0].tolist()
    return GrainSigns(
        flat_share,
        coarseness=luma[2] / luma[4],
        correlation=luma[4] / luma[-1],
        tilt=luma[6] / luma[-1],
        chroma=float(measured[1:, 2].sum()) / 2 / luma[2],
    )


def _plausible(measured: Floats, signs: GrainSigns, is_smoothed: bool) -> Floats:
    """The picture leaks into the lowest rings, so these follow from what is known of grain."""
    rings = measured.copy()
    luma, chromas = rings[0], rings[1:]
    is_sure = signs.flat_share >= NEARLY_ALL_FLAT or signs.chroma >= MUCH_CHROMA
    for ring, growth in reversed([*enumerate(_GROWTH_OF_SURE_GRAIN if is_sure else _LUMA_GROWTH)]):
        luma[ring] = min(luma[ring], growth * luma[ring + 1])
    if signs.chroma > _ERASED_CHROMA:
        most = _MOST_LUMA * chromas[:, :3].max(axis=1).mean()
        if not is_smoothed:
            most = min(most, max(_USUAL_LUMA * chromas[:, 2].mean(), _LEAST_KEPT * luma.max()))
        np.minimum(luma, most, out=luma)
    chromas[:, :3] = np.minimum.accumulate(chromas[:, 2::-1], axis=1)[:, ::-1]
    spectra = np.column_stack([rings[:, 0], rings])
    spectra[1:, :2] = np.maximum(spectra[1:, :2], np.multiply(_LEAST_CHROMA, luma[0]))
    spectra[0] *= _UNDERSTATED if is_smoothed else 1
    return spectra


def _floors(
    activities: Floats, brightness: Floats, ends: tuple[float, float], is_smoothed: bool
) -> tuple[Floats, Floats]:
    """The brightness of each bin of blocks, and the activity of its flattest ones."""
    edges = np.linspace(_quantile(brightness, 0.01), _quantile(brightness, 0.99), _BINS + 1)
    bin_of = np.digitize(brightness, edges[1:-1])
    sizes = np.bincount(bin_of)
    bins = [bin_of == index for index in np.flatnonzero(sizes >= _FEWEST_IN_BIN)] or [bin_of >= 0]
    levels, floors, slopes = np.array([brightness[members].mean() for members in bins]), [], []
    for own in (activities[members] for members in bins):
        floors.append(own[own <= _FLAT_FOR_GAIN * _quantile(own, _FLOOR)].mean())
        flat = np.count_nonzero(own <= _FLAT_FOR_GAIN * floors[-1])
        pile = flat / max(_PILE_IN_BIN * len(own), _FLAT_IN_BIN)
        slopes.append(_STEEPEST * (1 if is_smoothed else min(max(pile, _LEAST_TRUST), 1)))
    black, white = ends
    shares = ((levels - black) / max(white - black, 1e-6)).clip(0, 1)
    log_odds = np.log((shares + _ODDS_MARGIN) / (1 - shares + _ODDS_MARGIN))
    allowances = np.exp(np.array(slopes)[:, None] * abs(log_odds[:, None] - log_odds))
    return levels, (allowances * floors).min(axis=1)


def _activities(powers: Singles, band: Mask, flat: Mask) -> Floats:
    """Each block's power in each half of the `band`, relative to that of the `flat` blocks."""
    expected = _by_ring(_weighted_mean(powers, flat))[_RING_OF]
    halves = _HALVES & band
    weights = halves / halves.sum(axis=1, keepdims=True) / expected
    return np.asarray(_weighted_sums(powers, weights) + _LEAST_VARIANCE)


def _crosswise(powers: Singles, chosen: list[Mask], gains: Floats) -> Floats:
    """The variance in each ring. Each half is measured on the blocks `chosen` by the other."""
    first, second = (_weighted_mean(powers, own, gains) for own in chosen)
    return _by_ring(np.where(_HALVES[0], second, first))


def _by_ring(powers: Array) -> Floats:
    rings = np.array([_quantile(powers[ring], _RING_QUANTILE) for ring in _RINGS])
    return np.asarray(np.maximum(rings, _LEAST_VARIANCE * rings.max() + 1e-20))


def _weighted_mean(powers: Singles, chosen: Mask, gains: Floats | float = 1) -> Singles:
    """Of the `chosen` blocks, each divided by its gain."""
    weights = chosen / gains / np.count_nonzero(chosen)
    return np.asarray(np.einsum("b,bf->f", weights.astype(np.float32), powers))


def _weighted_sums(powers: Singles, weights: Array) -> Floats:
    # A product of matrices would wake BLAS's threads, which then take a core from the kernels.
    return np.asarray(np.einsum("bf,hf->hb", powers, weights.astype(np.float32)), float)


def _quantile(values: Array, share: float) -> float:
    """As `np.quantile`, which takes ten times as long on so few values."""
    ordered, place = np.sort(values), share * (len(values) - 1)
    below, above = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return below + place % 1 * (above - below)
