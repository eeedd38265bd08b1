"""What specks a page has: their shapes and their rate, as its blank areas show them."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Mask, Singles, Tallies
from dudenoise._models.specks.blobs import Blobs, grown
from dudenoise._models.specks.leaders import in_rows

# Areas and rates are kept for cells of this side.
CELL = 4
# These hold for specks of about four samples, and grow with the page's own.
_TYPICAL_AREA = 4
_LARGEST_AREA = 32
_CLEARANCE = 8  # Between a blank area and anything larger than a speck.
_MOST_ZOOM = 3
# Within strokes, where a larger hole is the eye of a letter.
_NARROW_CLEARANCE, _LARGEST_HOLE = 3, 9
_MOST_HOLES = 0.03  # Their share of that room.
# An area with more ink than this, over so many cells either way, is a halftone or small print.
_DENSE = 0.055
_DENSITY_RADIUS = 5
# Less than this tells nothing: samples of blank area, their share of the page, and specks.
_LEAST_BLANK = 2500
_LEAST_BLANK_SHARE = 0.02
_LEAST_SPECKS = 20
# Below this rate, specks must be spread over the page to be believed.
_FEW = 0.001
# The rate is refined over these radii in cells, each drawn to the last as if by so many specks.
_RATE_RADII = (64, 24, 8)
_PRIOR_SPECKS = 25
# Dots this many times as dense as on the whole page are likelier the faint part of a picture.
_MOST_RATE = 4
# Between the dots of a leader.
_LONGEST_STEP = 48


class Obstacle(StrEnum):
    """Why a page has no specks to learn from. Each value is the note for the user."""

    NO_BLANK_AREA = (
        "Not cleaned: the page has no blank area in which to learn what specks look like."
    )
    NO_SPECKS = "Not cleaned: the page's blank areas show no specks, or too few to learn from."
    LETTER_HOLES = "Not cleaned: the holes in the ink are probably parts of letters."
    CLUSTERED = (
        "Not cleaned: the dots are clustered and may be a picture. If they are dirt, crop the "
        "page to them, and pass Specks() or --noise specks."
    )


@dataclass(frozen=True)
class SpeckSurvey:
    blobs: Blobs
    specks: Mask  # The blobs that lie in blank areas, and are taken as samples of the noise.
    printed: Mask  # Small blobs that stand in rows.
    rates: Singles  # Specks for each sample, in each cell.
    blank_share: float  # Of the specks, the share that is expected to lie in blank areas.
    zoom: int
    largest: int  # The area of the largest speck.


def survey(
    executor: _core.Executor, ink: Mask, valid: Mask | None, narrow: bool = False
) -> SpeckSurvey | Obstacle:
    """The specks, or the reason why there are none to learn from.

    With `narrow`, the inside of a thick stroke counts as a blank area.
    """
    blobs = Blobs.of(executor, ink, _LARGEST_AREA * _MOST_ZOOM**2)
    centres = blobs.centres
    rows, columns = (centre // CELL for centre in centres)

    sparse = _density(executor, ink, _DENSITY_RADIUS) < _DENSE
    growth = _growth(blobs.areas[sparse[rows, columns]])
    zoom, largest = round(math.sqrt(growth)), int(_LARGEST_AREA * growth)
    clearance = _CLEARANCE * zoom
    if narrow and np.count_nonzero(sparse) < _LEAST_BLANK_SHARE * sparse.size:
        clearance, largest = _NARROW_CLEARANCE, _LARGEST_HOLE

    small = blobs.areas <= largest
    little = blobs.paint(small)
    crowded = grown(
        executor, _density(executor, little, _DENSITY_RADIUS * zoom) > _DENSE, _DENSITY_RADIUS
    )
    printed = in_rows(blobs, small & ~crowded[rows, columns], _LONGEST_STEP * zoom)
    real = ink & ~little | blobs.paint(printed)
    blank = ~grown(executor, real if valid is None else real | ~valid, clearance)
    areas = _cell_sums(blank) * ~crowded
    least_area = 2 * _LEAST_BLANK if narrow else max(_LEAST_BLANK, _LEAST_BLANK_SHARE * ink.size)
    if areas.sum() < least_area:
        return Obstacle.NO_BLANK_AREA
    specks = small & blank[centres] & ~crowded[rows, columns]
    if not narrow:  # Commas and quotation marks can stand that far off, but no farther.
        specks &= (3 * blobs.areas <= largest) | ~grown(executor, ~blank, clearance)[centres]
    if np.count_nonzero(specks) < _LEAST_SPECKS:
        return Obstacle.NO_SPECKS
    if blobs.areas[specks].sum() > _MOST_HOLES * areas.sum() and clearance == _NARROW_CLEARANCE:
        return Obstacle.LETTER_HOLES
    counts = np.zeros(areas.shape, np.float32)
    np.add.at(counts, (rows[specks], columns[specks]), 1)
    if _are_confined(executor, counts, areas.astype(np.float32), zoom):
        return Obstacle.CLUSTERED
    rates = _rates(executor, counts, areas.astype(np.float32), zoom)
    blank_share = float(counts.sum() / rates.sum()) / CELL**2
    return SpeckSurvey(blobs, specks, printed, rates, blank_share, zoom, largest)


def _growth(lone_areas: Tallies) -> float:
    """How many times the usual area this page's specks have."""
    areas = lone_areas[lone_areas <= _LARGEST_AREA * _MOST_ZOOM**2]
    typical = float(np.median(areas)) if areas.size >= _LEAST_SPECKS else _TYPICAL_AREA
    return min(max(typical / _TYPICAL_AREA, 1), _MOST_ZOOM**2)


def _density(executor: _core.Executor, mask: Mask, radius: int) -> Singles:
    return _core.box_mean(executor, np.divide(_cell_sums(mask), CELL**2, dtype=np.float32), radius)


def _cell_sums(mask: Mask) -> Bytes:
    padded = np.pad(mask.view(np.uint8), [(0, -side % CELL) for side in mask.shape])
    rows = padded.reshape(-1, CELL, padded.shape[1]).sum(axis=1, dtype=np.uint8)
    return np.asarray(sum(rows[:, offset::CELL] for offset in range(CELL)))


def _are_confined(executor: _core.Executor, counts: Singles, areas: Singles, zoom: int) -> bool:
    """Whether they are few, and far more of the blank area lacks any than chance would leave."""
    rate = float(counts.sum() / areas.sum())
    if rate * zoom**2 > _FEW:
        return False
    radius = math.ceil(math.sqrt(2 / rate) / CELL / 2)  # Room for two specks.
    seen, room = (
        _core.box_mean(executor, values, radius) * (2 * radius + 1) ** 2
        for values in (counts, areas)
    )
    return bool(areas[seen > 0.5].sum() < 0.6 * (areas * -np.expm1(-rate * room)).sum())


def _rates(executor: _core.Executor, counts: Singles, areas: Singles, zoom: int) -> Singles:
    mean = counts.sum() / areas.sum()
    rates = np.full_like(counts, mean)
    for radius in _RATE_RADII:
        prior = _PRIOR_SPECKS / (2 * radius * zoom + 1) ** 2
        seen, room = (_core.box_mean(executor, values, radius * zoom) for values in (counts, areas))
        rates = (seen + prior) / (room + prior / rates)
    return np.asarray(np.minimum(rates, _MOST_RATE * mean))
