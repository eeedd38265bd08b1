"""Where a tile lies in its frame."""

from collections.abc import Sequence
from typing import NamedTuple

from dudenoise._base.types import Bounds

Slices = tuple[slice, ...]


class TilePosition(NamedTuple):
    """A tile's place along planes, rows and columns. It has no margin at the frame's borders."""

    frame: tuple[int, ...]
    window: Slices  # The tile with its margin, within the frame.
    interior: Slices  # The tile without it, within the window.

    @property
    def bounds(self) -> Bounds:
        return [(part.start, part.stop) for part in self.interior]


def relative(parts: Sequence[slice], window: Slices) -> Slices:
    """The same slices, counted from the start of `window`."""
    pairs = zip(parts, window, strict=True)
    return tuple(slice(part.start - outer.start, part.stop - outer.start) for part, outer in pairs)
