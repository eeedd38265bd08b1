"""Dirt that stands alone. Each small blob is judged whole, by its shape and its surroundings."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dudenoise._base.progress import with_progress
from dudenoise._base.types import Array, Bytes, Floats, Mask, Progress, Tallies
from dudenoise._models.network.training import TrainingPlan, train
from dudenoise._models.specks.blobs import Blobs
from dudenoise._models.specks.layers import Layers, ShownPage, SoiledPage
from dudenoise._models.specks.lessons import Lesson, as_examples, ask, is_clean_enough
from dudenoise._models.specks.survey import PageSurvey
from dudenoise._models.specks.views import PageView, Window

_CRUMBS_SHOWN = 0.25  # Of those that were added. They are many, and teach little.
_PART = 3  # The side, in cells, of the squares that are dealt out to the folds.
# A network learns the page's own blobs by heart. That saves a rare mark, but it saves dirt too. So
# the network that never saw a blob has this much of the say, and the others share the rest.
_SAY_OF_UNSEEN = 0.6
# A line's profile has so many rows above and below a blob, and is so many letters long.
_PROFILE_ROWS, _PROFILE_LENGTH = 10, 11
_FEWEST_EXAMPLES = 32


class LooseSettings(NamedTuple):
    folds: int  # The number of networks.
    training: TrainingPlan


@dataclass
class LooseJudge:
    layers: Layers
    settings: LooseSettings
    _lessons: list[Lesson] = field(default_factory=list)
    _parts: list[Tallies] = field(default_factory=list)

    def study(self, page: SoiledPage) -> None:
        seen, blobs = self.layers.seen, page.shown.blobs
        places, shares = seen.cells.of_blobs(blobs), _shares_shown(seen, blobs)
        own_dirt = page.own_dirt.ravel()[places] * self.layers.residues(blobs.areas)
        is_example = (blobs.areas <= seen.lettering.largest_mark) & ~seen.pictures.ravel()[places]
        is_example &= is_clean_enough(own_dirt, ~page.is_added)
        is_example &= ~page.is_added | (self.layers.rng.random(len(blobs)) < shares)
        chosen = np.flatnonzero(is_example)
        table = _describe(seen, page.shown, chosen)
        self._lessons.append(Lesson(table, page.is_added[chosen], (own_dirt / shares)[chosen]))
        self._parts.append(_parts(seen, blobs)[chosen])

    def log_odds(self, progress: Progress) -> Floats | None:
        """That each blob of the real page is dirt. None if there was too little to learn from."""
        seen, (folds, training) = self.layers.seen, self.settings
        examples, taught = as_examples(self._lessons), np.concatenate(self._parts) % folds
        if len(taught) - np.bincount(taught, minlength=1).max() < _FEWEST_EXAMPLES:
            return None
        doubtful = np.flatnonzero(seen.doubtful)
        table = _describe(seen, self.layers.real_page, doubtful)
        asked = _parts(seen, seen.blobs)[doubtful] % folds
        log_odds = self.layers.discounts.ravel()[seen.places] - np.log(
            _shares_shown(seen, seen.blobs)
        )
        for fold, report in with_progress(range(folds), progress):
            network, _ = train(seen.cells.executor, examples[taught != fold], training, report)
            say = np.where(asked == fold, _SAY_OF_UNSEEN, (1 - _SAY_OF_UNSEEN) / (folds - 1))
            log_odds[doubtful] += say * ask(seen.cells.executor, network, table)
        return np.where(seen.doubtful, log_odds, -np.inf)


def _shares_shown(seen: PageSurvey, blobs: Blobs) -> Floats:
    return np.where(blobs.areas <= seen.lettering.crumb, _CRUMBS_SHOWN, 1)


def _parts(seen: PageSurvey, blobs: Blobs) -> Tallies:
    rows, columns = blobs.centres
    return rows // (_PART * seen.cells.side) + columns // (_PART * seen.cells.side)


def _describe(seen: PageSurvey, page: ShownPage, chosen: Tallies) -> Bytes:
    lettering, blobs = seen.lettering, page.blobs
    ink, letters = (blobs.paint(blobs.areas > least) for least in (0, lettering.stem))
    windows = [
        Window(ink, lettering.zoom, radius=3.5),
        Window(ink, lettering.fine_side, radius=2.3),
        Window(letters, lettering.fine_side, radius=3.5),
        Window(letters, seen.cells.side, radius=2.9),
    ]
    rows, columns = (centre[chosen] for centre in blobs.centres)
    samples, areas = blobs.points(chosen), blobs.areas[chosen]
    extras = [
        _shapes(blobs, chosen, *samples),
        page.dirtiness.inputs(seen.cells.at(rows, columns)),
        _profiles(seen, letters, rows, columns),
    ]
    if page.twins is not None:
        extras += [_means(plane[samples], areas)[:, None].astype(np.uint8) for plane in page.twins]
    points = rows * blobs.shape[1] + columns
    return PageView(seen.cells.executor, windows).table(points, np.hstack(extras))


def _shapes(blobs: Blobs, chosen: Tallies, rows: Tallies, columns: Tallies) -> Bytes:
    """Measures of each blob's size, outline and moments, each spread over the range of a byte."""
    areas, heights, widths, outlines = (
        measure[chosen] for measure in (blobs.areas, blobs.heights, blobs.widths, blobs.outlines)
    )
    radii = np.sqrt(areas).repeat(areas)
    down = (rows - (blobs.tops[chosen] + (heights - 1) / 2).repeat(areas)) / radii
    across = (columns - (blobs.lefts[chosen] + (widths - 1) / 2).repeat(areas)) / radii
    measures = [
        *(24 * np.log2(size) for size in (areas, heights, widths, outlines)),
        3200 * areas / outlines**2,
        200 * areas / (heights * widths),
        300 * (outlines / (2 * (heights + widths)) - 1),
        128 + 80 * np.log2(heights / widths),
        *(128 + 400 * _means(offsets, areas) for offsets in (down, across)),
        *(500 * _means(offsets**2, areas) for offsets in (down, across)),
        128 + 600 * _means(down * across, areas),
    ]
    return np.column_stack(measures).clip(0, 255).astype(np.uint8)


def _means(values: Array, areas: Tallies) -> Floats:
    return np.asarray(np.add.reduceat(values, np.cumsum(areas) - areas, dtype=float) / areas)


def _profiles(seen: PageSurvey, letters: Mask, rows: Tallies, columns: Tallies) -> Bytes:
    """The ink of the text line at each height around a point, which shows its place in the line."""
    side, step = 2 * seen.cells.side, max(round(seen.lettering.height / _PROFILE_ROWS), 1)
    starts = np.arange(0, letters.shape[1], side)
    counts = np.add.reduceat(letters.view(np.uint8), starts, axis=1, dtype=np.uint8)
    sums = np.pad(counts, ((0, 0), (1, 0))).cumsum(axis=1, dtype=np.int32)
    rows = rows[:, None] + step * np.arange(-_PROFILE_ROWS, _PROFILE_ROWS + 1)
    rows = rows.clip(0, len(sums) - 1)
    left, right = (
        (columns[:, None] // side + reach).clip(0, len(starts))
        for reach in (-(_PROFILE_LENGTH // 2), _PROFILE_LENGTH // 2 + 1)
    )
    shares = (sums[rows, right] - sums[rows, left]) * 400 // (_PROFILE_LENGTH * side)
    return np.asarray(shares.clip(0, 255), np.uint8)
