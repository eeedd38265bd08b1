"""Dirt that stands alone. Each small blob is judged whole, by its shape and its surroundings."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Array, Bytes, Floats, Mask, Progress, Tallies
from dudenoise._image.blobs import Blobs
from dudenoise._pages.specks.batches import (
    FEWEST_EXAMPLES,
    TrainingBatch,
    as_examples,
    is_clean_enough,
    predict,
)
from dudenoise._pages.specks.layers import Layers, ShownPage, SoiledPage
from dudenoise._pages.specks.survey import PageSurvey
from dudenoise._pages.specks.views import PageView, Window
from dudenoise._pages.training import TrainingPlan, train

# The share of the added crumbs that become examples. They are many and teach little, so more would
# crowd out the larger blobs.
_CRUMBS_SHOWN = 0.25
# The page is dealt out to the folds in diagonal stripes of squares with this side, in cells.
# Smaller squares mix the folds better, but put more of a held-out blob's surroundings in training.
_PART = 3
# A network memorises the real blobs that it was trained on as print. So the network that never saw
# a blob gets this weight, and the others share the rest. More removes more dirt, and rare marks.
_OUT_OF_FOLD_WEIGHT = 0.6
# A line's profile has this many rows each above and below a blob, and is this many letters long.
# More rows cost inputs. A longer profile is steadier, but blurs on a skewed page.
_PROFILE_ROWS, _PROFILE_LENGTH = 10, 11
# The radii of the windows, in squares: on all ink and on the letters, each finely and coarsely.
# Larger ones show more context, and cost inputs.
_INK_RADII, _LETTER_RADII = (3.5, 2.3), (3.5, 2.9)


class LooseSettings(NamedTuple):
    folds: int  # The number of networks.
    training: TrainingPlan


@dataclass
class LooseJudge:
    """Collects examples from soiled pages, then trains networks to judge each small blob."""

    layers: Layers
    settings: LooseSettings
    _batches: list[TrainingBatch] = field(default_factory=list)
    _parts: list[Tallies] = field(default_factory=list)

    def collect(self, page: SoiledPage) -> None:
        """Adds this page's small blobs to the training examples."""
        seen, blobs = self.layers.seen, page.shown.blobs
        places, shares = seen.cells.of_blobs(blobs), _shares_shown(seen, blobs)
        own_dirt = page.own_dirt.ravel()[places] * self.layers.residues(blobs.areas)
        is_example = (blobs.areas <= seen.lettering.largest_mark) & ~seen.pictures.ravel()[places]
        is_example &= is_clean_enough(own_dirt, ~page.is_added)
        is_example &= ~page.is_added | (self.layers.rng.random(len(blobs)) < shares)
        chosen = np.flatnonzero(is_example)
        table, own_dirt = _describe(seen, page.shown, chosen), (own_dirt / shares)[chosen]
        self._batches.append(TrainingBatch(table, page.is_added[chosen], own_dirt))
        self._parts.append(_parts(seen, blobs)[chosen])

    def log_odds(self, progress: Progress) -> Floats | None:
        """The log odds of dirt for each blob of the real page. None if the examples are too few."""
        seen, (folds, training) = self.layers.seen, self.settings
        examples, example_folds = as_examples(self._batches), np.concatenate(self._parts) % folds
        if len(example_folds) - np.bincount(example_folds, minlength=1).max() < FEWEST_EXAMPLES:
            return None
        doubtful = np.flatnonzero(seen.doubtful)
        table = _describe(seen, self.layers.real_page, doubtful)
        blob_folds = _parts(seen, seen.blobs)[doubtful] % folds
        log_shares = np.log(_shares_shown(seen, seen.blobs))
        log_odds = self.layers.discounts.ravel()[seen.places] - log_shares
        in_fold_weight = (1 - _OUT_OF_FOLD_WEIGHT) / (folds - 1)
        for fold, report in with_progress(range(folds), progress):
            network, _ = train(
                seen.cells.executor, examples[example_folds != fold], training, report
            )
            weight = np.where(blob_folds == fold, _OUT_OF_FOLD_WEIGHT, in_fold_weight)
            log_odds[doubtful] += weight * predict(seen.cells.executor, network, table)
        return np.where(seen.doubtful, log_odds + seen.mixture.evidence, -np.inf)


