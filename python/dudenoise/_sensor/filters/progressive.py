"""White noise, removed a part at a time (after Herbreteau and Kervrann 2023).

Each pass shrinks the patch groups of its input. Its result is the next pass's pilot and, with some
of the noise mixed back in, the next pass's input.
"""

from collections.abc import Sequence

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Effort, Progress, Singles
from dudenoise._image.patch_groups import GroupSettings
from dudenoise._image.subsets import bands

# The first estimate uses groups of 16 noisy patches. Larger groups would overfit the noise.
_START = GroupSettings(height=8, width=8, radius=16, members=16, updated=16, step=4, visits=2)
# The first estimate's ridge, as a multiple of the noise's variance. Its gain is 1 + 1 / this, which
# removes a component of pure noise entirely. A higher ridge removes more of the detail too.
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
# After pass k of n, `_KEPT` × (1 − k / n) of the noise's amplitude is mixed back in. A higher share
# lets later passes recover more detail, but leaves them more noise to remove.
_KEPT = 0.75
# The noise removed so far is measured over this radius. A larger one is steadier but less local.
_RADIUS = 12
# The amplitude that is taken to be left exceeds the next pass's target by at least this much, so
# that the variance is never 0. A higher floor smooths more where little noise is left.
_LEAST_SURPLUS = 0.01
# The first pass matches patches on a blend of the first estimate and this many parts of the noisy
# picture. More keep detail that the estimate lost, and let more noise into the matching.
_NOISY_PARTS = 2


def radius(effort: Effort) -> int:
    """How far a group searches."""
    return max(groups.radius for groups in (_START, *_PASSES[effort]))


def denoise(
    executor: _core.Executor,
    noisy: Singles,
    effort: Effort,
    progress: Progress,
    variances: Singles | None = None,
    removable: float = 1.0,
) -> Singles:
    """Removes white noise of variance 1, or of `variances`, one plane for all the channels.

    `removable` is the share of that which is really there, if some samples or frequencies lack it.
    """
    schedule = _PASSES[effort]
    left = np.ones_like(noisy)  # The share of the noise's variance that is in `current`.

    def filtered(
        grouping: _core.Grouping, how: _core.Shrinkage, guide: Singles, pilot: Singles
    ) -> Singles:
        ones, factors = (
            np.ones(len(noisy), np.float32),
            left if variances is None else left * variances,
        )
        return _core.filter_groups(executor, grouping, how, guide, current, ones, factors, pilot)

    current = noisy.copy()
    start = _core.Shrinkage(True, _START_RIDGE, 1 + 1 / _START_RIDGE)
    pilot = filtered(_START.grouping(0), start, noisy, noisy)
    for turn, groups in enumerate(schedule):
        progress((turn + 1) / (len(schedule) + 1))
        shrinkage = _core.Shrinkage(turn % 2 == 0, ridge=1, gain=1)
        guide = current if turn else (pilot + _NOISY_PARTS * noisy) / (1 + _NOISY_PARTS)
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
            left[band] = np.maximum(share, kept_next + _LEAST_SURPLUS) ** 2
    return pilot
