"""Which labels a classifier confuses, and in which shapes.

Errors come in all sizes from one sample up, whereas real detail is seldom one sample. So the lone
strays of a pair of labels tell how many errors of each larger shape to expect. A shape that the
pair has far more often than that is detail.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Mask, Tallies
from dudenoise._image.source import Source
from dudenoise._labels import clean_maps, regions
from dudenoise._labels.patterns import LabelMaps, Labels
from dudenoise._labels.regions import PairKeys
from dudenoise._labels.strays import LINE_SCORE, StrayList, StrayShape
from dudenoise._noise.confusions import PAIR, Confusions

# The shapes that are defined by a clump's extent, and the samples in a typical clump of each.
_CLUMPS, _CLUMP_SIZES = slice(StrayShape.BOX), np.array([1, 2, 5, 12, 30, 60])

# Raising any constant from here to `_EDGE_SLACK` removes more errors, and more real detail too.
# A shape counts as an error up to this multiple of its expected count, since some pairs clump more.
_SLACK = 6
# The ratio of errors between successive extents is at most this multiple of the first such ratio.
_STEEPEST = 2
# Lone strays that each label is credited with, since a small count may be low by chance.
_EXTRA_LONE = 2
# The largest ratio between successive extents that a pair's own counts can justify.
_MOST_GROWTH = 5
# Whole rectangles count as errors if they come to at most this share of the pair's errors.
_MOST_BOXES = 0.2
# Errors may be this many times as common along a border as inside a region.
_EDGE_SLACK = 4

# A pair has recurring lines if their samples exceed this share of its other strays, plus the
# samples of one short line. Lower values keep more thin detail, and more errors that resemble it.
_REPEATED, _ONE_LINE = 0.25, 16
# In such a pair this score makes a line, in place of `LINE_SCORE`. Lower keeps shorter pieces.
_PIECE_SCORE = 4
# The strays of extent 2 that a pair needs for its own growth to be used. Fewer give a noisy ratio.
_FEWEST_TWOS = 20


def learn(source: Source, calm_strays: int) -> Confusions | None:
    """Learns which shapes of strays are errors, for each pair of labels.

    Returns None if the strays are not a classifier's errors, or are so few that the patterns alone
    suffice. `calm_strays` comes from `SwapMeasure`.
    """
    maps = LabelMaps(source)
    found, likelihoods = regions.learn(source.executor, maps.codes)
    keys = likelihoods.keys
    pairs = np.zeros(len(keys), PAIR)
    pairs["region"], pairs["observed"] = regions.pair_labels(keys)
    pairs["likelihood"] = likelihoods.logarithms
    lists = [StrayList.of(source.executor, *both) for both in zip(maps.codes, found, strict=True)]
    counts, pairs["line_score"] = _count_shapes(lists, keys)

    profile, unseen = _profile(counts), _unseen_lone_strays(counts)
    may_hide = _may_hide_errors(counts, pairs, profile)
    is_wrong = np.zeros(counts.shape, bool)
    expected = np.outer(counts[:, StrayShape.LONE] + unseen * may_hide, profile)
    one_clump = np.outer(may_hide & (unseen > 0), _CLUMP_SIZES * np.minimum(_SLACK * profile, 1))
    is_wrong[:, _CLUMPS] = counts[:, _CLUMPS] <= _SLACK * expected + one_clump
    is_wrong[:, _CLUMPS] |= _continuing(counts, pairs)
    errors = (counts * is_wrong).sum(axis=1)
    areas = np.bincount(found[found != _core.NO_LABEL], minlength=maps.labels.shape[1])
    borders = _borders(found)
    fineness = len(borders) / areas.sum() / maps.ndim
    if (
        clean_maps.are_few_or_objects(counts, pairs, errors, areas)
        or clean_maps.are_small_regions(counts, errors, calm_strays, fineness)
        or clean_maps.is_sampled_out(counts, pairs, errors)
    ):
        return None

    are_few_boxes = counts[:, StrayShape.BOX] <= _MOST_BOXES * errors
    is_wrong[:, StrayShape.BOX] = are_few_boxes & is_wrong[:, StrayShape.UP_TO_4]
    rates = errors / areas[pairs["region"]] + unseen * may_hide * errors.sum() / areas.sum()
    lengths = np.searchsorted(borders, keys, "right") - np.searchsorted(borders, keys)
    is_wrong[:, StrayShape.EDGE] = counts[:, StrayShape.EDGE] <= _EDGE_SLACK * rates * lengths

    pairs["wrong_shapes"] = _bits(is_wrong)
    pairs["errors"] = (counts * is_wrong).sum(axis=1) / areas.sum()
    # Where most pairs are rare, as in an instance segmentation, a pair that the sample lacks is
    # assumed to have the usual shapes of errors. Otherwise only its lone strays are errors.
    unlisted = _bits(_SLACK * profile >= 1) if unseen > 0.5 else 1 << StrayShape.LONE
    return Confusions(maps.names(), pairs.tobytes(), int(unlisted))


def _count_shapes(lists: list[StrayList], keys: PairKeys) -> tuple[Tallies, Array]:
    """Each pair's count of strays by shape, and the least score that makes its strays a line."""
    rows = [np.searchsorted(keys, strays.keys) for strays in lists]

    def counted(line_scores: Array) -> Tallies:
        cells = [
            own * len(StrayShape) + strays.shapes(line_scores[own])
            for strays, own in zip(lists, rows, strict=True)
        ]
        counts = np.bincount(np.concatenate(cells), minlength=len(keys) * len(StrayShape))
        return counts.reshape(len(keys), -1)

    counts = counted(np.full(len(keys), LINE_SCORE))
    lines, others = counts[:, StrayShape.LINE], counts[:, : StrayShape.LINE].sum(axis=1)
    line_scores = np.where(lines > _REPEATED * others + _ONE_LINE, _PIECE_SCORE, LINE_SCORE)
    return counted(line_scores), line_scores


