"""The method for a real sensor's grain, whose profile has been measured."""

import math
from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Effort, Progress, Singles
from dudenoise._engine.method import Cleaned, Halo, Method, TileSize
from dudenoise._image.filters import rotate_channels
from dudenoise._image.picture_stack import PictureStack
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.source import Source
from dudenoise._image.subsets import bands
from dudenoise._noise import Grain
from dudenoise._noise.grain import GrainProfile, colour_axes
from dudenoise._sensor.grain import tone
from dudenoise._sensor.grain.pyramid import PyramidFilter
from dudenoise._sensor.neighbours.merging import NoiseField, clean_with_neighbours
from dudenoise._sensor.photons import light, removal

# The grain's gain follows the mean brightness over this radius. A larger one is less disturbed by
# the grain, but follows edges less closely.
_BRIGHTNESS_RADIUS = 5
# The entries in the table of gains by brightness. It is indexed by a byte, so this is the most.
_GAIN_STEPS = 256
# This share of what was removed from luma is put back. It holds the faintest texture, without which
# surfaces look like wax. More would show as grain.
_LUMA_KEPT = 0.035
_FILTERING = 0.95  # The share of the progress bar that filtering takes.


@dataclass
class GrainMethod(Method):
    noise: Grain
    effort: Effort

    name = "grain"
    # Two blocks of the coarsest pyramid level. Patch groups there search farther, but gain little
    # from it.
    halo = Halo(rows=128, columns=128)
    tile_size = TileSize(samples=2**23, leeway=2)
    working_bytes = 14

    @property
    def takes_neighbours(self) -> bool:
        return True

    def check(self, source: Source) -> None:
        source.require_gray("Grain")

    def run(self, source: Source, progress: Progress) -> Cleaned:
        profiles = {p.first_channel: p for p in self.noise._profiles_for(source.layout.channels)}
        sets = [profile.channels for profile in profiles.values()]
        stack = PictureStack(source, self.effort, channel_sets=sets)
        for picture in stack.pictures(progress, self.halo.frames, self.wanted_frames):
            profile = profiles[picture.first_channel]
            if (photons := profile.photons()) is None:
                _remove(picture, profile)
            else:
                removal.remove_poisson(picture, None, noise=photons)
        return Cleaned(stack.result(), self.name)


def _remove(picture: Picture, profile: GrainProfile) -> None:
    scale = Scale.of(picture.samples, picture.known, unit=profile.peak)
    if scale.unit > profile.peak:  # The grain is finer than the samples can hold.
        return
    executor, axes = picture.executor, colour_axes(len(picture.samples))
    spectra = profile.spectra(scale.unit)

    def clean(noisy: Singles, shares: Singles | None) -> Singles:
        gains = _gains(executor, noisy, profile, scale)
        gains *= 1 if shares is None else shares
        rotate_channels(noisy, axes)
        estimate = PyramidFilter(executor, spectra, picture.effort).clean(
            noisy, gains, lambda done: picture.progress(_FILTERING * done)
        )
        for band in bands(estimate[0]):
            estimate[0][band] += _LUMA_KEPT * (noisy[0][band] - estimate[0][band])
        rotate_channels(estimate, axes.T)
        return estimate

    field = NoiseField(
        np.einsum("ac,ayx->cyx", axes * axes, spectra),
        lambda noisy: np.stack([_gains(executor, noisy, profile, scale)] * len(noisy)),
    )
    estimate = clean_with_neighbours(picture, lambda each: each.working(scale), field, clean)
    if len(estimate) == 1:  # A single channel may be scientific data, so its flux is conserved.
        light.write(picture, scale, estimate[0], -math.inf)
        return
    for index, cleaned in enumerate(estimate):
        (grainy,) = picture.channel(index).working(scale)
        if profile.gamma != 1:
            tone.remove_bias(executor, cleaned, grainy - cleaned, scale.level(0), profile.gamma)
        cleaned -= grainy
    picture.move(scale, estimate, picture.source.extent)


def _gains(
    executor: _core.Executor, noisy: Singles, profile: GrainProfile, scale: Scale
) -> Singles:
    """The factor on the grain's variance at each pixel, from the brightness around it."""
    levels = [scale.level(value) for value in profile.brightnesses]
    low, width = levels[0], max(levels[-1] - levels[0], 1e-6) / (_GAIN_STEPS - 1)
    steps = low + width * np.arange(_GAIN_STEPS)
    table = np.interp(steps, levels, profile.gains).astype(np.float32)
    gains = _core.box_mean(executor, noisy.mean(axis=0), _BRIGHTNESS_RADIUS)
    for band in bands(gains):
        places = ((gains[band] - low) / width + 0.5).clip(0, _GAIN_STEPS - 1)
        gains[band] = table.take(places.astype(np.uint8))
    return gains
