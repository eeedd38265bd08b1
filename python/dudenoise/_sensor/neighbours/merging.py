"""Denoises a frame with the help of its neighbours in a stack.

Each neighbour is aligned with the frame and matched to its brightness. It gets weight wherever the
two differ by no more than their noise. The weighted mean, whose noise is lower, is denoised. The
frame's difference from that mean is denoised separately and added back, which keeps faint changes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import no_progress
from dudenoise._base.types import Floats, Mask, Singles
from dudenoise._image.filters import binomial, blurred
from dudenoise._image.pictures import Picture
from dudenoise._image.source import Source
from dudenoise._image.subsets import median_of, middle_of, spread_sample
from dudenoise._sensor.events import events
from dudenoise._sensor.filters import pyramid
from dudenoise._sensor.filters.correlated import CorrelatedFilter
from dudenoise._sensor.neighbours import alignment, motion
from dudenoise._sensor.survey import SensorSurvey

# Bleaching and flicker are corrected over this radius, and up to this factor in contrast. A smaller
# radius or a higher factor follows them more closely, but also copies more of the frame's noise.
_LIGHT_RADIUS, _MOST_FLICKER = 32, 1.5
# The tests of agreement on each pyramid level, as (radius, full, half). The squared differences are
# averaged over the radius, and noise alone gives 1. A neighbour has full weight up to `full`, and
# half at `half`. Higher limits average more noise away, but let real changes blend in.
_TESTS = (
    ((5, 1.5, 2.0),),
    ((1, 3.0, 5.0), (4, 1.5, 2.2), (12, 1.3, 1.6)),
    ((1, 3.0, 5.0), (3, 1.8, 3.0), (10, 1.4, 1.9)),
)
# Tests with a radius of `_WIDE` or more look for faint differences. They count a squared difference
# above `_PLAIN_POWER` as noise and leave it to the narrow tests, so that one strong change doesn't
# reject a wide area. A lower limit rejects less around such changes, but sees fewer moderate ones.
_WIDE, _PLAIN_POWER = 10, 12
# Caps a test's excess, at which the weight is already about 0. A higher cap spreads a coarse
# level's rejection slightly farther.
_MOST_EXCESS = 100
# One frame hides some of a camera's coarse grain among its scene, so the differences may show this
# multiple of the measured variance. Higher would also take a different scene for noise.
_MOST_UNDERSTATED = 4
_UNEVEN = 2  # A camera smooths some places more than others, so this factor is allowed too.
_MEDIAN_POWER = 0.455  # Of a normal variable with unit variance.
_MOST_REPEATING = 0.5  # The share of the grain's variance that may be fixed on the sensor.
# Two frames are copies of one exposure if their difference has less than this share of the variance
# that noise would give it. A higher share finds altered copies too, but drops real frames if the
# noise is overestimated.
_COPY = 0.1
# A frame's difference from the mean is filtered at this multiple of its variance, since it is
# usually pure noise. A higher multiple leaves less noise, but loses fainter changes.
_CHANGE_STRENGTH = 1.4


class NoiseField(NamedTuple):
    """Noise in working values. Its variance is the spectrum times the local gain."""

    spectra: Floats  # Channels × `GRID` × `GRID`.
    gains: Callable[[Singles], Singles]  # From noisy planes, the factor at each of their samples.
    is_white: bool


def clean_with_neighbours(
    picture: Picture,
    load: Callable[[Picture], Singles],
    field: NoiseField,
    clean: Callable[[Singles, Singles | None], Singles],
) -> Singles:
    """Denoises the working values that `load` gives of a picture, using its neighbours if any.

    `clean` is given planes, which it may overwrite, and the factor on the variance at each pixel.
    """
    if not picture.neighbours:
        return clean(load(picture), None)
    executor, own = picture.executor, load(picture)
    total, weights, squares = own.copy(), np.ones_like(own[0]), np.ones_like(own[0])
    own_gains = field.gains(own)
    taken, noise = [spread_sample(own)], float(own_gains.mean() * field.spectra.mean())
    for neighbour in picture.neighbours:
        other, is_inside = _laid_on(own, neighbour, load, field.is_white)
        some = spread_sample(np.where(is_inside, other, np.nan))
        if any(_is_copy(some, each, noise) for each in taken):
            continue
        taken.append(some)
        if field.is_white:
            _match_light(executor, own, other, noise**0.5)
        weight = _agreement(
            executor, _in_deviations(own, other, own_gains, field), field, is_inside
        )
        other *= weight
        total += other
        weights += weight
        squares += weight * weight
        del other, weight

    total /= weights
    shares = squares / weights**2
    if not field.is_white:
        shares = _as_measured(picture, own, total, shares)
    own -= total
    own_gains *= ((weights - 1) ** 2 + squares - 1) / weights**2 + np.float32(1e-6)
    del weights, squares
    estimate = clean(total, shares)
    deviations = np.sqrt(own_gains, out=own_gains)
    if field.is_white:
        return estimate + _changes(executor, own, deviations, field.spectra)
    # A filter would leave a camera's coarse grain in, so only what clearly stands out is kept.
    for plane, extra, deviation in zip(estimate, own, deviations, strict=True):
        plane += events(executor, extra / deviation, caution=_UNEVEN**0.5) * deviation
    return estimate


def _laid_on(
    own: Singles, neighbour: Picture, load: Callable[[Picture], Singles], is_white: bool
) -> tuple[Singles, Mask]:
    """The neighbour at each pixel of `own`, and where it has data. Elsewhere it repeats `own`."""
    executor, other = neighbour.executor, load(neighbour)
    known = np.ones(own.shape[1:], bool)
    if neighbour.known is not None:
        known &= neighbour.known.all(axis=0)
    if (affine := alignment.find(executor, own.sum(axis=0), other.sum(axis=0))) is not None:
        other, is_inside = alignment.warped(executor, other, affine)
        if not known.all():
            is_inside &= (
                alignment.warped(executor, known[None].astype(np.float32), affine)[0][0] > 0.99
            )
        known = is_inside
    if not is_white:
        alignment.match_tones(executor, own, other, known)
    np.copyto(other, own, where=~known)
    places, is_inside = motion.follow(executor, own.sum(axis=0), other.sum(axis=0), is_white)
    is_inside &= known.take(places)
    for plane in other:
        plane[:] = plane.take(places)
    np.copyto(other, own, where=~is_inside)
    return other, is_inside


def _as_measured(picture: Picture, own: Singles, merged: Singles, shares: Singles) -> Singles:
    """The shares of the variance that are left, raised by the part of the grain that repeats."""
    part = slice(None), *(middle_of(side) for side in own.shape[1:])
    before, after = (
        SensorSurvey(Source(each[part], channel_axis=0, threads=picture.source.threads)).findings
        for each in (own, merged)
    )
    if not (before and after):
        return shares
    left, usual = (after[0].mean_sigma / before[0].mean_sigma) ** 2, float(shares[part[1:]].mean())
    repeating = min(max((left - usual) / max(1 - usual, 1e-3), 0), _MOST_REPEATING)
    return np.asarray(repeating + (1 - repeating) * shares, np.float32)


def _is_copy(samples: Singles, others: Singles, variance: float) -> bool:
    """Whether two frames' samples come from the same exposure. NaN marks a missing sample."""
    powers = np.square(samples - others)
    return bool(np.nansum(powers) <= _COPY * 2 * variance * np.count_nonzero(powers >= 0))


