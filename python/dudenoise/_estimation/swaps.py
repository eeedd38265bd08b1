"""The rate of swaps on a label map: where the neighbours agree, a centre that differs is noise."""

import numpy as np

from dudenoise._contexts import patterns
from dudenoise._source import Source

_ORDERS = {1: 6, 2: 12, 3: 18}
# Patterns are pooled, the fullest first, until they hold this many swaps, for a spread of 3%.
_POOLED_SWAPS = 1000
# But no further than this share of the neighbours, or the edges of regions would count.
_LEAST_AGREEMENT = 0.8


def rate(source: Source) -> float:
    maps = patterns.LabelMaps(source)
    order = _ORDERS[maps.ndim]
    neighbours = maps.neighbours(order)
    counts = np.sum(
        [patterns.count(source.executor, volume, neighbours, maps.count) for volume in maps.codes],
        axis=0,
    )
    absent = order - np.bitwise_count(np.arange(len(counts)))
    swaps, kept = (np.cumsum(np.bincount(absent, column)) for column in counts.T)
    most = max(int(order * (1 - _LEAST_AGREEMENT)), int(np.searchsorted(kept, _POOLED_SWAPS / 10)))
    pooled = min(int(np.searchsorted(swaps + kept / 100, _POOLED_SWAPS)), most, order // 2)
    found = float(swaps[pooled] / max(swaps[pooled] + kept[pooled], 1))
    return min(found, 0.98 * (1 - 1 / max(maps.count, 1)))
