"""The pictures of a page for the report, within a budget that keeps the report usable."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dudenoise._api.comparison import Comparison
from dudenoise._base.types import Array
from dudenoise._files.page import ColourModel, Page

_OVERVIEW_SIDE = 240
# The bytes of a page's three pictures: for the part that every page gets, and for a whole page.
_PART_BYTES, _WHOLE_BYTES = 60_000, 12_000_000
_WHOLE_PIXELS = 40_000_000  # A browser takes four bytes for each.
_PART_SIDES = 1024, 512, 320, 224, 160, 96
# The most-changed pages are shown whole up to so many bytes, and in part up to so many pages.
_ALL_WHOLE_BYTES, _MOST_PARTS = 40_000_000, 1000


class View(NamedTuple):
    """A part of the page at full zoom."""

    left: int
    top: int
    width: int
    height: int
    pictures: tuple[bytes, bytes, bytes]  # Before, after, and the changes.

    @property
    def length(self) -> int:
        return sum(map(len, self.pictures))


@dataclass
class Preview:
    width: int
    height: int
    overview: bytes | None
    busiest: tuple[int, int]  # The point to look at first.
    part: View | None
    whole: View | None


def preview(before: Page, after: Page) -> Preview:
    comparison = Comparison.of(_seen(before), _seen(after))
    height, width = comparison.changes.shape
    whole = None
    for side in _PART_SIDES:
        top, left = comparison.busiest(side)
        part = _view(comparison.square(top, left, side), left, top)
        if side == _PART_SIDES[0] and side >= max(height, width):
            whole = part
        elif side == _PART_SIDES[0]:
            expected = part.length * height * width / (part.width * part.height)
            if expected <= _WHOLE_BYTES and height * width <= _WHOLE_PIXELS:
                whole = _view(comparison, 0, 0)
        if part.length <= _PART_BYTES:
            break
    top, left = comparison.busiest(256)
    busiest = left + min(width, 256) // 2, top + min(height, 256) // 2
    return Preview(width, height, comparison.overview(_OVERVIEW_SIDE), busiest, part, whole)


def _seen(stored: Page) -> Array:
    page = stored.direct().upright()
    if page.model == ColourModel.CMYK and page.samples.dtype.kind == "u":
        light = page.white - page.colours[..., 3:]
        colours: Array = light - np.minimum(page.colours[..., :3], light)
        return colours
    return page.colours if page.colour_bands else page.samples


def _view(comparison: Comparison, left: int, top: int) -> View:
    height, width = comparison.changes.shape
    return View(left, top, width, height, comparison.pictures())


class PreviewBudget:
    """Once previews pass the budget, takes the pictures from those of the least-changed pages."""

    def __init__(self) -> None:
        self._wholes: list[tuple[float, int, int, Preview]] = []
        self._parts: list[tuple[float, int, Preview]] = []
        self._count = self._whole_bytes = 0

    def add(self, changed: float, preview: Preview | None) -> None:
        if preview is None:
            return
        self._count += 1
        if preview.whole is not None and preview.whole is not preview.part:
            heapq.heappush(self._wholes, (changed, -self._count, preview.whole.length, preview))
            self._whole_bytes += preview.whole.length
        while self._whole_bytes > _ALL_WHOLE_BYTES:
            *_, length, least = heapq.heappop(self._wholes)
            self._whole_bytes -= length
            least.whole = None
        heapq.heappush(self._parts, (changed, -self._count, preview))
        if len(self._parts) > _MOST_PARTS:
            least = heapq.heappop(self._parts)[-1]
            least.overview = least.part = least.whole = None
