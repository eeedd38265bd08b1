"""White Gaussian noise, removed a part at a time (after Herbreteau and Kervrann 2023).

Each pass shrinks the groups of what is left of the noisy picture. Its result is the next pilot, and
with some of the noise mixed back in, the next input.
"""

from collections.abc import Sequence

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Effort, Floats, Mask, Singles
from dudenoise._image.subsets import bands, spread_sample
from dudenoise._models.filters import rotate_channels
from dudenoise._models.patches.passes import GroupSettings
from dudenoise._models.pictures import Picture, Scale
from dudenoise._noise.gaussian import clipped_moments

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
# Beyond this many deviations from an end of the range, clipping moves no mean.
_CLIPPING_REACH = 4


def remove(picture: Picture, replaced: Mask | None, *, sigma: float) -> None:
    """`replaced` marks samples that were filled in from their neighbours, and have no noise."""
    ends = picture.extent()
    if sigma == 0 or ends[0] == ends[1]:
        return
    scale = Scale.of(picture.samples, picture.known, unit=sigma)
    if scale.unit > sigma:  # The noise is finer than the samples can hold.
        return
    noisy = picture.working(scale)
    axes = _principal_axes(noisy)
    rotate_channels(noisy, axes)
    estimate = _denoise(picture, noisy, replaced)
    del noisy
    rotate_channels(estimate, axes.T)
    for end, sign in zip(ends, (1, -1), strict=True):
        if np.count_nonzero(picture.samples == end) > 1:
            _unclip(estimate, scale.level(end), sign)
    estimate -= scale.working(picture.samples)
    picture.move(scale, estimate, ends)


def _denoise(picture: Picture, noisy: Singles, replaced: Mask | None) -> Singles:
    """The noise has a deviation of 1."""
    executor, schedule = picture.executor, _PASSES[picture.effort]
    removable = 1.0 if replaced is None else max(1 - float(replaced.mean()), 0.01)
    left = np.ones_like(noisy)  # The variance of the noise in `current`.
    start = _core.Shrinkage(True, _START_RIDGE, 1 + 1 / _START_RIDGE)
    pilot = _core.filter_groups(executor, _START.grouping(0), start, noisy, noisy, left, noisy)
    current = noisy.copy()
    for turn, groups in enumerate(schedule):
        picture.progress((turn + 1) / (len(schedule) + 1))
        shrinkage = _core.Shrinkage(turn % 2 == 0, ridge=1, gain=1)
        guide = current if turn else (pilot + 2 * noisy) / 3
        pilot = _core.filter_groups(
            executor, groups.grouping(turn), shrinkage, guide, current, left, pilot
        )
        del guide
        kept, kept_next = (_KEPT * (1 - (turn + ahead) / len(schedule)) for ahead in (1, 2))
        if kept == 0:
            break
        for band in bands(current):
            share = np.maximum(np.sqrt(left[band]), kept)
            current[band] = pilot[band] + kept / share * (current[band] - pilot[band])
        for channel in range(len(noisy)):
            left[channel] = _core.box_mean(
                executor, (noisy[channel] - current[channel]) ** 2, _RADIUS
            )
        for band in bands(left):
            share = 1 - np.sqrt(np.maximum(left[band], 0) / removable)
            left[band] = np.maximum(share, kept_next + 0.01) ** 2
    return pilot


def _principal_axes(channels: Singles) -> Floats:
    """Orthonormal rows that turn the channels into uncorrelated ones, and leave noise white."""
    if len(channels) == 1:
        return np.ones((1, 1))
    detail = np.stack(
        [spread_sample(channel - np.roll(channel, (2, 2), (0, 1))) for channel in channels]
    ).astype(np.float64)
    return np.linalg.eigh(np.einsum("in,jn->ij", detail, detail))[1].T[::-1]


def _unclip(estimate: Singles, end: float, inwards: int) -> None:
    """Grain clipped at an `end` of the range has a mean that lies inwards of the clean value."""
    clean = np.linspace(0, _CLIPPING_REACH, 81)
    means, _ = clipped_moments(clean)
    for band in bands(estimate):
        depths = inwards * (estimate[band] - end)
        near = depths < _CLIPPING_REACH
        estimate[band][near] -= inwards * np.interp(depths[near], means, means - clean)
