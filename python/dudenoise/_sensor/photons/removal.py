"""The stages that remove photon noise from a picture, and defects that lie on top of it."""

import math
from collections.abc import Callable

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Mask, Singles
from dudenoise._engine.method import Halo
from dudenoise._image.pictures import Picture, Scale, ScaledChannels
from dudenoise._noise import Poisson
from dudenoise._noise.poisson import Detector
from dudenoise._sensor import colours
from dudenoise._sensor.neighbours.merging import NoiseField, clean_with_neighbours
from dudenoise._sensor.photons import light
from dudenoise._sensor.photons.scales import ScaleFilter
from dudenoise._sensor.photons.stabiliser import Stabiliser, VarianceLine

# Twice the search radius of a group on the coarsest level, at "balanced".
HALO = Halo(rows=128, columns=128)
# The `Method.working_bytes` of these stages.
WORKING_BYTES = 36

# When frames are merged, the variance follows the mean over this radius. A larger one is steadier,
# but follows edges less closely.
_BRIGHTNESS_RADIUS = 3
# The variance of this many photons a sample is added to that, so that it is never 0. More lets
# frames merge more readily in dark areas, even where they differ.
_DARKEST = 0.1
_FILTERING = 0.95  # The share of the progress bar that filtering takes.
_MOST_VARIANCE = 1e12  # In working values, so that single floats do not overflow.
# A defect must stand out by this many standard deviations, which photon noise reaches in one sample
# of a few million. A lower value removes fainter defects, but also real peaks of the noise.
_FARTHEST_CHANCE = 5
_LARGEST_DEVIATION = 1e308  # Still finite in float64.


def remove_poisson(picture: Picture, replaced: Mask | None, *, noise: Poisson) -> None:
    """Denoises the picture in place. `replaced` marks filled-in samples, which have no noise."""
    scaled, lines = _scaled(picture, noise)
    if not scaled:
        return
    executor = picture.executor
    removable = picture.share_beside(replaced)

    def clean(noisy: Singles, shares: Singles | None) -> Singles:
        sets = colours.related_sets(executor, noisy)
        for own, report in with_progress(sets, lambda done: picture.progress(_FILTERING * done)):
            scales = ScaleFilter(executor, lines[own], picture.effort, removable)
            noisy[own] = scales.clean(noisy[own], shares, report)
        return noisy

    def gains(noisy: Singles) -> Singles:
        means = (_core.box_mean(executor, plane, _BRIGHTNESS_RADIUS) for plane in noisy)
        variances = [
            line.at(mean) + _DARKEST * line.slope**2
            for line, mean in zip(lines, means, strict=True)
        ]
        return np.stack(variances)

    field = NoiseField.white(len(lines))._replace(gains=gains)
    estimate = clean_with_neighbours(picture, scaled.working, field, clean)
    for (index, scale), line, plane in zip(scaled.items(), lines, estimate, strict=True):
        light.write(picture.channel(index), scale, plane, line.dark)


def beyond_chance(
    picture: Picture, *, remove_defects: Callable[[Picture], Mask], noise: Poisson
) -> Mask:
    """Runs `remove_defects`, and puts back each sample that photons could have made so bright."""
    before = picture.samples.copy()
    replaced = remove_defects(picture)
    scaled, lines = _scaled(picture, noise)
    for (index, scale), line in zip(scaled.items(), lines, strict=True):
        stabiliser, samples = Stabiliser(line), picture.samples[index]
        old, new = (stabiliser.forward(scale.working(each)) for each in (before[index], samples))
        is_chance = abs(old - new) < _FARTHEST_CHANCE
        np.copyto(samples, before[index], where=is_chance)
        replaced[index] &= ~is_chance
    return replaced


def _scaled(picture: Picture, noise: Poisson) -> tuple[ScaledChannels, list[VarianceLine]]:
    """The channels' scales, and their variance lines in working values.

    A working value of 1 is about the noise's standard deviation at the median brightness.
    """
    detectors = [noise._detector(channel) for channel in picture.channel_numbers]
    units = [_deviation(picture.channel(index), each) for index, each in enumerate(detectors)]
    scaled, lines = ScaledChannels.of(picture, units), []
    for index, scale in scaled.items():
        gain, sigma, offset = (value / scale.unit for value in detectors[index])
        # An offset far above the samples gives a hugely negative intercept, which is clamped.
        intercept = max(gain * (scale.offset - offset) + sigma * sigma, -_MOST_VARIANCE)
        gain = gain if gain >= 1 / _MOST_VARIANCE else 0
        lines.append(VarianceLine(gain, min(intercept, _MOST_VARIANCE) if gain else 1))
    return scaled, lines


def _deviation(channel: Picture, detector: Detector) -> float:
    """The noise's standard deviation at the channel's median, or at one photon if that is more."""
    scale = Scale.of(channel.samples, channel.known)
    gain, sigma, offset = detector
    half = max(scale.offset * scale.unit / 2 - offset / 2, gain / 2)  # Halved against overflow.
    return min(
        math.hypot(math.sqrt(gain) * math.sqrt(half) * math.sqrt(2), sigma), _LARGEST_DEVIATION
    )
