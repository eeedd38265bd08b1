"""Finds what is too wide for a stroke and is no stain: pictures, headlines, a scanner's backdrop.

Light and damp fade out, whereas these end at an edge that is about as sharp as the ink's.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles
from dudenoise._image.filters import closed, widened
from dudenoise._pages.blobs import Blobs
from dudenoise._pages.sheet import Rims, Sheet, smoothed

# The darkness is cut at each of these, since at a low one a picture may be joined to a stain.
_LEVELS = 0.1, 0.16, 0.25, 0.4, 0.6
_EDGE = 2  # The samples over which an edge's steepest slope is sought.
# The least sharpness, relative to the ink's. On manuscripts few blots reach it, and a photograph
# that is pasted on one does.
_LEAST_SHARPNESS = 0.7
# A picture that fills this share of its box is taken to be that box, with its light parts.
_BOX_SHARE = 0.4
_NO_PAPER = 0.7  # What is darker than this on average is no paper, whatever its edge.


def find_pictures(sheet: Sheet, channels: Singles) -> Mask:
    executor, reach = sheet.executor, max(round(2 * sheet.stroke), 2 * _EDGE)
    wide = np.stack([closed(executor, smoothed(executor, plane), reach) for plane in channels])
    around = np.stack([closed(executor, plane, max(plane.shape) // 4) for plane in wide])
    darkness = _core.ink_darkness(executor, wide, around)
    del wide, around
    slopes = _core.maxima(executor, _core.slopes(executor, darkness), _EDGE)
    steps = _core.maxima(executor, darkness, reach) - _core.minima(executor, darkness, reach)

    pictures = np.zeros(darkness.shape, bool)
    for level in _LEVELS:
        is_dark = darkness > level
        blobs = Blobs.of(executor, is_dark)
        rims = Rims.of(blobs, is_dark, slopes, steps)
        is_picture = rims.sharpness > _LEAST_SHARPNESS * sheet.rims.usual_sharpness
        is_picture &= rims.peaks > _LEVELS[0] + sheet.faintest
        is_box = is_picture & (blobs.areas > _BOX_SHARE * blobs.heights * blobs.widths)
        # A backdrop's box would be the whole scan.
        is_box &= (blobs.heights < blobs.shape[0]) & (blobs.widths < blobs.shape[1])
        for blob in np.flatnonzero(is_box):
            pictures[blobs.box(blob)] = True
        is_picture |= blobs.within(darkness) > _NO_PAPER
        pictures |= blobs.paint(is_picture)
        darkness[pictures] = 0  # So that no later level lists the same samples again.
    return widened(executor, pictures, _EDGE + 1)
