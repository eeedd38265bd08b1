"""Blobs: the connected pieces of ink on a page."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Mask, Tallies

# The shape classes for each doubling of a measure. More tell shapes apart better, but split the
# prints of one mark among several classes.
_AREA_CLASSES, _ASPECT_CLASSES, _COMPACTNESS_CLASSES = 3, 2, 4


@dataclass(frozen=True)
class Blobs:
    shape: tuple[int, ...]
    components: _core.Components
    largest: int  # `positions` and `owners` leave out the blobs of a greater area.
    areas: Tallies
    tops: Tallies
    lefts: Tallies
    heights: Tallies
    widths: Tallies
    outlines: Tallies  # The length of the border with the paper.

    @classmethod
    def of(cls, executor: _core.Executor, ink: Mask, largest: int | None = None) -> Self:
        found = _core.Components(executor, ink.view(np.uint8))
        limit = ink.size if largest is None else largest
        return cls(ink.shape, found, limit, *np.ascontiguousarray(found.measures().T))

    def __len__(self) -> int:
        return len(self.areas)

    @property
    def positions(self) -> Tallies:
        """The flat indices of the blobs' samples, in rising order."""
        return self._listed[0]

    @property
    def owners(self) -> Tallies:
        """The blob that each of those belongs to."""
        return self._listed[1]

    @cached_property
    def _listed(self) -> tuple[Tallies, Tallies]:
        return self.listed(self.areas <= self.largest)

    def listed(self, chosen: Mask) -> tuple[Tallies, Tallies]:
        """The `positions` and the `owners` of the `chosen` blobs alone."""
        return self.components.positions_and_owners(chosen.view(np.uint8))

    def at(self, positions: Tallies) -> Tallies:
        """The blob at each of these flat indices, or −1 for paper."""
        return self.components.owners_at(positions.ravel()).reshape(positions.shape)

    @cached_property
    def centres(self) -> tuple[Tallies, Tallies]:
        return self.tops + self.heights // 2, self.lefts + self.widths // 2

    @property
    def strokes(self) -> Floats:
        """The mean width of each blob's strokes. For a round blob it is the radius."""
        return 2 * self.areas / self.outlines

    @cached_property
    def shapes(self) -> Tallies:
        """A shape class for each blob. Blobs of similar area, aspect and compactness share one."""
        measures = [
            _AREA_CLASSES * np.log2(self.areas),
            _ASPECT_CLASSES * np.log2(self.heights / self.widths),
            _COMPACTNESS_CLASSES * np.log2(self.outlines**2 / self.areas),
        ]
        steps = np.rint(measures).astype(np.int64) % 64
        return np.unique(np.ravel_multi_index(tuple(steps), (64,) * 3), return_inverse=True)[1]

    def moments(self) -> Floats:
        """For each blob, the sums of y, x, y², x² and yx, from the middle of its box."""
        return self.components.moments()

    def box(self, blob: int) -> tuple[slice, slice]:
        top, left = self.tops[blob], self.lefts[blob]
        return slice(top, top + self.heights[blob]), slice(left, left + self.widths[blob])

    def samples(self, chosen: Mask) -> Tallies:
        return self.components.positions(chosen.view(np.uint8))

    def paint(self, chosen: Mask) -> Mask:
        return self.components.paint(chosen.view(np.uint8)).view(bool)

    def counts(self, region: Mask) -> Tallies:
        """How many samples of each blob lie in `region`."""
        return self.components.counts(region.view(np.uint8))

    def within(self, region: Array) -> Floats:
        """The share of each blob that lies in `region`, or more generally its mean of a plane."""
        return self.means(region.ravel()[self.positions])

    def points(self, chosen: Tallies) -> tuple[Tallies, Tallies]:
        """The rows and the columns of the samples of the `chosen` blobs, one blob after another."""
        return self.components.points(chosen)

    def means(self, values: Array) -> Floats:
        """For each blob, the mean of `values`, which has one for each listed sample."""
        return np.asarray(np.bincount(self.owners, values, len(self)) / self.areas)


def nearest(
    executor: _core.Executor, rows: Array, columns: Array, count: int, first: int | None = None
) -> Tallies:
    """The indices of each point's `count` nearest neighbours, padded with its own if too few.

    If `first` is given, only that many points are asked for theirs.
    """
    points = np.column_stack([rows, columns]).astype(np.float32)
    return _core.nearest_points(executor, points, count, len(points) if first is None else first)