def _profile(counts: Tallies) -> Floats:
    """The expected number of errors of each extent per lone stray, pooled over the pairs."""
    pooled = counts[counts[:, StrayShape.LONE] > 0, _CLUMPS].sum(axis=0) + 1
    profile: Floats = pooled / pooled[0]
    for shape in range(StrayShape.UP_TO_4, len(profile)):
        profile[shape] = min(profile[shape], profile[shape - 1] * _STEEPEST * profile[1])
    return profile


def _continuing(counts: Tallies, pairs: Array) -> Mask:
    """For each pair, the extents whose counts continue its own trend from extent 2 without a jump.

    The pooled profile misses these errors if uniform swaps add lone strays to all the other pairs.
    """
    lone, twos = counts[:, StrayShape.LONE], counts[:, StrayShape.TWO]
    growth = np.minimum(_SLACK * twos / np.maximum(lone, 1), _MOST_GROWTH)
    clumps = counts[:, _CLUMPS]
    is_shown = (twos >= _FEWEST_TWOS) & (pairs["line_score"] == LINE_SCORE)
    follows = clumps[:, 1:] <= growth[:, None] * clumps[:, :-1]
    follows[:, 0] = twos <= _MOST_GROWTH * lone
    # Dense errors join up, so the last extent has no limit once the two before it are common.
    follows[:, -1] |= clumps[:, -3:-1].sum(axis=1) >= lone
    continuing: Mask = np.logical_and.accumulate(np.column_stack([is_shown, follows]), axis=1)
    return continuing


def _unseen_lone_strays(counts: Tallies) -> float:
    """The expected lone strays of a pair that shows none: Robbins's estimate, capped at 1."""
    lone = counts[counts[:, _CLUMPS].any(axis=1), StrayShape.LONE]
    with_one, with_none = (int(np.count_nonzero(lone == count)) for count in (1, 0))
    return min(with_one / max(with_none, 1), 1)


def _may_hide_errors(counts: Tallies, pairs: Array, profile: Floats) -> Mask:
    """For each pair, whether its few clumps may be errors although it has no lone stray.

    That is ruled out if the pair has recurring lines, or if its observed label has more clumps over
    the whole map than that label's lone strays explain.
    """
    observed = pairs["observed"]
    lone = np.bincount(observed, counts[:, StrayShape.LONE])
    clumped = np.bincount(observed, counts[:, : StrayShape.EDGE].sum(axis=1))
    is_explained = clumped <= _SLACK * profile.sum() * (lone + _EXTRA_LONE)
    may_hide: Mask = is_explained[observed] & (pairs["line_score"] == LINE_SCORE)
    return may_hide


def _borders(found: Labels) -> PairKeys:
    """The sorted pair keys, in both orders, of all adjacent samples in different regions."""
    meetings = []
    for axis in (1, 2, 3):
        along = np.moveaxis(found, axis, 0)
        differs = (along[1:] != along[:-1]) & (np.maximum(along[1:], along[:-1]) != _core.NO_LABEL)
        one, other = along[1:][differs], along[:-1][differs]
        meetings += [regions.pair_keys(one, other), regions.pair_keys(other, one)]
    return np.sort(np.concatenate(meetings))


def _bits(flags: Mask) -> Array:
    """Packs the flags along the last axis into an integer, with the first as the lowest bit."""
    bits: Array = flags @ (1 << np.arange(flags.shape[-1]))
    return bits
