"""A smooth map of the noise's level, where it varies with place, as in CT and parallel MRI.

A block's highest frequencies show its level. Texture raises the lower ones far more than those, so
a block counts only as far as its spectrum has the shape of the noise's.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Singles
from dudenoise._image.filters import binomial, blurred
from dudenoise._image.pictures import Picture
from dudenoise._image.subsets import quantile
from dudenoise._noise.model import NoiseModel
from dudenoise._sensor.blocks import GRID_STEP, LARGE_SIDE, Blocks, weighted_sums
from dudenoise._sensor.stabiliser import VarianceLine

_FREQUENCIES = np.arange(LARGE_SIDE) / LARGE_SIDE
_RADII = np.hypot(_FREQUENCIES[:, None], _FREQUENCIES).ravel()
# The middle and the high band. Lower limits are steadier, but admit more texture.
_BANDS = np.array([(_RADII > 0.25) & (_RADII <= 0.6), _RADII > 0.6])
# A block has half its weight if the two bands disagree by this much, in the logarithm. Chance alone
# gives 0.2.
_DISAGREEMENT = 0.35
_SPARSENESS = 0.2  # The same for the two measures of the high band. Chance alone gives 0.04.
# The radii of the smoothing, in steps of the grid. The wide one fills in where all is texture.
_NARROW, _WIDE = 1, 4
_PRIOR_WEIGHT = 0.03  # Of the next wider estimate, against 1 for an area of pure noise.
# A block below this share of the expected variance is blank or clipped, and shows no level.
_BLANK = 0.05
_MOST_BLANK = 0.1  # Nor does one with more than this share of filled, clipped or repeated samples.
# The level varies if the logarithm of the ratio of these quantiles of the map exceeds this, once
# it is discounted for texture. Even noise on a textured picture reaches 0.27.
_QUANTILES, _UNEVEN = (0.05, 0.95), 0.3
_LEAST_WEIGHT = 0.25  # A lower mean weight means that nearly all is texture, and shows no level.
_STRIP_ROWS = 32 * GRID_STEP  # Measured at once. More take more memory.

REACH = 2 * _WIDE * GRID_STEP + LARGE_SIDE


def is_uneven(blocks: Blocks, model: NoiseModel, coarseness: float) -> bool:
    """Whether a grid of large blocks shows a level that the model doesn't explain.

    Texture shows in low weights, and in the `coarseness` of the flattest blocks.
    """
    logs, weights = _block_levels(blocks, model)
    if not weights.any() or (share := weights[weights > 0].mean()) < _LEAST_WEIGHT:
        return False
    levels = _smoothed(blocks.executor, logs, weights)[weights > weights.mean()]
    low, high = (quantile(levels, share) for share in _QUANTILES) if levels.size else (0, 0)
    return bool((high - low) * share > _UNEVEN * max(coarseness, 1))


def level_map(picture: Picture, model: NoiseModel) -> Singles | None:
    """The factor on the model's variance at each pixel, or None if the picture is too small."""
    executor, ends, (height, width) = picture.executor, picture.extent(), picture.samples.shape[1:]
    parts = []
    for top in range(0, height, _STRIP_ROWS):
        at = np.s_[:, None, top : top + _STRIP_ROWS + LARGE_SIDE - GRID_STEP]
        known = None if picture.known is None else picture.known[at]
        if blocks := Blocks.large(executor, picture.samples[at], known, ends, GRID_STEP):
            parts.append(_block_levels(blocks, model, picture.channel_numbers[0]))
    if not parts:
        return None
    # A block's centre lies one step from its corner, so a margin puts the grid on the pixels.
    grid = np.pad(_smoothed(executor, *np.concatenate(parts, axis=1)), (1, 2), "edge")
    levels: Singles = np.exp(grid)[None]
    while levels.shape[1] < GRID_STEP * len(grid):
        coarse, levels = levels, np.zeros((1, 2 * levels.shape[1], 2 * levels.shape[2]), np.float32)
        _core.add_doubled(executor, binomial(2), coarse, levels)
    return levels[0, :height, :width].copy()


def _block_levels(blocks: Blocks, model: NoiseModel, first_channel: int | None = None) -> Singles:
    """The logarithm of each block's level over the model's, and its weight, on the grid."""
    count, scale = len(blocks.samples), blocks.scale
    first = model.first_channel or 0 if first_channel is None else first_channel
    bands: Floats = np.zeros((3, len(blocks)))
    for index, spectrum in enumerate(model.channel_spectra(count, _FREQUENCIES)):
        line, powers = VarianceLine.of(model.detector(first + index), scale), blocks.powers[index]
        expected = line.at(blocks.means[index]) + line.slope**2 / LARGE_SIDE + 1e-20
        means = _BANDS / _BANDS.sum(axis=1, keepdims=True)
        bands[:2] += weighted_sums(powers, means / spectrum.ravel()) / expected / count
        # This is the same for noise, but far less for fine stripes, which fill few frequencies.
        (magnitudes,) = weighted_sums(np.sqrt(powers), means[1:] / np.sqrt(spectrum.ravel()))
        bands[2] += np.pi / 2 * magnitudes**2 / expected / count
    if model.gains:
        places = [scale.level(each) for each in model.brightnesses]
        bands /= np.interp(blocks.means.mean(axis=0), places, model.gains)
    middle, high, even = np.log(np.maximum(bands, _BLANK / 2))
    blank = (blocks.filled + blocks.clipped + blocks.still - np.median(blocks.still)).mean(axis=0)
    is_whole = (blank < _MOST_BLANK) & (bands[1] > _BLANK)
    texture = np.maximum((middle - high) / _DISAGREEMENT, (high - even) / _SPARSENESS)
    weights = is_whole / (1 + np.maximum(texture, 0) ** 4)
    return np.array([even, weights], np.float32).reshape(2, -1, blocks.columns)


def _smoothed(executor: _core.Executor, logs: Singles, weights: Singles) -> Singles:
    levels = np.zeros_like(logs)
    for radius in (_WIDE, _NARROW):
        total, weight = (blurred(executor, each, radius) for each in (logs * weights, weights))
        levels = (total + _PRIOR_WEIGHT * levels) / (weight + _PRIOR_WEIGHT)
    return levels
