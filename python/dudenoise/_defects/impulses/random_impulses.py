"""Random impulses: outliers that are uniformly distributed over the levels."""

import math
from dataclasses import dataclass

import numpy as np

from dudenoise._base.types import Effort, Mask, Singles
from dudenoise._defects.impulses import outliers
from dudenoise._defects.impulses.outliers import OutlierSearch
from dudenoise._defects.impulses.passes import LARGE, QUICK, PassPlan
from dudenoise._image import filters
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.subsets import Flat
from dudenoise._noise import RandomImpulse

# At the start, a sample is distrusted if it lies this share of the range from its local median. A
# lower share catches more impulses at once, but also more real detail.
_GROSS = 0.3
# Numbers of passes, as (a, b) in a + b × delta: with quick groups, with large groups, and before
# the results start to be averaged. More passes converge further, and take longer.
_QUICK_PASSES, _LARGE_PASSES, _SETTLING_PASSES = (1, 10), (2, 6), (1, 20)
# Below "best", only this many passes predict every sample. More find more impulses, but are slower.
_THOROUGH_PASSES = 2
# The first ridge as a multiple of the last, the last's growth with delta, and the relative ridge.
# `PassPlan` describes the trade-off.
_FIRST_RIDGE, _RIDGE_GROWTH, _RELATIVE_RIDGE = 8, 6, 0.01


@dataclass
class _Uniform:
    level: float
    # Below ½, since the least squared error would move every sample a little. A lower value comes
    # nearer to that, but changes more clean samples.
    least_suspicion: float = 0.3

    def odds(self, errors: Singles, at: Flat) -> Singles:
        return np.full_like(errors, self.level)

    def learn(self, errors: Singles, suspicion: Singles) -> None:
        pass

    def review(self, suspicion: Singles) -> None:
        pass


def _search(effort: Effort, delta: float) -> OutlierSearch:
    rough, fine = (a + math.ceil(b * delta) for a, b in (_QUICK_PASSES, _LARGE_PASSES))
    groups = [QUICK] * rough + [LARGE] * {"fast": 0, "balanced": fine, "best": 2 * fine}[effort]
    heavy = 1 + _RIDGE_GROWTH * delta
    plan = PassPlan(
        groups,
        ridges=(_FIRST_RIDGE * heavy, heavy),
        relative_ridge=_RELATIVE_RIDGE,
        leaves_out=True,
    )
    return OutlierSearch(
        plan,
        thorough=len(groups) if effort == "best" else _THOROUGH_PASSES,
        settling=math.ceil(_SETTLING_PASSES[0] + _SETTLING_PASSES[1] * delta),
        least=len(groups),
    )


def remove(picture: Picture, noise: RandomImpulse) -> Mask:
    delta = noise._known("delta")
    black, white = picture.source.impulse_ends
    if delta == 0 or black == white:
        return np.zeros(picture.samples.shape, bool)
    scale = Scale.of(picture.samples, picture.known)
    noisy = picture.working(scale)
    span = max(scale.level(white) - scale.level(black), 1e-6)
    gross = abs(noisy - filters.medians(picture.executor, noisy)) > _GROSS * span
    uniform = _Uniform(delta / (1 - delta) / span)
    return outliers.remove(picture, scale, noisy, uniform, _search(picture.effort, delta), gross)
