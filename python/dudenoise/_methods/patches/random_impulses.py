"""Random impulses: outliers that take any level alike."""

import math
from dataclasses import dataclass

import numpy as np

from dudenoise._contexts import filters
from dudenoise._methods.patches import outliers
from dudenoise._methods.patches.job import Job, Scale
from dudenoise._methods.patches.outliers import Search
from dudenoise._methods.patches.passes import LARGE, QUICK, Plan
from dudenoise._noise import RandomImpulse
from dudenoise._pieces import Flat
from dudenoise._types import Effort, Mask, Singles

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


def _search(effort: Effort, delta: float) -> Search:
    rough, fine = 1 + math.ceil(10 * delta), 2 + math.ceil(6 * delta)
    groups = [QUICK] * rough + [LARGE] * {"fast": 0, "balanced": fine, "best": 2 * fine}[effort]
    heavy = 1 + 6 * delta
    plan = Plan(groups, (8 * heavy, heavy), relative_ridge=0.01, leaves_out=True)
    return Search(
        plan, len(groups) if effort == "best" else 2, math.ceil(1 + 20 * delta), len(groups)
    )


def remove(job: Job, noise: RandomImpulse) -> Mask:
    delta = noise._known("delta")
    black, white = job.source.impulse_ends
    if delta == 0 or black == white:
        return np.zeros(job.samples.shape, bool)
    scale = Scale.of(job.samples, job.known)
    noisy = job.working(scale)
    span = max(scale.level(white) - scale.level(black), 1e-6)
    gross = abs(noisy - filters.medians(job.executor, noisy)) > _GROSS * span
    uniform = _Uniform(delta / (1 - delta) / span)
    return outliers.remove(job, scale, noisy, uniform, _search(job.effort, delta), gross)
