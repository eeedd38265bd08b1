"""The rate of swaps on a label map: where the neighbours agree, a centre that differs is noise."""

from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Array, Bytes, Mask, Tallies
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle
from dudenoise._labels import patterns
from dudenoise._papers.neighbourhoods import sequence

# The neighbours in a pattern, by the map's dimensions. More predict better, but agree less often.
_ORDERS = {1: 6, 2: 12, 3: 18}
# Patterns are pooled, the most unanimous first, until they hold this many swaps, for a spread of
# 3%. More would take in patterns at the edges of regions.
_POOLED_SWAPS = 1000
# This many unswapped samples count as one swap towards that goal. Lower stops sooner on a nearly
# clean map, with fewer edges but also fewer swaps in the pool.
_KEPT_PER_SWAP = 100
# Pooling also stops when under this share of the neighbours agree. Lower would count more edges.
_LEAST_AGREEMENT = 0.8
# That limit is waived until the pool has this many unswapped samples. Fewer give a noisy rate.
_FEWEST_KEPT = _POOLED_SWAPS / 10
# The cap on the estimate, as a share of the rate at which the channel's matrix is singular.
_HIGHEST_RATE = 0.98

# Tests that tell a label map from a picture. Looser values clean more maps, but harm more pictures.
# In a label map, at least this share of the samples have four equal neighbours.
_LEAST_CALM = 0.1
# A swap lands on any colour. Strays within this share of that mean distance are quantisation.
_NEAR_COLOURS = 0.8
# Strays are a dither if they share labels this many times as often as swaps would, plus this many
# deviations.
_FAVOURED, _FAVOURED_DEVIATIONS = 1.5, 4
# If more than this share of such strays are black or white, they are salt and pepper instead.
_MOSTLY = 0.8
# With fewer strays these tests are unreliable, and the map is taken to be clean.
_FEWEST_STRAYS = 20

# Tests that tell a classifier's errors from uniform swaps. Lower values find more of the former,
# but put the detail of more maps at risk. Twins are two adjacent strays of one label.
# Twins must exceed chance by this factor, and by this many deviations.
_TWINNED, _TWIN_DEVIATIONS = 1.25, 2
# They must also come to this share of the lone strays.
_LEAST_TWINS = 0.03
# This many more are allowed, since a clean map has a few twins of its own.
_REAL_TWINS = 4
# A map needs this many strays inside uniform regions, and this share of its samples, to be noisy.
_FEWEST_CALM_STRAYS, _LEAST_CALM_STRAYS = 10, 2e-4


class SwapMeasure(NamedTuple):
    rate: float
    are_even: bool  # Whether independent swaps, to any label alike, explain the strays.
    calm_strays: int  # Strays whose neighbours all agree, except perhaps for one adjacent sample.


class SwapFinding(NamedTuple):
    rate: float = 0.0
    is_dither: bool = False  # Whether the lone samples favour some labels, as swaps would not.


def identify(source: Source, colours: Bytes) -> SwapFinding | None:
    """Looks for swaps in an image of indices into `colours`. None if it is not a label map."""
    indices = source.frames[middle(source.frames, 1)][0]
    around, centres, is_calm = _surroundings(source)
    if is_calm.size == 0 or is_calm.mean() < _LEAST_CALM:
        return None
    is_stray = is_calm & (centres != around)
    if np.count_nonzero(is_stray) < _FEWEST_STRAYS:
        return SwapFinding()
    usual, strays = (colours[part[is_stray]].astype(int) for part in (around, centres))
    distances = abs(np.resize(colours[np.unique(indices)], usual.shape) - usual).sum(axis=1)
    expected = distances.sum() / max(np.count_nonzero(distances), 1)
    if abs(strays - usual).sum(axis=1).mean() < _NEAR_COLOURS * expected:
        return None
    if _have_favourites(around[is_stray], centres[is_stray], len(np.unique(indices))):
        is_salt_and_pepper = np.isin(strays.sum(axis=1), (0, 3 * 255)).mean() > _MOSTLY
        return None if is_salt_and_pepper else SwapFinding(is_dither=True)
    return SwapFinding(measure(source).rate)


