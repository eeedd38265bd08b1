"""The samples of a plane that may be defects, going by their shapes alone."""

from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Mask
from dudenoise._models.filters import widened
from dudenoise._models.spots.masks import counts, grown
from dudenoise._models.spots.screen import Screen
from dudenoise._models.spots.terrain import Terrain

# These are in units of the roughness.
_LIT = 4  # Grain seldom rises so high.
_GROSS = 15  # Texture seldom does.
_TOWERING = 50  # No texture does.
GROSS_IF_CALM = 9  # Less is enough where there is no texture nearby.
_TOO_SHARP = 4  # Grain lifts nothing real this far through the ceiling.
_TOO_SHARP_IN_FIELDS = 2  # There the ceiling allows for the grain already.

_SHARP_SHARE = 0.7  # On a picture, a gross sample has this much of its height above the ceiling.
_CALM_RADII, _MOST_LIT = (2, 4), 2  # Where it is calm, few samples are lit between these radii.
_BODY_RADIUS = 3  # A defect ends this far from its gross samples, but for its rim.
_FLANK = 6  # A source lights this many of the nine samples around one on its flank.
_LARGE = 3  # A large defect has this many samples side by side.
# A gamma spot saturates no more samples than this, within this radius.
_MOST_SATURATED, _SATURATED_RADIUS = 30, 6
_LIT_GROUND = 0.1  # As a share of the saturation. The sky behind a saturated star is darker.


class Suspects(NamedTuple):
    """For the patch groups to judge."""

    possible: Mask  # No other sample changes.
    gross: Mask  # These start out distrusted.
    # Tracks and large spots with their rims, which would confirm themselves if they were trusted.
    withheld: Mask
    certain: Mask  # These need no judgement.


def find(screen: Screen, black: float | None) -> Suspects:
    """`black` is the working value of no light, or None if the plane is turned upside down."""
    terrain, optics, excess = screen.terrain, screen.optics, screen.excess
    executor, rise = terrain.executor, terrain.rise
    is_free = ~screen.sources() if optics.has_sources else np.True_
    gross = _gross(screen)
    if optics.is_field:
        # A source under a track has no whole summit, but its flank is broader than a rim.
        is_whole = (rise > _LIT) & (excess <= 0)
        is_free &= ~is_whole | (counts(executor, is_whole, 1) < _FLANK)

    # Texture is sharp too, so only what towers over it may claim its neighbours.
    tall = gross & ((terrain.heights > terrain.contrast) | (rise > _TOWERING))
    if black is not None and screen.saturated is not None and not optics.has_sources:
        tall |= _gamma_spots(terrain, screen.saturated, black)
    is_lit = gross | (is_free & (rise > _LIT))
    is_high = is_lit if optics.is_field else gross | (is_free & (rise > _GROSS))
    tall = grown(executor, tall, is_high, _BODY_RADIUS)
    large = grown(executor, tall & (counts(executor, tall, 1) >= _LARGE), is_lit, 1)
    withheld = large | (is_free & widened(executor, large))

    gross |= tall | large
    rims = is_free & widened(executor, excess > _TOO_SHARP)
    possible = (((excess > 0) | withheld | rims) & (rise > 0)) | gross
    return Suspects(possible, gross, withheld, np.zeros_like(gross))


def _gross(screen: Screen) -> Mask:
    executor, rise, excess = screen.terrain.executor, screen.terrain.rise, screen.excess
    if screen.optics.is_field:
        return (rise > GROSS_IF_CALM) & (excess > _TOO_SHARP_IN_FIELDS)
    inner, outer = (counts(executor, abs(rise) > _LIT, radius) for radius in _CALM_RADII)
    if_calm = (rise > GROSS_IF_CALM) & (excess > _TOO_SHARP) & (outer - inner <= _MOST_LIT)
    gross: Mask = if_calm | (
        (rise > _GROSS) & (excess > np.minimum(_SHARP_SHARE * rise, _TOWERING))
    )
    return gross


def _gamma_spots(terrain: Terrain, saturated: Mask, black: float) -> Mask:
    """Saturated ones look just like saturated stars, but those have fainter kin and a dark sky."""
    # If a larger thing is saturated too, the picture itself reaches that high.
    if counts(terrain.executor, saturated, _SATURATED_RADIUS).max() > _MOST_SATURATED:
        return np.zeros_like(saturated)
    is_lit = terrain.ground - black > _LIT_GROUND * (terrain.samples - black)
    return saturated & is_lit & (terrain.heights > terrain.contrast) & (terrain.rise > _GROSS)
