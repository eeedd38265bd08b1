"""Finds the letters on a page. Their size sets every scale of the model."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Tallies
from dudenoise._image.blobs import Blobs, nearest
from dudenoise._image.subsets import weighted_median

# A letter is at least this many stroke widths long, which a dot never is. More rejects bold type.
_LEAST_STROKES = 4
_LEAST_SIDE, _LEAST_AREA = 6, 12  # Of a letter. Lower values admit finer type, and more dirt.
_NEIGHBOURS = 6  # Tested for each blob. More find a line among dirt, and more chance alignments.
# The search for neighbours stretches distances across the line by this factor. More keeps it on the
# line, and tolerates less skew.
_OFF_LINE = 6
# The next four limit which neighbours count as on a letter's line. Higher values accept rougher
# text, and more dirt. In letter heights: the offset from the baseline, and the gap between them.
_SLACK, _WIDEST_GAP = 0.1, 2.5
_SKEW = 0.03  # The further offset allowed for each sample of distance.
MOST_HEIGHT_RATIO = 1.6  # The ratio of their heights, as of an h beside an n.
_FEWEST_LETTERS = 12  # To set the scale. With fewer, dirt that lines up by chance might set it.
# A blob with these shares of the typical height and area needs two companions to be a letter, and a
# smaller one needs four. Lower shares find more small type, and take more dirt for it.
_FULL_HEIGHT, _FULL_AREA = 0.6, 0.3
# A crumb is at most the letter's area divided by the first, and the second times the stroke width
# squared. Larger crumbs let more dirt go at low odds, and put small dots at risk.
_CRUMBS_PER_LETTER, _CRUMB_STROKES = 25, 0.8
_STEM_SHARE = 0.16  # Of a letter's area. Lower protects the surroundings of more blobs, dirt too.
_MARK_SHARE = 0.64  # Of a letter's area. Higher removes larger blots, and risks lone letters.
_SQUARES_PER_LETTER = 6  # Fine squares in a letter's height. More make every grid finer and slower.
_WIDEST_SQUARE = 24  # Reached by letters half an inch high at 300 dpi. Larger type gets no coarser.
_ZOOM_SHARE = 0.3  # Of a fine square. Higher shows the networks a wider area in less detail.
_USUAL_HEIGHT, _USUAL_AREA, _USUAL_STROKE = 20, 150, 2.7  # Assumed if too few letters are found.


@dataclass(frozen=True)
class Lettering:
    letters: Mask  # For each blob, whether it stands in a line of text.
    height: float  # Of a typical letter.
    area: float
    stroke: float  # The width of its strokes.
    runs_down: bool = False  # Whether the lines do, as on a page that lies on its side.

    @property
    def crumb(self) -> float:
        """The largest area of a crumb: a blob too small to be a printed mark, such as a dot."""
        return max(min(self.area / _CRUMBS_PER_LETTER, _CRUMB_STROKES * self.stroke**2), 2)

    @property
    def stem(self) -> float:
        """The least area of a letter, such as the stem of an i."""
        return _STEM_SHARE * self.area

    @property
    def largest_mark(self) -> float:
        """Up to this area, a blob may be dirt as a whole."""
        return _MARK_SHARE * self.area

    def octaves(self, areas: Array | float) -> Tallies:
        """The size class of each area: 0 for crumbs, and one more for each doubling beyond."""
        return np.asarray(np.ceil(np.log2(areas / self.crumb)).clip(0), np.int64)

    @property
    def fine_side(self) -> int:
        """The side of a square that is about as wide as a bold stroke."""
        return int(np.clip(round(self.height / _SQUARES_PER_LETTER), 2, _WIDEST_SQUARE))

    @property
    def zoom(self) -> int:
        """The step between the samples that a network sees."""
        return max(int(_ZOOM_SHARE * self.fine_side), 1)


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
    runs_down = bool(np.sqrt(areas[down > 2]).sum() > np.sqrt(areas[across > 2]).sum())
    companions, sizes = (down, widths) if runs_down else (across, heights)
    letters = np.zeros(len(blobs), bool)
    sure = companions > 2
    if np.count_nonzero(sure) < _FEWEST_LETTERS:
        return Lettering(letters, _USUAL_HEIGHT, _USUAL_AREA, _USUAL_STROKE)
    # Weighting by count would favour dirt that lines up by chance, and by area the headlines. The
    # square root of the area lets neither decide.
    weights = np.sqrt(areas[sure])
    height, area, stroke = (
        weighted_median(measure[sure], weights) for measure in (sizes, areas, blobs.strokes[drawn])
    )
    is_usual = (sizes > _FULL_HEIGHT * height) & (areas > _FULL_AREA * area)
    letters[drawn] = companions > np.where(is_usual, 1, 3)  # Smaller type needs more evidence.
    return Lettering(letters, height, area, stroke, runs_down)


def _companions(
    executor: _core.Executor, bases: Tallies, heights: Tallies, starts: Tallies, widths: Tallies
) -> Tallies:
    """Counts each blob's companions: the neighbours of similar height on its baseline."""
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
    # A few specks often line up by chance, so a blob counts only if a companion has three itself.
    return np.asarray(counts * (are_companions & (counts[others] > 2)).any(axis=1))
