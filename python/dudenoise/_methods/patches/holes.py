"""Fills in samples that are known to mean nothing."""

import math

import numpy as np

from dudenoise._methods.patches.job import Job, Scale
from dudenoise._methods.patches.passes import LARGE, QUICK, Plan, passes
from dudenoise._types import Mask
from dudenoise._values import two_values


def plan(job: Job, share: float) -> Plan:
    """For a `share` of missing samples. The more there are, the less each pass mends."""
    rough, fine = math.ceil(0.8 + 6 * share), math.ceil(1.2 + 4.5 * share)
    groups = [QUICK] * rough + [LARGE] * {"fast": 0, "balanced": fine, "best": 2 * fine + 2}[
        job.effort
    ]
    heavy = 1 + 12 * share**4
    if len(job.samples) > 1:
        # Channels tell so much of each other that a stiff or a self-taught model would show.
        return Plan(groups, (10 * heavy, 0.15 * heavy), relative_ridge=0.001, leaves_out=True)
    return Plan(groups, (8 * heavy, 0.3 * heavy), relative_ridge=0.01, leaves_out=False)


def fill(job: Job, bad: Mask) -> Mask:
    missing, bad = job.with_gaps(bad), job.only_known(bad)
    if missing.all():
        raise ValueError("mask covers a whole frame, so nothing is left to fill it from")
    if not bad.any():
        return bad
    scale = Scale.of(job.samples, ~missing)
    estimate = job.working(scale, bad)
    ends = job.extent(~missing)
    low, high = map(scale.level, ends)
    for this in passes(job, plan(job, float(bad.mean()))):
        means, _ = this.predict(estimate, missing, bad)
        estimate = np.where(missing, means.clip(low, high), estimate)
    if job.source.levels in (None, 2) and two_values(job.samples[~missing]) is not None:
        job.samples[bad] = np.array(ends, job.samples.dtype)[(estimate[bad] > (low + high) / 2) * 1]
    else:
        job.replace(bad, scale, estimate, ends)
    return bad
