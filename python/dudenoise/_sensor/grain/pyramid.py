"""Removes grain on each level of a pyramid, since small blocks miss its strong low frequencies.

Every level of a pyramid is filtered by itself, from the coarsest on, and then takes its lowest
frequencies from the level that is coarser.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Effort, Floats, Progress, Singles
from dudenoise._image.patch_groups import GroupSettings
from dudenoise._noise.grain import GRID

_LEVELS = 4  # More levels remove coarser grain, but a fifth would smooth the picture's own shading.
SHORTEST_SIDE = 2 * _core.BLOCK_SIDE  # Of an image that is worth halving.
# The low-pass filter that is applied before every second sample is dropped.
HALVING = [tap / 32 for tap in (-1, 0, 9, 16, 9, 0, -1)]
# A level is filtered in strips of about this many pixels, each with a margin of this many rows.
# Smaller strips need less memory, but more of the work goes into their margins.
_STRIP_PIXELS, _STRIP_MARGIN = 2**22, 32

# Each pair is for luma and chroma. The floor is the share of the spectrum's peak that is added at
# every frequency, since a camera leaves more fine grain beside edges than on flat areas. The
# strength multiplies the sum. Higher values leave less grain and less texture.
_FLOORS, _STRENGTHS = (0.035, 0.07), (1.0, 1.5)
# The weights of a DCT coefficient's own power and of the adjacent frequencies' (the core's
# `Threshold`). By its own power alone, a coefficient is halved at 1 / √0.065 = 3.9 standard
# deviations. Higher weights keep more texture and more grain.
_OWN, _ADJACENT = 0.065, 0.12
# Further factors on the variance of luma and chroma for patch groups, which remove less than DCT
# blocks do. They trade off as `_STRENGTHS` do.
_GROUP_STRENGTHS = 1.25, 1.9
# The share of the grain's variance that groups leave on flat areas, which blocks then remove. A
# higher share gives smoother flat areas and less faint texture.
_LEFT_BY_GROUPS = 0.075
# A first estimate takes from the coarser level the band that a binomial filter of this order
# passes. A higher order narrows that band, so it relies more on the level's own filtering.
_FIRST_ORDER = 4


class GroupPass(NamedTuple):
    groups: GroupSettings
    along_members: bool = True


class GrainSchedule(NamedTuple):
    coarse_strength: float  # Coarse levels hold more of the picture, so they are filtered less.
    # Each pass's result is the pilot for the next. Their errors differ, so the results are
    # averaged.
    passes: Sequence[GroupPass] = ()
    last_order: int = _FIRST_ORDER  # A higher order takes less from the coarser level.


# `GroupSettings` describes the trade-offs. "best" mixes sizes of patch and of group.
_QUICK = GroupSettings(height=8, width=8, radius=16, members=32, updated=32, step=4, visits=2)
_SMALL = GroupSettings(height=6, width=6, radius=16, members=24, updated=24, step=3, visits=3)
_MANY = GroupSettings(height=6, width=6, radius=24, members=128, updated=64, step=3, visits=2)
_LARGE = GroupSettings(height=9, width=9, radius=24, members=32, updated=32, step=3, visits=6)
_SCHEDULES: dict[Effort, GrainSchedule] = {
    "fast": GrainSchedule(coarse_strength=0.8),
    "balanced": GrainSchedule(coarse_strength=0.6, passes=[GroupPass(_QUICK)], last_order=24),
    "best": GrainSchedule(
        coarse_strength=0.6,
        passes=[
            GroupPass(_SMALL),
            GroupPass(_MANY, along_members=False),
            GroupPass(_LARGE),
        ],
        last_order=32,
    ),
}


def binomial(order: int) -> list[float]:
    return [math.comb(order, tap) / 2**order for tap in range(order + 1)]


def shrink_blocks(
    executor: _core.Executor, samples: Singles, variances: Singles, gains: Singles
) -> Singles:
    return _core.shrink_blocks(executor, samples, variances, gains, _OWN, _ADJACENT)


@dataclass(frozen=True)
class PyramidFilter:
    executor: _core.Executor
    spectra: Floats  # Of the grain on each colour axis, as `GrainProfile.spectra` gives them.
    effort: Effort

    def clean(self, noisy: Singles, gains: Singles, progress: Progress, level: int = 0) -> Singles:
        """Denoises a level and those below it. `gains` scales the variance at each pixel."""
        coarse = None
        if level + 1 < _LEVELS and min(gains.shape) >= SHORTEST_SIDE:
            coarse = self.clean(
                _core.halve(self.executor, HALVING, noisy),
                gains[::2, ::2].copy(),
                lambda done: progress(done / 4),
                level + 1,
            )
        variances, result = self._variances(level), np.empty_like(noisy)
        strips = list(_strips(*gains.shape))
        for (rows, own), report in with_progress(strips, lambda done: progress((1 + 3 * done) / 4)):
            below = None if coarse is None else coarse[:, rows.start // 2 : (rows.stop + 1) // 2]
            samples = np.ascontiguousarray(noisy[:, rows])
            strip = _PyramidStrip(self.executor, samples, variances, gains[rows], below)
            result[:, rows][:, own] = strip.cleaned(_SCHEDULES[self.effort], report)[:, own]
        return result

    def _variances(self, level: int) -> Singles:
        """The grain's variance in each DCT coefficient of a block on this level."""
        floors, strengths = (_by_axis(pair, len(self.spectra)) for pair in (_FLOORS, _STRENGTHS))
        spectra = strengths * (self.spectra + floors * self.spectra.max((1, 2), keepdims=True))
        responses = block_responses(level)
        strength = _SCHEDULES[self.effort].coarse_strength if level else 1
        return np.asarray(strength * responses @ spectra @ responses.T, np.float32)


