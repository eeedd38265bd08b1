"""The rate of flips on a bilevel image (Ordentlich et al. 2003, section 6).

In a context that all but decides its clean centre, the minority is noise. The paper takes the least
share of any frequent context. That is biased low, so the most skewed contexts are pooled.
"""

import numpy as np

from dudenoise import _core
from dudenoise._contexts.counts import as_symbols
from dudenoise._contexts.neighbourhoods import sequence
from dudenoise._source import Source
from dudenoise._types import Tallies

# The largest order whose keys fit in 16 bits. Larger contexts decide more, but are rarer.
_ORDER = 15
_LEAST_OCCURRENCES = 16
# Contexts are ranked by this upper bound on their share, in standard deviations: the higher, the
# less a rare context can lead by luck.
_CONFIDENCE = 3.0
# Contexts are pooled until they hold this many minority samples, for a spread of about 4%. More
# would take in contexts whose minority is partly the image's own.
_POOLED_FLIPS = 600
# Beyond this the channel is all but singular.
_HIGHEST_RATE = 0.49


def count(source: Source) -> Tallies:
    """The zeros and ones in each frequent context, of the noisiest-proof shapes, in all frames."""
    codes = source.symbols(2)
    ndim = min(len(source.layout.spatial_shape), 2)
    neighbours = sequence("ball", ndim)[:_ORDER]
    counts = _core.count_contexts(source.executor, as_symbols(codes), neighbours)
    return counts.frequent(_LEAST_OCCURRENCES)


def rate(counts: Tallies, clean: int | None = None) -> float:
    """The probability that the symbol `clean` flips, or that either does."""
    if clean is not None:
        counts = counts[counts.argmax(axis=1) == clean]
    if len(counts) == 0:
        return 0.0
    flips, samples = counts.min(axis=1), counts.sum(axis=1)
    square = _CONFIDENCE**2
    margin = _CONFIDENCE * np.sqrt(flips * (1 - flips / samples) + square / 4)
    ranking = np.argsort((flips + square / 2 + margin) / (samples + square), kind="stable")  # Wilson.
    pooled = ranking[: np.searchsorted(np.cumsum(flips[ranking]), _POOLED_FLIPS) + 1]
    return min(float(flips[pooled].sum() / samples[pooled].sum()), _HIGHEST_RATE)
