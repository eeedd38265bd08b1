"""The samples of a plane that may be defects, going by their shapes alone."""

from typing import NamedTuple, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Bytes, Mask
from dudenoise._defects.spots.masks import mask_of
from dudenoise._defects.spots.screen import Screen
from dudenoise._image.filters import widened

_POSSIBLE, _GROSS, _WITHHELD, _BOUND = _core.SPOT_MARKS
# A gamma spot saturates at most this many samples within this radius. A higher count removes larger
# spots, and more real highlights.
_MOST_SATURATED, _SATURATED_RADIUS = 30, 6
# The ground under a gamma spot has this share of the saturation level. Lower finds spots on darker
# grounds, and risks saturated stars, whose sky is dark.
_LIT_GROUND = 0.1


class Suspects(NamedTuple):
    """Masks of a plane, for a model of the picture to judge."""

    possible: Mask  # No other sample changes.
    gross: Mask  # Far too high and sharp to be real. These start out distrusted.
    # Tracks and large spots with their rims, which would confirm themselves if they were trusted.
    withheld: Mask
    certain: Mask  # Other frames prove that these are defects.

    @classmethod
    def of(cls, marks: Bytes) -> Self:
        possible, gross, withheld = ((marks & bit) != 0 for bit in (_POSSIBLE, _GROSS, _WITHHELD))
        return cls(possible, gross, withheld, np.zeros_like(gross))

    def in_place_of(self, marks: Bytes) -> Bytes:
        """A copy of `marks` whose possible, gross and withheld bits come from these masks."""
        marks = marks & ~np.uint8(_POSSIBLE | _GROSS | _WITHHELD)
        for mask, bit in zip(self, (_POSSIBLE, _GROSS, _WITHHELD), strict=False):
            marks |= mask * np.uint8(bit)
        return marks


def marks_of(screen: Screen, black: float | None) -> Bytes:
    """Finds the suspects among the outstanding samples, as a plane of `_core.SPOT_MARKS` bits.

    `black` is the working value of no light, or None if the plane was negated to find dark spots.
    """
    terrain = screen.terrain
    marks = np.zeros(terrain.samples.shape, np.uint8)
    if screen.optics.has_sources:
        np.multiply(screen.sources(), np.uint8(_BOUND), out=marks)
    sites = *terrain.outstanding, _gamma_spots(screen, black)
    screen.kernel.find_suspects(terrain.executor, *sites, terrain.contrast, marks)
    return marks


def everywhere(screen: Screen, marks: Bytes) -> Suspects:
    """The suspects in `marks`, extended to fainter samples that are too sharp, and their rims."""
    terrain, found = screen.terrain, Suspects.of(marks)
    rims = (marks & _BOUND == 0) & widened(terrain.executor, screen.excess > _core.TOO_SHARP)
    possible = ((screen.excess > 0) | found.withheld | rims) & (terrain.rise > 0)
    return found._replace(possible=possible | found.gross)


def _gamma_spots(screen: Screen, black: float | None) -> Array:
    """The flat indices of the samples of saturated gamma spots.

    They look just like saturated stars. But stars come with fainter sources and a dark sky, so
    there are none on a plane with sources, nor on a dark ground.
    """
    terrain, none = screen.terrain, np.zeros(0, np.int64)
    if black is None or screen.optics.has_sources or not len(at := screen.saturated):
        return none
    samples, ground = terrain.samples.take(at), terrain.ground.take(at)
    heights = samples - ground
    is_tall = (heights / terrain.roughness_at(at) > _core.GROSS_RISE) & (heights > terrain.contrast)
    if not len(at := at[is_tall & (ground - black > _LIT_GROUND * (samples - black))]):
        return none
    # If a larger thing is saturated too, the picture itself reaches that high.
    saturated = mask_of(screen.saturated, terrain.samples.shape)
    counts = _core.box_sums(terrain.executor, saturated.view(np.uint8), 2 * _SATURATED_RADIUS + 1)
    return at if counts.max() <= _MOST_SATURATED else none
