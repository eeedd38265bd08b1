"""Rebuilds an overview, which is a reduced copy of a page, in the way the old one was made."""

from dataclasses import replace

import numpy as np

from dudenoise._base.types import Array, Floats
from dudenoise._files.page import Page

# An overview counts as picked (subsampled) if more than this share of it equals a picked copy, and
# an averaged copy fits worse. Higher risks averaging labels, and lower risks aliasing a photograph.
_LEAST_PICKED = 0.5
# A small image that differs from the reduced page by more than this share of its own contrast shows
# something else, such as a slide's label. Higher risks overwriting such an image, and lower risks
# leaving a true overview stale.
_MOST_DIFFERENCE = 0.75


def renewed(overview: Array, old: Page, new: Array) -> Array | None:
    """Rebuilds `overview` from `new`. Returns None if it is not a reduced copy of `old`."""
    samples, (height, width, bands) = old.samples, overview.shape
    is_alike = (bands, overview.dtype) == (samples.shape[2], samples.dtype)
    if not is_alike or height > samples.shape[0] or width > samples.shape[1]:
        return None
    has_data = old.is_data(overview)
    if not has_data.any():
        return overview

    def matches(copy: Array) -> float:
        return float(np.mean(copy == overview, where=has_data))

    places = max(_pickings(samples.shape, overview.shape), key=lambda at: matches(samples[at]))
    like_old, like_new = samples[places], new[places]
    # Labels must not be averaged. A palette's overview that has only the page's values is taken as
    # picked. For any other, the better fit to the old overview decides.
    if old.palette is None or np.isin(overview, samples, invert=True).any():
        averaged = _averaged(samples, old, overview)
        if matches(like_old) <= max(matches(averaged), _LEAST_PICKED):
            like_old, like_new = averaged, _averaged(new, old, overview)
    compared = has_data & old.is_data(like_old)
    if matches(like_old) < _LEAST_PICKED and _differs(overview[compared], like_old[compared]):
        return None
    has_data[..., list(old.alpha)] = False
    return np.where(has_data & old.is_data(like_new), like_new, overview)


def picked(samples: Array, height: int, width: int) -> Array:
    """Resizes by taking the sample nearest to each pixel's centre."""
    if samples.shape[:2] == (height, width):
        return samples
    return samples[_pickings(samples.shape, (height, width))[0]]


def _pickings(large: tuple[int, ...], small: tuple[int, ...]) -> list[tuple[Array, ...]]:
    """Returns indices for three ways to subsample: at centres, at corners, and in whole steps."""

    def along(whole: int, part: int) -> list[Array]:
        steps, ratio = np.arange(part), whole / part
        ways = (steps + 0.5) * ratio, steps * ratio + 0.5, steps * round(ratio)
        return [np.minimum(way.astype(int), whole - 1) for way in ways]

    ways = zip(along(large[0], small[0]), along(large[1], small[1]), strict=True)
    return [np.ix_(rows, columns) for rows, columns in ways]


def _averaged(samples: Array, page: Page, overview: Array) -> Array:
    """Returns the mean of the data under each pixel of `overview`, or its old value if none."""
    has_data = replace(page, samples=samples).has_data()
    counts = _sums(has_data, overview.shape)
    means = _sums(np.where(has_data, samples, False), overview.shape) / np.maximum(counts, 1)
    if overview.dtype.kind != "f":
        means = np.floor(means + 0.5)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(counts > 0, means.astype(overview.dtype), overview)


def _sums(samples: Array, shape: tuple[int, ...]) -> Floats:
    """Sums the samples under each pixel of an image of `shape`.

    It takes a few rows at a time, since a whole page of doubles may not fit in memory.
    """
    tops, lefts = (
        (np.arange(part) * whole / part + 0.5).astype(int)
        for whole, part in zip(samples.shape, shape[:2], strict=False)
    )
    with np.errstate(over="ignore", invalid="ignore"):
        rows = (part.sum(axis=0, dtype=float) for part in np.split(samples, tops[1:]))
        return np.stack([np.add.reduceat(row, lefts) for row in rows])


def _differs(overview: Array, reduced: Array) -> bool:
    """Whether `overview` differs too much from the reduced page to be a copy of it."""
    if overview.size == 0:
        return True
    values = overview.astype(float)
    with np.errstate(over="ignore", invalid="ignore"):
        # Integers get a contrast of at least 1, since on a flat page they differ by rounding alone.
        contrast = max(abs(values - values.mean()).mean(), overview.dtype.kind in "iu")
        return bool(abs(values - reduced).mean() > _MOST_DIFFERENCE * contrast)
