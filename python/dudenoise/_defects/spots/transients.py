"""Uses the neighbouring frames of a stack to find hits: defects that only one frame has."""

import itertools
from collections.abc import Iterable
from functools import reduce

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles
from dudenoise._defects.spots.masks import grown
from dudenoise._defects.spots.screen import Screen
from dudenoise._defects.spots.suspects import Suspects
from dudenoise._defects.spots.terrain import Terrain, local_level, local_spread
from dudenoise._image.subsets import MAD_PER_SIGMA

_WITNESSES = 2  # The nearest frames of the same scene that are compared. More would add little.
# Two frames show one scene if they correlate this well, or if under the share `_MOST_DIFFERENT` of
# their samples differ by `_DIFFERENT` deviations. Looser limits use more frames, and take more real
# changes for hits.
_LEAST_CORRELATION = 0.75
_DIFFERENT, _MOST_DIFFERENT = 4, 0.004

# A hit exceeds one other frame, or two, by this many deviations of the difference, and its rim by
# less. Lower values find fainter hits, and take more grain.
_HITS, _RIM = {1: 4.2, 2: 3.5}, 2
# Both must also have this rise in their own frame, or a dip in the other frames would pass for a
# hit. Higher values miss hits on texture.
_HIT_RISE, _RIM_RISE = 3, 1
_HIT_RADIUS = 4  # How far a hit grows into its rim. More covers larger hits, and more beside them.
# If under this share of the new samples look like sources, the strict test for sources is used.
# Higher removes more hits, and more narrow flashes.
_FEW_FLASHES = 0.2
# In units of the frame's typical roughness: a sample that exceeds no other frame by the first is
# part of the scene, unless it stands out by the second, as an always hot pixel does. Higher values
# keep more faint sources, and more faint defects.
_NEW, _ALWAYS_HOT = 3, 5


def weigh(found: Suspects, screen: Screen, others: Iterable[Singles]) -> Suspects:
    """Revises the suspects `found` in one plane, using the `others` frames, nearest first."""
    terrain = screen.terrain
    executor = terrain.executor
    related = (other for other in others if _shows_same_scene(terrain, other))
    gains = [terrain.samples - other for other in itertools.islice(related, _WITNESSES)]
    if not gains:
        return found
    for gain in gains:
        # Flicker and bleaching change the level of whole areas, and must not count as hits.
        gain -= local_level(executor, gain)
    # Where the scene moves, the differences spread, and so they prove less.
    lead = reduce(np.minimum, (gain / _deviation(terrain, gain) for gain in gains))
    hits = _hits(screen, lead, _HITS[len(gains)])

    unit = terrain.typical_roughness
    stands_out = (reduce(np.maximum, gains) > _NEW * unit) | (terrain.heights > _ALWAYS_HOT * unit)
    hits &= stands_out
    possible, gross = ((each & stands_out) | hits for each in (found.possible, found.gross))
    return Suspects(possible, gross, found.withheld | hits, hits)


def _hits(screen: Screen, lead: Singles, bar: float) -> Mask:
    """The mask of the sharp samples whose `lead` over the other frames is above `bar`, with rims.

    A flash or a blinking molecule is in one frame too. It is spared, being as wide as a source.
    """
    terrain, lenient = screen.terrain, screen.expecting_sources()
    is_new = (lead > bar) & (terrain.rise > _HIT_RISE)
    if not is_new.any():
        return is_new
    is_spared = lenient.sources() & (lenient.excess <= 0)
    if np.count_nonzero(is_new & is_spared) < _FEW_FLASHES * np.count_nonzero(is_new):
        # Among so many hits, one that grain makes look wide is likelier than a narrow flash.
        is_spared = lenient.sources(is_strict=True) & (lenient.excess <= 0)
    is_rim = ~is_spared & (lead > _RIM) & (terrain.rise > _RIM_RISE)
    return grown(is_new & ~is_spared & (screen.excess > 0), is_rim, _HIT_RADIUS)


def _deviation(terrain: Terrain, gain: Singles) -> Singles:
    """The local deviation of the difference `gain`, but at least the plane's own roughness."""
    spread = local_spread(terrain.executor, abs(gain)) / np.float32(MAD_PER_SIGMA)
    return np.asarray(np.maximum(spread, terrain.roughness))


def _shows_same_scene(terrain: Terrain, other: Singles) -> bool:
    planes = terrain.samples, other
    own, theirs = (_core.median(terrain.executor, plane)[::2, ::2].ravel() for plane in planes)
    own, theirs = own - own.mean(), theirs - theirs.mean()
    is_different = abs(own - theirs) > _DIFFERENT * terrain.roughness[::2, ::2].ravel()
    if is_different.mean() < _MOST_DIFFERENT:
        return True
    own, theirs = own.astype(float), theirs.astype(float)
    powers = np.square(own).sum() * np.square(theirs).sum()
    return bool((own * theirs).sum() > _LEAST_CORRELATION * np.sqrt(powers))
