"""A quick look for samples that stick out from the shape around them."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Singles

_BLOCK = 8
# Half of a Gaussian grain lies this many deviations from its 3 × 3 median.
_MEDIAN_DISTANCE = 0.6
_LEAST_ROUGHNESS = 1e-3


def screen(executor: _core.Executor, image: Singles, quantum: float, dark: bool) -> Singles:
    """How far each sample lies beyond anything real, in units of the roughness around it.

    That is 0 for most, and negative for dark spots. `quantum` is the step between two levels.
    """
    heights: Singles = np.maximum(image - _core.ceiling(executor, image), 0)
    if dark:
        heights += np.minimum(image + _core.ceiling(executor, -image), 0)
    heights /= _roughness(executor, image, max(quantum / 2, _LEAST_ROUGHNESS))
    return heights


def _roughness(executor: _core.Executor, image: Singles, least: float) -> Singles:
    """The deviation of the grain and the texture, block by block, whatever spots lie on them."""
    height, width = image.shape
    padding = (0, -height % _BLOCK), (0, -width % _BLOCK)
    distances = np.pad(abs(image - _core.median(executor, image)), padding, mode="symmetric")
    rows, columns = (side // _BLOCK for side in distances.shape)
    blocks = (
        distances.reshape(rows, _BLOCK, columns, _BLOCK).swapaxes(1, 2).reshape(rows, columns, -1)
    )
    middles = np.sort(blocks)[..., _BLOCK**2 // 2] / _MEDIAN_DISTANCE
    return np.asarray(
        np.maximum(middles, least).repeat(_BLOCK, 0).repeat(_BLOCK, 1)[:height, :width]
    )
