"""Removes a sensor's noise from a picture, as its `NoiseModel` describes it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Effort, Mask, Singles
from dudenoise._engine.method import Halo
from dudenoise._image.filters import look_up, mix_channels
from dudenoise._image.pictures import Picture, Scale, ScaledChannels
from dudenoise._noise.model import LARGEST_DEVIATION, Detector, NoiseModel
from dudenoise._sensor import flux, peaks, places, rician, speckle, tone
from dudenoise._sensor.filters import colours, correlated, white
from dudenoise._sensor.filters.correlated import CorrelatedFilter
from dudenoise._sensor.filters.white import WhiteFilter
from dudenoise._sensor.neighbours.merging import NoiseField, clean_with_neighbours
from dudenoise._sensor.stabiliser import VarianceLine

# The variance follows the mean brightness over these radii: for a measured curve, and for a line
# when frames are merged. A larger one is less disturbed by the noise, but follows edges less well.
_CURVE_RADIUS, _LINE_RADIUS = 5, 3
# The variance of this many photons a sample is added to a line's, so that it is never 0. More lets
# frames merge more readily in dark areas, even where they differ.
_DARKEST = 0.1
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # As ITU-R BT.601 defines it.
_FILTERING = 0.95  # The share of the progress bar that filtering takes.
# A defect must stand out by this many standard deviations, which photon noise reaches in one sample
# of a few million. A lower value removes fainter defects, but also real peaks of the noise.
_FARTHEST_CHANCE = 5


def halo(models: Sequence[NoiseModel], effort: Effort) -> Halo:
    """The farthest reach of the filters and the corrections that these models call for."""
    reaches = [0]
    for model in models:
        is_plain = model.is_white and model.is_constant
        reaches += [
            white.reach(effort, is_plain) if model.is_white else correlated.reach(effort),
            0 if is_plain else flux.REACH,
            places.REACH * model.is_uneven,
            peaks.SIDE // 2 * model.has_peaks,
        ]
    return Halo(rows=max(reaches), columns=max(reaches))


def working_bytes(models: Sequence[NoiseModel]) -> int:
    """As `Method.working_bytes`. A large picture is filtered in strips."""
    return max(14 if not each.is_white else 16 if each.is_constant else 22 for each in models)


def remove(picture: Picture, replaced: Mask | None, *, models: Sequence[NoiseModel]) -> None:
    """Denoises the picture in place. `replaced` marks filled-in samples, which have no noise."""
    (model,) = (each for each in models if each.first_channel in (None, picture.first_channel))
    luma, chroma = picture.strength
    if luma == chroma or len(picture.samples) < 3 or picture.source.is_mosaic:
        _remove_at(picture, replaced, model, luma)
        return
    # Each strength gets a run of its own, and the result takes its luma from one of them.
    first = replace(picture, samples=picture.samples.copy(), progress=lambda _: None)
    ends, scale = picture.extent(), Scale.of(picture.samples, picture.known)
    _remove_at(first, replaced, model, luma)
    _remove_at(picture, replaced, model, chroma)
    steps = first.working(scale) - picture.working(scale)
    steps[:3] = np.einsum("c,cyx->yx", _LUMA, steps[:3])
    picture.move(scale, steps, ends)


def _remove_at(picture: Picture, replaced: Mask | None, model: NoiseModel, strength: float) -> None:
    additive = partial(_remove_additive, replaced=replaced, model=model, strength=strength)
    if strength > 0 and model.is_multiplicative:
        speckle.remove(picture, strength * float(model.sigmas()[0]), additive)
    elif strength > 0:
        additive(picture)


def _remove_additive(
    picture: Picture, replaced: Mask | None, model: NoiseModel, strength: float
) -> None:
    scaled, lines = _scaled(picture, model, strength)
    if not scaled or (model.axes and len(scaled) < len(model.axes)):
        return
    executor = picture.executor
    by_place = places.level_map(picture, model) if model.is_uneven else None

    def factors(noisy: Singles, shares: Singles | None = None) -> Singles | None:
        """All that multiplies the variance of the lines, at each pixel."""
        curve = _by_brightness(executor, noisy, model, [*scaled.values()])
        parts = [each for each in (curve, by_place, shares) if each is not None]
        return math.prod(parts[1:], start=parts[0]) if parts else None

    def variances(noisy: Singles) -> Singles:
        planes = np.empty_like(noisy)
        for line, plane, samples in zip(lines, planes, noisy, strict=True):
            mean = _core.box_mean(executor, samples, _LINE_RADIUS)
            plane[:] = line.at(mean) + _DARKEST * line.slope**2
        if (common := factors(noisy)) is not None:
            planes *= common
        return planes

    def clean(noisy: Singles, shares: Singles | None) -> Singles:
        if not model.is_white:
            return _filter_correlated(picture, model, noisy, factors(noisy, shares))
        removable = picture.share_beside(replaced)
        return _filter_white(picture, model, noisy, factors(noisy, shares), lines, removable)

    field = NoiseField(model.channel_spectra(len(lines)), variances, model.is_white)
    estimate = clean_with_neighbours(picture, scaled.working, field, clean)
    floor = min(strength, 1) * model.rician_sigma
    _write(picture, model._replace(rician_sigma=floor), scaled, lines, estimate)


def _write(
    picture: Picture,
    model: NoiseModel,
    scaled: ScaledChannels,
    lines: list[VarianceLine],
    estimate: Singles,
) -> None:
    """Corrects the bias that a filter's mean has under this model, and stores the result."""
    executor = picture.executor
    ends = picture.extent()
    clipped = [end for end in ends if model.is_constant and (picture.samples == end).sum() > 1]
    for (index, scale), line, plane in zip(scaled.items(), lines, estimate, strict=True):
        channel = picture.channel(index)
        if model.has_peaks:
            plane += peaks.periodic_part(executor, channel.working(scale)[0] - plane)
        if model.rician_sigma:
            rician.remove_floor(executor, plane, scale.level(0), model.rician_sigma / scale.unit)
        elif model.gamma != 1:
            removed = channel.working(scale)[0] - plane
            tone.remove_bias(executor, plane, removed, scale.level(0), model.gamma)
        elif model.is_constant:
            for end in clipped:
                tone.unclip(executor, plane, scale.level(end), 1 if end == ends[0] else -1)
        elif not model.is_multiplicative and (model.is_white or len(estimate) == 1):
            flux.write(channel, scale, plane, line.dark)  # It may be a measurement.
            continue
        plane -= scale.working(channel.samples[0], executor)
        channel.move(scale, plane[None], ends)


