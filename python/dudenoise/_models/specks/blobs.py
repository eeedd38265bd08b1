"""Blobs: the connected pieces of ink on a page."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Tallies


@dataclass(frozen=True)
class Blobs:
    shape: tuple[int, ...]
    positions: Tallies  # Of the samples of the small blobs, as flat indices in rising order.
    owners: Tallies  # The blob that each belongs to.
    areas: Tallies
    tops: Tallies
    lefts: Tallies
    heights: Tallies
    widths: Tallies

    @classmethod
    def of(cls, executor: _core.Executor, ink: Mask, largest: int) -> Self:
        """A blob is small up to the area `largest`."""
        table, positions, owners = _core.find_components(executor, ink.view(np.uint8), largest)
        return cls(ink.shape, positions, owners, *np.ascontiguousarray(table.T))

    @property
    def centres(self) -> tuple[Tallies, Tallies]:
        return self.tops + self.heights // 2, self.lefts + self.widths // 2

    def paint(self, chosen: Mask) -> Mask:
        """Those that are chosen and small."""
        page = np.zeros(self.shape, bool)
        page.ravel()[self.positions[chosen[self.owners]]] = True
        return page


def grown(executor: _core.Executor, mask: Mask, radius: int) -> Mask:
    """True within `radius` of a true sample, along rows, columns or diagonals."""
    return _core.box_sums(executor, mask.view(np.uint8), 2 * radius + 1, most=1).view(bool)
