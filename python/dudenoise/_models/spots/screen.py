"""A plane, held against what its optics can draw."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._models.filters import widened
from dudenoise._models.spots.masks import counts, grown, squares, summits
from dudenoise._models.spots.optics import Optics
from dudenoise._models.spots.peaks import Peaks
from dudenoise._models.spots.terrain import Terrain

# These three are in units of the roughness.
_MARGIN = 3  # Where there are sources, grain may have lowered their flanks by this much.
_SOURCE = 3.5  # A summit of this height is a source, unless it is too sharp.
_CLEARLY = 1.8  # Grain seldom lifts the mean of two neighbours by more.
_FEWEST_SATURATED = 3  # Fewer samples may share the highest value by chance.
_BLEED = 24  # A saturated source spills its charge over this many samples.


@dataclass(frozen=True)
class Screen:
    terrain: Terrain
    peaks: Peaks
    optics: Optics

    @classmethod
    def of(cls, terrain: Terrain) -> Self:
        peaks = Peaks.of(terrain)
        return cls(terrain, peaks, Optics.of(terrain, peaks))

    @cached_property
    def excess(self) -> Singles:
        """How far each sample lies above anything real, in units of the roughness."""
        terrain = self.terrain
        excess: Singles = (terrain.samples - self._ceiling()) / terrain.roughness
        if self.saturated is not None:
            # Clipping makes a flank look sharp, so a core that passes vouches for its edge.
            cores = grown(terrain.executor, self.saturated & (excess <= 0), self.saturated, _BLEED)
            np.minimum(excess, 0, out=excess, where=widened(terrain.executor, cores))
        return excess

    @cached_property
    def saturated(self) -> Mask | None:
        is_top: Mask = self.terrain.samples == self.terrain.samples.max()
        return is_top if np.count_nonzero(is_top) >= _FEWEST_SATURATED else None

    def expecting_sources(self) -> Self:
        """With the margin for grain, even if the plane shows no sources to learn from."""
        if self.optics.has_sources:
            return self
        return replace(self, optics=Optics(has_sources=True))

    def sources(self, is_strict: bool = False) -> Mask:
        """The areas of the peaks that the optics can draw, but for one sample at the most.

        On each axis they have half of the optics' fall, or if `is_strict` clearly all of it.
        """
        terrain, fall = self.terrain, self.optics.fall
        at, heights, weakest = self._whole_summits
        least = fall * heights
        least = least + _CLEARLY * terrain.roughness.take(at) if is_strict else least / 2
        centres = np.zeros(terrain.samples.shape, bool)
        centres.flat[at[weakest > least]] = True
        # The faint parts of a track may pass too, but they are long and ragged.
        centres.flat[self.peaks.places[self.peaks.is_long & ~self.peaks.is_even]] = False
        deviation = math.sqrt(-0.5 / math.log(fall))
        return widened(terrain.executor, centres, math.ceil(2 * deviation))

    @cached_property
    def _whole_summits(self) -> tuple[Array, Singles, Singles]:
        """Their flat indices and heights, and the mean height beside them on the steeper axis."""
        terrain, excess = self.terrain, np.maximum(self.excess, 0)
        is_whole = counts(terrain.executor, excess > 0, 1) <= 1
        capped = np.asarray(terrain.samples - excess * terrain.roughness, np.float32)
        at = summits(capped, is_whole & (terrain.rise > _SOURCE))
        shapes = squares(capped, at, 1) - terrain.ground.take(at)[:, None, None]
        weakest = np.minimum(shapes[:, 1, ::2].mean(axis=1), shapes[:, ::2, 1].mean(axis=1))
        return at, shapes[:, 1, 1], weakest

    def _ceiling(self) -> Singles:
        terrain, optics, ground = self.terrain, self.optics, self.terrain.ground
        if optics.is_field:  # Whatever lifts the ground there is the light of other sources.
            ground = np.minimum(ground, np.float32(terrain.ground_range[1]))
        margins = terrain.roughness * np.float32(_MARGIN * optics.has_sources)
        # No line is thinner than the sources of a field, so there it needs no rule of its own.
        shapes = optics.fall, not optics.is_field
        ceiling = _core.ceiling(
            terrain.executor, self._with_bright_gaps(), ground, margins, *shapes
        )
        if optics.has_sources:
            # One may lie just beyond the border, where the mirror makes it look sharp.
            border = np.ones(ceiling.shape, bool)
            border[1:-1, 1:-1] = False
            ceiling[border] = ground[border] + (ceiling[border] - ground[border]) / optics.fall
        return ceiling

    def _with_bright_gaps(self) -> Singles:
        """A gap may hide a source's light, so it is taken to be as bright as its neighbours."""
        terrain = self.terrain
        if terrain.gaps is None:
            return terrain.samples
        at = np.flatnonzero(terrain.gaps & widened(terrain.executor, ~terrain.gaps))
        samples = terrain.samples.copy()
        samples.flat[at] = squares(samples, at, 1).max(axis=(1, 2))
        return samples
