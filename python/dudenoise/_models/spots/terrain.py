"""The level and the roughness around each sample, whatever spots lie on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles

_BLOCK = 8
# Half of a Gaussian grain lies this many deviations from its 3 × 3 median.
_MEDIAN_DISTANCE = 0.6
# Compression leaves grain in flat blocks, which only a wider median shows. It counts by this share.
_WIDE_SHARE = 0.4
_LEAST_ROUGHNESS = 1e-3


@dataclass(frozen=True)
class Terrain:
    """One plane, in working values."""

    executor: _core.Executor
    samples: Singles
    ground: Singles
    roughness: Singles  # The deviation of the grain and the texture.
    gaps: Mask | None  # The samples that hold no data, and were interpolated.

    @classmethod
    def of(
        cls, executor: _core.Executor, plane: Singles, quantum: float, known: Mask | None
    ) -> Self:
        """`quantum` is the step between two levels."""
        near, wide = _core.median(executor, plane), _core.wide_median(executor, plane)
        distances = np.maximum(abs(plane - near), abs(plane - wide) * np.float32(_WIDE_SHARE))
        roughness = local_spread(executor, distances) / np.float32(_MEDIAN_DISTANCE)
        least = np.float32(max(quantum / 2, _LEAST_ROUGHNESS))
        return cls(
            executor,
            plane,
            np.minimum(near, wide),
            np.maximum(roughness, least),
            None if known is None else ~known,
        )

    @property
    def heights(self) -> Singles:
        return self.samples - self.ground

    @cached_property
    def rise(self) -> Singles:
        """The heights in units of the roughness."""
        return self.heights / self.roughness

    @cached_property
    def ground_range(self) -> tuple[float, float]:
        """Of all but its darkest and its brightest parts."""
        low, high = np.quantile(self.ground[::3, ::3], [0.05, 0.95])
        return float(low), float(high)

    @property
    def contrast(self) -> float:
        return self.ground_range[1] - self.ground_range[0]

    @cached_property
    def typical_roughness(self) -> float:
        return float(np.median(self.roughness[::_BLOCK, ::_BLOCK]))


def local_level(executor: _core.Executor, plane: Singles) -> Singles:
    """The median over a few blocks around each sample."""
    return _per_sample(_core.median(executor, _block_medians(plane)), plane.shape)


def local_spread(executor: _core.Executor, distances: Singles) -> Singles:
    """The median of each sample's block, which is too small to be believed if it is the calmest."""
    middles = _block_medians(distances)
    middles[middles == 0] = np.median(middles)  # A blank or clipped area tells nothing of its edge.
    return _per_sample(np.maximum(middles, _core.median(executor, middles)), distances.shape)


def _block_medians(plane: Singles) -> Singles:
    height, width = plane.shape
    padded = np.pad(plane, ((0, -height % _BLOCK), (0, -width % _BLOCK)), mode="symmetric")
    rows, columns = (side // _BLOCK for side in padded.shape)
    blocks = padded.reshape(rows, _BLOCK, columns, _BLOCK).swapaxes(1, 2).reshape(rows, columns, -1)
    return np.ascontiguousarray(np.sort(blocks)[..., _BLOCK**2 // 2])


def _per_sample(blocks: Singles, shape: tuple[int, ...]) -> Singles:
    return blocks.repeat(_BLOCK, 1)[:, : shape[1]].repeat(_BLOCK, 0)[: shape[0]]
