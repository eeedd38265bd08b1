"""Adaptive quantisation."""

import numpy as np

from dudenoise._base.types import Bytes, Tallies


def equal_count_bins(histogram: Tallies, bins: int) -> Bytes:
    """The bin of each value of `histogram`, such that the bins hold about as many samples each."""
    ends = np.cumsum(histogram)
    twice_the_middles = 2 * ends - histogram
    places: Tallies = twice_the_middles * bins // max(2 * int(ends[-1]), 1)
    return np.minimum(places, bins - 1).astype(np.uint8)
