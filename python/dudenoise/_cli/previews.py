"""The pictures of a page for the report, within a budget that keeps the report usable."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from dudenoise._api.comparison import Comparison
from dudenoise._base.types import Array, Floats
from dudenoise._files.page import ColourModel, Page, turned_upright

# Sides are in pixels. Each size or count here trades what the report shows against its file size.
_OVERVIEW_SIDE = 240
# The most bytes for a page's three pictures: in its large view, and in the small one that takes its
# place in a long report.
_LARGE_BYTES, _SMALL_BYTES = 480_000, 60_000
# The sides that are tried in turn, until a view fits. The last is used even if it does not.
_LARGE_SIDES, _SMALL_SIDES = (6000, 2048, 1024, 720, 512, 400, 320), (1024, 512, 320, 224)
_TRIAL_SIDE = 256  # A view of this side tells how many bytes a larger one would take.
# The limits for a whole report: the bytes of all large views, and the number of pages with
# pictures.
_ALL_LARGE_BYTES, _MOST_PAGES = 40_000_000, 1000
# The view opens on the square of this side with the most changes. Smaller finds a tight cluster,
# and larger a busy region.
_FOCUS_SIDE = 256
# The most close-ups for a page, and the least chance of a wanted mark that earns one. More
# close-ups miss fewer mistakes, and leave more to check.
_MOST_CLOSE_UPS, _LEAST_DOUBT = 16, 0.01
# A close-up's side is the first number, or the page's shorter side over the second if that is
# larger.
_CLOSE_UP_SIDE, _CLOSE_UPS_ACROSS = 72, 28
# A place within 1/N of a side from a close-up's centre gets no close-up of its own. Higher gives
# more near-duplicates, and lower leaves places at the edge of a picture.
_CLOSE_UP_SPACING = 3

# The sort key of a page in the report: whether it has a warning, its doubtful removals, and then
# the share that changed.
Urgency: TypeAlias = tuple[bool, float, float]


class View(NamedTuple):
    """A part of the page at full zoom."""

    left: int
    top: int
    width: int
    height: int
    pictures: tuple[bytes, bytes, bytes]  # Before, after, and the changes.
    shows_removed: bool  # Whether the last is a picture of what was removed, and no overlay.

    @property
    def length(self) -> int:
        return sum(map(len, self.pictures))


class CloseUp(NamedTuple):
    """A place where something wanted may have been removed."""

    x: int
    y: int
    chance: float
    picture: bytes  # A PNG of the place before cleaning, with the changes in colour.


@dataclass
class Preview:
    width: int
    height: int
    overview: bytes | None
    busiest: tuple[int, int]  # The point to look at first.
    small: View | None
    large: View | None
    close_ups: list[CloseUp]


def preview(before: Page, after: Page, doubts: Floats) -> Preview:
    """Makes the report's pictures of one page. `doubts` is as in `Cleaned`."""
    comparison = Comparison.of(seen(before), seen(after))
    height, width = comparison.changes.shape
    trial = _view(comparison, _TRIAL_SIDE)
    small, large = (
        _largest_view(comparison, trial, *limits)
        for limits in ((_SMALL_SIDES, _SMALL_BYTES), (_LARGE_SIDES, _LARGE_BYTES))
    )
    top, left = comparison.busiest(_FOCUS_SIDE)
    busiest = left + min(width, _FOCUS_SIDE) // 2, top + min(height, _FOCUS_SIDE) // 2
    overview = comparison.overview(_OVERVIEW_SIDE)
    close_ups = _close_ups(comparison, before, doubts)
    return Preview(width, height, overview, busiest, small, large, close_ups)


def _close_ups(comparison: Comparison, stored: Page, doubts: Floats) -> list[CloseUp]:
    """Returns close-ups of the doubtful places, worst first, without near-duplicates."""
    doubts = doubts[doubts[:, 2] >= _LEAST_DOUBT]
    if not len(doubts):
        return []
    # The places are marked on the page as it is stored, and are turned upright with it.
    marks = np.zeros(stored.samples.shape[:2], np.float16)
    np.maximum.at(marks, tuple(doubts[:, :2].T.astype(int)), doubts[:, 2])
    marks = turned_upright(marks, stored.metadata.orientation)
    side = max(_CLOSE_UP_SIDE, min(marks.shape) // _CLOSE_UPS_ACROSS)
    spacing = side // _CLOSE_UP_SPACING
    shown: list[CloseUp] = []
    for y, x in sorted(np.argwhere(marks).tolist(), key=lambda place: -marks[tuple(place)]):
        if len(shown) == _MOST_CLOSE_UPS:
            break
        if all(max(abs(x - other.x), abs(y - other.y)) > spacing for other in shown):
            top, left = np.clip(
                [y - side // 2, x - side // 2], 0, np.subtract(marks.shape, side).clip(0)
            )
            picture = comparison.square(top, left, side).marked()
            shown.append(CloseUp(x, y, float(marks[y, x]), picture))
    return shown


def seen(stored: Page) -> Array:
    """Returns the page's colours as a viewer shows them: upright, and with CMYK as RGB."""
    page = stored.direct().upright()
    if page.model == ColourModel.CMYK and page.samples.dtype.kind == "u":
        light = page.white - page.colours[..., 3:]
        colours: Array = light - np.minimum(page.colours[..., :3], light)
        return colours
    return page.colours if page.colour_bands else page.samples


def _largest_view(comparison: Comparison, trial: View, sides: tuple[int, ...], most: int) -> View:
    height, width = comparison.changes.shape
    for side in sides[:-1]:
        expected = trial.length * min(side, height) * min(side, width) / trial.height / trial.width
        # The trial is the busiest part, so the rest may well take less.
        if expected <= 3 * most and (view := _view(comparison, side)).length <= most:
            return view
    return _view(comparison, sides[-1])


def _view(comparison: Comparison, side: int) -> View:
    top, left = comparison.busiest(side)
    part, is_dense = comparison.square(top, left, side), comparison.is_dense
    height, width = part.changes.shape
    pictures = part.with_removed(is_exact=False) if is_dense else part.pictures()
    return View(left, top, width, height, pictures, is_dense)


class PreviewBudget:
    """Keeps the report within its limits by dropping the pictures of the least urgent pages."""

    def __init__(self) -> None:
        self._large: list[tuple[Urgency, int, int, Preview]] = []
        self._pages: list[tuple[Urgency, int, Preview]] = []
        self._count = self._large_bytes = 0

    def add(self, urgency: Urgency, preview: Preview | None) -> None:
        if preview is None:
            return
        self._count += 1
        if preview.large is not None and preview.large != preview.small:
            heapq.heappush(self._large, (urgency, -self._count, preview.large.length, preview))
            self._large_bytes += preview.large.length
        while self._large_bytes > _ALL_LARGE_BYTES:
            *_, length, least = heapq.heappop(self._large)
            self._large_bytes -= length
            least.large = None
        heapq.heappush(self._pages, (urgency, -self._count, preview))
        if len(self._pages) > _MOST_PAGES:
            least = heapq.heappop(self._pages)[-1]
            least.overview = least.small = least.large = None
            least.close_ups = []
