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
from dudenoise._noise.grain import colour_axes
from dudenoise._sensor.measure.grain.blocks import SIDE
from dudenoise._sensor.measure.grain.gains import FLOOR, floors_by_brightness, quantile
from dudenoise._sensor.measure.grain.priors import GrainSigns, plausible_spectra

_ROWS, _COLUMNS = (indices.ravel() for indices in np.indices((SIDE, SIDE)))
_RADII = np.hypot(_ROWS, _COLUMNS)
# Masks of the coefficients on the chessboard's two colours.
_HALVES = np.array([half == (_ROWS + _COLUMNS) % 2 for half in (0, 1)])
# The ring of each coefficient, from 0 for the lowest frequencies. The block's mean is in ring −1.
_RING_OF = np.digitize(_RADII, [0.5, 1.7, 2.5, 3.7, 5.2, 7.2, 9.5, 12, 15]) - 1
# The coefficients in each ring.
_RINGS = [np.flatnonzero(ring == _RING_OF) for ring in range(_RING_OF.max() + 1)]
# Each ring's frequency as a share of Nyquist, after an entry for 0, which no block can measure.
FREQUENCIES = np.array([0, *(_RADII[ring].mean() / SIDE for ring in _RINGS)])
# The frequencies that judge how busy a block is. Chroma's grain is coarser than luma's.
_LUMA_BAND, _CHROMA_BAND = np.isin(_RING_OF, range(1, 7)), np.isin(_RING_OF, range(5))
# A ring's variance is this quantile over its coefficients. Higher lets the peaks of a woven texture
# count, and lower understates the grain.
_RING_QUANTILE = 0.6
# The floor of a ring's variance, as a share of the greatest. It keeps ratios finite.
_LEAST_VARIANCE = 1e-6

# Higher values in this group measure on more blocks, which is steadier but admits more texture.
# The calmest share of the blocks, which gives the first guess at the spectrum.
_CALM_SHARE = 0.25
# Blocks up to these multiples of the floor's activity are flat enough to measure luma, and chroma.
_FLAT_FOR_LUMA, _FLAT_FOR_CHROMA = 1.85, 3.0
# Chroma uses this calmest share of its flat blocks. In a JPEG, the very calmest have no chroma.
_CALM_CHROMA = 0.7

# Blocks up to this multiple of the floor count for `GrainSigns.flat_share`. Higher takes more
# textures for grain.
_NEAR_FLOOR = 2
# Chroma counts as smoothed by the camera if its power at 0.4 of Nyquist is under this share of that
# at 0.2. Higher applies the priors for smoothed grain to more images.
_SMOOTHED = 0.25
# Blocks with under this multiple of the median gain are left out. Lower keeps more highlights and
# shadows, whose gains are unreliable.
_LEAST_GAIN = 0.25
# Black and white are these quantiles of the samples. Wider ones follow outliers.
_END_QUANTILES = (0.001, 0.999)
# They are taken from one block in this many. Higher is quicker, and rougher.
_BLOCK_STRIDE = 7


class MeasuredSpectrum(NamedTuple):
    variances: Floats  # Axes × `FREQUENCIES`, at the median gain.
    brightnesses: Floats
    gains: Floats
    is_flat: Mask  # For each block.
    signs: GrainSigns


def measure(executor: _core.Executor, blocks: Singles) -> MeasuredSpectrum:
    """Measures the grain on `blocks`, which are channels (one or three) × blocks × side × side."""
    rotation = colour_axes(len(blocks)).astype(np.float32)
    axes = np.einsum("ac,cbf->abf", rotation, blocks.reshape(len(blocks), -1, SIDE * SIDE))
    brightness = axes[0].mean(axis=1).astype(float) / math.sqrt(len(blocks))
    luma, *chromas = _core.block_powers(executor, axes.reshape(-1, SIDE, SIDE)).reshape(axes.shape)

    totals = _weighted_sums(luma, _LUMA_BAND[None])[0]
    calmest = totals <= quantile(totals, _CALM_SHARE)
    activities = _activities(luma, _LUMA_BAND, calmest)
    is_smoothed = _is_smoothed(chromas, calmest)
    black, white = (
        quantile(blocks[:, ::_BLOCK_STRIDE, 0].ravel(), share) for share in _END_QUANTILES
    )
    brightnesses, floors = floors_by_brightness(
        activities.mean(axis=0), brightness, (black, white), is_smoothed
    )
    gains = np.interp(brightness, brightnesses, floors)
    median = quantile(gains, 0.5)
    # In highlights and deep shadows the gain changes too fast to be known, so they are left out.
    is_known = gains >= _LEAST_GAIN * median
    activities = np.where(is_known, activities / gains, np.inf)

    chosen = [half <= _FLAT_FOR_LUMA * quantile(half[is_known], FLOOR) for half in activities]
    rings = [_crosswise(luma, chosen, gains)]
    floor = quantile(activities.mean(axis=0)[is_known], FLOOR)
    excess = activities.mean(axis=0) / floor
    is_flat = excess <= _FLAT_FOR_CHROMA
    for chroma in chromas:
        halves = _activities(chroma, _CHROMA_BAND, is_flat) / gains
        chosen = [is_flat & (half <= quantile(half[is_flat], _CALM_CHROMA)) for half in halves]
        rings.append(_crosswise(chroma, chosen, gains))

    # A floor above 1 means that even the flattest blocks exceed their gains. That excess is
    # texture.
    measured = np.maximum(rings, _LEAST_VARIANCE * np.max(rings)) * median / max(floor, 1)
    signs = GrainSigns.of(measured, float(np.mean(excess[is_known] <= _NEAR_FLOOR)), is_smoothed)
    variances = plausible_spectra(measured, signs)
    return MeasuredSpectrum(variances, brightnesses, floors / median, is_flat, signs)


def _is_smoothed(chromas: list[Singles], calm: Mask) -> bool:
    """Whether a camera has reduced the noise. It does so most in chroma, and on flat areas."""
    if not chromas:
        return False
    rings = _by_ring(_weighted_mean(chromas[0], calm) + _weighted_mean(chromas[1], calm))
    return bool(rings[4] < _SMOOTHED * rings[2])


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
    rings = np.array([quantile(powers[ring], _RING_QUANTILE) for ring in _RINGS])
    return np.asarray(np.maximum(rings, _LEAST_VARIANCE * rings.max() + 1e-20))


def _weighted_mean(powers: Singles, chosen: Mask, gains: Floats | float = 1) -> Singles:
    """The mean power spectrum of the `chosen` blocks, each divided by its gain."""
    weights = chosen / gains / np.count_nonzero(chosen)
    return np.asarray(np.einsum("b,bf->f", weights.astype(np.float32), powers))


def _weighted_sums(powers: Singles, weights: Array) -> Floats:
    # A product of matrices would wake BLAS's threads, which then take a core from the kernels.
    return np.asarray(np.einsum("bf,hf->hb", powers, weights.astype(np.float32)), float)
