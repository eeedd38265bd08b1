"""Removes the fixed pattern, and then each frame's whole, drifting and lone stripes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Progress, Singles, Strength
from dudenoise._engine.method import Cleaned, Halo, Method, TileSize, Unchanged
from dudenoise._image.picture_stack import PictureStack
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.source import Source
from dudenoise._image.subsets import bands
from dudenoise._patterns.stripes import drift, fixed, lone, profiles, signs
from dudenoise._patterns.stripes.signs import Along, Signs
from dudenoise._patterns.stripes.steps import BLOCKS, are_clipped

# Drifting stripes are removed if their `drift.share` is over this. Real ones have from 0.4, and
# scenes that have lost their whole stripes up to 0.25.
_DRIFTING = 0.33


@dataclass
class StripeMethod(Method):
    directions: Sequence[Along]
    pattern: fixed.Pattern | None
    is_named: bool = True  # If not, only what cannot be the picture's own is removed.
    strength: float = 1

    name = "stripes"
    halo = Halo(rows=drift.OVERLAP, columns=drift.OVERLAP)
    working_bytes = 16

    def __post_init__(self) -> None:
        # Stripes are best measured along their whole length, and a pattern is never cut.
        self.tile_size = TileSize(2**25 if self.pattern is None else 2**62, leeway=1)

    def check(self, source: Source) -> None:
        source.require_gray("Stripes")

    def with_strength(self, strength: Strength) -> Method:
        return replace(self, strength=strength.luma) if strength.luma else Unchanged()

    def run(self, source: Source, progress: Progress) -> Cleaned:
        count = source.period**2 if source.is_mosaic else source.layout.channels
        sets = [slice(index, index + 1) for index in range(count)]
        stack = PictureStack(source, "balanced", channel_sets=sets)
        for picture in stack.pictures(progress, wanted=self.wanted_frames):
            self._clean(picture)
        return Cleaned(stack.result(), self.name)

    def _clean(self, picture: Picture) -> None:
        scale, executor = Scale.of(picture.samples, picture.known), picture.executor
        (plane,) = working = picture.working(scale)
        zero, is_clipped = profiles.zero_of(plane, scale), are_clipped(plane)
        unused = is_clipped if picture.known is None else is_clipped | ~picture.known[0]
        for correction in fixed.corrections(self.pattern, picture.first_plane, scale):
            _apply_except(unused, plane, correction, min(self.strength, 1))
        if Along.COLUMNS in self.directions:
            self._destripe(executor, plane, unused, zero)
        if Along.ROWS in self.directions:
            self._destripe(executor, plane.T, unused.T, zero)
        for band in bands(working):
            working[band] -= scale.working(picture.samples[band], executor)
        picture.move(scale, working, picture.source.full_range)

    def _destripe(
        self, executor: _core.Executor, plane: Singles, unused: Mask, zero: float | None
    ) -> None:
        """Works in place on the columns of `plane`, and leaves the `unused` samples alone."""
        if len(plane) < BLOCKS or plane.shape[1] < 2 * lone.WIDEST:
            return
        known = np.array(plane, order="C")
        known[unused] = np.nan
        seen = Signs.of(executor, known[:, None])
        # Where stripes drift, their mean would draw new ones. A named noise is otherwise obeyed.
        is_obeyed = self.is_named and self.pattern is None
        if seen.are_whole or (not self._drifts(executor, plane) and (is_obeyed or seen.are_likely)):
            correction = profiles.measure(executor, known[:, None], zero)
            _apply_except(unused, plane, correction, min(self.strength, 1))
        del known

        least, widest = (0.0, lone.WIDEST) if self.is_named else (signs.HALF, 1)
        bad = lone.find_columns(executor, plane, least, widest, self.strength)
        bad = lone.in_samples(bad, len(plane))
        if self.is_named:
            bad |= lone.find_streaks(plane, self.strength)
        lone.replace(plane, bad)

        if self._drifts(executor, plane):
            black = None if zero is None else profiles.below_black(plane, zero)
            stripes = drift.measure(executor, plane, black, self.strength)
            _apply_except(unused & ~bad, plane, profiles.Correction(stripes, black), 1)

    def _drifts(self, executor: _core.Executor, plane: Singles) -> bool:
        return self.is_named and drift.share(executor, plane) * self.strength > _DRIFTING


def _apply_except(
    unused: Mask, plane: Singles, correction: profiles.Correction, share: float
) -> None:
    """Applies a share of a correction, except to samples that are clipped or hold no data."""
    kept = plane[unused]
    correction.apply(plane, share)
    plane[unused] = kept
