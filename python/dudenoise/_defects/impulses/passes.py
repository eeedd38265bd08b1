"""The passes that predict samples from groups: how many, and with which patches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles
from dudenoise._engine.method import Halo
from dudenoise._image.patch_groups import GroupSettings
from dudenoise._image.pictures import Picture

# The degrees of freedom of the Student's t that widens the variances of an ill-fitting patch. With
# fewer, the variances follow the patch's own misfit more, and the group's model less.
_DEGREES = 20


# By the number of channels. Each size of patch nearly fills whole vectors of 16 samples.
QUICK = {
    1: GroupSettings(height=5, width=6, radius=8, members=48, updated=16, step=4),
    2: GroupSettings(height=4, width=4, radius=8, members=64, updated=16, step=3),
    3: GroupSettings(height=4, width=4, radius=8, members=80, updated=16, step=3),
    4: GroupSettings(height=4, width=4, radius=8, members=96, updated=16, step=3),
}
# Slower and more exact, for the later passes.
LARGE = {
    1: GroupSettings(height=6, width=8, radius=16, members=112, updated=24, step=3, visits=2),
    2: GroupSettings(height=5, width=6, radius=16, members=144, updated=24, step=3, visits=2),
    3: GroupSettings(height=5, width=5, radius=16, members=176, updated=24, step=3),
    4: GroupSettings(height=4, width=5, radius=16, members=192, updated=24, step=3),
}
# A sample draws on its groups' whole windows of search, and so do the groups that overlap those.
_REACH = 2 * max(2 * each.radius for each in LARGE.values())
HALO = Halo(rows=_REACH, columns=_REACH)
WORKING_BYTES = 26  # The memory for each sample, as `Method.working_bytes` reports it.


@dataclass(frozen=True)
class PassPlan:
    """The groups of each pass, and the ridge that regularises their covariance.

    The ridge falls from pass to pass. A high one repairs gross errors; a low one keeps detail.
    """

    groups: list[dict[int, GroupSettings]]
    ridges: tuple[float, float]  # In the first and the last pass.
    relative_ridge: float  # Added to that, as a share of the group's mean variance.
    leaves_out: bool  # Whether a patch is left out of the covariance that predicts it.


@dataclass(frozen=True)
class PredictionPass:
    executor: _core.Executor
    grouping: _core.Grouping
    prior: _core.Prior
    done: float  # From 0 for the first to 1 for the last.

    def predict(
        self, estimate: Singles, missing: Mask, wanted: Mask | None
    ) -> tuple[Singles, Singles]:
        """Each sample's mean and variance given the others. In no patch, its variance is 0."""
        pixels = None if wanted is None else np.logical_or.reduce(wanted)
        return _core.predict_from_groups(
            self.executor, self.grouping, self.prior, estimate, missing.view(np.uint8), pixels
        )


def passes(picture: Picture, plan: PassPlan) -> Iterator[PredictionPass]:
    count = len(plan.groups)
    first, last = plan.ridges
    for turn, groups in enumerate(plan.groups):
        done = turn / (count - 1) if count > 1 else 0.5
        ridge = first * (last / first) ** done
        prior = _core.Prior(ridge, plan.relative_ridge, _DEGREES, plan.leaves_out)
        yield PredictionPass(
            picture.executor, groups[len(picture.samples)].grouping(turn), prior, done
        )
        picture.progress((turn + 1) / count)
