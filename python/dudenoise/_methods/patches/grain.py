"""Gaussian grain, removed a part at a time (after Herbreteau and Kervrann 2023).

Each pass shrinks the groups of what is left of the noisy picture. Its result is the next pilot, and
with some of the grain mixed back in, the next input.
"""

from collections.abc import Sequence

import numpy as np

from dudenoise import _core
from dudenoise._methods.patches.job import Job, Scale
from dudenoise._methods.patches.passes import Groups
from dudenoise._noise.gaussian import clipped_moments
from dudenoise._pieces import bands, spread_sample
from dudenoise._types import Effort, Floats, Mask, Singles

# The first pilot comes from the noisy patches themselves: so few that chance cannot fit them.
_START = Groups(8, 8, 16, 16, 16, 4, visits=2)
_START_RIDGE = 0.5
# Passes shrink along the members and along the samples by turns, beginning with the members.
_PASSES: dict[Effort, Sequence[Groups]] = {
    "fast": [Groups(6, 6, 8, 32, 32, 4)],
    "balanced": [Groups(6, 6, 16, 48, 48, 4, 2), Groups(8, 8, 16, 80, 48, 4, 2)] * 2,
    "best": [Groups(6, 6, 24, 48, 48, 3, 4), Groups(8, 8, 24, 80, 48, 3, 4)] * 3,
}
# The share of the grain that would be left before the first pass, were it to fall evenly to none.
_KEPT = 0.75
# What has been removed is measured over this radius.
_RADIUS = 12
# Beyond this many deviations from an end of the range, clipping moves no mean.
_CLIPPING_REACH = 4


def remove(job: Job, sigma: float, replaced: Mask | None = None) -> None:
    """`replaced` marks samples that were filled in from their neighbours, and have no grain."""
    ends = job.extent()
    if sigma == 0 or ends[0] == ends[1]:
        return
    scale = Scale.of(job.samples, job.known, unit=sigma)
    if scale.unit > sigma:  # The grain is finer than the samples can hold.
        return
    noisy = job.working(scale)
    axes = _principal_axes(noisy)
    _rotate(noisy, axes)
    estimate = _denoise(job, noisy, replaced)
    del noisy
    _rotate(estimate, axes.T)
    for end, sign in zip(ends, (1, -1), strict=True):
        if np.count_nonzero(job.samples == end) > 1:
            _unclip(estimate, scale.level(end), sign)
    estimate -= scale.working(job.samples)
    job.move(scale, estimate, ends)


def _denoise(job: Job, noisy: Singles, replaced: Mask | None) -> Singles:
    """The grain has a deviation of 1."""
    executor, schedule = job.executor, _PASSES[job.effort]
    removable = 1.0 if replaced is None else max(1 - float(replaced.mean()), 0.01)
    left = np.ones_like(noisy)  # The variance of the grain in `current`.
    start = _core.Shrinkage(True, _START_RIDGE, 1 + 1 / _START_RIDGE)
    pilot = _core.filter_groups(executor, _START.grouping(0), start, noisy, noisy, left, noisy)
    current = noisy.copy()
    for turn, groups in enumerate(schedule):
        job.progress((turn + 1) / (len(schedule) + 1))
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
    """Orthonormal rows that turn the channels into uncorrelated ones, and leave grain white."""
    if len(channels) == 1:
        return np.ones((1, 1))
    detail = np.stack(
        [spread_sample(channel - np.roll(channel, (2, 2), (0, 1))) for channel in channels]
    ).astype(np.float64)
    return np.linalg.eigh(np.einsum("in,jn->ij", detail, detail))[1].T[::-1]


def _rotate(channels: Singles, axes: Floats) -> None:
    if len(channels) > 1:
        for band in bands(channels):
            channels[band] = np.einsum("ij,jyx->iyx", axes.astype(np.float32), channels[band])


def _unclip(estimate: Singles, end: float, inwards: int) -> None:
    """Grain clipped at an `end` of the range has a mean that lies inwards of the clean value."""
    clean = np.linspace(0, _CLIPPING_REACH, 81)
    means, _ = clipped_moments(clean)
    for band in bands(estimate):
        depths = inwards * (estimate[band] - end)
        near = depths < _CLIPPING_REACH
        estimate[band][near] -= inwards * np.interp(depths[near], means, means - clean)
