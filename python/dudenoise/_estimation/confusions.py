"""Which labels a classifier confuses, and in which shapes.

Errors come in all sizes from one sample up, whereas real detail is seldom one sample. So the lone
strays of a pair of labels tell how many errors of each larger shape to expect. A shape that the
pair has far more often than that is detail.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Mask, Tallies
from dudenoise._estimation import clean_maps
from dudenoise._image.source import Source
from dudenoise._models.labels import regions
from dudenoise._models.labels.patterns import LabelMaps, Labels
from dudenoise._models.labels.regions import PairKeys
from dudenoise._models.labels.strays import LINE_SCORE, StrayList, StrayShape
from dudenoise._noise.confusions import PAIR, Confusions

# The shapes that go by extent, and the samples in a typical clump of each.
_CLUMPS, _CLUMP_SIZES = slice(StrayShape.BOX), np.array([1, 2, 5, 12, 30, 60])
# A shape is an error up to this many times its expected count, since some pairs clump more.
_SLACK = 6
# From one extent to the next, errors grow at most this many times as fast as from the first.
_STEEPEST = 2
# A pair repeats lines if they are this share of its other strays, beyond the samples of one short
# line. Pieces with a lower score then count as lines too.
_REPEATED, _ONE_LINE, _PIECE_SCORE = 0.25, 16, 4
_MOST_BOXES = 0.2  # Chance makes whole rectangles of no more than this share of a pair's errors.
# A pair with this many strays in twos shows its own growth from one extent to the next, up to this.
_FEWEST_TWOS, _MOST_GROWTH = 20, 5
_EDGE_SLACK = 4  # Errors are up to this many times as common along a border as within a region.


def learn(source: Source, calm_strays: int) -> Confusions | None:
    """None if the strays are no classifier's errors, or too few to need more than the patterns.

    `calm_strays` is as in `SwapMeasure`.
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
    # Where most pairs are rare, as among the instances of a segmentation, new ones err as they do.
    unlisted = _bits(_SLACK * profile >= 1) if unseen > 0.5 else 1 << StrayShape.LONE
    return Confusions(maps.names(), pairs.tobytes(), int(unlisted))


def _count_shapes(lists: list[StrayList], keys: PairKeys) -> tuple[Tallies, Array]:
    """The strays of each pair in each shape, and the score from which the pair's are lines."""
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
    """The errors of each extent that come with one lone stray."""
    pooled = counts[counts[:, StrayShape.LONE] > 0, _CLUMPS].sum(axis=0) + 1
    profile: Floats = pooled / pooled[0]
    for shape in range(StrayShape.UP_TO_4, len(profile)):
        profile[shape] = min(profile[shape], profile[shape - 1] * _STEEPEST * profile[1])
    return profile


def _continuing(counts: Tallies, pairs: Array) -> Mask:
    """The extents that follow on from a pair's own twos without a jump.

    The pooled profile misses them if even swaps add lone strays to all the other pairs.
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
    """How many a pair that has none would have had on average: Robbins's estimate, up to 1."""
    lone = counts[counts[:, _CLUMPS].any(axis=1), StrayShape.LONE]
    with_one, with_none = (int(np.count_nonzero(lone == count)) for count in (1, 0))
    return min(with_one / max(with_none, 1), 1)


def _may_hide_errors(counts: Tallies, pairs: Array, profile: Floats) -> Mask:
    """Whether a pair's few clumps may be errors even with no lone stray to show for it.

    They are not if it repeats lines, or if its observed label is detail in the map as a whole.
    """
    observed = pairs["observed"]
    lone = np.bincount(observed, counts[:, StrayShape.LONE])
    clumped = np.bincount(observed, counts[:, : StrayShape.EDGE].sum(axis=1))
    is_explained = clumped <= _SLACK * profile.sum() * (lone + 2)
    may_hide: Mask = is_explained[observed] & (pairs["line_score"] == LINE_SCORE)
    return may_hide


def _borders(found: Labels) -> PairKeys:
    """A pair, both ways, for each two adjacent samples of different regions. They are sorted."""
    meetings = []
    for axis in (1, 2, 3):
        along = np.moveaxis(found, axis, 0)
        differs = (along[1:] != along[:-1]) & (np.maximum(along[1:], along[:-1]) != _core.NO_LABEL)
        one, other = along[1:][differs], along[:-1][differs]
        meetings += [regions.pair_keys(one, other), regions.pair_keys(other, one)]
    return np.sort(np.concatenate(meetings))


def _bits(flags: Mask) -> Array:
    bits: Array = flags @ (1 << np.arange(flags.shape[-1]))
    return bits
