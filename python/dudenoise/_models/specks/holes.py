"""Pinholes in solid ink, where toner failed to stick."""

import numpy as np

from dudenoise._base.types import Mask, Tallies
from dudenoise._models.filters import widened
from dudenoise._models.specks.blobs import Blobs
from dudenoise._models.specks.survey import PageSurvey

# The largest area of a hole, and the least solid ink around it, at 300 dpi. The first is for thick
# strokes, where a larger hole is the eye of a letter. The second clears the dots of white text.
_KINDS = ((9, 3), (32, 16))
_FEWEST_HOLES = 20
_MOST_HOLES = 0.03  # Their share of the solid ink. More are a texture.
_TINY_HOLES = 0.1  # At least this share of pinholes has two samples or one. No eye or dot does.


def find_holes(seen: PageSurvey, ink: Mask, valid: Mask | None) -> Tallies:
    """The positions of their samples. There are none unless the page shows that it has pinholes."""
    executor, zoom = seen.cells.executor, seen.lettering.zoom
    largest = _KINDS[-1][0] * zoom**2
    gaps = Blobs.of(executor, ~ink, largest)
    is_small = (gaps.areas <= largest) & ~seen.pictures.ravel()[seen.cells.of_blobs(gaps)]
    if valid is not None:
        is_small &= gaps.within(valid) == 1
    if np.count_nonzero(is_small) < _FEWEST_HOLES:
        return np.zeros(0, np.int64)

    paper = ~(ink | gaps.paint(is_small))
    solids = [~widened(executor, paper, clearance * zoom) for _, clearance in _KINDS]
    is_hole = np.zeros(len(gaps), bool)
    for (area, _), solid in zip(_KINDS, solids, strict=True):
        is_hole |= is_small & (gaps.areas <= area * zoom**2) & solid[gaps.centres]
    areas = gaps.areas[is_hole]
    are_pinholes = (
        len(areas) >= _FEWEST_HOLES
        and areas.sum() <= _MOST_HOLES * np.count_nonzero(solids[0])
        and (areas <= 2 * zoom**2).mean() >= _TINY_HOLES
    )
    return gaps.samples(is_hole & are_pinholes)
