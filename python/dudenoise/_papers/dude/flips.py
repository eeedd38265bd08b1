"""The rate of flips on a bilevel image (Ordentlich et al. 2003, section 6).

In a context that all but decides its clean centre, the minority is noise. The paper takes the least
share of any frequent context, which is biased low: some context is always lucky. Here one half of
the samples picks the most skewed contexts, and the other half measures them.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Tallies
from dudenoise._image.source import Source
from dudenoise._papers.dude.symbols import as_symbols
from dudenoise._papers.neighbourhoods import sequence

# The neighbours in a context: the most whose keys fit in 16 bits. Larger contexts predict their
# centre better, but each occurs less often.
_ORDER = 15
# Rarer contexts are ignored. Lower gives a small image more contexts, but noisier ones.
_LEAST_OCCURRENCES = 16
# If no context covers this share, the image may be a halftone, and contexts along a row are counted
# too. Higher spends that second count on more images.
_BLANK_SHARE = 0.1
# Contexts are ranked by an upper bound on their minority's share, this many deviations above it.
# Higher keeps rare contexts from leading by luck, but favours common ones that are less skewed.
_CONFIDENCE = 3.0
# Each half pools contexts until they hold this many minority samples, for a spread of about 3%.
# More would take in contexts whose minority is partly real detail.
_POOLED_FLIPS = 500
# The cap on the estimate. Nearer to 0.5, the channel's matrix is almost singular.
_HIGHEST_RATE = 0.49


def count(source: Source) -> Tallies:
    """The zeros and ones in each frequent context, over all frames."""
    symbols = as_symbols(source.symbols(2))
    ndim = source.layout.frame_ndim

    def counted(shape: str) -> Tallies:
        neighbours = sequence(shape, ndim)[:_ORDER]
        counts = _core.count_contexts(source.executor, symbols, neighbours)
        return counts.frequent(_LEAST_OCCURRENCES)

    ball = counted("ball")
    totals = ball.sum(axis=1)
    has_blank_areas = totals.max(initial=0) > _BLANK_SHARE * totals.sum()
    return ball if has_blank_areas else np.concatenate([ball, counted("row")])


def rate(counts: Tallies, clean: int | None = None) -> float:
    """The probability that the symbol `clean` flips, or that either does."""
    if clean is not None:
        counts = counts[counts.argmax(axis=1) == clean]
    if len(counts) == 0:
        return 0.0
    # Minority first, in sorted order, so that the estimate can't depend on which value is ink.
    counts = np.sort(counts, axis=1)
    counts = counts[np.lexsort(counts.T)]
    half = np.random.default_rng(0).binomial(counts, 0.5)
    other = counts - half
    flips, kept = other[_most_skewed(half)].sum(axis=0) + half[_most_skewed(other)].sum(axis=0)
    return min(float(flips / max(flips + kept, 1)), _HIGHEST_RATE)


def _most_skewed(counts: Tallies) -> Tallies:
    """The indices of the contexts to pool: those whose minority is most surely rare."""
    flips, samples = counts[:, 0], counts.sum(axis=1)
    square = _CONFIDENCE**2
    margin = _CONFIDENCE * np.sqrt(flips * (1 - flips / np.maximum(samples, 1)) + square / 4)
    wilson_bound = (flips + square / 2 + margin) / (samples + square)
    ranking = np.argsort(wilson_bound, kind="stable")
    # On a nearly clean page the best contexts hold few flips. Don't fill the pool with worse ones.
    ranking = ranking[flips[ranking] <= wilson_bound.min() * samples[ranking]]
    pooled: Tallies = ranking[: np.searchsorted(np.cumsum(flips[ranking]), _POOLED_FLIPS) + 1]
    return pooled
