"""A plane's terrain: the ground and the roughness around each sample, unaffected by spots.

The ground is the local background level, and the roughness is the deviation of the grain and the
texture. A sample's rise is its height above the ground, divided by the roughness.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._image.subsets import median_of

_BLOCK = _core.MEDIAN_BLOCK_SIDE
# A sample is outstanding if it is this many deviations from its ground. Only patch groups, which
# look everywhere, find a lower spot. Lower values let "fast" examine more samples, and slow it.
_OUTSTANDING = 3
# Half of a Gaussian grain lies this many deviations from its 3 × 3 median.
_MEDIAN_DISTANCE = 0.6
# Compression leaves grain in flat blocks, which only a wider median shows. The distance from that
# median has this weight. More also counts smooth detail as roughness, and hides spots on it.
_WIDE_SHARE = 0.4
_LEAST_ROUGHNESS = 1e-3  # In working units. It keeps the rises finite on a flat plane.
# The ground's range is read at this step, less this share of the values at each end. A larger step
# is quicker and rougher. A larger share ignores more sources, and more of the picture.
_GROUND_STEP, _GROUND_TAIL = 7, 0.05


@dataclass(frozen=True)
class Terrain:
    """One plane, in working values."""

    executor: _core.Executor
    samples: Singles
    ground: Singles
    block_roughness: Singles  # The deviation of the grain and the texture, in each block.
    gaps: Mask | None  # The samples that hold no data, and were interpolated.
    quantum: float  # The step between two levels.

    @classmethod
    def of(
        cls, executor: _core.Executor, plane: Singles, quantum: float, known: Mask | None
    ) -> Self:
        ground, distances = _core.survey_terrain(executor, plane, _WIDE_SHARE)
        roughness = _steadied(executor, distances) / np.float32(_MEDIAN_DISTANCE)
        least = np.float32(max(quantum / 2, _LEAST_ROUGHNESS))
        gaps = None if known is None else ~known
        return cls(executor, plane, ground, np.maximum(roughness, least), gaps, quantum)

    @property
    def planes(self) -> tuple[Singles, Singles, Singles]:
        """The three planes that the kernels take as a terrain."""
        return self.samples, self.ground, self.block_roughness

    @cached_property
    def outstanding(self) -> tuple[Array, Singles]:
        """The flat indices and the rises of the samples that lie well above or below the ground."""
        return _core.outstanding(self.executor, self.planes, _OUTSTANDING)

    def risen(self, least: float) -> Array:
        """The flat indices of the outstanding samples whose rise is above `least`."""
        at, rises = self.outstanding
        return at.compress(rises > least)

    def roughness_at(self, at: Array) -> Singles:
        rows, columns = np.divmod(at, self.samples.shape[1])
        return np.asarray(self.block_roughness[rows // _BLOCK, columns // _BLOCK])

    @cached_property
    def roughness(self) -> Singles:
        return _per_sample(self.block_roughness, self.samples.shape)

    @property
    def heights(self) -> Singles:
        return self.samples - self.ground

    @cached_property
    def rise(self) -> Singles:
        """The heights in units of the roughness."""
        return self.heights / self.roughness

    @cached_property
    def ground_range(self) -> tuple[float, float]:
        """The lowest and the highest ground, leaving out its darkest and brightest parts."""
        levels = np.sort(self.ground[::_GROUND_STEP, ::_GROUND_STEP], axis=None)
        tail = int(_GROUND_TAIL * levels.size)
        return float(levels[tail]), float(levels[-1 - tail])

    @property
    def contrast(self) -> float:
        return self.ground_range[1] - self.ground_range[0]

    @cached_property
    def typical_roughness(self) -> float:
        return median_of(self.block_roughness)


def local_level(executor: _core.Executor, plane: Singles) -> Singles:
    """The median over a few blocks around each sample."""
    return _per_sample(_core.median(executor, _core.block_medians(executor, plane)), plane.shape)


def local_spread(executor: _core.Executor, distances: Singles) -> Singles:
    """The median of `distances` in each sample's block, or around it if that is higher."""
    return _per_sample(
        _steadied(executor, _core.block_medians(executor, distances)), distances.shape
    )


def _steadied(executor: _core.Executor, middles: Singles) -> Singles:
    """Raises each block's median to that of the blocks around it, since one block is noisy."""
    # A blank or clipped block has no grain, which would make its edge look like spots.
    if not middles.all():
        middles[middles == 0] = median_of(middles)
    return np.maximum(middles, _core.median(executor, middles))


def _per_sample(blocks: Singles, shape: tuple[int, ...]) -> Singles:
    return blocks.repeat(_BLOCK, 1)[:, : shape[1]].repeat(_BLOCK, 0)[: shape[0]]
