"""White noise, removed a part at a time (after Herbreteau and Kervrann 2023).

Each pass shrinks the groups of what is left of the noisy picture. Its result is the next pilot, and
with some of the noise mixed back in, the next input.
"""

from collections.abc import Sequence

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Effort, Progress, Singles
from dudenoise._image.subsets import bands
from dudenoise._models.patches.passes import GroupSettings

# The first estimate uses groups of 16 noisy patches. Larger groups would overfit the noise.
_START = GroupSettings(height=8, width=8, radius=16, members=16, updated=16, step=4, visits=2)
_START_RIDGE = 0.5
# Passes shrink along the members and along the samples by turns, beginning with the members.
_PASSES: dict[Effort, Sequence[GroupSettings]] = {
    "fast": [GroupSettings(height=6, width=6, radius=8, members=32, updated=32, step=4)],
    "balanced": [
        GroupSettings(height=6, width=6, radius=16, members=48, updated=48, step=4, visits=2),
        GroupSettings(height=8, width=8, radius=16, members=80, updated=48, step=4, visits=2),
    ]
    * 2,
    "best": [
        GroupSettings(height=6, width=6, radius=24, members=48, updated=48, step=3, visits=4),
        GroupSettings(height=8, width=8, radius=24, members=80, updated=48, step=3, visits=4),
    ]
    * 3,
}
# The share of the noise that would be left before the first pass, were it to fall evenly to none.
_KEPT = 0.75
# What has been removed is measured over this radius.
_RADIUS = 12


def denoise(
    executor: _core.Executor,
    noisy: Singles,
    effort: Effort,
    progress: Progress,
    variances: Singles | None = None,
    removable: float = 1.0,
) -> Singles:
    """The noise has a variance of 1, or else that of `variances`, a plane for all the channels.

    `removable` is the share of that which is really there, if some samples or frequencies lack it.
    """
    schedule = _PASSES[effort]
    left = np.ones_like(noisy)  # The share of the noise's variance that is in `current`.

    def filtered(
        grouping: _core.Grouping, how: _core.Shrinkage, guide: Singles, pilot: Singles
    ) -> Singles:
        amounts = left if variances is None else left * variances
        return _core.filter_groups(executor, grouping, how, guide, current, amounts, pilot)

    current = noisy.copy()
    start = _core.Shrinkage(True, _START_RIDGE, 1 + 1 / _START_RIDGE)
    pilot = filtered(_START.grouping(0), start, noisy, noisy)
    for turn, groups in enumerate(schedule):
        progress((turn + 1) / (len(schedule) + 1))
        shrinkage = _core.Shrinkage(turn % 2 == 0, ridge=1, gain=1)
        guide = current if turn else (pilot + 2 * noisy) / 3
        pilot = filtered(groups.grouping(turn), shrinkage, guide, pilot)
        del guide
        kept, kept_next = (_KEPT * (1 - (turn + ahead) / len(schedule)) for ahead in (1, 2))
        if kept == 0:
            break
        for band in bands(current):
            share = np.maximum(np.sqrt(left[band]), kept)
            current[band] = pilot[band] + kept / share * (current[band] - pilot[band])
        for channel in range(len(noisy)):
            removed = (noisy[channel] - current[channel]) ** 2
            removed /= 1 if variances is None else variances
            left[channel] = _core.box_mean(executor, removed, _RADIUS)
            del removed
        for band in bands(left):
            share = 1 - np.sqrt(np.maximum(left[band], 0) / removable)
            left[band] = np.maximum(share, kept_next + 0.01) ** 2
    return pilot