def _shares_shown(seen: PageSurvey, blobs: Blobs) -> Floats:
    """For each blob, the probability that an added one of its size becomes an example."""
    return np.where(blobs.areas <= seen.lettering.crumb, _CRUMBS_SHOWN, 1)


def _parts(seen: PageSurvey, blobs: Blobs) -> Tallies:
    """For each blob, the number of its diagonal stripe, which decides its fold."""
    rows, columns = blobs.centres
    return rows // (_PART * seen.cells.side) + columns // (_PART * seen.cells.side)


def _describe(seen: PageSurvey, page: ShownPage, chosen: Tallies) -> Bytes:
    """A row of network inputs for each of the `chosen` blobs."""
    lettering, blobs = seen.lettering, page.blobs
    ink, letters = (blobs.paint(blobs.areas > least) for least in (0, lettering.stem))
    windows = [
        Window(ink, lettering.zoom, radius=_INK_RADII[0]),
        Window(ink, lettering.fine_side, radius=_INK_RADII[1]),
        Window(letters, lettering.fine_side, radius=_LETTER_RADII[0]),
        Window(letters, seen.cells.side, radius=_LETTER_RADII[1]),
    ]
    rows, columns = (centre[chosen] for centre in blobs.centres)
    extras = [
        _shapes(blobs, chosen),
        page.dirtiness.inputs(seen.cells.at(rows, columns)),
        _profiles(seen, letters, rows, columns),
    ]
    if page.twins is not None:
        samples, areas = blobs.points(chosen), blobs.areas[chosen]
        extras += [_means(plane[samples], areas)[:, None].astype(np.uint8) for plane in page.twins]
    points = rows * blobs.shape[1] + columns
    return PageView(seen.cells.executor, windows).table(points, np.hstack(extras))


def _shapes(blobs: Blobs, chosen: Tallies) -> Bytes:
    """Measures of each blob's size, outline and moments, as bytes.

    The factors only spread each measure over a byte. Training standardises the inputs again.
    """
    areas, heights, widths, outlines = (
        measure[chosen] for measure in (blobs.areas, blobs.heights, blobs.widths, blobs.outlines)
    )
    down, across, *squares, product = blobs.moments()[chosen].T
    measures = [
        *(24 * np.log2(size) for size in (areas, heights, widths, outlines)),
        3200 * areas / outlines**2,
        200 * areas / (heights * widths),
        300 * (outlines / (2 * (heights + widths)) - 1),
        128 + 80 * np.log2(heights / widths),
        *(128 + 400 * each / (areas * np.sqrt(areas)) for each in (down, across)),
        *(500 * each / areas**2 for each in squares),
        128 + 600 * product / areas**2,
    ]
    return np.column_stack(measures).clip(0, 255).astype(np.uint8)


def _means(values: Array, areas: Tallies) -> Floats:
    """The mean for each blob, from `values` that are listed one blob after another."""
    return np.asarray(np.add.reduceat(values, np.cumsum(areas) - areas, dtype=float) / areas)


def _profiles(seen: PageSurvey, letters: Mask, rows: Tallies, columns: Tallies) -> Bytes:
    """The ink of the text line at each height around a point, which shows its place in the line."""
    side, step = 2 * seen.cells.side, max(round(seen.lettering.height / _PROFILE_ROWS), 1)
    return _core.line_profiles(
        seen.cells.executor,
        letters.view(np.uint8),
        np.array([rows, columns]),
        lines=2 * _PROFILE_ROWS + 1,
        step=step,
        side=side,
        reach=_PROFILE_LENGTH // 2,
        gain=400,  # This spreads a line's usual shares of ink over a byte.
    )
