"""The passes that predict samples from groups: how many, and with which patches."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._methods.patches.job import Job
from dudenoise._types import Mask, Singles

# Of the Student's t that widens the variances of an ill-fitting patch. Fewer trust the fit more.
_DEGREES = 20


class Groups(NamedTuple):
    """The fields of the core's `Grouping`. Passes turn a patch on its side by turns."""

    height: int
    width: int
    radius: int
    members: int
    updated: int
    step: int
    visits: int = 1

    def grouping(self, turn: int) -> _core.Grouping:
        sides = (self.height, self.width) if turn % 2 == 0 else (self.width, self.height)
        return _core.Grouping(
            *sides, self.radius, self.members, self.updated, self.step, turn, self.visits
        )


# By the number of channels. Each size of patch nearly fills whole vectors of 16 samples.
QUICK = {
    1: Groups(5, 6, 8, 48, 16, 4),
    2: Groups(4, 4, 8, 64, 16, 3),
    3: Groups(4, 4, 8, 80, 16, 3),
    4: Groups(4, 4, 8, 96, 16, 3),
}
LARGE = {
    1: Groups(6, 8, 16, 112, 24, 3, visits=2),
    2: Groups(5, 6, 16, 144, 24, 3, visits=2),
    3: Groups(5, 5, 16, 176, 24, 3),
    4: Groups(4, 5, 16, 192, 24, 3),
}


@dataclass(frozen=True)
class Plan:
    """The ridge falls from pass to pass: a stiff model mends gross errors, a supple one details."""

    groups: list[dict[int, Groups]]
    ridges: tuple[float, float]
    relative_ridge: float
    leaves_out: bool


@dataclass(frozen=True)
class Pass:
    executor: _core.Executor
    grouping: _core.Grouping
    prior: _core.Prior
    done: float  # From 0 for the first to 1 for the last.

    def predict(
        self, estimate: Singles, missing: Mask, wanted: Mask | None
    ) -> tuple[Singles, Singles]:
        """Each sample's mean and variance given the others. Out of reach, the variance is 0."""
        pixels = None if wanted is None else np.logical_or.reduce(wanted)
        return _core.predict_from_groups(
            self.executor, self.grouping, self.prior, estimate, missing.view(np.uint8), pixels
        )


def passes(job: Job, plan: Plan) -> Iterator[Pass]:
    count = len(plan.groups)
    first, last = plan.ridges
    for turn, groups in enumerate(plan.groups):
        done = turn / (count - 1) if count > 1 else 0.5
        ridge = first * (last / first) ** done
        prior = _core.Prior(ridge, plan.relative_ridge, _DEGREES, plan.leaves_out)
        yield Pass(job.executor, groups[len(job.samples)].grouping(turn), prior, done)
        job.progress((turn + 1) / count)
