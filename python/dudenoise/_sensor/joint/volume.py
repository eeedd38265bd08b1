"""Cleans a volume with patches in three dimensions.

Three adjacent planes are cleaned as the channels of one picture, so each patch spans them all.
Every plane lies in three such slabs, whose results are averaged.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dudenoise._base.progress import no_progress, with_progress
from dudenoise._base.types import Array, Effort, Mask, Progress, Strength
from dudenoise._engine.method import Cleaned, Method
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.source import Source
from dudenoise._noise.model import OPPONENT, NoiseModel, as_rows
from dudenoise._sensor import removal

_DEPTH = 3  # Slabs of four planes did no better.
_WEIGHTS = np.array([0.5, 1, 0.5])  # The middle plane has its neighbours on both sides.


@dataclass
class VolumeMethod(Method):
    models: Sequence[NoiseModel]  # None of them may couple channels.
    effort: Effort
    strength: float
    singly: Method  # For a volume of too few planes.

    name = "volume"
    working_bytes = 40

    def __post_init__(self) -> None:
        self.halo = removal.halo(self.models, self.effort)._replace(frames=_DEPTH - 1)

    @property
    def takes_neighbours(self) -> bool:
        return True

    def check(self, source: Source) -> None:
        self.singly.check(source)

    def run(self, source: Source, progress: Progress) -> Cleaned:
        if (depth := source.layout.series_length) < _DEPTH:
            return self.singly.for_frames(self.wanted_frames).run(source, progress)
        frames = source.frames.copy()
        shape = source.layout.channels, -1, depth, *frames.shape[1:]
        volumes = frames.reshape(shape)
        finite = None if source.finite is None else source.finite.reshape(shape)
        for at, report in with_progress([*np.ndindex(volumes.shape[:2])], progress):
            if model := next((each for each in self.models if each.serves(at[0])), None):
                known = None if finite is None else finite[at]
                self._clean(source, volumes[at], known, _for_slabs(model, at[0]), report)
        return Cleaned(source.layout.unstack(frames), self.name)

    def _clean(
        self, source: Source, volume: Array, known: Mask | None, model: NoiseModel, report: Progress
    ) -> None:
        wanted = range(len(volume))[self.wanted_frames]
        tops = range(max(wanted[0] - _DEPTH + 1, 0), min(wanted[-1], len(volume) - _DEPTH) + 1)
        scale, strength = Scale.of(volume, known), Strength(self.strength, self.strength)
        steps, weights = np.zeros(volume.shape, np.float32), np.zeros(len(volume), np.float32)
        for top, _ in with_progress(tops, report):
            own = slice(top, top + _DEPTH)
            has_data = None if known is None else known[own]
            slab = volume[own].astype(float)  # So that no result is rounded before the mean.
            picture = Picture(
                source, slab, has_data, None, self.effort, no_progress, strength=strength
            )
            if has_data is None or has_data.any():
                removal.remove(picture, None, models=[model])
            changes = scale.working(slab) - scale.working(volume[own])
            steps[own] += changes * _WEIGHTS[:, None, None]
            weights[own] += _WEIGHTS
        steps /= np.maximum(weights, _WEIGHTS[0])[:, None, None]
        whole = Picture(source, volume, known, None, self.effort, no_progress)
        whole.move(scale, steps, source.extent)


def _for_slabs(model: NoiseModel, channel: int) -> NoiseModel:
    """The model of three planes. Their mean and two differences stand for luma and chroma."""
    return model._replace(
        detectors=(tuple(model.detector(channel)),) * _DEPTH,
        axes=as_rows(OPPONENT, 7),
        deviations=model.deviations * _DEPTH,
        first_channel=None,
    )
