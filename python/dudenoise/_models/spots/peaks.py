"""The shapes of a plane's peaks."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dudenoise._base.types import Array, Mask, Singles
from dudenoise._models.spots.masks import squares, summits
from dudenoise._models.spots.terrain import Terrain

_LEAST_RISE = 7  # In deviations. Grain hides the shape of a lower peak.
_MOST_PEAKS = 2000
_BRIGHT_SHARE, FEWEST_BRIGHT = 0.2, 15
_REACH = 4  # A peak is judged from the samples within this distance.
_OFFSETS = np.arange(-_REACH, _REACH + 1, dtype=np.float32)
_IS_RING = np.maximum.outer(abs(_OFFSETS), abs(_OFFSETS)) > 2
# The read-out itself passes up to this share of a pixel's charge to each neighbour.
_CROSSTALK = 0.02
# A peak's body is what is joined to it above this share of its height, and above the grain.
_BODY, _BODY_DEVIATIONS = 0.2, 3
# A long body has this much variance along it, and this many times that across it.
_LEAST_LENGTH, _ELONGATION = 0.45, 3.5
_PIXEL_VARIANCE = 0.1
# This share of the ring lies within this share of the height from the ground.
_CALM_SHARE, _CALM = 0.7, 0.1
_EVENNESS = 0.75  # Along a line, the faintest section has this share of the brightest one's light.


@dataclass(frozen=True)
class Peaks:
    """An entry for each peak, from the highest rise down."""

    places: Array  # Flat indices into the plane.
    values: Singles
    heights: Singles  # Over the ground.
    rises: Singles  # The same in deviations.
    # The geometric mean of two opposite neighbours as a share of the height, on the steeper axis.
    # On a Gaussian peak it tells the width, wherever the centre lies within its pixel.
    falls: Singles
    is_cut: Mask  # Along a row or a column, it passes no light to its neighbours.
    is_long: Mask
    is_even: Mask  # It is part of a line that keeps its brightness, as no particle's track does.
    is_isolated: Mask  # The ground around it is calm, compared with its height.
    crowding: float  # The peaks for each sample.

    @classmethod
    def of(cls, terrain: Terrain) -> Self:
        at = summits(terrain.samples, terrain.rise > _LEAST_RISE)
        crowding = len(at) / terrain.samples.size
        at = at[:: len(at) // _MOST_PEAKS + 1]
        cutouts, values = squares(terrain.samples, at, _REACH), terrain.samples.take(at)
        # Other peaks only add light, so the ground lies below the ring's median.
        grounds = np.sort(cutouts[:, _IS_RING])[:, np.count_nonzero(_IS_RING) * 2 // 5]
        rises = (values - grounds) / terrain.roughness.take(at)
        kept = np.argsort(-rises, kind="stable")[: np.count_nonzero(rises > _LEAST_RISE)]
        values, heights, rises = values[kept], (values - grounds)[kept], rises[kept]
        shapes = (cutouts[kept] - grounds[kept, None, None]) / heights[:, None, None]

        beside = [_REACH - 1, _REACH + 1]
        pairs = np.stack([shapes[:, _REACH, beside], shapes[:, beside, _REACH]])
        falls = np.sqrt(pairs.clip(0).prod(axis=2)).min(axis=0)
        is_cut = pairs.mean(axis=2).min(axis=0) < _CROSSTALK + 0.7 / rises
        bodies = _bodies(shapes, rises)
        is_isolated = (abs(shapes[:, _IS_RING]) < _CALM).mean(axis=1) > _CALM_SHARE
        kinds = is_cut, _are_long(bodies), _are_even(bodies), is_isolated
        return cls(at[kept], values, heights, rises, falls, *kinds, crowding)

    def only(self, chosen: Mask | slice) -> Self:
        arrays = (item for item in vars(self).items() if isinstance(item[1], np.ndarray))
        return replace(self, **{name: array[chosen] for name, array in arrays})

    def brightest(self, share: float = _BRIGHT_SHARE) -> Self:
        return self.only(slice(max(int(share * len(self)), FEWEST_BRIGHT)))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_round(self) -> Mask:
        return ~(self.is_cut | self.is_long)

    @property
    def round_share(self) -> float:
        """Among the brightest, whose shapes the grain does not hide."""
        return float(self.brightest().is_round.mean()) if len(self) else 0.0


def _bodies(shapes: Singles, rises: Singles) -> Singles:
    is_lit = shapes > np.maximum(_BODY, _BODY_DEVIATIONS / rises)[:, None, None]
    is_joined = np.zeros_like(is_lit)
    is_joined[:, _REACH, _REACH] = True
    for _ in range(_REACH):
        for view in (is_joined, is_joined.swapaxes(1, 2)):
            view[:, 1:] |= view[:, :-1]
            view[:, :-1] |= view[:, 1:]
        is_joined &= is_lit
    return np.where(is_joined, np.minimum(shapes, 1), 0)


def _are_long(bodies: Singles) -> Mask:
    weights = bodies / bodies.sum(axis=(1, 2), keepdims=True)
    down, across = weights.sum(axis=2), weights.sum(axis=1)
    y, x = down @ _OFFSETS, across @ _OFFSETS
    yy, xx = down @ _OFFSETS**2 - y * y, across @ _OFFSETS**2 - x * x
    mean, skew = (yy + xx) / 2, np.hypot((yy - xx) / 2, weights @ _OFFSETS @ _OFFSETS - x * y)
    length, width = mean + skew + _PIXEL_VARIANCE, mean - skew + _PIXEL_VARIANCE
    return np.asarray((length > _ELONGATION * width) & (mean + skew > _LEAST_LENGTH))


def _are_even(bodies: Singles) -> Mask:
    sections = np.stack([bodies.sum(axis=axis)[:, 1:-1] for axis in (1, 2)])
    return np.asarray((sections.min(axis=2) > _EVENNESS * sections.max(axis=2)).any(axis=0))
