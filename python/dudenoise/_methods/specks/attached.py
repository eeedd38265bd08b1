"""Specks that touch letters, lines and halftones. Each sample on the edge of the ink is judged."""

from dataclasses import replace

import numpy as np

from dudenoise._contexts.blobs import grown
from dudenoise._contexts.neighbourhoods import flat_ball
from dudenoise._contexts.network import Course, Examples, train
from dudenoise._contexts.survey import CELL
from dudenoise._methods.specks.job import Job, likelihoods
from dudenoise._types import Effort, Mask, Progress, Tallies

# Copies of the page, the neighbours that the network sees, and its training.
_SIZES: dict[Effort, tuple[int, int, Course]] = {
    "fast": (3, 44, Course((32, 16), samples=400_000, epochs=6)),
    "balanced": (8, 68, Course((48, 32), samples=1_500_000, epochs=4)),
    "best": (40, 108, Course((96, 48), samples=8_000_000, epochs=4)),
}
# The loose specks are gone, so there is room for more than the page had.
_SHARE, _LEAST_COVER = 2.0, 0.015
# Each copy shows this many samples that were there, for each that was added.
_OLD_SAMPLES = 3
# Where a smaller share of the edges can be specks, there is nothing to gain.
_LEAST_SHARE_OF_EDGES = 0.001
_MOST_BYTES = 2**28
_MARGIN = 7


def find(job: Job, ink: Mask, progress: Progress) -> Mask:
    copies, order, course = _SIZES[job.effort]
    share, width = job.share(_SHARE, _LEAST_COVER), ink.shape[1]
    edges = np.flatnonzero(ink & grown(job.executor, ~ink, job.seen.zoom + 1))
    near_ink, found = grown(job.executor, ink, 1).ravel(), np.zeros_like(ink)

    def touching() -> Tallies:
        positions, owners = job.scatter(share)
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
    network, _ = train(job.executor, examples, course, progress)

    log_odds = network.predict(
        job.executor, replace(examples, buffer=page, positions=padded(edges)).inputs()
    )
    rates = job.seen.rates / job.seen.rates.mean()
    log_odds += np.log(rates)[edges // width // CELL, edges % width // CELL]
    found.ravel()[edges] = job.is_noise(log_odds, added_if_speck)
    return found
