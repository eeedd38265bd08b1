"""Tests for clean label maps whose real detail looks like a classifier's errors.

Each pair of labels (a region's and a stray's) has a row in each argument: `pairs` holds its labels,
`counts` its strays by shape, and `errors` the number of those that seem to be wrong.
"""

import numpy as np

from dudenoise._base.types import Array, Tallies
from dudenoise._labels.strays import StrayShape

# Each threshold trades real detail that is erased against errors that are left in the map.

# If clumps of errors cover less of the map, cleaning would erase about as much detail as noise.
_LEAST_CLUMPED = 0.003
# If a smaller share of the errors are single samples, the clumps may be small objects.
_LEAST_LONE = 0.05
# Such clumps are taken for objects if a typical pair's errors cover less than the first share of
# its regions, or if most have a label whose errors exceed the second share of that label's own
# regions, as the pores in a mask do.
_LEAST_RATE, _MOST_ASTRAY = 0.025, 0.5
# Above this fineness (regions about 25 samples across), clumps may be smaller regions still. The
# finer the map, the larger the share of its errors that must be single samples.
_BROAD = 0.075
# That test is skipped if at least this share of the errors lie inside uniform regions.
_LEAST_CALM = 0.033
# Samples look withheld from a ground truth if the first share of the errors have one label, and the
# second share of those are single samples.
_NEARLY_ALL, _SCATTERED = 0.85, 0.3


def are_few_or_objects(counts: Tallies, pairs: Array, errors: Tallies, areas: Tallies) -> bool:
    """Whether the clumps of errors are too rare to clean, or are probably small objects.

    `areas` holds the number of samples in each label's regions.
    """
    total, lone = errors.sum(), counts[:, StrayShape.LONE].sum()
    if total - lone <= _LEAST_CLUMPED * areas.sum():
        return True
    are_sparse = errors @ (errors / areas[pairs["region"]]) < _LEAST_RATE * total
    by_label = np.bincount(pairs["observed"], errors, len(areas))
    lack_regions = by_label[by_label > _MOST_ASTRAY * areas].sum() > total / 2
    # Errors of all sizes leave many of two samples even if they leave few of one. Objects do not.
    are_sparse &= lone + counts[:, StrayShape.TWO].sum() < 2 * _LEAST_LONE * total
    return bool(lone < _LEAST_LONE * total and (are_sparse or lack_regions))


def are_small_regions(counts: Tallies, errors: Tallies, calm_strays: int, fineness: float) -> bool:
    """Whether the map is so fine that the clumps are probably small regions.

    `fineness` is the mean number of region borders that a sample touches along one axis.
    """
    total, lone = errors.sum(), counts[:, StrayShape.LONE].sum()
    return bool(fineness > _BROAD + lone / total and calm_strays < _LEAST_CALM * total)


def is_sampled_out(counts: Tallies, pairs: Array, errors: Tallies) -> bool:
    """Whether one label is scattered over several others, as "unlabelled" is in a ground truth."""
    is_commonest = pairs["observed"] == np.bincount(pairs["observed"], errors).argmax()
    own, lone = errors[is_commonest], counts[is_commonest, StrayShape.LONE].sum()
    is_one_label = own.sum() >= _NEARLY_ALL * errors.sum() and np.count_nonzero(own) > 2
    return bool(is_one_label and lone >= _SCATTERED * own.sum())
