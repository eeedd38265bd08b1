"""Cleans any number of bands by their principal components.

Once every band's noise has unit variance, so has each component's. Those that noise alone explains
are dropped, and the others are cleaned as pictures, a few at a time.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Effort, Floats, Progress, Singles
from dudenoise._engine.method import Cleaned, Halo, Method, TileSize
from dudenoise._image.frames import Frames
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.source import Source
from dudenoise._image.subsets import bands as row_bands
from dudenoise._noise.model import Detector, NoiseModel
from dudenoise._sensor.filters import progressive, white
from dudenoise._sensor.stabiliser import VarianceLine

_TOGETHER = 3  # Components whose patches share their groups, so that the rank is local there.
# If a larger share of the components hold a scene, the bands have little in common.
_LOW_RANK = 0.75
# What was removed from a pixel is partly put back if its power over the bands exceeds that of noise
# by this many deviations. The same is asked of the mean of 3 × 3 pixels.
_RARE = 5
_KEPT = 0.08  # Everywhere, this share is put back. It holds what is too faint for a component.


class _Band(NamedTuple):
    scale: Scale
    line: VarianceLine


@dataclass
class BandMethod(Method):
    model: NoiseModel  # White, with a detector for each band or one for all.
    effort: Effort
    strength: float
    singly: Method  # For bands that have little in common.
    # What `learnt` finds: the noisy bands by index, and their mean and components as stabilised.
    bands: dict[int, _Band] | None = None
    mean: Singles | None = None
    components: Singles | None = None

    name = "bands"
    tile_size = TileSize(samples=2**24, leeway=1)
    working_bytes = 14

    def __post_init__(self) -> None:
        reach = white.reach(self.effort, is_constant=True)
        self.halo = Halo(rows=reach, columns=reach)

    def check(self, source: Source) -> None:
        self.singly.check(source)

    def learnt(self, frames: Frames) -> Method:
        """Gathers the covariance of the bands."""
        if self.components is not None:
            return self
        middle = frames.count // 2
        first = frames.read(
            slice(middle, middle + 1), *(slice(None, None, n // 64 + 1) for n in frames.shape[1:])
        )
        found = (self._band(index, samples) for index, samples in enumerate(first))
        bands = {index: band for index, band in enumerate(found) if band is not None}
        products, count = np.zeros((len(bands) + 1,) * 2), 0
        for part in frames.parts() if bands else ():
            pixels = part.reshape(len(part), -1)[[*bands]]
            pixels = pixels[:, ~np.isnan(pixels).any(axis=0)]
            if not pixels.size:
                continue
            table = np.ones((len(bands) + 1, pixels.shape[1]))
            for row, samples, (scale, line) in zip(table, pixels, bands.values(), strict=False):
                row[:] = line.stabilise(frames.executor, scale.working(samples[None]))
            products += table @ table.T
            count += table.shape[1]
        if count <= len(bands):
            return self._as(self.singly)
        mean = products[-1, :-1] / count
        powers, vectors = np.linalg.eigh(products[:-1, :-1] / count - np.outer(mean, mean))
        is_scene = powers > (1 + (len(bands) / count) ** 0.5) ** 2  # Marchenko and Pastur's edge.
        if is_scene.mean() > _LOW_RANK:
            return self._as(self.singly)
        components = vectors[:, is_scene].T[::-1].astype(np.float32)
        return self._as(
            replace(self, bands=bands, mean=mean.astype(np.float32), components=components)
        )

    def run(self, source: Source, progress: Progress) -> Cleaned:
        if self.bands is None:
            return self.learnt(Frames.of(source)).run(source, progress)
        frames = source.frames.copy()
        cubes, finite = source.layout.by_channel(frames), source.finite
        for index, report in with_progress(range(cubes.shape[1]), progress):
            known = None if finite is None else source.layout.by_channel(finite)[:, index]
            self._clean(Picture(source, cubes[:, index], known, None, self.effort, report))
        return Cleaned(source.layout.unstack(frames), self.name)

    def _band(self, index: int, samples: Floats) -> _Band | None:
        gain, sigma, offset = self.model.detector(index)
        detector = Detector(gain * self.strength**2, sigma * self.strength, offset)
        unit = 0 if np.isnan(samples).all() else detector.deviation(float(np.nanmedian(samples)))
        if not unit:
            return None
        scale = Scale.of(samples, ~np.isnan(samples), unit)
        return _Band(scale, VarianceLine.of(detector, scale)) if scale.unit == unit else None

    def _clean(self, picture: Picture) -> None:
        assert self.bands is not None
        assert self.mean is not None
        assert self.components is not None
        executor, (height, width) = picture.executor, picture.samples.shape[1:]
        cube = np.empty((len(self.bands), height, width), np.float32)
        for plane, (index, (scale, line)) in zip(cube, self.bands.items(), strict=True):
            plane[:] = line.stabilise(executor, picture.channel(index).working(scale)[0])
        cube -= self.mean[:, None, None]
        scores = np.tensordot(self.components, cube, 1)
        for first, report in with_progress(range(0, len(scores), _TOGETHER), picture.progress):
            own = slice(first, first + _TOGETHER)
            # The later components are faint, and gain next to nothing from more passes.
            effort = "fast" if first and self.effort == "balanced" else self.effort
            scores[own] = progressive.denoise(executor, scores[own], effort, report)
        for band in row_bands(cube):
            cube[band] -= np.tensordot(self.components.T, scores[band], 1)
        kept = _rare_shares(executor, cube)
        for number, (index, (scale, line)) in enumerate(self.bands.items()):
            channel, plane = picture.channel(index), cube[number] * kept + self.mean[number]
            plane += np.tensordot(self.components[:, number], scores, 1)
            _core.unstabilise(executor, line.slope, line.intercept, None, plane)
            plane -= scale.working(channel.samples[0], executor)
            channel.move(scale, plane[None], picture.source.extent)


def _rare_shares(executor: _core.Executor, removed: Singles) -> Singles:
    """For each pixel, the share of what was removed to put back. It is high for a rare spectrum."""
    count, shares = len(removed), np.full(removed.shape[1:], _KEPT, np.float32)
    # Wilson and Hilferty's form of the χ² distribution's quantile.
    least = (1 - 2 / (9 * count) + _RARE * (2 / (9 * count)) ** 0.5) ** 3
    for radius in (0, 1):
        means = (_core.box_mean(executor, plane, radius) if radius else plane for plane in removed)
        powers = sum(map(np.square, means), np.zeros_like(shares)) * (2 * radius + 1) ** 2 / count
        usual = max(float(np.median(powers)), 1)
        np.maximum(
            shares, np.where(powers > least * usual, 1 - usual / (powers + 1e-9), 0), out=shares
        )
    return shares
