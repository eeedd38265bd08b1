"""Parts of a large array: bands to bound the memory, and samples to bound the time."""

import math
from collections.abc import Iterator
from types import EllipsisType
from typing import TypeAlias

import numpy as np

from dudenoise._base.types import Array, Mask

Flat: TypeAlias = slice | Array  # An index into a flattened array.

# Small enough that a band's temporary arrays stay in the cache. Smaller bands add Python overhead.
_BAND_SAMPLES = 2**15
# The size of a spread sample, enough to fit a few dozen parameters. More are steadier but slower.
SAMPLES = 30_000
# The side of the central crop that stands for a frame. A larger one is more typical but slower.
MIDDLE = 512
MAD_PER_SIGMA = 0.6745  # A Gaussian's median absolute deviation over its standard deviation.


def bands(array: Array) -> Iterator[tuple[EllipsisType, slice, slice]]:
    """Indices of runs of rows, through all the leading axes."""
    height = array.shape[-2]
    rows = max(_BAND_SAMPLES * height // array.size, 1)
    return ((..., slice(top, top + rows), slice(None)) for top in range(0, height, rows))


def middle(frames: Array, most_frames: int, most: int = MIDDLE) -> tuple[slice, ...]:
    """An index of the middle parts of some frames, spread over the stack."""
    count, *sides = frames.shape
    step = math.ceil(count / most_frames)
    return slice((step - 1) // 2, None, step), *(middle_of(side, most) for side in sides)


def middle_of(side: int, most: int = MIDDLE) -> slice:
    return slice(max(side - most, 0) // 2, (side + most) // 2)


def indices_of(mask: Mask) -> Iterator[Flat]:
    """Yields flat indices of the true entries, one band at a time."""
    flat = mask.ravel()
    for first in range(0, flat.size, _BAND_SAMPLES):
        part = slice(first, first + _BAND_SAMPLES)
        yield part if flat[part].all() else np.flatnonzero(flat[part]) + first


def spread_indices(mask: Mask, count: int = SAMPLES) -> Array:
    """Flat indices of all the true entries, or of about `count` of them, evenly spread."""
    step = _step(int(np.count_nonzero(mask)) // count, mask.shape[-1])
    return np.flatnonzero(mask.ravel()[::step]) * step


def spread_sample(samples: Array, among: Mask | None = None, count: int = SAMPLES) -> Array:
    if among is None:
        flat = samples.ravel() if samples.flags.c_contiguous else samples.flat
        return np.array(flat[:: _step(samples.size // count, samples.shape[-1])])
    some: Array = samples.flat[spread_indices(among, count)]
    return some if some.size else samples[among]


def median_of(samples: Array) -> float:
    """The median of samples without NaN. `numpy.median` is many times slower on small arrays."""
    ordered = np.sort(samples, axis=None)
    return (float(ordered[ordered.size // 2]) + float(ordered[(ordered.size - 1) // 2])) / 2


def quantile(values: Array, share: float) -> float:
    """As `numpy.quantile`, which takes ten times as long on a few thousand values."""
    ordered, place = np.sort(values), share * (len(values) - 1)
    below, above = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return below + place % 1 * (above - below)


def _step(least: int, width: int) -> int:
    """The smallest step of at least `least` that is coprime with `width`."""
    step = max(least, 1)
    while math.gcd(step, width) > 1:  # Otherwise the sample would fall in only a few columns.
        step += 1
    return step


def weighted_median(values: Array, weights: Array) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
