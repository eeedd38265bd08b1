"""Specks that stand alone. Each small blob is judged whole, by its shape and its surroundings."""

from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Bytes, Effort, Floats, Mask, Progress, Tallies
from dudenoise._models.network.training import Examples, TrainingPlan, train
from dudenoise._models.specks.blobs import Blobs
from dudenoise._models.specks.scatter import SpeckScatterer, likelihoods
from dudenoise._models.specks.survey import CELL, SpeckSurvey


class _LooseSettings(NamedTuple):
    copies: int  # Of the page, each with other specks added.
    folds: int  # The number of networks.
    judges: int  # How many of them judge each blob.
    training: TrainingPlan


_SETTINGS: dict[Effort, _LooseSettings] = {
    "fast": _LooseSettings(
        copies=2,
        folds=2,
        judges=1,
        training=TrainingPlan(hidden=(16, 16), samples=150_000, epochs=6),
    ),
    "balanced": _LooseSettings(
        copies=6,
        folds=3,
        judges=1,
        training=TrainingPlan(hidden=(48, 16), samples=400_000, epochs=3, rate=0.008),
    ),
    "best": _LooseSettings(
        copies=16,
        folds=10,
        judges=3,
        training=TrainingPlan(hidden=(48, 32), samples=800_000, epochs=2, rate=0.008),
    ),
}
_SHARE, _LEAST_COVER = 0.75, 0.006
# The network sees the samples within this radius, and 5 × 5 sums over squares of these sides.
_RADIUS = 4
_SUMMED = (4, 12)
# Sums are cut off here, so that a lone dot registers.
_FULLEST = 48
_PART = 32  # The side of the squares that are dealt out to the folds.
# Added to the log odds of a blob that the survey took for a speck.
_IN_BLANK = np.float32(0.5)


def find(scatterer: SpeckScatterer, ink: Mask, progress: Progress) -> Mask:
    copies, folds, judges, training = _SETTINGS[scatterer.effort]
    share, favour = scatterer.share(_SHARE, _LEAST_COVER), _favour(scatterer.seen)
    tables, outcomes, parts = [], [], []
    for _ in range(copies):
        page = ink.copy()
        page.ravel()[scatterer.scatter(share)[0]] = True
        blobs = Blobs.of(scatterer.executor, page, scatterer.seen.largest)
        old = np.bincount(blobs.owners[ink.ravel()[blobs.positions]], minlength=len(blobs.areas))
        small = np.flatnonzero((blobs.areas <= scatterer.seen.largest) & (old % blobs.areas == 0))
        tables.append(_describe(scatterer, favour, page, blobs, small))
        parts.append(_parts(blobs)[small])
        outcomes.append((old[small] == 0).view(np.uint8))
    added_if_speck = share / (share + 1)
    examples = Examples.from_tables(tables, np.concatenate(outcomes), likelihoods(added_if_speck))

    blobs = scatterer.seen.blobs
    doubtful = np.flatnonzero((blobs.areas <= scatterer.seen.largest) & ~scatterer.seen.printed)
    table = _describe(scatterer, favour, ink, blobs, doubtful)
    questions = Examples.from_tables([table], table[:, 0], examples.likelihoods)
    log_odds = _IN_BLANK * scatterer.seen.specks[doubtful]
    # A network learns the page's own specks by heart, and would keep them. So each part of the page
    # is judged by networks that have seen only other parts.
    taught, asked = np.concatenate(parts) % folds, _parts(blobs)[doubtful] % folds
    for fold, report in with_progress(range(folds), progress):
        unseen = (np.arange(folds) - fold) % folds < judges
        network, _ = train(scatterer.executor, examples[~unseen[taught]], training, report)
        own = unseen[asked]
        log_odds[own] += network.predict(scatterer.executor, questions[own].inputs()) / judges
    is_speck = np.zeros(len(blobs.areas), bool)
    is_speck[doubtful] = scatterer.is_noise(log_odds, added_if_speck)
    return blobs.paint(is_speck)


def _shapes(blobs: Blobs, zoom: int) -> Tallies:
    height, width = (np.minimum(side // zoom, 15) for side in (blobs.heights, blobs.widths))
    return np.asarray((np.minimum(blobs.areas // zoom**2, 63) * 16 + height) * 16 + width)


def _favour(seen: SpeckSurvey) -> Floats:
    """For each shape, how much commoner it is than specks explain. Type repeats its dots."""
    shapes = _shapes(seen.blobs, seen.zoom)
    everywhere, in_blank = (
        np.bincount(some, minlength=2**14) for some in (shapes, shapes[seen.specks])
    )
    expected = (in_blank + 1) / seen.blank_share
    favour: Floats = 1 + np.maximum(everywhere - expected - 2 * np.sqrt(expected), 0) / expected
    return favour


def _parts(blobs: Blobs) -> Tallies:
    return blobs.tops // _PART + blobs.lefts // _PART


def _describe(
    scatterer: SpeckScatterer, favour: Floats, page: Mask, blobs: Blobs, chosen: Tallies
) -> Bytes:
    zoom, rates = scatterer.seen.zoom, scatterer.seen.rates
    margin = 3 * _SUMMED[-1] * zoom
    rows, columns = (centre[chosen] for centre in blobs.centres)
    padded = np.pad(page.view(np.uint8), margin)

    def grid(plane: Bytes, reach: int, step: int) -> Bytes:
        stride = plane.shape[1]
        span = range(-reach * step, reach * step + 1, step)
        positions = (rows + margin) * stride + columns + margin
        offsets = [y * stride + x for y in span for x in span]
        return _core.Inputs(plane.ravel(), offsets, positions).tabulate(scatterer.executor)

    parts = [grid(padded, _RADIUS, zoom)]
    for side in (side * zoom for side in _SUMMED):
        parts.append(
            grid(_core.box_sums(scatterer.executor, padded, side, zoom**2, _FULLEST), 2, side)
        )
    local_rates = 16 * rates[rows // CELL, columns // CELL] / rates.mean()
    sizes = (size[chosen] for size in (blobs.areas, blobs.heights, blobs.widths))
    measures = [*sizes, local_rates, favour[_shapes(blobs, zoom)[chosen]]]
    parts.append((32 * np.log2(np.column_stack(measures))).clip(0, 255).astype(np.uint8))
    return np.hstack(parts)