def has_regions(source: Source) -> bool:
    """Whether the image has flat regions besides its background.

    The background alone proves nothing, since a measured image may have a flat one too.
    """
    around, _, is_calm = _surroundings(source)
    if not is_calm.any():
        return False
    is_figure = around != np.bincount(around[is_calm]).argmax()
    return bool(np.count_nonzero(is_calm & is_figure) > _LEAST_CALM * np.count_nonzero(is_figure))


def _surroundings(source: Source) -> tuple[Array, Array, Mask]:
    """For each inner sample: one of its neighbours, itself, and whether all four are equal."""
    indices = source.frames[middle(source.frames, 1)][0]
    around, centres = indices[:-2, 1:-1], indices[1:-1, 1:-1]
    others = indices[2:, 1:-1], indices[1:-1, :-2], indices[1:-1, 2:]
    return around, centres, np.all([other == around for other in others], axis=0)


def _have_favourites(usual: Array, strays: Array, labels: int) -> bool:
    """Whether strays from one label are alike far more often than by chance, as in a dither."""
    expected = _equal_pairs(usual) / (labels - 1)
    alike = _equal_pairs(usual * np.int64(2**16) + strays)
    return bool(alike > _FAVOURED * expected + _FAVOURED_DEVIATIONS * expected**0.5)


def _equal_pairs(values: Array) -> int:
    """The number of unordered pairs of entries that are equal."""
    counts = np.unique(values, return_counts=True)[1]
    return int(counts @ (counts - 1)) // 2


def measure(source: Source) -> SwapMeasure:
    maps = patterns.LabelMaps(source)
    order = _ORDERS[maps.ndim]
    neighbours = sequence("ball", maps.ndim)[:order]
    counts = np.sum(
        [patterns.count(source.executor, volume, neighbours, maps.count) for volume in maps.codes],
        axis=0,
    )
    absent = order - np.bitwise_count(np.arange(len(counts)))
    swaps, kept = (np.cumsum(np.bincount(absent, column)) for column in counts.T)
    most = max(int(order * (1 - _LEAST_AGREEMENT)), int(np.searchsorted(kept, _FEWEST_KEPT)))
    enough = int(np.searchsorted(swaps + kept / _KEPT_PER_SWAP, _POOLED_SWAPS))
    pooled = min(enough, most, order // 2)
    found = float(swaps[pooled] / max(swaps[pooled] + kept[pooled], 1))
    rate = min(found, _HIGHEST_RATE * (1 - 1 / max(maps.count, 1)))
    singles, full = 1 << np.arange(2 * maps.ndim), len(counts) - 1
    calm = int(counts[full, 0] + counts[full - singles, 0].sum())
    is_clean = calm < max(_FEWEST_CALM_STRAYS, _LEAST_CALM_STRAYS * counts[:, 1].sum())
    return SwapMeasure(rate, bool(is_clean) or _are_even(counts, singles, maps.count), calm)


def _are_even(counts: Tallies, singles: Array, labels: int) -> bool:
    """Whether twins are as rare as independent, uniform swaps would make them.

    Both clumps and favoured labels add twins. `singles` lists the patterns in which just one
    adjacent neighbour has the label.
    """
    # Only unanimous neighbours give the rate, since clumps would inflate that of any others.
    lone = counts[-1, 0] + 1
    chance = lone / (counts[-1].sum() + 1) / (labels - 1)
    twins, expected = counts[singles, 1].sum(), chance * counts[singles].sum()
    variance = 2 * expected + expected**2 / lone  # Twins come in twos, and `chance` varies.
    by_chance = expected + _TWIN_DEVIATIONS * variance**0.5
    most = max(_TWINNED * expected, by_chance, _LEAST_TWINS * counts[0, 1])
    return bool(twins <= most + _REAL_TWINS)
