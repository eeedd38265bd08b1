"""Tallies each sample against a prediction made without it, by how calm its surroundings are."""

import itertools
import math
from dataclasses import replace

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Tallies
from dudenoise._image.codes import Codes
from dudenoise._papers.idude.frame import WholeIdudeFrame
from dudenoise._papers.idude.prefilter import selective_median

# A neighbour agrees with the prediction if it lies within this share of the range. Higher tolerates
# more grain, but lets texture pass for calm.
_NEAR = 1 / 32
# The fewest of a sample's 24 neighbours that agree, for each tier from the calmest on. More tiers
# would separate calm from busy more finely, with fewer samples in each.
AGREEMENTS = np.array([23, 19, 13, 7, 0])
# The side of the square in which a black or white outlier demotes other samples. Larger keeps more
# lines out of the calm tiers, but leaves fewer samples in them.
_OUTLIER_BOX = 3
# A larger image is reduced to bands of rows with about this many samples. More are steadier, and
# take longer.
_MOST_SAMPLES = 300_000
# Taller bands have fewer false seams between them, but cover the image less evenly.
_BAND_ROWS = 48
# Margins are cropped only if this many rows and columns vary. Lower may leave too little to
# measure.
_LEAST_SIDE = 32


def sample_of(codes: Codes) -> Codes:
    """Joins evenly spaced bands of rows from all the frames into one frame."""
    codes = _without_margins(codes)
    count, height, width = codes.samples.shape
    step = math.ceil(codes.samples.size / _MOST_SAMPLES)
    rows = np.flatnonzero(np.arange(count * height) // _BAND_ROWS % step == 0)
    samples = codes.samples.reshape(1, -1, width).take(rows, axis=1)
    valid = None if codes.valid is None else codes.valid.reshape(1, -1, width).take(rows, axis=1)
    return Codes(samples, valid, codes.histograms.sum(axis=0, keepdims=True), codes.alphabet)


def _without_margins(codes: Codes) -> Codes:
    """Crops uniform margins. One added after the noise would be the calmest part, and show none."""
    varied = [np.flatnonzero(np.ptp(codes.samples, axis=axis).any(axis=0)) for axis in (2, 1)]
    if min(map(len, varied)) < _LEAST_SIDE:
        return codes
    inner = slice(None), *(slice(lines[0], lines[-1] + 1) for lines in varied)
    valid = None if codes.valid is None else np.ascontiguousarray(codes.valid[inner])
    return replace(codes, samples=np.ascontiguousarray(codes.samples[inner]), valid=valid)


def tiers_of_pairs(executor: _core.Executor, frame: Codes, *, prefiltered: bool) -> Tallies:
    """Counts the samples by tier × prediction × observed level, with the calmest tier first.

    The tiers of `AGREEMENTS` come twice. The second set has the samples near a black or white
    outlier.
    """
    levels = frame.levels
    working = WholeIdudeFrame(executor, frame)
    # Salt and pepper can outnumber the clean neighbours, and agree with each other.
    if prefiltered:
        selective_median(working)
    noisy, surroundings = working.state.noisy, working.state.estimate
    predictions = _core.modified_median(executor, surroundings)
    agreement = _agreement(surroundings, predictions, int(_NEAR * levels))
    tiers = np.searchsorted(-AGREEMENTS, -np.arange(25)).astype(np.uint8).take(agreement)
    # The prefilter erases black and white lines, so samples near one only seem calm. Demote them.
    is_extreme = (noisy == 0) | (noisy == levels - 1)
    on_ends = (is_extreme & (distance(noisy, predictions) > _NEAR * levels)).view(np.uint8)
    tiers += (_core.box_sums(executor, on_ends, _OUTLIER_BOX) > on_ends) * np.uint8(len(AGREEMENTS))
    cells = (tiers.astype(np.int32) * levels + predictions) * levels + noisy
    cells = cells.ravel() if frame.valid is None else cells[frame.valid[0]]
    shape = 2 * len(AGREEMENTS), levels, levels
    return np.bincount(cells, minlength=math.prod(shape)).reshape(shape)


def _agreement(image: Bytes, predictions: Bytes, tolerance: int) -> Bytes:
    """How many of each sample's 24 neighbours lie within `tolerance` of its prediction."""
    height, width = image.shape
    padded = np.pad(image, 2, mode="reflect")
    count = np.zeros_like(image)
    low = np.maximum(predictions, tolerance) - np.uint8(tolerance)
    span = np.minimum(predictions, 255 - tolerance) + np.uint8(tolerance) - low
    for y, x in itertools.product(range(5), repeat=2):
        if (y, x) != (2, 2):
            # A sample below `low` wraps around, to beyond the span.
            count += (padded[y : y + height, x : x + width] - low <= span).view(np.uint8)
    return count


def distance(first: Bytes, second: Bytes) -> Bytes:
    return np.maximum(first, second) - np.minimum(first, second)
