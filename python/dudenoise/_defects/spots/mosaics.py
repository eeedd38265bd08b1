"""Finds the suspects on a colour mosaic.

In its own colour a glint may fill one sample, like a hot pixel. But the optics spread it to the
adjacent samples of the other colours. Its colour is unknown, so light on any two of those shows
that it is real.
"""

from collections.abc import Iterable

import numpy as np

from dudenoise import _core
from dudenoise._defects.spots.masks import squares_around
from dudenoise._defects.spots.optics import Optics
from dudenoise._defects.spots.screen import Screen
from dudenoise._defects.spots.suspects import Suspects
from dudenoise._defects.spots.terrain import Terrain
from dudenoise._image import mosaics
from dudenoise._image.filters import medians

# As shares of a suspect's height: the limits on its second highest neighbour, and on the mean of
# all but the highest. Higher limits find more defects, and take more glints.
_MOST_SECOND, _MOST_MEAN = 0.4, 0.08
# A suspect's least excess, in deviations. It can be low, since the prediction from all four colours
# is accurate. Higher misses faint defects.
_LEAST_EXCESS = 1


def find(terrains: Iterable[Terrain]) -> list[Suspects]:
    """The suspects of each of the four colour planes."""
    # A plane holds only every second sample, so its peaks tell nothing of the optics.
    screens = [Screen(terrain, Optics()) for terrain in terrains]
    # Heights are taken over the plain median, which follows an edge. Over the terrain's ground, an
    # edge's bright side would seem to be lit by the suspect.
    samples = np.stack([screen.terrain.samples for screen in screens])
    heights = mosaics.joined(samples - medians(screens[0].terrain.executor, samples))
    excess = mosaics.joined(np.stack([screen.excess for screen in screens]))
    at = np.flatnonzero((excess > _LEAST_EXCESS) & (heights > 0))
    around = heights.take(squares_around(at, heights.shape)).reshape(-1, 9)
    shares = np.delete(around, 4, axis=1) / around[:, 4:5]
    is_lone = np.sort(shares)[:, -2] < _MOST_SECOND
    # A pair may be two hot pixels, but not if the other neighbours have some of its light too.
    is_lone &= (shares.sum(axis=1) - shares.max(axis=1)) / 7 < _MOST_MEAN
    possible = np.zeros(heights.shape, bool)
    possible.flat[at[is_lone]] = True
    planes = zip(
        mosaics.planes(possible),
        mosaics.planes(possible & (excess > _core.GROSS_IF_CALM)),
        strict=True,
    )
    return [Suspects(lone, gross, *np.zeros((2, *lone.shape), bool)) for lone, gross in planes]
