"""Finds what is too wide for a stroke and is no stain: pictures, headlines, a scanner's backdrop.

Light and damp fade out, whereas these end at an edge that is about as sharp as the ink's.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles
from dudenoise._image.blobs import Blobs
from dudenoise._image.filters import closed, widened
from dudenoise._pages.sheet import Rims, Sheet, smoothed

# The darkness is cut at each of these, since at a low one a picture may be joined to a stain.
_LEVELS = 0.1, 0.16, 0.25, 0.4, 0.6
_EDGE = 2  # The samples over which an edge's steepest slope is sought.
# The least sharpness, relative to the ink's. Photographs and headlines that were pasted on
# manuscripts had from 0.7.
_LEAST_SHARPNESS = 0.6
# A blot can be as sharp. But it is even, with a deviation under this share of its darkness,
_EVEN = 0.25
_WRITING, _WRITTEN = 0.2, 0.08  # strokes of this darkness show through this share of it,
_RECTANGLE = 0.88  # and it fills less of its box than a tinted panel does.
# A picture that fills this share of its box is taken to be that box, with its light parts.
_BOX_SHARE = 0.4
_WIDEST_GAP = 100  # As a radius. `widened` counts in 16 bits.
_NO_PAPER = 0.7  # What is darker than this on average is no paper, whatever its edge.


def find_pictures(sheet: Sheet, channels: Singles) -> Mask:
    executor, reach = sheet.executor, max(round(2 * sheet.stroke), 2 * _EDGE)
    smooth = np.stack([smoothed(executor, plane) for plane in channels])
    wide = np.stack([closed(executor, plane, reach) for plane in smooth])
    is_written = _core.ink_darkness(executor, smooth, wide) > _WRITING
    around = np.stack([closed(executor, plane, max(plane.shape) // 4) for plane in wide])
    darkness = _core.ink_darkness(executor, wide, around)
    del smooth, wide, around
    slopes = _core.maxima(executor, _core.slopes(executor, darkness), _EDGE)
    steps = _core.maxima(executor, darkness, reach) - _core.minima(executor, darkness, reach)

    pictures = np.zeros(darkness.shape, bool)
    for level in _LEVELS:
        is_dark = darkness > level
        blobs = Blobs.of(executor, is_dark)
        rims = Rims.of(blobs, is_dark, slopes, steps)
        is_picture = rims.sharpness > _LEAST_SHARPNESS * sheet.rims.usual_sharpness
        is_picture &= rims.peaks > _LEVELS[0] + sheet.faintest
        means, fills = blobs.within(darkness), blobs.areas / (blobs.heights * blobs.widths)
        is_even = blobs.within(darkness**2) < (1 + _EVEN**2) * means**2
        is_picture &= ~(is_even & (blobs.within(is_written) > _WRITTEN) & (fills < _RECTANGLE))
        is_box = is_picture & (fills > _BOX_SHARE)
        # A backdrop's box would be the whole scan.
        is_box &= (blobs.heights < blobs.shape[0]) & (blobs.widths < blobs.shape[1])
        for blob in np.flatnonzero(is_box).tolist():
            pictures[blobs.box(blob)] = True
        is_picture |= means > _NO_PAPER
        pictures |= blobs.paint(is_picture)
        darkness[pictures] = 0  # So that no later level lists the same samples again.
    # A narrow gap in a picture is one of its light parts.
    gap = min(3 * reach, _WIDEST_GAP)
    return ~widened(executor, ~widened(executor, pictures, gap + _EDGE + 1), gap)
