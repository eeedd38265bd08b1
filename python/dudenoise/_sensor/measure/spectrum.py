"""The grain's spectrum, and how its strength depends on brightness.

Grain puts a floor under the power of every block, so the flattest blocks show it. The frequencies
are split like a chessboard: one half chooses the blocks and the other measures them, because
choosing and measuring on the same coefficients would bias the result low.
"""

from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Array, Floats, Mask, Singles
from dudenoise._image.subsets import quantile
from dudenoise._noise.model import OPPONENT
from dudenoise._sensor.blocks import LARGE_SIDE as SIDE
from dudenoise._sensor.blocks import Blocks, weighted_sums
from dudenoise._sensor.measure.floors import FLOOR, floors_by_brightness
from dudenoise._sensor.measure.priors import SMOOTHED_CHROMA, GrainSigns, plausible_spectra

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
# A camera has smoothed the grain if it did so to chroma, and if luma's power at 0.7 of Nyquist is
# under this share of that at 0.4. Higher applies the priors for smoothed grain to more images.
_SMOOTHED_LUMA = 0.5
# Blocks with under this multiple of the median gain are left out. Lower keeps more highlights and
# shadows, whose gains are unreliable.
_LEAST_GAIN = 0.25
# Black and white are these quantiles of the samples. Wider ones follow outliers.
_END_QUANTILES = (0.001, 0.999)
# They are taken from one block in this many. Higher is quicker, and rougher.
_BLOCK_STRIDE = 7
# Noise is correlated along scan lines if its low frequencies exceed its high ones by this much more
# along them than across them, and by less than the second factor across them. Lower follows chance
# and texture.
_TILT_ALONG, _TILT_ACROSS = 1.8, 1.3
# That must then leave this share of the blocks flat. Ruled lines in a picture leave fewer.
_FLAT_FOR_SCAN_LINES = 0.5


class MeasuredSpectrum(NamedTuple):
    variances: Floats  # Axes × `FREQUENCIES`, at the median gain.
    brightnesses: Floats
    gains: Floats
    anisotropy: Floats | None  # A further factor on the variance of each coefficient.
    is_flat: Mask  # For each block.
    signs: GrainSigns


def measure(blocks: Blocks) -> MeasuredSpectrum:
    """Measures the grain on large blocks of one channel or three."""
    powers = (blocks.mixed(OPPONENT) if len(blocks.samples) == 3 else blocks).powers
    totals = weighted_sums(powers[0], _LUMA_BAND[None])[0]
    calmest = totals <= quantile(totals, _CALM_SHARE)
    if (factors := _along_scan_lines(_weighted_mean(powers[0], calmest))) is not None:
        found = _radial(blocks, np.divide(powers, factors.ravel(), dtype=np.float32), calmest)
        if found.signs.flat_share >= _FLAT_FOR_SCAN_LINES:
            return found._replace(anisotropy=factors)
    return _radial(blocks, powers, calmest)


def _radial(blocks: Blocks, powers: Singles, calmest: Mask) -> MeasuredSpectrum:
    """Measures a spectrum that is the same in all directions, from the `powers` on each axis."""
    brightness, (luma, *chromas) = blocks.means.mean(axis=0, dtype=float), powers
    activities = _activities(luma, _LUMA_BAND, calmest)
    is_smoothed = _is_smoothed(luma, chromas, calmest)
    black, white = (
        quantile(blocks.samples[:, ::_BLOCK_STRIDE, 0].ravel(), share) for share in _END_QUANTILES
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
    variances = plausible_spectra(measured, FREQUENCIES[1:], signs)
    return MeasuredSpectrum(variances, brightnesses, floors / median, None, is_flat, signs)


def _along_scan_lines(powers: Singles) -> Floats | None:
    """The spectrum of noise that is correlated along rows or columns alone, if this is such noise.

    It is white across the lines. So it shows at the highest frequencies across them, which the
    picture hardly reaches.
    """
    square = np.maximum(powers.reshape(SIDE, SIDE), _LEAST_VARIANCE * powers.max() + 1e-20)
    for is_transposed, table in enumerate((square, square.T)):
        along, across = table[-SIDE // 3 :].mean(axis=0), table[:, -SIDE // 3 :].mean(axis=1)
        tilts = [each[: SIDE // 2].mean() / each[-SIDE // 3 :].mean() for each in (along, across)]
        if tilts[0] > _TILT_ALONG * tilts[1] and 1 / _TILT_ACROSS < tilts[1] < _TILT_ACROSS:
            factors = np.tile(along / along.mean(), (SIDE, 1)).astype(float)
            return factors.T if is_transposed else factors
    return None


def _is_smoothed(luma: Singles, chromas: list[Singles], calm: Mask) -> bool:
    """Whether a camera has reduced the noise. It does so most in chroma, and on flat areas.

    JPEG alone smooths chroma too, but leaves luma's middle frequencies as they were.
    """
    if not chromas:
        return False
    rings = _by_ring(_weighted_mean(chromas[0], calm) + _weighted_mean(chromas[1], calm))
    lumas = _by_ring(_weighted_mean(luma, calm))
    return bool(rings[4] < SMOOTHED_CHROMA * rings[2] and lumas[6] < _SMOOTHED_LUMA * lumas[4])


def _activities(powers: Singles, band: Mask, flat: Mask) -> Floats:
    """Each block's power in each half of the `band`, relative to that of the `flat` blocks."""
    expected = _by_ring(_weighted_mean(powers, flat))[_RING_OF]
    halves = _HALVES & band
    weights = halves / halves.sum(axis=1, keepdims=True) / expected
    return np.asarray(weighted_sums(powers, weights) + _LEAST_VARIANCE)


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
