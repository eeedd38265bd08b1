"""Finds the letters on a page. Their size sets every scale of the model."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Mask, Tallies
from dudenoise._models.specks.blobs import Blobs, nearest

# A letter is drawn with a pen: it is at least this many strokes long, which a dot never is.
_LEAST_STROKES = 4
_LEAST_SIDE, _LEAST_AREA = 6, 12
_NEIGHBOURS = 6
# In the search for a letter's neighbours, a step off its line counts so many steps along it.
_OFF_LINE = 6
# As shares of a letter's height: how far a neighbour may be off its baseline, and how far away.
_SLACK, _WIDEST_GAP = 0.1, 2.5
_SKEW = 0.03
MOST_HEIGHT_RATIO = 1.6  # Of the heights of two neighbours: an h beside an n.
_FEWEST_LETTERS = 12
_WIDEST_SQUARE = 24  # That of letters half an inch high at 300 dpi.
# With no letters to go by, the scale is that of book type at 300 dpi.
_USUAL_HEIGHT, _USUAL_AREA, _USUAL_STROKE = 20, 150, 2.7


@dataclass(frozen=True)
class Lettering:
    letters: Mask  # For each blob, whether it stands in a line of text.
    height: float  # Of a typical letter.
    area: float
    stroke: float  # The width of its strokes.

    @property
    def crumb(self) -> float:
        """The largest area that is too small for any mark of print."""
        return max(min(self.area / 25, 0.8 * self.stroke**2), 2)

    @property
    def stem(self) -> float:
        """The least area of a letter, such as the stem of an i."""
        return 0.16 * self.area

    @property
    def largest_mark(self) -> float:
        """Up to this area, a blob may be dirt as a whole."""
        return 0.64 * self.area

    def octaves(self, areas: Array | float) -> Tallies:
        """How many times each area doubles that of a crumb. It is 0 for crumbs."""
        return np.asarray(np.ceil(np.log2(areas / self.crumb)).clip(0), np.int64)

    @property
    def fine_side(self) -> int:
        """The side of a square that is about as wide as a bold stroke."""
        return int(np.clip(round(self.height / 6), 2, _WIDEST_SQUARE))

    @property
    def zoom(self) -> int:
        """The step between the samples that a network sees."""
        return max(int(0.3 * self.fine_side), 1)


def find_letters(executor: _core.Executor, blobs: Blobs) -> Lettering:
    longest = np.maximum(blobs.heights, blobs.widths)
    drawn = np.flatnonzero(
        (longest >= np.maximum(_LEAST_STROKES * blobs.strokes, _LEAST_SIDE))
        & (blobs.areas >= _LEAST_AREA)
    )
    tops, lefts, heights, widths, areas = (
        measure[drawn]
        for measure in (blobs.tops, blobs.lefts, blobs.heights, blobs.widths, blobs.areas)
    )
    across = _companions(executor, tops + heights, heights, lefts, widths)
    down = _companions(executor, lefts + widths // 2, widths, tops, heights)
    # Text runs the way in which more of it lines up.
    companions, sizes = max(
        (across, heights), (down, widths), key=lambda way: np.sqrt(areas[way[0] > 2]).sum()
    )
    letters = np.zeros(len(blobs), bool)
    sure = companions > 2
    if np.count_nonzero(sure) < _FEWEST_LETTERS:
        return Lettering(letters, _USUAL_HEIGHT, _USUAL_AREA, _USUAL_STROKE)
    # Dense dirt lines up by chance, and headlines are heavy. These weights let neither decide.
    weights = np.sqrt(areas[sure])
    height, area, stroke = (
        _median(measure[sure], weights) for measure in (sizes, areas, blobs.strokes[drawn])
    )
    is_usual = (sizes > 0.6 * height) & (areas > 0.3 * area)
    letters[drawn] = companions > np.where(is_usual, 1, 3)  # Smaller type needs more evidence.
    return Lettering(letters, height, area, stroke)


def _companions(
    executor: _core.Executor, bases: Tallies, heights: Tallies, starts: Tallies, widths: Tallies
) -> Tallies:
    """How many neighbours of like height share each blob's baseline."""
    middles = starts + widths / 2
    others = nearest(executor, _OFF_LINE * bases, middles, _NEIGHBOURS)
    height, apart = heights[:, None], abs(middles[others] - middles[:, None])
    ratios = heights[others] / height
    are_companions = (
        (apart > 0)
        & (abs(bases[others] - bases[:, None]) <= _SLACK * height + _SKEW * apart)
        & (apart - (widths[others] + widths[:, None]) / 2 <= _WIDEST_GAP * height)
        & (ratios < MOST_HEIGHT_RATIO)
        & (ratios > 1 / MOST_HEIGHT_RATIO)
    )
    counts = are_companions.sum(axis=1)
    # Three blobs of dirt often line up, but seldom beside a fourth that does.
    return np.asarray(counts * (are_companions & (counts[others] > 2)).any(axis=1))


def _median(values: Array, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
