"""Tells the ink on the front of a page from ghosts: print that shows through, and small stains.

The paper both dims and blurs what lies behind it, so a ghost's rim is weak and soft.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles
from dudenoise._pages.cells import CellGrid
from dudenoise._pages.sheet import Sheet

# These were set on two thirds of a set of degraded manuscripts, between ink lost and ghosts left.
# A blob is ink if its slope times its sharpness, each relative to the page's ink, is above this.
_LEAST_SCORE = 0.5
# Faded ink is compared with the ink within this many stroke widths, as well as with the page's.
_NEARBY = 10
# Where there is no ink nearby, the page's counts, with this share of the page's mean weight.
_PAGE_WEIGHT = 0.1
# Pencil, gray print and stamps are as faint as ghosts. They are spared if they are this many times
# as dark as the least that shows, this many stroke widths long, and sharper than the page's ink.
_PLAIN_DARKNESS, _PLAIN_LENGTH = 1.5, 2
# This share of the ink's sharpness is enough for a stroke that is bold or coloured.
_NEARLY_SHARP = 0.65
# A word goes on across a gap of this many stroke widths, in ink that keeps this share of its tone.
_LETTER_GAP, _FADING = 2, 0.6
_BOLD = 1.8  # A stroke's width over that of its edge. A blurred line has 1.4.
_COLOURED = 0.2  # The least difference in darkness between two of its channels.


def is_front(sheet: Sheet, channels: Singles, pictures: Mask, strength: float) -> Mask:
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

    is_bold = rims.sharpness * blobs.strokes > _BOLD
    needed = np.where(is_bold | _are_coloured(sheet, channels), _NEARLY_SHARP, 1)
    is_crisp = sharpness > needed * max(strength, 1) ** 0.5
    is_crisp &= rims.peaks > _PLAIN_DARKNESS * sheet.faintest
    is_crisp &= np.maximum(blobs.heights, blobs.widths) > _PLAIN_LENGTH * sheet.stroke
    # No strength removes what is as strong as the page's usual ink.
    least = _LEAST_SCORE * strength / (1 + _LEAST_SCORE * (strength - 1))
    is_ink = is_crisp | (scores > least)
    is_near = (sharpness > _NEARLY_SHARP) & (scores > _FADING * least)
    return np.asarray(is_ink | is_near & _continue_words(sheet, is_ink))


def _continue_words(sheet: Sheet, is_ink: Mask) -> Mask:
    """Which blobs lie beside ink that is not much darker, as the letters of a fading word do."""
    blobs, peaks = sheet.blobs, sheet.rims.peaks
    is_long = np.maximum(blobs.heights, blobs.widths) > 2 * _PLAIN_LENGTH * sheet.stroke
    plane = np.full(blobs.shape, np.inf, np.float32)
    plane.ravel()[blobs.positions] = np.where(is_ink & is_long, peaks, np.inf)[blobs.owners]
    palest = _core.minima(sheet.executor, plane, round(_LETTER_GAP * sheet.stroke))
    return blobs.means(_FADING * palest.ravel()[blobs.positions] < peaks[blobs.owners]) > 0


def _are_coloured(sheet: Sheet, channels: Singles) -> Mask:
    within = sheet.blobs.within
    darkness = [
        1 - within(plane) / within(paper)
        for plane, paper in zip(channels, sheet.papers, strict=True)
    ]
    return np.asarray(np.ptp(darkness, axis=0) > _COLOURED)
