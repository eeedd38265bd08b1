"""Blobs: the connected pieces of ink on a page."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._types import Mask, Tallies


@dataclass(frozen=True)
class Blobs:
    shape: tuple[int, ...]
    positions: Tallies  # Of every sample of ink, as flat indices in rising order.
    owners: Tallies  # The blob that each belongs to.
    areas: Tallies
    tops: Tallies
    lefts: Tallies
    heights: Tallies
    widths: Tallies

    @classmethod
    def of(cls, executor: _core.Executor, ink: Mask) -> Self:
        table, owners = _core.find_components(executor, ink.view(np.uint8))
        return cls(ink.shape, np.flatnonzero(ink), owners, *np.ascontiguousarray(table.T))

    @property
    def centres(self) -> tuple[Tallies, Tallies]:
        return self.tops + self.heights // 2, self.lefts + self.widths // 2

    def paint(self, chosen: Mask) -> Mask:
        page = np.zeros(self.shape, bool)
        page.ravel()[self.positions[chosen[self.owners]]] = True
        return page
