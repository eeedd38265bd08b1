"""Where a tile lies in its frame."""

from typing import NamedTuple

from dudenoise._base.types import Bounds

Slices = tuple[slice, ...]


class TilePosition(NamedTuple):
    """Along planes, rows and columns. A tile has a margin wherever the frame goes on."""

    frame: tuple[int, ...]
    window: Slices  # The tile with its margin, within the frame.
    interior: Slices  # The tile without it, within the window.

    @property
    def bounds(self) -> Bounds:
        return [(part.start, part.stop) for part in self.interior]