def _filter_white(
    picture: Picture,
    model: NoiseModel,
    noisy: Singles,
    factors: Singles | None,
    lines: list[VarianceLine],
    removable: float,
) -> Singles:
    # One deviation for all channels suggests a photograph, so they are filtered together. Otherwise
    # they are tested for common detail first.
    is_joint = model.axes or (model.is_constant and len(model.detectors) == 1)
    sets = [slice(None)] if is_joint else colours.related_sets(picture.executor, noisy)
    for own, report in with_progress(sets, lambda done: picture.progress(_FILTERING * done)):
        whitening = np.array(model.axes) if model.axes else np.eye(len(lines[own]))
        chosen = WhiteFilter(lines[own], whitening, picture.effort, model.is_constant, removable)
        noisy[own] = chosen.clean(picture.executor, noisy[own], factors, report)
    return noisy


def _filter_correlated(
    picture: Picture, model: NoiseModel, noisy: Singles, factors: Singles | None
) -> Singles:
    executor, axes = picture.executor, np.array(model.axes or [[1.0]])
    mix_channels(executor, noisy, axes)
    estimate = CorrelatedFilter(model.spectra(), picture.effort, keeps_texture=True).clean(
        executor, noisy, factors, lambda done: picture.progress(_FILTERING * done)
    )
    mix_channels(executor, estimate, axes.T)
    return estimate


def _by_brightness(
    executor: _core.Executor, noisy: Singles, model: NoiseModel, scales: list[Scale]
) -> Singles | None:
    """The measured curve's factor at each pixel. The channels of such a model share one unit."""
    if not model.gains:
        return None
    scale = Scale(sum(each.offset for each in scales) / len(scales), scales[0].unit)
    means = _core.box_mean(executor, noisy, _CURVE_RADIUS)
    return look_up(executor, means, [scale.level(each) for each in model.brightnesses], model.gains)


def beyond_chance(
    picture: Picture, *, remove_defects: Callable[[Picture], Mask], model: NoiseModel
) -> Mask:
    """Runs `remove_defects`, and puts back each sample that photons could have made so bright."""
    before = picture.samples.copy()
    replaced = remove_defects(picture)
    scaled, lines = _scaled(picture, model, 1)
    for (index, scale), line in zip(scaled.items(), lines, strict=True):
        samples = picture.samples[index]
        old, new = (
            line.stabilise(picture.executor, scale.working(each))
            for each in (before[index], samples)
        )
        is_chance = abs(old - new) < _FARTHEST_CHANCE
        np.copyto(samples, before[index], where=is_chance)
        replaced[index] &= ~is_chance
    return replaced


def _scaled(
    picture: Picture, model: NoiseModel, strength: float
) -> tuple[ScaledChannels, list[VarianceLine]]:
    """The noisy channels' scales, and their variance lines in working values.

    A working value of 1 is about the noise's standard deviation at the median brightness.
    """
    most = LARGEST_DEVIATION
    detectors = [
        Detector(min(gain * strength * strength, most), min(sigma * strength, most), offset)
        for gain, sigma, offset in map(model.detector, picture.channel_numbers)
    ]
    units = [_deviation(picture.channel(index), each) for index, each in enumerate(detectors)]
    scaled = ScaledChannels.of(picture, units)
    return scaled, [VarianceLine.of(detectors[index], scale) for index, scale in scaled.items()]


def _deviation(channel: Picture, detector: Detector) -> float:
    """The noise's standard deviation at the channel's median, or at one photon if that is more."""
    if detector.gain == 0:
        return detector.sigma
    scale = Scale.of(channel.samples, channel.known)
    return detector.deviation(scale.offset * scale.unit)
