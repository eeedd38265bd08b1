"""The ways in which a clean label map can look like a classifier's errors.

Each pair of labels has a row in `pairs`, its strays by shape in `counts`, and the number of those
that seem to be wrong in `errors`.
"""

import numpy as np

from dudenoise._base.types import Array, Tallies
from dudenoise._models.labels.strays import StrayShape

# With less of the map in clumps of errors, there is about as much detail to lose as noise.
_LEAST_CLUMPED = 0.003
# If less of the errors stands alone, the clumps may be small objects.
_LEAST_LONE = 0.05
# They are taken to be if they cover less of the regions that they lie in, label by label, or if
# they exceed this share of their label's own regions, as the pores in a mask do.
_LEAST_RATE, _MOST_ASTRAY = 0.025, 0.5
# Among regions under about 25 samples across, clumps may be smaller regions still. The finer the
# map, the more of the errors must stand alone, unless this share of them lies amid even regions.
_BROAD, _LEAST_CALM = 0.075, 0.033
# Samples withheld from a ground truth have nearly all one label, and many of them stand alone.
_NEARLY_ALL, _SCATTERED = 0.85, 0.3


def are_few_or_objects(counts: Tallies, pairs: Array, errors: Tallies, areas: Tallies) -> bool:
    """`areas` are those of each label's regions."""
    total, lone = errors.sum(), counts[:, StrayShape.LONE].sum()
    if total - lone <= _LEAST_CLUMPED * areas.sum():
        return True
    are_sparse = errors @ (errors / areas[pairs["region"]]) < _LEAST_RATE * total
    by_label = np.bincount(pairs["observed"], errors, len(areas))
    lack_regions = by_label[by_label > _MOST_ASTRAY * areas].sum() > total / 2
    return bool(lone < _LEAST_LONE * total and (are_sparse or lack_regions))


def are_small_regions(counts: Tallies, errors: Tallies, calm_strays: int, fineness: float) -> bool:
    """`fineness` is the number of borders that a sample has along one axis, on average."""
    total, lone = errors.sum(), counts[:, StrayShape.LONE].sum()
    return bool(fineness > _BROAD + lone / total and calm_strays < _LEAST_CALM * total)


def is_sampled_out(counts: Tallies, pairs: Array, errors: Tallies) -> bool:
    """Whether one label is scattered over several others, as "unlabelled" is in a ground truth."""
    is_commonest = pairs["observed"] == np.bincount(pairs["observed"], errors).argmax()
    own, lone = errors[is_commonest], counts[is_commonest, StrayShape.LONE].sum()
    is_one_label = own.sum() >= _NEARLY_ALL * errors.sum() and np.count_nonzero(own) > 2
    return bool(is_one_label and lone >= _SCATTERED * own.sum())
