"""How near each place on a page is to the print."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles, Tallies
from dudenoise._image.blobs import Blobs
from dudenoise._image.filters import widened
from dudenoise._pages.cells import CellGrid

# The zones, by distance from print. Broken pieces of letters lie in TOUCHING, dots and accents in
# BESIDE, and the space around the text is AROUND. The rest is the MARGIN.
TOUCHING, BESIDE, AROUND, MARGIN = range(4)
# The outer limits of the first three, in fine cells, of which about six make a letter's height.
# Wider zones protect marks farther from the letters, and leave less paper on which to count dirt.
_REACHES = (1, 5, 12)
FINE = 3  # Fine cells along a cell's side. More make the maps of dirt quicker and coarser.


@dataclass(frozen=True)
class Zones:
    of_blobs: Tallies  # The zone of each blob.
    rooms: Singles  # For each zone and cell, the area of the paper, outside pictures.

    @classmethod
    def of(
        cls,
        cells: CellGrid,
        blobs: Blobs,
        solid: Mask,
        sizeable: Mask,
        pictures: Mask,
        valid: Mask | None,
    ) -> Self:
        """Finds the zones around the `solid` blobs, which are print.

        `sizeable` blobs may be print, so each counts as print for every blob but itself.
        """
        fine = CellGrid(cells.executor, blobs.shape, cells.side // FINE)
        places = fine.of_blobs(blobs)
        covered = fine.sums(blobs.paint(solid)) > 0
        anchors = covered.astype(np.uint8)
        np.add.at(anchors.ravel(), places[sizeable & ~solid], 1)
        of_cells = (~widened(cells.executor, covered, _REACHES[0])).astype(np.uint8)
        of_blobs = of_cells.ravel()[places].astype(np.int64)
        for reach in _REACHES[1:]:
            counts = _core.box_sums(cells.executor, anchors, 2 * reach + 1)
            of_cells += counts == 0
            of_blobs += counts.ravel()[places] <= sizeable
        is_paper = ~covered if valid is None else ~covered & (fine.sums(~valid) == 0)
        rooms = [
            fine.coarser(FINE).sums(is_paper & (of_cells == zone)) for zone in range(MARGIN + 1)
        ]
        return cls(of_blobs, np.array(rooms, np.float32) * ~pictures * fine.side**2)

    @cached_property
    def room(self) -> Singles:
        return np.asarray(self.rooms.sum(axis=0))

    @cached_property
    def areas(self) -> Singles:
        return np.asarray(self.rooms.sum(axis=(1, 2)))
