"""Whether a blob's outline is like the print's or like the dirt's.

A character that a page prints only once still comes from the same press and scanner as the others,
so its small-scale shape is theirs. The evidence is the patterns of 3 × 3 samples along the outline.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Mask
from dudenoise._image.blobs import Blobs

_PATTERNS = 2**8
_SOLID = _PATTERNS - 1  # The pattern of a sample that is not on the outline.
# Neighbouring patterns overlap, so this many count as one observation. Fewer trust outlines more.
_OVERLAP = 3
# Both kinds start from this many observations of their mean. More make a scarce kind count less.
_PRIOR = 50
# Dots are rounder than letters, so this much evidence of dirt is ignored. The rest counts up to the
# second value, since pencil and broken type are ragged too.
_SLACK, _MOST_EVIDENCE = 1.5, 8
_MOST_LETTERS = 500  # More describe the print no better, and take longer.


def outline_log_odds(blobs: Blobs, letters: Mask, chances: Floats, wanted: Mask) -> Floats:
    """The log likelihood ratio of dirt to print for the `wanted` blobs, and 0 for the others.

    It is never negative, since large dirt is as smooth as print. The print is learnt from the
    `letters`, and the dirt from each blob by its chance of being dirt.
    """
    is_example = np.zeros(len(blobs), bool)
    is_example[np.flatnonzero(letters)[:: np.count_nonzero(letters) // _MOST_LETTERS + 1]] = True
    is_listed = wanted | is_example
    positions, owners = blobs.listed(is_listed)
    patterns = _core.neighbour_patterns(blobs.paint(is_listed).view(np.uint8), positions)
    on_outline = np.flatnonzero(patterns != _SOLID)
    patterns, owners = patterns[on_outline], owners[on_outline]
    of_dirt, of_print = (
        np.bincount(patterns, weights[owners], _PATTERNS) for weights in (chances, is_example)
    )
    mean = (of_dirt / (of_dirt.sum() + 1) + of_print / (of_print.sum() + 1)) / 2 + 1e-9
    dirt, printed = ((each + _PRIOR * mean) / (each.sum() + _PRIOR) for each in (of_dirt, of_print))
    sums = np.bincount(owners, np.log(dirt / printed)[patterns], len(blobs))
    return np.where(wanted, sums / _OVERLAP - _SLACK, 0).clip(0, _MOST_EVIDENCE)
