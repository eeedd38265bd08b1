"""Tells the ink on the front of a page from ghosts: print that shows through, and small stains.

The paper both dims and blurs what lies behind it, so a ghost's rim is weak and soft.
"""

import numpy as np

from dudenoise._base.types import Mask
from dudenoise._pages.cells import CellGrid
from dudenoise._pages.sheet import Sheet

# These were set on two thirds of a set of degraded manuscripts, between ink lost and ghosts left.
# A blob is ink if its slope times its sharpness, each relative to the page's ink, is above this.
_LEAST_SCORE = 0.5
# Faded ink is compared with the ink within this many stroke widths, as well as with the page's.
_NEARBY = 10
# Where there is no ink nearby, the page's counts, with this share of the page's mean weight.
_PAGE_WEIGHT = 0.1
# Pencil is as faint as a ghost. It is known by a rim that is sharper than the ink's by the first
# factor, a darkness of the second times the least that shows, and a length in stroke widths.
_PENCIL_SHARPNESS, _PENCIL_DARKNESS, _PENCIL_LENGTH = 1.0, 1.5, 2


def is_front(sheet: Sheet, pictures: Mask, strength: float) -> Mask:
    """For each of the sheet's blobs, whether it is on the front of the page."""
    blobs, rims = sheet.blobs, sheet.rims
    weights = rims.weights * ~pictures[blobs.centres]
    if not weights.any():
        return np.ones(len(blobs), bool)
    usual = np.average(rims.slopes, weights=weights)
    cells = CellGrid(sheet.executor, blobs.shape, max(round(_NEARBY * sheet.stroke / 2), 1))
    places, prior = cells.of_blobs(blobs), _PAGE_WEIGHT * weights.sum() / np.prod(cells.shape)
    slopes, total = (
        cells.around(cells.tally(places, weights * each) + prior * mean, 2).ravel()[places]
        for each, mean in ((rims.slopes, usual), (1, 1))
    )
    sharpness = rims.sharpness / np.average(rims.sharpness, weights=weights)
    scores = sharpness * rims.slopes / np.sqrt(usual * slopes / total)

    is_pencil = sharpness > _PENCIL_SHARPNESS * max(strength, 1) ** 0.5
    is_pencil &= rims.peaks > _PENCIL_DARKNESS * sheet.faintest
    is_pencil &= np.maximum(blobs.heights, blobs.widths) > _PENCIL_LENGTH * sheet.stroke
    # No strength removes what is as strong as the page's usual ink.
    least = _LEAST_SCORE * strength / (1 + _LEAST_SCORE * (strength - 1))
    return np.asarray(is_pencil | (scores > least))
