"""Removes hot pixels: outliers on one side, of any height, that come in clumps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dudenoise._base.types import Array, Bytes, Mask, Singles
from dudenoise._defects.impulses import outliers
from dudenoise._defects.impulses.outliers import OutlierSearch
from dudenoise._defects.impulses.passes import LARGE, QUICK, PassPlan
from dudenoise._defects.spots import developed, mosaics, suspects, transients, wide_mosaics
from dudenoise._defects.spots.screen import Screen
from dudenoise._defects.spots.suspects import Suspects
from dudenoise._defects.spots.terrain import Terrain
from dudenoise._image.mosaics import BAYER, planes
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.subsets import Flat
from dudenoise._noise import HotPixels

WORKING_BYTES = 40  # The memory for each sample, as `Method.working_bytes` reports it.

# The patch groups of each pass. More passes and larger groups predict better, and take longer.
_GROUPS = {
    "fast": [QUICK] * 3,  # Only for a mosaic, whose colours are too sparse to interpolate.
    "balanced": [QUICK] + [LARGE] * 3,
    "best": [QUICK] * 2 + [LARGE] * 6,
}
# The ridge in the first and the last pass, and the relative one. Higher ridges mend gross errors,
# and lower ones keep detail.
_RIDGES, _RELATIVE_RIDGE = (0.03, 0.003), 0.03
# The passes that look everywhere, and those that run even if no doubt remains. More find fainter
# spots, and take longer.
_THOROUGH_PASSES, _THOROUGH_PASSES_AT_BEST = 1, 3
_LEAST_PASSES, _LEAST_PASSES_AT_BEST = 2, 6
_SETTLING_PASSES = 3  # The results after these are averaged. Fewer let unsettled ones in.
# The typical spot is at least this many times as high as the typical error. Lower finds fainter
# spots, but takes skewed grain for them.
_LEAST_HEIGHT = 6
_HEIGHT_FLOOR = 1e-2  # In working units. It keeps that height above 0 on a frame without grain.
_ERROR_STEP = 7  # The typical error is the median of one in this many. More is quicker and rougher.
# In fitting the typical height, no error counts as less than the least height divided by this. More
# lets errors near 0 drag the fit down.
_ERROR_RANGE = 10
# The prior of the rates is worth this many samples. More is steadier, and adapts less to the frame.
_PRIOR_SAMPLES = 200
# The prior rate of spots, for a sample with no spot beside it, with one at a corner, and with one
# at a side. Higher rates remove fainter spots, and more grain.
_PRIOR_RATES = np.array([0.0005, 0.05, 0.1])
# The odds that a withheld sample has a little of a spot's charge, rather than all or none. Higher
# cleans rims more fully, and changes more good samples.
_RIM_ODDS = 0.07
_CERTAIN_ODDS = 1e6  # For hits that other frames prove. It is meant to outweigh any prediction.
# The models learn from a quarter of the samples, within these bounds. More would fit them better,
# but cost a small frame half of its time.
_FITTED = 3000, 20_000
_USUAL_RISE = 4  # In deviations. The screen finds a spot from about this height on.
_ROUGH_SCALE = 2000  # Interpolation works at any scale, so this many samples are enough to set it.


class _Spots:
    """The `Outliers` model of hot pixels: log-logistic heights, and a higher rate beside a spot."""

    least_suspicion = 0.5

    def __init__(self, sides: Array, found: Suspects, strength: float) -> None:
        # 1 where a sample could be a bright spot, −1 where a dark one, and else 0.
        self._sides, self._strength = sides.ravel(), np.float32(strength)
        self._is_rim, self._is_certain = found.withheld.ravel(), found.certain.ravel()
        # For each sample, its index in the rates: 1 with a spot at a corner, and 2 with one at a
        # side.
        self._company: Bytes = np.zeros(sides.size, np.uint8)
        self._odds = _PRIOR_RATES.astype(np.float32)
        self._height = self._rim_height = 0.0  # Typical heights, set by the first call of `odds`.

    def review(self, suspicion: Singles) -> None:
        spots = np.pad(suspicion > 0.5, ((0, 0), (1, 1), (1, 1)))
        beside = spots[:, :, :-2] | spots[:, :, 2:]
        at_side = beside[:, 1:-1] | spots[:, :-2, 1:-1] | spots[:, 2:, 1:-1]
        near = at_side | beside[:, :-2] | beside[:, 2:]
        self._company = (near.view(np.uint8) + at_side).ravel()
        accompanied = np.flatnonzero(self._company)
        counts, spotted = (
            np.bincount(self._company[accompanied], weights, 3).astype(float)
            for weights in (None, suspicion.ravel()[accompanied])
        )
        counts[0], spotted[0] = suspicion.size - counts.sum(), suspicion.sum() - spotted.sum()
        rates = (np.maximum(spotted, 0) + _PRIOR_SAMPLES * _PRIOR_RATES) / (counts + _PRIOR_SAMPLES)
        self._odds = (rates / (1 - rates)).astype(np.float32)

    def odds(self, errors: Singles, at: Flat) -> Singles:
        if not self._height:
            self._height = self._rim_height = self._least_height(errors)
        sides = self._sides[at]
        some = np.flatnonzero(sides)  # Most samples cannot be spots.
        at = some + at.start if isinstance(at, slice) else at[some]
        heights = np.maximum(errors[some] * sides[some], 0)
        odds = np.zeros_like(errors)
        odds[some] = self._strength * (
            self._odds.take(self._company[at]) * _density(heights, self._height)
            + self._is_rim[at] * np.float32(_RIM_ODDS) * _density(heights, self._rim_height)
            + self._is_certain[at] * np.float32(_CERTAIN_ODDS)
        )
        return odds

    def learn(self, errors: Singles, suspicion: Singles) -> None:
        least = self._least_height(errors)
        logs = np.log(np.maximum(abs(errors), least / _ERROR_RANGE) / least)
        self._height = least * max(
            float(np.exp((suspicion * logs).sum() / (suspicion.sum() + 1))), 1
        )

    @staticmethod
    def _least_height(errors: Singles) -> float:
        return max(_LEAST_HEIGHT * float(np.median(abs(errors[::_ERROR_STEP]))), _HEIGHT_FLOOR)


def _density(heights: Singles, typical: float) -> Singles:
    """The log-logistic density of `heights`, with shape 2 and the median `typical`."""
    ratios = heights / np.float32(typical)
    falling = 1 / (1 + ratios * ratios)
    return np.asarray(ratios * falling * falling * np.float32(2 / typical))


def remove(picture: Picture, noise: HotPixels) -> Mask:
    """Cleans `picture` in place, and returns the mask of the spots."""
    if picture.source.period > BAYER:
        return _remove_from_wide_mosaic(picture, noise)
    if (replaced := developed.remove(picture)) is not None:
        return replaced
    if picture.effort == "fast" and not picture.source.is_mosaic:
        return _remove_by_interpolation(picture, noise)
    scale = Scale.of(picture.samples, picture.known)
    noisy = picture.working(scale)
    found = _stacked(_suspects(picture, scale, noisy, 1))
    sides = found.possible.astype(np.int8)
    if noise.dark:
        dark = _stacked(_suspects(picture, scale, -noisy, -1))
        sides[dark.gross | (dark.possible & ~found.possible)] = -1
        sides[found.gross] = 1
        found = Suspects(*map(np.logical_or, found, dark))
    plan = PassPlan(
        _GROUPS[picture.effort], ridges=_RIDGES, relative_ridge=_RELATIVE_RIDGE, leaves_out=True
    )
    search = OutlierSearch(
        plan,
        thorough=_THOROUGH_PASSES_AT_BEST if picture.effort == "best" else _THOROUGH_PASSES,
        settling=_SETTLING_PASSES,
        least=_LEAST_PASSES_AT_BEST if picture.effort == "best" else _LEAST_PASSES,
        fitted=min(max(noisy.size // 4, _FITTED[0]), _FITTED[1]),
    )
    spots = _Spots(sides, found, picture.strength.luma)
    masks = found.gross, found.withheld, found.possible | found.withheld
    return outliers.remove(picture, scale, noisy, spots, search, *masks)


def _remove_by_interpolation(picture: Picture, noise: HotPixels) -> Mask:
    scale = Scale.of(picture.samples, picture.known, count=_ROUGH_SCALE)
    noisy, ends = picture.working(scale), picture.extent()
    replaced = np.zeros(noisy.shape, bool)
    for index, plane in enumerate(noisy):
        for side in (1, -1) if noise.dark else (1,):
            terrain = _terrain(picture, scale, plane if side > 0 else -plane, index)
            screen = Screen.of(terrain)
            marks = suspects.marks_of(screen, _black(scale, side))
            if picture.neighbours:
                others = _other_frames(picture, scale, index, side)
                marks = transients.weigh(Suspects.of(marks), screen, others).in_place_of(marks)
            at = screen.kernel.mend(picture.executor, marks, terrain.quantum, terrain.samples)
            at = at if terrain.gaps is None else at[~terrain.gaps.take(at)]
            picture.channel(index).replace_at(at, scale, side * terrain.samples.take(at), ends)
            replaced[index].put(at, True)
    return replaced


def _remove_from_wide_mosaic(picture: Picture, noise: HotPixels) -> Mask:
    """The picture holds a few of the mosaic's planes, so the whole frame is mended once for all."""
    source, key = picture.source, wide_mosaics.mend
    if source.findings.get(key, (None,))[0] != picture.frame:
        at = slice(picture.frame, picture.frame + 1)
        known = None if source.finite is None else source.finite[at]
        scale = Scale.of(source.frames[at], known)
        (frame,) = replace(picture, samples=source.frames[at], known=known).working(scale)
        spots = np.zeros(frame.shape, bool)
        for side in (1, -1) if noise.dark else (1,):
            frame *= side
            spots |= wide_mosaics.mend(source.executor, frame, source.period, picture.strength.luma)
            frame *= side
        mended = (planes(each, source.period) for each in (frame, spots))
        source.findings[key] = picture.frame, scale, *mended
    own = slice(picture.first_plane, picture.first_plane + len(picture.samples))
    _, scale, values, spots = source.findings[key]
    replaced = picture.only_known(spots[own])
    picture.replace(replaced, scale, values[own], source.extent)
    return replaced


