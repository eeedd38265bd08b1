"""Where a piece lies in its frame."""

from typing import NamedTuple

from dudenoise._types import Bounds

Slices = tuple[slice, ...]


class Place(NamedTuple):
    """Along planes, rows and columns. A piece has a margin wherever the frame goes on."""

    frame: tuple[int, ...]
    window: Slices  # The piece with its margin, within the frame.
    interior: Slices  # The piece without it, within the window.

    @property
    def bounds(self) -> Bounds:
        return [(part.start, part.stop) for part in self.interior]