def _match_light(executor: _core.Executor, own: Singles, other: Singles, deviation: float) -> None:
    """Gives `other`, in place, the local mean of `own`, and scales its contrast with that."""
    for plane, moved in zip(own, other, strict=True):
        wanted, present = (blurred(executor, each, _LIGHT_RADIUS) for each in (plane, moved))
        # The ratio of the two brightnesses, measured from the darkest area. It tends to 1 where the
        # brightness is within the noise of that area's.
        heights = present - min(wanted.min(), present.min())
        ratios = 1 + (wanted - present) * heights / (heights * heights + deviation * deviation)
        moved -= present
        moved *= ratios.clip(1 / _MOST_FLICKER, _MOST_FLICKER)
        moved += wanted


def _in_deviations(own: Singles, other: Singles, own_gains: Singles, field: NoiseField) -> Singles:
    """The difference of two frames over its noise, a channel at a time to save memory."""
    differences = field.gains(other)
    for plane, gains, mine, moved in zip(differences, own_gains, own, other, strict=True):
        plane[:] = (mine - moved) / np.sqrt(gains + plane)
    return differences


def _agreement(
    executor: _core.Executor, differences: Singles, field: NoiseField, is_inside: Mask
) -> Singles:
    """A neighbour's weight: 1 where the differences are noise, down to 0. It overwrites them."""
    levels = [differences]
    while len(levels) < len(_TESTS):
        levels.append(_core.halve(executor, pyramid.HALVING, levels[-1]))
    excess = None
    for level, planes in reversed([*enumerate(levels)]):
        responses = pyramid.block_responses(level).mean(axis=0)
        variances = (field.spectra @ responses @ responses).astype(np.float32)
        powers = np.square(planes, out=planes)
        powers /= variances[:, None, None]
        if not field.is_white:
            medians = [median_of(spread_sample(power)) / _MEDIAN_POWER for power in powers]
            own = _UNEVEN * np.clip(medians, 1, _MOST_UNDERSTATED).astype(np.float32)
            powers /= own[:, None, None]
        coarser, excess = excess, np.zeros_like(planes[:1])
        if coarser is not None:
            _core.add_doubled(executor, binomial(2), coarser, excess)
        for power in powers:
            for radius, full, half in _TESTS[level]:
                counted = power if radius < _WIDE else np.where(power < _PLAIN_POWER, power, 1)
                beyond = (_core.box_mean(executor, counted, radius) - full) / (half - full)
                np.maximum(excess[0], beyond.clip(0, _MOST_EXCESS), out=excess[0])
    assert excess is not None
    return np.asarray(is_inside / (1 + np.square(excess[0])))


def _changes(
    executor: _core.Executor, extra: Singles, deviations: Singles, spectra: Floats
) -> Singles:
    """Denoises `extra`, the frame minus the merged mean, which leaves the frame's real changes."""
    extra /= deviations
    for plane, spectrum in zip(extra, spectra, strict=True):
        blocks = CorrelatedFilter(_CHANGE_STRENGTH * spectrum[None], "fast")
        plane[...] = blocks.clean(executor, plane[None], None, no_progress)[0]
    return extra * deviations