def _terrain(picture: Picture, scale: Scale, plane: Singles, channel: int) -> Terrain:
    quantum = 1 / scale.unit if picture.has_whole_numbers() else 0.0
    known = None if picture.known is None else picture.known[channel]
    terrain = Terrain.of(picture.executor, plane, quantum, known)
    # The screen has thresholds in place of odds. In Gaussian grain, the two move together like
    # this.
    share = max(1 - 2 * math.log(picture.strength.luma) / _USUAL_RISE**2, 0.5) ** 0.5
    return replace(terrain, block_roughness=terrain.block_roughness * np.float32(share))


def _black(scale: Scale, side: int) -> float | None:
    """The working value of no light, or None for a plane that was negated to find dark spots."""
    return scale.level(0) if side > 0 else None


def _other_frames(picture: Picture, scale: Scale, channel: int, side: int) -> Iterator[Singles]:
    return (each.channel(channel).working(scale)[0] * side for each in picture.neighbours)


def _suspects(picture: Picture, scale: Scale, stack: Singles, side: int) -> Iterator[Suspects]:
    """Yields the suspects of each plane of `stack`, the working values times `side`."""
    terrains = (_terrain(picture, scale, plane, index) for index, plane in enumerate(stack))
    if picture.source.is_mosaic:
        yield from mosaics.find(terrains)
        return
    for index, screen in enumerate(map(Screen.of, terrains)):
        found = suspects.everywhere(screen, suspects.marks_of(screen, _black(scale, side)))
        yield transients.weigh(found, screen, _other_frames(picture, scale, index, side))


def _stacked(found: Iterator[Suspects]) -> Suspects:
    return Suspects(*map(np.stack, zip(*found, strict=True)))
