"""Random impulses: outliers that take any level alike."""

import math
from dataclasses import dataclass

import numpy as np

from dudenoise._base.types import Effort, Mask, Singles
from dudenoise._image.subsets import Flat
from dudenoise._models import filters
from dudenoise._models.patches import outliers
from dudenoise._models.patches.outliers import OutlierSearch
from dudenoise._models.patches.passes import LARGE, QUICK, PassPlan
from dudenoise._models.pictures import Picture, Scale
from dudenoise._noise import RandomImpulse

# At the start, a sample is distrusted if it lies this share of the range from its median.
_GROSS = 0.3


@dataclass
class _Uniform:
    level: float
    # Below ½, for the least squared error would change every sample a little.
    least_suspicion: float = 0.3

    def odds(self, errors: Singles, at: Flat) -> Singles:
        return np.full_like(errors, self.level)

    def learn(self, errors: Singles, suspicion: Singles) -> None:
        pass

    def review(self, suspicion: Singles) -> None:
        pass


def _search(effort: Effort, delta: float) -> OutlierSearch:
    rough, fine = 1 + math.ceil(10 * delta), 2 + math.ceil(6 * delta)
    groups = [QUICK] * rough + [LARGE] * {"fast": 0, "balanced": fine, "best": 2 * fine}[effort]
    heavy = 1 + 6 * delta
    plan = PassPlan(groups, ridges=(8 * heavy, heavy), relative_ridge=0.01, leaves_out=True)
    return OutlierSearch(
        plan,
        thorough=len(groups) if effort == "best" else 2,
        settling=math.ceil(1 + 20 * delta),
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
