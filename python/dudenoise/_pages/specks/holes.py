"""Pinholes in solid ink, where toner failed to stick."""

import numpy as np

from dudenoise._base.types import Mask, Tallies
from dudenoise._image.blobs import Blobs
from dudenoise._image.filters import widened
from dudenoise._pages.specks.survey import PageSurvey

# Pairs of a hole's largest area and the least width of solid ink around it, at 300 dpi. The first
# is for thick strokes, where a larger hole is the eye of a letter. The second asks for enough ink
# to spare the dots of white text. Larger areas or less ink fill more holes, and more real detail.
_KINDS = ((9, 3), (32, 16))
# A page must pass the next three tests. Looser ones mend more pages, and risk filling real detail.
_FEWEST_HOLES = 20
_MOST_HOLES = 0.03  # The holes' share of the solid ink. More than this are a texture.
_TINY_HOLES = 0.1  # The least share of holes with one or two samples. Eyes and dots are larger.


def find_holes(seen: PageSurvey, ink: Mask, valid: Mask | None) -> Tallies:
    """The flat indices of the pinholes' samples. Empty unless the page clearly has pinholes."""
    executor, zoom = seen.cells.executor, seen.lettering.zoom
    largest = _KINDS[-1][0] * zoom**2
    gaps = Blobs.of(executor, ~ink, largest)
    is_small = (gaps.areas <= largest) & ~seen.pictures.ravel()[seen.cells.of_blobs(gaps)]
    if valid is not None:
        is_small &= gaps.within(valid) == 1
    if np.count_nonzero(is_small) < _FEWEST_HOLES:
        return np.zeros(0, np.int64)

    paper = ~(ink | gaps.paint(is_small))
    rims = [widened(executor, paper, clearance * zoom) for _, clearance in _KINDS]
    is_hole = np.zeros(len(gaps), bool)
    for (area, _), rim in zip(_KINDS, rims, strict=True):
        is_hole |= is_small & (gaps.areas <= area * zoom**2) & ~rim[gaps.centres]
    areas = gaps.areas[is_hole]
    are_pinholes = (
        len(areas) >= _FEWEST_HOLES
        and areas.sum() <= _MOST_HOLES * (ink.size - np.count_nonzero(rims[0]))
        and (areas <= 2 * zoom**2).mean() >= _TINY_HOLES
    )
    return gaps.samples(is_hole & are_pinholes)
