"""Filters a decoded JPEG, and keeps each coefficient within the step that was stored."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import FULL_STRENGTH, Effort, Progress, Singles, Strength
from dudenoise._engine.method import Cleaned, Halo, Method, Unchanged
from dudenoise._image.filters import mix_channels
from dudenoise._image.picture_stack import PictureStack
from dudenoise._image.pictures import Picture
from dudenoise._image.source import Source
from dudenoise._sensor.filters import progressive
from dudenoise._sensor.filters.pyramid import Level
from dudenoise._sensor.jpeg import coding
from dudenoise._sensor.jpeg.coding import Component, Quantisation
from dudenoise._sensor.jpeg.planes import BLACK, TO_YCC, WHITE, scale_of, ycc_of

# The factors on `_deviation` for luma's DCT blocks, for its patch groups and for chroma. Higher
# ones leave fewer artefacts and less texture.
_BLOCKS, _GROUPS, _CHROMA = 1.3, 1.5, 0.7
# How far a coefficient may move, in steps. Under a half, the result codes to the same JPEG.
_LUMA_MARGIN, _CHROMA_MARGIN = 0.4, 0.32
# The truth lay between black and white, which tells much about print. What lies beyond is pushed
# back this many times, by this factor.
_PUSHES, _PUSH = 8, 1.8
# Chroma is fitted by luma over this radius and with this ridge (He, Sun and Tang 2013), and moves
# this share of the way to the fit. More rounds sharpen a drawing's colours, and dull a fine weave.
_RADIUS, _RIDGE, _GUIDED = 2, 50, 0.8
_ROUNDS: dict[Effort, int] = {"fast": 0, "balanced": 3, "best": 3}
_COARSE = 5  # The share falls below this `_deviation`, where the stored chroma is good already.
_NONE_FOUND = "Not cleaned for JPEG: the samples show no JPEG's grid, or its steps are very fine."


@dataclass
class JpegMethod(Method):
    tables: Singles | None  # The steps of luma and chroma, if a file states them.
    effort: Effort
    strength: Strength = FULL_STRENGTH

    name = "jpeg"
    halo = Halo(rows=64, columns=64)
    working_bytes = 24
    is_local = True

    def check(self, source: Source) -> None:
        source.require_gray("Jpeg")

    def with_strength(self, strength: Strength) -> Method:
        return JpegMethod(self.tables, self.effort, strength) if any(strength) else Unchanged()

    def run(self, source: Source, progress: Progress) -> Cleaned:
        stack, is_found = PictureStack(source, self.effort, None, colour_sets(source)), False
        for picture in stack.pictures(progress):
            planes = ycc_of(picture)
            if (found := coding.find(picture.executor, planes, self.tables)) is not None:
                self._clean(picture, planes, found)
                is_found = True
        if not is_found:
            return Cleaned(stack.result(), Unchanged.name, _NONE_FOUND)
        return Cleaned(stack.result(), self.name)

    def _clean(self, picture: Picture, planes: Singles, found: Quantisation) -> None:
        executor, scale = picture.executor, scale_of(picture.source)
        if self.strength.luma:
            planes[0] = self._luma(picture, planes[0], found.luma)
        if found.chroma is not None and self.strength.chroma:
            self._chroma(executor, planes, found.chroma)
        mix_channels(executor, planes, np.linalg.inv(TO_YCC).astype(float))
        planes -= scale.working(picture.samples, executor)
        picture.move(scale, planes, (0, (WHITE - BLACK) * scale.unit))

    def _luma(self, picture: Picture, plane: Singles, luma: Component) -> Singles:
        executor, strength = picture.executor, self.strength.luma
        stored = luma.lattice.stored(plane)
        centre = coding.unclipped(executor, luma.steps, stored)
        estimate = _shrunk(executor, stored, luma.steps, _BLOCKS * strength)
        if self.effort != "fast":
            unit = np.float32(_GROUPS * strength * _deviation(luma.steps))
            effort: Effort = "fast" if self.effort == "balanced" else "balanced"
            grouped = progressive.denoise(executor, stored[None] / unit, effort, picture.progress)
            estimate = (estimate + unit * grouped[0]) / 2
        for _ in range(1 if centre is stored else _PUSHES):
            result = centre + _core.limit_blocks(
                executor, _LUMA_MARGIN * luma.steps, estimate - centre
            )
            estimate += _PUSH * (result.clip(BLACK, WHITE) - result)
        return luma.lattice.enlarged(result, plane.shape)

    def _chroma(self, executor: _core.Executor, planes: Singles, chroma: Component) -> None:
        """Cleans it in place, with the cleaned luma as its guide."""

        def mean(values: Singles) -> Singles:
            return _core.box_mean(executor, values, _RADIUS)

        (steps, lattice), strength, luma = chroma, self.strength.chroma, planes[0]
        margins = _CHROMA_MARGIN * steps
        share = _GUIDED * min(strength * _deviation(steps) / _COARSE, 1)
        if rounds := _ROUNDS[self.effort]:
            level = mean(luma)
            spread = mean(luma * luma) - level * level + _RIDGE
        for plane in planes[1:]:
            stored = lattice.stored(plane)
            change = _shrunk(executor, stored, steps, _CHROMA * strength) - stored
            plane[:] = lattice.enlarged(
                stored + _core.limit_blocks(executor, margins, change), plane.shape
            )
            for _ in range(rounds):
                colour = mean(plane)
                slopes = (mean(luma * plane) - level * colour) / spread
                plane += share * (mean(slopes) * luma + mean(colour - slopes * level) - plane)
                change = lattice.reduced(plane) - stored
                excess = change - _core.limit_blocks(executor, margins, change)
                plane -= lattice.enlarged(excess, plane.shape)


def colour_sets(source: Source) -> list[slice]:
    """RGB, with or without alpha, or else each channel as gray."""
    count = source.layout.channels
    return [slice(3)] if count in (3, 4) else [slice(at, at + 1) for at in range(count)]


def _deviation(steps: Singles) -> float:
    """Of a white noise that is as hard to remove (Foi, Katkovnik and Egiazarian 2007)."""
    return float(np.sqrt(0.69 * steps[:3, :3].mean() ** 1.3))


def _shrunk(executor: _core.Executor, plane: Singles, steps: Singles, factor: float) -> Singles:
    variances = (factor * _deviation(steps)) ** 2 * steps / steps[:3, :3].mean()
    level = Level(executor, 0, plane[None], None, None)
    return np.asarray(level.shrunk(level.noisy, variances[None])[0])
