"""Dirt that touches letters, lines and pictures. Each sample of the ink is judged."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Mask, Progress, Singles, Tallies
from dudenoise._models.network.training import TrainingPlan, train
from dudenoise._models.specks.layers import Layers, ShownPage, SoiledPage
from dudenoise._models.specks.lessons import Lesson, as_examples, ask, is_clean_enough
from dudenoise._models.specks.survey import PageSurvey
from dudenoise._models.specks.views import PageView, Window

_OLD_SAMPLES = 5  # So many samples that were there are shown for each that was added.
# The page's own dirt counts for this share of what it is. Its full weight nicks the letters.
_OWN_DIRT = 0.6
# A sample is print for sure if its twins have ink there so often, of 255, or if it lies this deep.
_SURE_TWINS, _SOLID = 240, 7
_WIDE = 2.3
_NEGLIGIBLE = -5  # Where dirt is this rare, in log odds, no sample is worth asking about.
_FEWEST_EXAMPLES = 32
_SAMPLES_AT_ONCE = 2**15


class AttachedSettings(NamedTuple):
    radius: float  # Of the samples that the network sees.
    coarse_radius: float  # Of the squares of three samples that it sees.
    dirt_per_page: int  # The most samples of dirt to learn from each soiled page.
    training: TrainingPlan


@dataclass
class AttachedJudge:
    layers: Layers
    settings: AttachedSettings
    _lessons: list[Lesson] = field(default_factory=list)
    _old_share: float | None = None  # How often an old sample is shown, against an added one.

    def study(self, page: SoiledPage) -> None:
        seen, blobs = self.layers.seen, page.shown.blobs
        # Loose dirt will be gone, but in pictures, where it is left to this network.
        stays = ~page.is_added | (blobs.areas > seen.lettering.largest_mark)
        stays |= seen.pictures.ravel()[seen.cells.of_blobs(blobs)]
        view = _InkView(seen, page.shown, stays, self.settings)
        points, added = blobs.positions[view.is_open], page.added[view.is_open]
        own_dirt = _OWN_DIRT * page.own_dirt.ravel()[seen.cells.of_samples(points)]
        usable = is_clean_enough(own_dirt, ~added)
        new, old = (np.count_nonzero(usable & kind) + 1 for kind in (added, ~added))
        self._old_share = self._old_share or min(_OLD_SAMPLES * new / old, 1)
        shares = min(self.settings.dirt_per_page / new, 1) * np.where(added, 1, self._old_share)
        chosen = np.flatnonzero(usable & (self.layers.rng.random(len(points)) < shares))
        table = view.table(points[chosen])
        self._lessons.append(Lesson(table, added[chosen], own_dirt[chosen] * self._old_share))

    def log_odds(self, stays: Mask, progress: Progress) -> Singles:
        """That each sample of the real page's ink is dirt. Only the blobs that stay are seen."""
        seen, executor = self.layers.seen, self.layers.seen.cells.executor
        log_odds = np.full(len(seen.blobs.positions), -np.inf, np.float32)
        if sum(np.count_nonzero(lesson.added) for lesson in self._lessons) < _FEWEST_EXAMPLES:
            return log_odds
        examples = as_examples(self._lessons)
        self._lessons.clear()
        network, _ = train(executor, examples, self.settings.training, progress)

        view = _InkView(seen, self.layers.real_page, stays, self.settings)
        asked = np.flatnonzero(view.is_open)
        discounts = self.layers.discounts.ravel()[
            seen.cells.of_samples(seen.blobs.positions[asked])
        ]
        log_odds[asked] = discounts + np.log(self._old_share or 1)
        log_odds[asked[discounts <= _NEGLIGIBLE]] = -np.inf
        asked = asked[discounts > _NEGLIGIBLE]
        for start in range(0, len(asked), _SAMPLES_AT_ONCE):
            some = asked[start : start + _SAMPLES_AT_ONCE]
            log_odds[some] += ask(executor, network, view.table(seen.blobs.positions[some]))
        return log_odds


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
            windows.append(Window(page.twins[0], 1, radius=2.3))
            windows.append(Window(page.twins[0] > 127, 4 * zoom, radius=_WIDE))
            is_open &= page.twins[0] < _SURE_TWINS
        self.is_open: Mask = is_open.ravel()[blobs.positions]  # For each sample of the blobs.
        self._view = PageView(executor, windows)

    def table(self, points: Tallies) -> Bytes:
        extras = self._page.dirtiness.inputs(self._cells.of_samples(points))
        if self._page.twins is not None:
            extras = np.column_stack([extras, self._page.twins[1].ravel()[points]])
        return self._view.table(points, extras)
