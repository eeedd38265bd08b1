"""The method for a real sensor's grain, whose profile has been measured."""

import math
from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Effort, Progress, Singles
from dudenoise._image.source import Source
from dudenoise._image.subsets import bands
from dudenoise._models.filters import rotate_channels
from dudenoise._models.grain import tone
from dudenoise._models.grain.pyramid import PyramidFilter
from dudenoise._models.method import Cleaned, Halo, Method, TileSize
from dudenoise._models.pictures import Picture, Scale
from dudenoise._noise import Grain
from dudenoise._noise.grain import GrainProfile, colour_axes

_BRIGHTNESS_RADIUS = 5  # The gain follows the mean over this radius, which grain hardly moves.
_GAIN_STEPS = 256
# This share of what was removed from luma is put back. It holds the faintest texture, without which
# surfaces look like wax. More would show as grain.
_LUMA_KEPT = 0.035
_FILTERING = 0.95  # The share of the time that comes before the samples are written.


@dataclass
class GrainMethod(Method):
    noise: Grain
    effort: Effort

    name = "grain"
    # Twice a block of the coarsest level. Groups there look farther, but gain little from it.
    halo = Halo(rows=128, columns=128)
    tile_size = TileSize(samples=2**23, leeway=2)
    working_bytes = 14

    def check(self, source: Source) -> None:
        source.require_gray("Grain")

    def run(self, source: Source, progress: Progress) -> Cleaned:
        layout = source.layout
        profiles = self.noise._profiles_for(layout.channels)
        result = layout.by_channel(source.frames.copy())
        finite = None if source.finite is None else layout.by_channel(source.finite)
        parts = [(profile, frame) for frame in range(result.shape[1]) for profile in profiles]
        for (profile, frame), report in with_progress(parts, progress):
            at = profile.channels, frame
            known = None if finite is None else finite[at]
            if known is None or known.any():
                _remove(Picture(source, result[at], known, None, self.effort, report), profile)
        return Cleaned(layout.unstack(result), self.name)


def _remove(picture: Picture, profile: GrainProfile) -> None:
    scale = Scale.of(picture.samples, picture.known, unit=profile.peak)
    if scale.unit > profile.peak:  # The grain is finer than the samples can hold.
        return
    executor, axes = picture.executor, colour_axes(len(picture.samples))
    noisy = picture.working(scale)
    rotate_channels(noisy, axes)
    estimate = PyramidFilter(executor, profile.spectra(scale.unit), picture.effort).clean(
        noisy,
        _gains(executor, noisy, profile, scale),
        lambda done: picture.progress(_FILTERING * done),
    )
    for band in bands(estimate[0]):
        estimate[0][band] += _LUMA_KEPT * (noisy[0][band] - estimate[0][band])
    for channels in (noisy, estimate):
        rotate_channels(channels, axes.T)
    if profile.gamma != 1:
        for cleaned, grainy in zip(estimate, noisy, strict=True):
            tone.remove_bias(executor, cleaned, grainy - cleaned, scale.level(0), profile.gamma)
    estimate -= noisy
    picture.move(scale, estimate, picture.source.extent)


def _gains(
    executor: _core.Executor, noisy: Singles, profile: GrainProfile, scale: Scale
) -> Singles:
    """The factor on the grain's variance at each pixel, from the luma around it."""
    lumas = [scale.level(value) * math.sqrt(len(noisy)) for value in profile.brightnesses]
    low, width = lumas[0], max(lumas[-1] - lumas[0], 1e-6) / (_GAIN_STEPS - 1)
    steps = low + width * np.arange(_GAIN_STEPS)
    table = np.interp(steps, lumas, profile.gains).astype(np.float32)
    gains = _core.box_mean(executor, noisy[0], _BRIGHTNESS_RADIUS)
    for band in bands(gains):
        places = ((gains[band] - low) / width + 0.5).clip(0, _GAIN_STEPS - 1)
        gains[band] = table.take(places.astype(np.uint8))
    return gains
