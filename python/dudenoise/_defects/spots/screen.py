"""Screens a plane for samples that are sharper than its optics allow."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._defects.spots.masks import grown, mask_of, squares_around
from dudenoise._defects.spots.optics import Optics
from dudenoise._defects.spots.peaks import Peaks
from dudenoise._defects.spots.terrain import Terrain
from dudenoise._image.filters import widened

# A local maximum this many deviations high is a source, unless it is too sharp. Lower protects
# fainter sources, and more grain.
_SOURCE = 3.5
# The margin of the strict test for sources, in deviations. Grain seldom lifts the mean of two
# neighbours by more. Higher removes more hits, and more faint sources.
_CLEARLY = 1.8
_FEWEST_SATURATED = 3  # At the highest value, to count as saturated. Fewer may share it by chance.
# A saturated source spills its charge over this many samples. More protects longer trails, and the
# saturated defects that touch them.
_BLEED = 24


@dataclass(frozen=True)
class Screen:
    terrain: Terrain
    optics: Optics

    @classmethod
    def of(cls, terrain: Terrain) -> Self:
        return cls(terrain, Optics.of(terrain))

    @cached_property
    def kernel(self) -> _core.SpotScreen:
        """The C++ screen for this plane.

        Clipping makes a source's flank look sharp. So a saturated area that passes the screen
        somewhere is vouched for as real, along with its edge.
        """
        terrain, plain = self.terrain, self._kernel(None)
        at, shape = self.saturated, terrain.samples.shape
        if not len(at) or not len(passing := at[plain.excess_at(terrain.executor, at) <= 0]):
            return plain
        cores = grown(mask_of(passing, shape), mask_of(at, shape), _BLEED)
        return self._kernel(widened(terrain.executor, cores))

    def _kernel(self, vouched: Mask | None) -> _core.SpotScreen:
        terrain, optics = self.terrain, self.optics
        highest_ground = terrain.ground_range[1] if optics.is_field else math.inf
        traits = optics.neighbour_ratio, optics.has_sources, optics.is_field
        return _core.SpotScreen(
            terrain.planes, self._with_bright_gaps, *traits, highest_ground, vouched
        )

    @cached_property
    def excess(self) -> Singles:
        """How far each sample lies above the highest that anything real could be, in deviations."""
        return self.kernel.excess(self.terrain.executor, self.terrain.roughness)

    def excess_at(self, at: Array) -> Singles:
        return self.kernel.excess_at(self.terrain.executor, at)

    @cached_property
    def saturated(self) -> Array:
        """The flat indices of the samples at the highest value, or none if too few share it."""
        samples = self.terrain.samples
        tops = samples.max(axis=1)  # Then only a few rows need a second pass.
        rows = np.flatnonzero(tops == (top := tops.max()))
        row, column = np.divmod(np.flatnonzero(samples[rows] == top), samples.shape[1])
        at: Array = rows[row] * samples.shape[1] + column
        return at if len(at) >= _FEWEST_SATURATED else at[:0]

    def expecting_sources(self) -> Self:
        """This screen with the margin that sources get for grain, even if the plane shows none."""
        if self.optics.has_sources:
            return self
        return replace(self, optics=Optics(has_sources=True))

    def sources(self, is_strict: bool = False) -> Mask:
        """The mask of the areas around peaks that the optics could have drawn.

        One of a peak's 3 × 3 samples may be too sharp. On each axis the peak must have half of the
        optics' ratio, or with `is_strict` clearly more than all of it.
        """
        terrain, neighbour_ratio = self.terrain, self.optics.neighbour_ratio
        at, heights, weakest = self._whole_summits
        least = neighbour_ratio * heights
        least = least + _CLEARLY * terrain.roughness_at(at) if is_strict else least / 2
        centres = mask_of(at[weakest > least], terrain.samples.shape)
        # The faint parts of a track may pass too, but they are long and ragged.
        centres.flat[self._ragged_peaks] = False
        deviation = math.sqrt(-0.5 / math.log(neighbour_ratio))
        return widened(terrain.executor, centres, math.ceil(2 * deviation))

    @cached_property
    def _ragged_peaks(self) -> Array:
        """The flat indices of the long peaks of uneven brightness, which are probably tracks."""
        peaks = Peaks.of(self.terrain)
        return np.asarray(peaks.places[peaks.is_long & ~peaks.is_even])

    @cached_property
    def _whole_summits(self) -> tuple[Array, Singles, Singles]:
        """The local maxima that have at most one sample with excess among their 3 × 3.

        Returns their flat indices, their heights, and the mean height of their two neighbours on
        the steeper axis, all with the excess cut off.
        """
        terrain, at = self.terrain, self.terrain.risen(_SOURCE)
        squares = squares_around(at, shape := terrain.samples.shape)
        near = np.flatnonzero(mask_of(squares, shape))
        capped = terrain.samples.copy()
        capped.ravel()[near] -= np.maximum(self.excess_at(near), 0) * terrain.roughness_at(near)
        is_cut = capped.take(squares) < terrain.samples.take(squares)
        at = _core.summits(terrain.executor, capped, at[is_cut.sum(axis=(1, 2)) <= 1])
        shapes = capped.take(squares_around(at, shape)) - terrain.ground.take(at)[:, None, None]
        weakest = np.minimum(shapes[:, 1, ::2].mean(axis=1), shapes[:, ::2, 1].mean(axis=1))
        return at, shapes[:, 1, 1], weakest

    @cached_property
    def _with_bright_gaps(self) -> Singles:
        """The samples, with each gap as bright as its brightest neighbour: it may hide a source."""
        terrain = self.terrain
        if terrain.gaps is None:
            return terrain.samples
        at = np.flatnonzero(terrain.gaps & widened(terrain.executor, ~terrain.gaps))
        samples = terrain.samples.copy()
        samples.flat[at] = samples.take(squares_around(at, samples.shape)).max(axis=(1, 2))
        return samples
