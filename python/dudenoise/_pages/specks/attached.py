"""Dirt that touches letters, lines and pictures. Each sample of the ink is judged."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Mask, Progress, Singles, Tallies
from dudenoise._pages.specks.batches import (
    FEWEST_EXAMPLES,
    TrainingBatch,
    as_examples,
    is_clean_enough,
    predict,
)
from dudenoise._pages.specks.layers import Layers, ShownPage, SoiledPage
from dudenoise._pages.specks.survey import PageSurvey
from dudenoise._pages.specks.twins import MOST_TWINS
from dudenoise._pages.specks.views import PageView, Window
from dudenoise._pages.training import TrainingPlan, train

# Training shows about this many original ("old") ink samples for each added one. More cover the
# print better, and leave less of the training for dirt.
_OLD_SAMPLES = 5
# A sample is kept unjudged if its twins have ink there this often, out of 255, or if it is the
# centre of a solid square of this side. Lower values save time, and keep more dirt.
_SURE_TWINS, _SOLID = 240, 7
# The radius of both windows on the matched glyphs, in squares. More adds context and inputs.
_TWIN_RADIUS = 2.3
# Cells whose discount is at most these log odds are skipped. Higher saves time, and misses dirt.
_NEGLIGIBLE = -5
_SAMPLES_AT_ONCE = 2**15  # In one call of the network. More cost memory, and fewer cost calls.


class AttachedSettings(NamedTuple):
    radius: float  # Of the disc of single samples that the network sees.
    coarse_radius: float  # Of the disc of 3 × 3 sums that it sees, in squares.
    dirt_per_page: int  # The most samples of dirt to learn from each soiled page.
    training: TrainingPlan


@dataclass
class AttachedJudge:
    """Collects examples from soiled pages, then trains a network to judge each sample of ink."""

    layers: Layers
    settings: AttachedSettings
    _batches: list[TrainingBatch] = field(default_factory=list)
    _old_share: float | None = None  # The chance to pick an old sample, relative to an added one.

    def collect(self, page: SoiledPage) -> None:
        """Adds an evenly spread choice of this page's ink samples to the training examples."""
        seen, blobs = self.layers.seen, page.shown.blobs
        # Hide the small added blobs, since `LooseJudge` removes such dirt first. It skips pictures,
        # so there they stay.
        stays = ~page.is_added | (blobs.areas > seen.lettering.largest_mark)
        stays |= seen.pictures.ravel()[seen.cells.of_blobs(blobs)]
        view = _InkView(seen, page.shown, stays, self.settings)
        are_old = view.is_open & page.printed
        are_new = view.is_open ^ are_old
        counts = [seen.cells.sums(kind) for kind in (are_old, are_new)]
        usable = is_clean_enough(page.own_dirt, counts[0])
        old, new = (int((usable * each).sum()) + 1 for each in counts)
        self._old_share = self._old_share or min(_OLD_SAMPLES * new / old, 1)
        chances = usable * min(self.settings.dirt_per_page / new, 1)
        for kind, share in (are_old, self._old_share), (are_new, 1):
            points = seen.cells.draw(kind, chances * share)
            own_dirt = page.own_dirt.take(seen.cells.of_samples(points)) * self._old_share
            added = np.full(len(points), kind is are_new)
            self._batches.append(TrainingBatch(view.table(points), added, own_dirt))

    def log_odds(self, stays: Mask, progress: Progress) -> tuple[Tallies, Singles]:
        """The flat indices of the real page's samples that may be dirt, and their log odds of it.

        The network sees only the blobs in `stays`.
        """
        seen, executor = self.layers.seen, self.layers.seen.cells.executor
        if sum(np.count_nonzero(batch.added) for batch in self._batches) < FEWEST_EXAMPLES:
            return np.zeros(0, np.int64), np.zeros(0, np.float32)
        examples = as_examples(self._batches)
        self._batches.clear()
        network, _ = train(executor, examples, self.settings.training, progress)

        view = _InkView(seen, self.layers.real_page, stays, self.settings)
        points = seen.cells.draw(view.is_open, self.layers.discounts > _NEGLIGIBLE)
        log_odds = self.layers.discounts.take(seen.cells.of_samples(points))
        log_odds += np.log(self._old_share or 1, dtype=np.float32)
        for start in range(0, len(points), _SAMPLES_AT_ONCE):
            some = slice(start, start + _SAMPLES_AT_ONCE)
            log_odds[some] += predict(executor, network, view.table(points[some]))
        return points, log_odds


class _InkView:
    """The blobs of a page that stay, as the network sees them."""

    def __init__(
        self, seen: PageSurvey, page: ShownPage, stays: Mask, settings: AttachedSettings
    ) -> None:
        self._cells, self._page = seen.cells, page
        blobs, zoom, executor = page.blobs, seen.lettering.zoom, seen.cells.executor
        ink = blobs.paint(stays)
        windows = [
            Window(ink, zoom, settings.radius),
            Window(ink, 3 * zoom, settings.coarse_radius),
        ]
        near_paper = _core.box_sums(executor, (~ink).view(np.uint8), _SOLID * zoom, most=1)
        is_open = ink & near_paper.view(bool)
        if page.twins is not None:
            windows.append(Window(page.twins[0], 1, radius=_TWIN_RADIUS))
            windows.append(Window(page.twins[0] > MOST_TWINS, 4 * zoom, radius=_TWIN_RADIUS))
            is_open &= page.twins[0] < _SURE_TWINS
        self.is_open: Mask = is_open  # These samples need judging: they are not surely print.
        self._view = PageView(executor, windows)

    def table(self, points: Tallies) -> Bytes:
        extras = self._page.dirtiness.inputs(self._cells.of_samples(points))
        if self._page.twins is not None:
            extras = np.column_stack([extras, self._page.twins[1].ravel()[points]])
        return self._view.table(points, extras)
