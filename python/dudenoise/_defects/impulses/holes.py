"""Fills in samples that are known to be bad."""

import math

import numpy as np

from dudenoise._base.types import Mask
from dudenoise._defects.impulses.passes import LARGE, QUICK, PassPlan, passes
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.values import two_values

# The numbers of passes with quick and with large groups, as (a, b) in a + b × the missing share.
# More passes converge further, and take longer.
_QUICK_PASSES, _LARGE_PASSES = (0.8, 6), (1.2, 4.5)
# A pass costs in proportion to the damage, so under this share even "fast" makes one large pass.
_SPARSE = 0.02
# The ridges are multiplied by 1 + this × share⁴. More steadies the fit when most samples are
# missing, and smooths more.
_RIDGE_GROWTH = 12
# The first and the last ridge, and the relative one. `PassPlan` describes the trade-off.
_COLOUR_RIDGES = 10, 0.15, 0.001
_GRAY_RIDGES = 8, 0.3, 0.01


def plan(picture: Picture, share: float) -> PassPlan:
    """The passes for a `share` of missing samples. A higher share needs more of them."""
    rough, fine = (math.ceil(a + b * share) for a, b in (_QUICK_PASSES, _LARGE_PASSES))
    # "best" is the same as "balanced": more passes, and blends of other patch sizes, gained under
    # 0.15 dB.
    if picture.effort == "fast":
        fine = int(share < _SPARSE)
    groups = [QUICK] * rough + [LARGE] * fine
    heavy = 1 + _RIDGE_GROWTH * share**4
    # Channels predict each other so well that a high final ridge, or a model fitted to the patch
    # that it predicts, would limit the accuracy.
    is_colour = len(picture.samples) > 1
    first, last, relative = _COLOUR_RIDGES if is_colour else _GRAY_RIDGES
    return PassPlan(
        groups, ridges=(first * heavy, last * heavy), relative_ridge=relative, leaves_out=is_colour
    )


def fill(picture: Picture) -> Mask:
    """Fills in the marked samples, and returns those of them that held data."""
    assert picture.marked is not None
    missing, bad = picture.with_gaps(picture.marked), picture.only_known(picture.marked)
    if missing.all():
        raise ValueError(
            "mask covers a whole frame, or a whole tile of a Dask array, so nothing is left to "
            "fill it from: mark only the bad samples as True, and leave so wide an area unmarked"
        )
    if not bad.any():
        return bad
    scale = Scale.of(picture.samples, ~missing)
    estimate = picture.working(scale, bad)
    ends = picture.extent(~missing)
    low, high = map(scale.level, ends)
    for current in passes(picture, plan(picture, float(bad.mean()))):
        means, _ = current.predict(estimate, missing, bad)
        estimate = np.where(missing, means.clip(low, high), estimate)
    if picture.source.levels in (None, 2) and two_values(picture.samples[~missing]) is not None:
        is_high = estimate[bad] > (low + high) / 2
        picture.samples[bad] = np.array(ends, picture.samples.dtype).take(is_high)
    else:
        picture.replace(bad, scale, estimate, ends)
    return bad
