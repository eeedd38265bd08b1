"""What specks a page has: their shapes and their rate, as its blank areas show them."""

import math
from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._contexts.blobs import Blobs
from dudenoise._contexts.boxes import box_sums, grown
from dudenoise._types import Mask, Singles, Tallies

# Areas and rates are kept for cells of this side.
CELL = 4
# These hold for specks of about four samples, and grow with the page's own.
_TYPICAL_AREA = 4
_LARGEST_AREA = 32
_CLEARANCE = 2  # Cells between a blank area and anything larger than a speck.
_MOST_ZOOM = 3
# An area with more ink than this, over so many cells either way, is a halftone or small print.
_DENSE = 0.07
_DENSITY_RADIUS = 5
# Less than this tells nothing: samples of blank area, their share of the page, and specks.
_LEAST_BLANK = 2500
_LEAST_BLANK_SHARE = 0.02
_LEAST_SPECKS = 20
# The rate is refined over these radii in cells, each drawn to the last as if by so many specks.
_RATE_RADII = (64, 24, 8)
_PRIOR_SPECKS = 25
# So many like dots at even steps, of at most this length, were printed.
_ROW = 4
_LONGEST_STEP = 48


@dataclass(frozen=True)
class Survey:
    blobs: Blobs
    specks: Mask  # The blobs that lie in blank areas, and are taken as samples of the noise.
    printed: Mask  # Small blobs that stand in rows.
    rates: Singles  # Specks for each sample, in each cell.
    zoom: int
    largest: int  # The area of the largest speck.


def survey(executor: _core.Executor, ink: Mask, valid: Mask | None) -> Survey | str:
    """Or else the reason why there are no specks to learn from."""
    blobs = Blobs.of(executor, ink)
    rows, columns = (centre // CELL for centre in blobs.centres)
    usable = _cell_sums(np.ones_like(ink) if valid is None else valid) == CELL**2
    density = _core.box_mean(executor, _cell_sums(ink) / np.float32(CELL**2), _DENSITY_RADIUS)
    sparse = usable & ~grown(density > _DENSE, 1)

    # The largest speck's area follows from the typical one's.
    lone = blobs.areas[sparse[rows, columns] & (blobs.areas <= _LARGEST_AREA * _MOST_ZOOM**2)]
    growth = min(max(np.median(lone) / _TYPICAL_AREA, 1), _MOST_ZOOM**2) if lone.size else 1
    zoom, largest = round(math.sqrt(growth)), int(_LARGEST_AREA * growth)
    small = blobs.areas <= largest
    printed = _in_rows(blobs, small, _LONGEST_STEP * zoom)
    real = blobs.paint(~small | printed)
    specks_only = _cell_sums(ink & ~real) / np.float32(CELL**2)
    crowded = _core.box_mean(executor, specks_only, _DENSITY_RADIUS * zoom) > _DENSE
    blank = usable & ~grown(_cell_sums(real) > 0, _CLEARANCE * zoom) & ~grown(crowded, _DENSITY_RADIUS)
    area = np.count_nonzero(blank) * CELL**2
    if area < max(_LEAST_BLANK, _LEAST_BLANK_SHARE * ink.size):
        return "it has no blank area in which to learn what a speck looks like"
    specks = small & ~printed & blank[rows, columns]
    if np.count_nonzero(specks) < _LEAST_SPECKS:
        return "its blank areas show no specks, or too few to learn from"
    counts = np.zeros(blank.shape, np.float32)
    np.add.at(counts, (rows[specks], columns[specks]), 1)
    return Survey(blobs, specks, printed, _rates(executor, counts, blank, zoom), zoom, largest)


def _cell_sums(mask: Mask) -> Tallies:
    padded = np.pad(mask.view(np.uint8), [(0, -side % CELL) for side in mask.shape])
    return box_sums(padded, CELL)[::CELL, ::CELL].copy()


def _rates(executor: _core.Executor, counts: Singles, blank: Mask, zoom: int) -> Singles:
    areas = blank * np.float32(CELL**2)
    rates = np.full_like(counts, counts.sum() / areas.sum())
    for radius in _RATE_RADII:
        prior = _PRIOR_SPECKS / (2 * radius * zoom + 1) ** 2
        seen, room = (_core.box_mean(executor, values, radius * zoom) for values in (counts, areas))
        rates = (seen + prior) / (room + prior / rates)
    return rates


def _in_rows(blobs: Blobs, small: Mask, longest: int) -> Mask:
    """Dot leaders, dotted rules and screens: like blobs at even steps, across or down."""
    dots = np.flatnonzero(small)
    margin = _ROW * longest
    height, width = blobs.shape
    stride = width + margin
    rows, columns = (centre[dots] for centre in blobs.centres)
    places = (rows + 1) * stride + columns + 1
    # A dot may be a sample off its place.
    owners = np.zeros((height + margin) * stride, np.int32)
    for y, x in ((-1, -1), (-1, 1), (1, -1), (1, 1), (-1, 0), (1, 0), (0, -1), (0, 1), (0, 0)):
        owners[places + y * stride + x] = np.arange(1, len(dots) + 1)
    areas = np.append(-1, blobs.areas[dots])
    printed = np.zeros(len(areas), bool)
    steps = np.arange(3, longest)
    for direction in (1, stride):
        for step in steps * direction:
            row = [np.flatnonzero(owners[places + step]) + 1]
            for place in range(1, _ROW):
                # Rounding may stretch a step by half a sample.
                others = owners[places[row[0] - 1] + place * step + place // 2 * direction]
                alike = (3 * abs(areas[others] - areas[row[0]]) <= areas[row[0]]) & (others != row[-1])
                row = [members[alike] for members in (*row, others)]
            printed[np.concatenate(row)] = True
    result = np.zeros_like(small)
    result[dots] = printed[1:]
    return result
