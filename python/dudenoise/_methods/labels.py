"""The DUDE for label maps, with one table of contexts shared by all the labels."""

import numpy as np

from dudenoise import _core, _progress
from dudenoise._contexts import patterns
from dudenoise._noise import LabelSwap
from dudenoise._source import Source
from dudenoise._types import Array, Effort, Floats, Progress, Singles

# The neighbours in a pattern, by the number of dimensions.
_ORDERS: dict[Effort, dict[int, int]] = {
    "fast": {1: 6, 2: 12, 3: 18},
    "balanced": {1: 10, 2: 20, 3: 18},
    "best": {1: 10, 2: 20, 3: 18},
}
# A pattern's share is drawn to that of its inner rings, as if by this many samples.
_PRIOR_SAMPLES = 12


def run(source: Source, noise: LabelSwap, effort: Effort, progress: Progress) -> Array:
    maps = patterns.LabelMaps(source)
    delta, count = noise._known("delta"), maps.count
    if delta == 0 or count < 2:
        return source.array.copy()
    if delta >= 1 - 1 / count:
        raise ValueError(
            f"delta must be below {1 - 1 / count:g} with {count} labels, where no trace of the map "
            f"is left, not {delta}"
        )
    neighbours = maps.neighbours(_ORDERS[effort][maps.ndim])
    stray = delta / (count - 1)  # The probability of turning into one particular label.
    results = []
    for volume, _ in _progress.parts(list(maps.codes), progress):
        counts = patterns.count(source.executor, volume, neighbours, count)
        prior = _invert(patterns.shares(counts, neighbours, _PRIOR_SAMPLES), delta, stray)
        results.append(
            _core.relabel(source.executor, volume, neighbours, prior, (1 - delta) / stray)
        )
    return maps.decode(np.stack(results))


def _invert(shares: Floats, delta: float, stray: float) -> Singles:
    """The probability that the clean centre has the label, from that for the observed one."""
    return np.maximum((shares - stray) / (1 - delta - stray), 0).astype(np.float32)
