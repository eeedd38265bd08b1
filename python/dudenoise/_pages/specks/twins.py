"""Finds twins, the prints of one character. Their mean, a glyph, shows what is dirt on each."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Mask, Singles, Tallies
from dudenoise._image.blobs import Blobs
from dudenoise._pages.cells import CellGrid
from dudenoise._pages.letters import Lettering

MOST_TWINS = 127  # Out of 255: above this, most of a letter's twins have ink at a sample.
_FEWEST_PRINTS = 3  # In a group of twins. Fewer cover rarer characters, and dirt that is alike.
# Twins prove a mark only above this area, and above this ratio of outline² to area (20 for a disc).
# Smaller or rounder blobs have so few shapes that dirt has twins by chance.
_LEAST_TELLING_AREA, _ROUNDEST = 45, 27
_MOST_BLOBS = 3000  # More find more twins, in a time that grows with the square of their number.
# A glyph's least area and greatest side, relative to a letter's. Wider limits cover more of the
# print, and take longer to match.
_LEAST_AREA, _LONGEST_SIDE = 0.3, 3
_LONGEST_IN_KERNEL = 500  # `_core.group_twins` refuses samples 512 or more from a blob's centroid.
# A glyph's picture reaches this share of a letter above and below it, for its dots and accents, and
# this many samples to each side. More takes in parts of its neighbours.
_HEADROOM, _SIDE_MARGIN = 0.6, 2
# The most glyphs, and prints averaged for each. More glyphs cover rarer characters, and take longer
# to match. More prints give a smoother mean, but include dirtier ones.
_MOST_GLYPHS, _MOST_PRINTS = 200, 16
_JITTER = 4  # The most by which two twins' boxes differ about their centroids. It pads the page.


def has_twins(executor: _core.Executor, blobs: Blobs, lettering: Lettering) -> Mask:
    """Which marks, such as commas and quotation marks, the page prints several times."""
    is_mark = blobs.areas > max(_LEAST_TELLING_AREA, lettering.stem)
    is_mark &= (blobs.areas <= lettering.largest_mark) & _fits(blobs, lettering)
    is_mark &= blobs.outlines**2 > _ROUNDEST * blobs.areas
    marks = np.flatnonzero(is_mark)[:_MOST_BLOBS]
    groups, _ = _grouped(executor, blobs, marks)
    found = np.zeros(len(blobs), bool)
    found[marks] = np.bincount(groups)[groups] >= _FEWEST_PRINTS
    return found


@dataclass(frozen=True)
class GlyphSet:
    executor: _core.Executor
    pictures: list[Bytes]  # For each glyph, how often each sample is ink, out of 255.
    searched: Mask  # Where text may be. In solid ink every glyph would match everywhere.

    @classmethod
    def learn(
        cls, cells: CellGrid, printed: Mask, is_text: Mask, cover: Singles, lettering: Lettering
    ) -> Self:
        """Makes a glyph of each common character, as the mean of its cleanest prints.

        For each cell, `is_text` says whether to search it, and `cover` how much of it dirt covers.
        """
        executor, searched = cells.executor, cells.spread(is_text)
        blobs = Blobs.of(executor, printed & searched)
        is_usable = (blobs.areas > _LEAST_AREA * lettering.area) & _fits(blobs, lettering)
        soiling = cover.ravel()[cells.of_blobs(blobs)[is_usable]]
        usable = np.flatnonzero(is_usable)[np.argsort(soiling, kind="stable")[:_MOST_BLOBS]]
        groups, centroids = _grouped(executor, blobs, usable)

        room = np.array([round(_HEADROOM * lettering.height), _SIDE_MARGIN])
        margin = room.max() + _JITTER
        page = np.pad(printed.view(np.uint8), margin)
        sizes, pictures = np.bincount(groups), []
        for first in np.argsort(-sizes, kind="stable")[:_MOST_GLYPHS]:
            if sizes[first] < _FEWEST_PRINTS:
                break
            blob = usable[first]
            corner = np.array([blobs.tops[blob], blobs.lefts[blob]]) - centroids[first] - room
            tops, lefts = (centroids[groups == first][:_MOST_PRINTS] + corner + margin).T
            shape = np.array([blobs.heights[blob], blobs.widths[blob]]) + 2 * room
            views = np.lib.stride_tricks.sliding_window_view(page, tuple(shape))
            prints = views[tops.clip(0, views.shape[0] - 1), lefts.clip(0, views.shape[1] - 1)]
            pictures.append((prints.sum(axis=0) * 255 // len(prints)).astype(np.uint8))
        return cls(executor, pictures, searched)

    def render(self, ink: Mask) -> Bytes:
        """Two planes: the ink of the glyphs that match the page, and how well each matches."""
        page = (ink & self.searched).view(np.uint8)
        return _core.match_glyphs(self.executor, self.pictures, page)


def _fits(blobs: Blobs, lettering: Lettering) -> Mask:
    """Which blobs are short enough to be compared as characters."""
    longest = min(_LONGEST_SIDE * lettering.height, _LONGEST_IN_KERNEL)
    return np.maximum(blobs.heights, blobs.widths) < longest


def _grouped(executor: _core.Executor, blobs: Blobs, chosen: Tallies) -> tuple[Tallies, Tallies]:
    """For each of the `chosen` blobs, the first of them that is its twin, and its centroid."""
    areas = blobs.areas[chosen]
    points = np.column_stack(blobs.points(chosen))
    sums = np.add.reduceat(points, np.cumsum(areas) - areas)
    centroids = np.rint(sums / areas[:, None]).astype(np.int64)
    groups = _core.group_twins(executor, points - centroids.repeat(areas, axis=0), areas.tolist())
    return np.array(groups, np.int64), centroids
