"""A coarse grid over a page, for what varies slowly: the nearness of print, or the dirt's rate."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles, Tallies
from dudenoise._image.blobs import Blobs

# A density is refined over these radii in cells, from coarse to fine. A smaller last radius follows
# clumps of dirt more closely, and is noisier.
_DENSITY_RADII = (32, 12, 5, 2)
# Each estimate takes the coarser one as a prior worth this many blobs. More give a smoother map.
_PRIOR_BLOBS = 6


@dataclass(frozen=True)
class CellGrid:
    executor: _core.Executor
    page_shape: tuple[int, ...]
    side: int

    @property
    def shape(self) -> tuple[int, int]:
        height, width = self.page_shape
        return -(-height // self.side), -(-width // self.side)

    def at(self, rows: Tallies, columns: Tallies) -> Tallies:
        """The flat index of the cell that holds each point."""
        return rows // self.side * self.shape[1] + columns // self.side

    def of_blobs(self, blobs: Blobs) -> Tallies:
        return self.at(*blobs.centres)

    def of_samples(self, positions: Tallies) -> Tallies:
        return _core.cells_of_samples(self.executor, self.page_shape[1], self.side, positions)

    def sums(self, mask: Mask) -> Array:
        """How many samples of each cell are true."""
        return _core.count_in_cells(self.executor, mask.view(np.uint8), self.side, self.side)

    def draw(self, mask: Mask, chances: Array) -> Tallies:
        """The flat indices of evenly spread samples of `mask`, each with its cell's chance."""
        return _core.draw_samples(mask.view(np.uint8), self.side, chances)

    def coarser(self, side: int) -> "CellGrid":
        """A grid over these cells, as if each were a sample."""
        return CellGrid(self.executor, self.shape, side)

    def spread(self, values: Array) -> Array:
        """Each cell's value at each of its samples."""
        height, width = self.page_shape
        return values.repeat(self.side, axis=1)[:, :width].repeat(self.side, axis=0)[:height]

    def tally(self, cells: Tallies, weights: Array | None = None) -> Singles:
        """For each cell, how often it occurs in `cells`, or the sum of those entries' `weights`."""
        rows, columns = self.shape
        return np.bincount(cells, weights, rows * columns).astype(np.float32).reshape(self.shape)

    def around(self, values: Array, radius: int) -> Singles:
        """Sums over the cells within `radius`. At the borders they are scaled to a whole square."""
        means = _core.box_mean(self.executor, values.astype(np.float32, copy=False), radius)
        means.clip(0, np.inf, out=means)
        means *= (2 * radius + 1) ** 2
        return means

    def density(self, counts: Singles, room: Singles) -> Singles:
        """Blobs per sample of paper, smoothed more widely where blobs are few.

        `counts` holds the blobs in each cell, and `room` its area of paper.
        """
        rates: Array = np.full_like(counts, (counts.sum() + 1) / (room.sum() + 1))
        for radius in _DENSITY_RADII:
            seen, area = self.around(counts, radius), self.around(room, radius)
            rates = (seen + _PRIOR_BLOBS) / (area + _PRIOR_BLOBS / rates)
        return rates
