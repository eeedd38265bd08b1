"""Cleans each frame with the help of a whole series.

A few pictures, the series' mean and its principal components, explain nearly all of every frame.
They are cleaned once. A frame is fitted by them, and gets back the events that they leave out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import no_progress
from dudenoise._base.types import Effort, Floats, Progress, Singles
from dudenoise._engine.method import Cleaned, Method, TileSize
from dudenoise._image.filters import blurred
from dudenoise._image.frames import Frames
from dudenoise._image.picture_stack import PictureStack
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.source import Source
from dudenoise._noise.model import NoiseModel
from dudenoise._sensor.events import events
from dudenoise._sensor.filters import progressive
from dudenoise._sensor.filters.correlated import CorrelatedFilter

# The frames are averaged in this many runs, or fewer if those would pass the second number of
# samples. More follow quicker changes, and take more memory.
_RUNS, _MOST_SAMPLES, _FEWEST_RUNS = 256, 2**26, 4
_MOST_COMPONENTS = 48
_EDGE_MARGIN = 1.1  # On Marchenko and Pastur's edge, since the variance is known only roughly.
_BRIGHTNESS_RADIUS = 2  # The variance follows the mean frame, blurred over this.
_DARKEST = 0.02  # No place is taken to have less than this share of the mean variance.
# A frame whose remainder has this multiple of the noise's power has moved, and that is filtered
# too.
_MOVED = 1.5


class _Basis(NamedTuple):
    """Of one channel. All but `scale` are in its working values, divided by `deviations`."""

    scale: Scale
    deviations: Singles  # Of the noise, at each pixel.
    spectrum: Floats | None  # With a mean of 1. None for white noise.
    mean: Singles
    pictures: Singles  # Orthonormal, and flattened.
    power: float  # Of the noise, as the series itself shows it. It is about 1.


@dataclass
class SeriesMethod(Method):
    models: Sequence[NoiseModel]
    effort: Effort
    strength: float
    singly: Method  # For a series that is too short.
    bases: list[_Basis | None] | None = None  # For each channel, once they are `learnt`.

    name = "series"
    learns_each_series = True
    tile_size = TileSize(samples=2**62, leeway=1, together=2**22)
    working_bytes = 40

    def check(self, source: Source) -> None:
        self.singly.check(source)

    def learnt(self, frames: Frames) -> Method:
        if self.bases is not None:
            return self
        if frames.count == 1:
            return self._as(self.singly)
        runs = min(
            frames.count, _RUNS, max(_MOST_SAMPLES // int(np.prod(frames.shape)), _FEWEST_RUNS)
        )
        scales, means = frames.working_means(runs)
        lengths = np.diff(np.arange(runs + 1) * frames.count // runs).astype(np.float32)
        bases = [
            self._basis(frames.executor, 0 if frames.period > 1 else index, scale, own, lengths)
            for index, (scale, own) in enumerate(zip(scales, means, strict=True))
        ]
        return self._as(replace(self, bases=bases))

    def run(self, source: Source, progress: Progress) -> Cleaned:
        if self.bases is None:
            return self.learnt(Frames.of(source)).run(source, progress)
        sets = [slice(index, index + 1) for index in range(len(self.bases))]
        stack = PictureStack(source, self.effort, channel_sets=sets)
        for picture in stack.pictures(progress):
            if (basis := self.bases[picture.first_plane]) is not None:
                _clean(picture, basis)
        return Cleaned(stack.result(), self.name)

    def _basis(
        self,
        executor: _core.Executor,
        channel: int,
        scale: Scale,
        runs: Singles,
        lengths: Singles,
    ) -> _Basis | None:
        """`runs` are the means of that many frames each. They are overwritten."""
        model = next((each for each in self.models if each.serves(channel)), None)
        if model is None:
            return None
        known = np.maximum(sum(~np.isnan(run) * n for run, n in zip(runs, lengths, strict=True)), 1)
        mean = np.asarray(
            sum(np.nan_to_num(run) * n for run, n in zip(runs, lengths, strict=True)) / known,
            np.float32,
        )
        smooth, count = blurred(executor, mean, _BRIGHTNESS_RADIUS), len(model.detectors)
        light = (smooth + np.float64(scale.offset)) * scale.unit
        spectrum = model.channel_spectra(count)[min(channel - model.channels.start, count - 1)]
        variances = model.variances(channel, light, scale.unit) * spectrum.mean() * self.strength**2
        if not variances.mean() > 0:
            return None
        deviations = np.sqrt(np.maximum(variances, _DARKEST * variances.mean())).astype(np.float32)
        shape = None if model.is_white else spectrum / spectrum.mean()

        for run, length in zip(runs, lengths, strict=True):
            run[:] = np.nan_to_num((run - mean) / deviations) * length**0.5
        table = runs.reshape(len(runs), -1)
        powers, vectors = np.linalg.eigh((table @ table.T).astype(float) / table.shape[1])
        free = table.shape[1] / (1 if shape is None else float(np.square(shape).mean()))
        power = min(float(np.median(powers[1:])), _MOVED / self.strength**2)
        edge = _EDGE_MARGIN * max(power, 1) * (1 + (len(runs) / free) ** 0.5) ** 2
        leading = vectors[:, powers > edge].T[::-1][:_MOST_COMPONENTS].astype(np.float32)

        noise = _Remover(executor, shape, self.effort)
        total = float(lengths.sum())
        # The mean is filtered in its own units, since dividing by the deviation would add edges.
        unit = float(deviations.mean()) / total**0.5
        factors = np.square(deviations / deviations.mean())
        mean = noise.filtered(mean / unit, factors) * unit / deviations
        pictures = [noise.filtered((vector @ table).reshape(mean.shape)) for vector in leading]
        stacked = np.reshape([mean, 1 / deviations, *pictures], (-1, mean.size))
        return _Basis(scale, deviations, shape, mean, _orthonormal(stacked), max(power, 1))


class _Remover(NamedTuple):
    executor: _core.Executor
    spectrum: Floats | None
    effort: Effort

    def filtered(self, plane: Singles, factors: Singles | None = None) -> Singles:
        """Removes noise whose variance is 1, times the `factors`."""
        if self.spectrum is None:
            result = progressive.denoise(
                self.executor, plane[None], self.effort, no_progress, factors
            )
        else:
            chosen = CorrelatedFilter(self.spectrum[None], self.effort)
            result = chosen.clean(self.executor, plane[None].copy(), factors, no_progress)
        return np.asarray(result[0])


def _orthonormal(rows: Singles) -> Singles:
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + np.float32(1e-20)
    powers, vectors = np.linalg.eigh((rows @ rows.T).astype(float))
    is_sound = powers > 1e-4
    return np.asarray(
        (vectors[:, is_sound] / np.sqrt(powers[is_sound])).T.astype(np.float32) @ rows
    )


def _clean(picture: Picture, basis: _Basis) -> None:
    executor = picture.executor
    rest = picture.working(basis.scale)[0] / basis.deviations - basis.mean
    if picture.known is not None:
        rest *= picture.known[0]
    rest -= (basis.pictures @ rest.ravel() @ basis.pictures).reshape(rest.shape)
    if np.square(rest).mean() > _MOVED * basis.power:
        rest -= _Remover(executor, basis.spectrum, "fast").filtered(rest.copy())
    rest -= events(executor, rest)
    rest *= -basis.deviations
    picture.move(basis.scale, rest[None], picture.source.extent)
