"""The settings of a search for groups of similar patches."""

from typing import NamedTuple

from dudenoise import _core


class GroupSettings(NamedTuple):
    """The fields of the core's `Grouping`. Every second pass swaps the height and the width.

    Larger patches and groups average more noise away, but fit fine or rare detail less well. A
    wider search, a smaller step and more visits improve the result, and take longer.
    """

    height: int
    width: int
    radius: int  # Of the search for similar patches.
    members: int  # The patches in a group.
    updated: int  # How many of them get a result.
    step: int  # Between the patches that start a group.
    visits: int = 1  # A place starts no group once this many updated patches are centred there.

    def grouping(self, turn: int) -> _core.Grouping:
        sides = (self.height, self.width) if turn % 2 == 0 else (self.width, self.height)
        return _core.Grouping(
            *sides, self.radius, self.members, self.updated, self.step, turn, self.visits
        )
