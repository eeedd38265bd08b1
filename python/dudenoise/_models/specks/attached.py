"""Specks that touch letters, lines and halftones. Each sample on the edge of the ink is judged."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Effort, Mask, Progress, Tallies
from dudenoise._models.neighbourhoods import flat_ball
from dudenoise._models.network.training import Examples, TrainingPlan, train
from dudenoise._models.specks.blobs import grown
from dudenoise._models.specks.scatter import SpeckScatterer, likelihoods
from dudenoise._models.specks.survey import CELL


class _AttachedSettings(NamedTuple):
    copies: int  # Of the page, each with other specks added.
    neighbours: int  # How many the network sees.
    training: TrainingPlan


_SETTINGS: dict[Effort, _AttachedSettings] = {
    "fast": _AttachedSettings(
        copies=3, neighbours=44, training=TrainingPlan(hidden=(32, 16), samples=400_000, epochs=6)
    ),
    "balanced": _AttachedSettings(
        copies=8, neighbours=68, training=TrainingPlan(hidden=(48, 32), samples=1_500_000, epochs=4)
    ),
    "best": _AttachedSettings(
        copies=40,
        neighbours=108,
        training=TrainingPlan(hidden=(96, 48), samples=8_000_000, epochs=4),
    ),
}
# The loose specks are gone, so there is room for more than the page had.
_SHARE, _LEAST_COVER = 2.0, 0.015
# Each copy shows this many samples that were there, for each that was added.
_OLD_SAMPLES = 3
# Where a smaller share of the edges can be specks, there is nothing to gain.
_LEAST_SHARE_OF_EDGES = 0.001
_MOST_BYTES = 2**28
_MARGIN = 7


def find(scatterer: SpeckScatterer, ink: Mask, progress: Progress) -> Mask:
    copies, order, training = _SETTINGS[scatterer.effort]
    share, width = scatterer.share(_SHARE, _LEAST_COVER), ink.shape[1]
    edges = np.flatnonzero(ink & grown(scatterer.executor, ~ink, scatterer.seen.zoom + 1))
    near_ink, found = grown(scatterer.executor, ink, 1).ravel(), np.zeros_like(ink)

    def touching() -> Tallies:
        positions, owners = scatterer.scatter(share)
        touches = np.bincount(owners, near_ink[positions]) > 0
        added = np.sort(positions[touches[owners] & ~ink.ravel()[positions]])
        return added[np.diff(added, prepend=-1) > 0]  # np.unique takes ten times as long.

    def padded(positions: Tallies) -> Tallies:
        return np.asarray(positions + (positions // width * 2 + 1 + width + 2 * _MARGIN) * _MARGIN)

    count = len(touching())
    if count <= max(_LEAST_SHARE_OF_EDGES * share * len(edges), 20):
        return found
    page = np.pad(ink.view(np.uint8), ((_MARGIN, _MARGIN + 1), (_MARGIN, _MARGIN))).ravel()
    pages = np.tile(page, (min(copies, _MOST_BYTES // page.size + 1), 1))
    step = max(len(edges) // (_OLD_SAMPLES * count), 1)
    positions, outcomes = [], []
    for index, copy in enumerate(pages):
        added, old = padded(touching()), padded(edges[index % step :: step])
        copy[added] = 1
        positions += [added + index * page.size, old + index * page.size]
        outcomes += [np.ones(len(added), np.uint8), np.zeros(len(old), np.uint8)]
    added_if_speck = share / (share + 1 / step)
    offsets = flat_ball(order, width + 2 * _MARGIN)
    examples = Examples(
        pages.ravel(),
        offsets,
        np.concatenate(positions),
        np.concatenate(outcomes),
        likelihoods(added_if_speck),
    )
    network, _ = train(scatterer.executor, examples, training, progress)

    log_odds = network.predict(
        scatterer.executor, replace(examples, buffer=page, positions=padded(edges)).inputs()
    )
    rates = scatterer.seen.rates / scatterer.seen.rates.mean()
    log_odds += np.log(rates)[edges // width // CELL, edges % width // CELL]
    found.ravel()[edges] = scatterer.is_noise(log_odds, added_if_speck)
    return found
