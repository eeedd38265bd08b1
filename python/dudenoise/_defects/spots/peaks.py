"""The shapes of a plane's peaks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._defects.spots.terrain import Terrain

_LEAST_RISE = 7  # In deviations. Lower measures more peaks, but grain hides their shapes.
_MOST_PEAKS = 2000  # More give steadier statistics, and take longer.
# A peak is measured only if it has this share of `least_height` above the terrain's ground. Higher
# saves time, and misses wide peaks, which lift that ground.
_SEEN_HEIGHT = 0.4
# The bright peaks are this share of all, but at least this many. More are steadier, but grainier.
_BRIGHT_SHARE, FEWEST_BRIGHT = 0.2, 15
# The read-out itself passes up to this share of a pixel's charge to each neighbour. Higher
# recognises more hot pixels, and takes narrow sources for them.
_CROSSTALK = 0.02
_GRAIN_OF_TWO = 0.7  # The deviation of the mean of two samples: about 1/√2.
# A long peak has this much variance along it, and this many times the variance across it. Lower
# values find shorter tracks, and take oval sources for them.
_LEAST_LENGTH, _ELONGATION = 0.45, 3.5
_PIXEL_VARIANCE = 0.1  # Added to both for a pixel's own size. More makes small peaks seem rounder.
# Around an isolated peak, this share of the ring lies near the ground. Lower admits texture.
_CALM_SHARE = 0.7
# Along an even line, the faintest section has this share of the brightest one's light. Lower
# accepts more real lines, and more tracks.
_EVENNESS = 0.75


@dataclass(frozen=True)
class Peaks:
    """An entry for each peak, from the highest rise down."""

    places: Array  # Flat indices into the plane.
    values: Singles
    heights: Singles  # Over the ground.
    rises: Singles  # The heights in deviations of the grain.
    # The geometric mean of two opposite neighbours as a share of the height, on the steeper axis.
    # On a Gaussian peak it tells the width, wherever the centre lies within its pixel.
    neighbour_ratios: Singles
    is_cut: Mask  # Like a hot pixel, it lights no neighbours along its row or along its column.
    is_long: Mask
    is_even: Mask  # It is part of a line that keeps its brightness, as no particle's track does.
    is_isolated: Mask  # The ground around it is calm, compared with its height.
    crowding: float  # The peaks for each sample.

    @classmethod
    def of(cls, terrain: Terrain, least_height: float = 0) -> Self:
        at = _core.summits(terrain.executor, terrain.samples, terrain.risen(_LEAST_RISE))
        crowding = len(at) / terrain.samples.size
        at = at[:: len(at) // _MOST_PEAKS + 1]
        heights = terrain.samples.take(at) - terrain.ground.take(at)
        at = at.compress(heights > _SEEN_HEIGHT * least_height)
        shapes = _core.measure_peaks(terrain.executor, terrain.planes, at, least_height)
        kept = np.flatnonzero(shapes[:, 1] > _LEAST_RISE)
        kept = kept[np.argsort(-shapes[kept, 1], kind="stable")]
        at, shapes = at.take(kept), shapes.T.take(kept, axis=1)
        heights, rises, neighbour_ratios, spills, lengths, widths, evenness, calm_shares = shapes
        is_cut = spills < _CROSSTALK + _GRAIN_OF_TWO / rises
        is_long = lengths + _PIXEL_VARIANCE > _ELONGATION * (widths + _PIXEL_VARIANCE)
        is_long &= lengths > _LEAST_LENGTH
        kinds = is_cut, is_long, evenness > _EVENNESS, calm_shares > _CALM_SHARE
        return cls(at, terrain.samples.take(at), heights, rises, neighbour_ratios, *kinds, crowding)

    def only(self, chosen: Mask | slice) -> Self:
        *arrays, crowding = vars(self).values()
        at = chosen if isinstance(chosen, slice) else np.flatnonzero(chosen)  # A mask is slower.
        return type(self)(*[array[at] for array in arrays], crowding)  # type: ignore[call-arg]

    def brightest(self, share: float = _BRIGHT_SHARE) -> Self:
        return self.only(slice(max(int(share * len(self)), FEWEST_BRIGHT)))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_round(self) -> Mask:
        return ~(self.is_cut | self.is_long)

    @property
    def round_share(self) -> float:
        """The share of round peaks among the brightest, whose shapes the grain does not hide."""
        return float(self.brightest().is_round.mean()) if len(self) else 0.0