@dataclass(frozen=True)
class _PyramidStrip:
    """Some rows of one level."""

    executor: _core.Executor
    noisy: Singles
    variances: Singles
    gains: Singles
    coarse: Singles | None  # The same rows of the next level, already clean.

    def cleaned(self, schedule: GrainSchedule, progress: Progress) -> Singles:
        passes = schedule.passes
        estimate = self._shrunk(self.noisy, 1, _FIRST_ORDER)
        if not passes:
            return estimate
        # Groups take the grain to be white, so they get the variance near its spectrum's peak.
        detail = self.variances.reshape(len(self.noisy), -1)[:, 1:]
        typical = (np.square(detail).sum(axis=1) / detail.sum(axis=1))[:, None, None]
        variances = (typical * _by_axis(_GROUP_STRENGTHS, len(typical))).astype(np.float32)
        variances, total = variances * self.gains, np.zeros_like(estimate)
        for turn, ((groups, along_members), _) in enumerate(with_progress(passes, progress)):
            shrinkage = _core.Shrinkage(along_members, ridge=1, gain=1)
            images = estimate[:1], self.noisy, variances, estimate  # Patches match by their luma.
            estimate = _core.filter_groups(self.executor, groups.grouping(turn), shrinkage, *images)
            total += estimate
            if turn + 1 < len(passes):
                estimate = self._shrunk(estimate, _LEFT_BY_GROUPS, _FIRST_ORDER)
        total /= len(passes)
        return self._shrunk(total, _LEFT_BY_GROUPS, schedule.last_order)

    def _shrunk(self, samples: Singles, share: float, order: int) -> Singles:
        """Removes a `share` of the grain's variance, and takes the coarse level's low band."""
        variances = share * self.variances
        result = shrink_blocks(self.executor, samples, variances, self.gains)
        if self.coarse is not None:
            missing = self.coarse - _core.halve(self.executor, HALVING, result)
            _core.add_doubled(self.executor, binomial(order), missing, result)
        return result


@cache
def block_responses(level: int) -> Floats:
    """How much of the power at each frequency of `GRID` reaches each cosine of a level's block."""

    def power(taps: Floats, spacing: int) -> Floats:
        waves = np.exp(1j * np.pi * spacing * np.outer(np.arange(taps.shape[-1]), GRID))
        return np.asarray(abs(taps @ waves) ** 2)

    places = np.arange(_core.BLOCK_SIDE)
    cosines = np.cos(np.pi * np.outer(places, places + 0.5) / _core.BLOCK_SIDE)
    responses = power(cosines / np.linalg.norm(cosines, axis=1, keepdims=True), 2**level)
    for finer in range(level):
        responses *= power(np.array(HALVING), 2**finer)
    return responses / len(GRID)


def _by_axis(luma_and_chroma: tuple[float, float], axes: int) -> Floats:
    luma, chroma = luma_and_chroma
    return np.array([luma, chroma, chroma])[:axes, None, None]


def _strips(height: int, width: int) -> Iterator[tuple[slice, slice]]:
    """Yields each strip's rows with their margin, and the slice of those without it.

    Strips start on even rows, so that they line up with the coarser level.
    """
    count = math.ceil(height / max(_STRIP_PIXELS / width, 8 * _STRIP_MARGIN))
    rows = 2 * math.ceil(height / count / 2)
    for top in range(0, height, rows):
        first = max(top - _STRIP_MARGIN, 0)
        yield (
            slice(first, min(top + rows + _STRIP_MARGIN, height)),
            slice(top - first, top - first + rows),
        )
