"""Removes noise that is correlated between pixels: by DCT blocks, and then by patch groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Effort, Floats, Progress, Singles
from dudenoise._image.patch_groups import GroupSettings
from dudenoise._sensor.filters.pyramid import Level, PyramidFilter, block_responses

_LEVELS = 4  # More levels remove coarser grain, but a fifth would smooth the picture's own shading.

# Each pair is for luma and chroma. The floor is the share of the spectrum's peak that is added at
# every frequency, since a camera leaves more fine grain beside edges than on flat areas. The
# strength multiplies the sum. Higher values leave less grain and less texture.
_FLOORS, _STRENGTHS = (0.035, 0.07), (1.0, 1.5)
# Further factors on the variance of luma and chroma for patch groups, which remove less than DCT
# blocks do. They trade off as `_STRENGTHS` do.
_GROUP_STRENGTHS = 1.25, 1.9
# The share of the grain's variance that groups leave on flat areas, which blocks then remove. A
# higher share gives smoother flat areas and less faint texture.
_LEFT_BY_GROUPS = 0.075
# A pilot takes from the coarser level the band that a binomial filter of this order
# passes. A higher order narrows that band, so it relies more on the level's own filtering.
_PILOT_ORDER = 2
# This share of the noise that was removed from luma is put back. It holds the faintest texture,
# without which surfaces look like wax. More would show as grain.
_LUMA_KEPT = 0.035
# A point of light that stands this many deviations high in the result gets half of its loss back.
# Lower keeps fainter stars, and more grain.
_POINT = 0.6


class GroupPass(NamedTuple):
    groups: GroupSettings
    along_members: bool = True


class GrainSchedule(NamedTuple):
    coarse_strength: float  # Coarse levels hold more of the picture, so they are filtered less.
    last_order: int  # As `_PILOT_ORDER`, for the result.
    # Each pass's result is the pilot for the next. Their errors differ, so the results are
    # averaged.
    passes: Sequence[GroupPass] = ()


# `GroupSettings` describes the trade-offs. "best" mixes sizes of patch and of group.
_QUICK = GroupSettings(height=8, width=8, radius=16, members=32, updated=32, step=4, visits=1)
_SMALL = GroupSettings(height=6, width=6, radius=16, members=24, updated=24, step=3, visits=3)
_MANY = GroupSettings(height=6, width=6, radius=24, members=128, updated=64, step=3, visits=2)
_LARGE = GroupSettings(height=9, width=9, radius=24, members=32, updated=32, step=3, visits=6)
_SCHEDULES: dict[Effort, GrainSchedule] = {
    "fast": GrainSchedule(coarse_strength=0.8, last_order=4),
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


def reach(effort: Effort) -> int:
    """How far a group searches or a block extends on the coarsest level, in the image's pixels."""
    radii = [each.groups.radius for each in _SCHEDULES[effort].passes]
    return max([_core.BLOCK_SIDE, *radii]) << (_LEVELS - 1)


@dataclass
class CorrelatedFilter(PyramidFilter):
    spectra: Floats  # Of the noise on each axis, as `NoiseModel.spectra` gives them.
    effort: Effort
    keeps_texture: bool = False  # Whether luma gets back faint points and a little of its noise.
    levels = _LEVELS

    def clean_level(self, level: Level, progress: Progress) -> Singles:
        return level.in_strips(self._clean_strip, progress)

    def _clean_strip(self, strip: Level, progress: Progress) -> Singles:
        estimate = self._filtered(strip, progress)
        if self.keeps_texture and strip.number == 0:
            least = _POINT * float(self.spectra[0].mean()) ** 0.5
            luma = strip.noisy[0], estimate[0], strip.factors
            estimate[0] = _core.keep_points(strip.executor, *luma, least, _LUMA_KEPT)
        return estimate

    def _variances(self, number: int) -> Floats:
        """The noise's variance in each DCT coefficient of a block on this level."""
        floors, strengths = (_by_axis(pair, len(self.spectra)) for pair in (_FLOORS, _STRENGTHS))
        spectra = strengths * (self.spectra + floors * self.spectra.max((1, 2), keepdims=True))
        responses = block_responses(number)
        strength = _SCHEDULES[self.effort].coarse_strength if number else 1
        return np.asarray(strength * responses @ spectra @ responses.T)

    def _filtered(self, strip: Level, progress: Progress) -> Singles:
        variances = self._variances(strip.number)

        def shrunk(samples: Singles, share: float, order: int = _PILOT_ORDER) -> Singles:
            return strip.with_low_band(strip.shrunk(samples, share * variances), order)

        _, last_order, passes = _SCHEDULES[self.effort]
        if not passes:
            return shrunk(strip.noisy, 1, last_order)
        estimate = shrunk(strip.noisy, 1)
        # Groups take the noise to be white, so they get the variance near its spectrum's peak.
        detail = variances.reshape(len(estimate), -1)[:, 1:]
        typical = np.square(detail).sum(axis=1) / detail.sum(axis=1)
        typical = (typical * _by_axis(_GROUP_STRENGTHS, len(typical)).ravel()).astype(np.float32)
        factors = np.ones_like(estimate[0]) if strip.factors is None else strip.factors
        grainy, results = (strip.noisy, typical, factors[None]), []
        for turn, ((groups, along_members), _) in enumerate(with_progress(passes, progress)):
            how = groups.grouping(turn), _core.Shrinkage(along_members, ridge=1, gain=1)
            # Patches are matched by their luma.
            estimate = _core.filter_groups(strip.executor, *how, estimate[:1], *grainy, estimate)
            results.append(estimate)
            if turn + 1 < len(passes):
                estimate = shrunk(estimate, _LEFT_BY_GROUPS)
        if len(results) > 1:
            estimate = sum(results[1:], start=results[0]) / np.float32(len(results))
        return shrunk(estimate, _LEFT_BY_GROUPS, last_order)


def _by_axis(luma_and_chroma: tuple[float, float], axes: int) -> Floats:
    luma, chroma = luma_and_chroma
    return np.array([luma, chroma, chroma])[:axes, None, None]
