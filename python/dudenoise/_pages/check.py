"""Checks that removing dirt from a page cost it no character.

It sees only the ink before and after, and knows nothing of how the dirt was found.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Mask
from dudenoise._image.blobs import Blobs
from dudenoise._image.filters import widened
from dudenoise._pages import lost_marks
from dudenoise._pages.cells import CellGrid
from dudenoise._pages.letters import find_letters

# These were set on four pages with thick dirt, between characters maimed and OCR errors.
# Dirt grazes a letter, whereas a stroke is joined to it along this share of a letter's height.
_LONG_JOIN = 0.45
_BRIDGE = 3  # The join of a piece that held two parts together counts this many times.
_LIGHT_DIRT = 0.001  # No character is cut where loose dirt covers less of the paper than this.
_FINE_TYPE = 12  # In samples. Up to this height of letters, a full stop may be a single one.
_LINE_GAP = 2  # In letter heights: how far a line of text reaches past its letters.
_NEARBY = 2  # In cells of a letter's height.
_MARK_CRUMBS = 2  # A piece with the area of this many crumbs may be a mark.


class Findings(NamedTuple):
    restored: Mask  # The removed ink that must be put back.
    doubts: Floats  # Of the rest, as in `Cleaned`.


def review(executor: _core.Executor, ink: Mask, removed: Mask) -> Findings:
    page = _Removals(executor, ink, removed)
    is_restored = page.are_strokes() | page.are_marks() | page.are_fine_print()
    return Findings(page.pieces.paint(is_restored), page.doubts(~is_restored))


class _Removals:
    """The connected pieces that were removed, and the page that they left."""

    def __init__(self, executor: _core.Executor, ink: Mask, removed: Mask) -> None:
        kept, self._ink = ink & ~removed, ink
        self._executor, self._kept = executor, Blobs.of(executor, kept)
        self.pieces = Blobs.of(executor, removed)
        self._lettering = find_letters(executor, self._kept)
        self._cells = CellGrid(executor, kept.shape, max(round(self._lettering.height), 1))
        self._places = self._cells.of_blobs(self.pieces)
        self._is_joined = widened(executor, kept).ravel()[self.pieces.positions]
        self._joins = self.pieces.means(self._is_joined) * self.pieces.areas

    def are_strokes(self) -> Mask:
        """Which pieces were probably cut from a character."""
        joins = self._joins * np.where(self._are_bridges(), _BRIDGE, 1)
        is_long = self._in_line & (joins > _LONG_JOIN * self._lettering.height)
        return (joins > 0) & (is_long | self._is_light(self._joins == 0))

    def are_fine_print(self) -> Mask:
        """Which pieces lie close to type whose stops and broken strokes are mere specks."""
        if not self._lettering.letters.any() or self._lettering.height > _FINE_TYPE:
            return np.zeros(len(self.pieces), bool)
        kept = self._kept.paint(self._kept.areas > self._lettering.crumb)
        is_close = self.pieces.within(widened(self._executor, kept, _FINE_TYPE // 2)) > 0
        return is_close & self._is_light(~is_close)

    def are_marks(self) -> Mask:
        """Which pieces were whole characters, dashes or dots of a leader."""
        found = lost_marks.are_print(self._executor, self.pieces, self._kept, self._lettering)
        return np.asarray(found & (self._joins == 0))

    def doubts(self, is_gone: Mask) -> Floats:
        """The pieces of a mark's size that went from a line of text.

        Each is less doubtful the more of their like went from between the lines nearby.
        """
        is_large = is_gone & (self.pieces.areas >= _MARK_CRUMBS * self._lettering.crumb)
        others = self._cells.tally(self._places[is_large & ~self._in_line])
        chances = 1 / (2 + self._cells.around(others, _NEARBY).ravel()[self._places]) ** 2
        return np.column_stack([*self.pieces.centres, chances])[is_large & self._in_line]

    def _is_light(self, dirt: Mask) -> Mask:
        """For each piece, whether the pieces of `dirt` around it cover little of the paper."""
        areas = self._cells.tally(self._places, self.pieces.areas * dirt)
        cover = self._cells.around(areas, _NEARBY) / ((2 * _NEARBY + 1) * self._cells.side) ** 2
        return np.asarray(cover.ravel()[self._places] < _LIGHT_DIRT)

    @cached_property
    def _in_line(self) -> Mask:
        """Which pieces lie mostly within a line of text. With no lines, all may."""
        lettering = self._lettering
        if not lettering.letters.any():
            return np.ones(len(self.pieces), bool)
        fine = CellGrid(self._executor, self.pieces.shape, lettering.fine_side)
        # Dirt hides some letters before, and a bad cut some after.
        before = Blobs.of(self._executor, self._ink)
        letters = before.paint(find_letters(self._executor, before).letters)
        text = fine.sums(letters) + fine.sums(self._kept.paint(lettering.letters)) > 0
        along = text if lettering.runs_down else text.T
        reach = round(_LINE_GAP * lettering.height / fine.side)
        counts = np.pad(along, ((reach + 1, reach), (0, 0))).cumsum(axis=0, dtype=np.int32)
        along[...] = counts[2 * reach + 1 :] - counts[: -2 * reach - 1] > 1
        return self.pieces.means(text.ravel()[fine.of_samples(self.pieces.positions)]) > 0.5

    def _are_bridges(self) -> Mask:
        """Which pieces touch two of the blobs that were kept."""
        height, width = self.pieces.shape
        rows, columns = np.divmod(self.pieces.positions[self._is_joined], width)
        steps = np.arange(-1, 2)
        touched = 1 + self._kept.at(
            (rows[:, None, None] + steps[:, None]).clip(0, height - 1) * width
            + (columns[:, None, None] + steps).clip(0, width - 1)
        ).reshape(-1, 9)
        owners, one = self.pieces.owners[self._is_joined], np.zeros(len(self.pieces), np.int64)
        one[owners] = touched.max(axis=1, initial=0)
        has_other = ((touched > 0) & (touched != one[owners, None])).any(axis=1)
        return np.bincount(owners[has_other], minlength=len(one)) > 0
