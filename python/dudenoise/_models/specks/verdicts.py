"""From the odds of dirt to what is removed. To lose a mark is worse than to leave a speck."""

from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Array, Bytes, Floats, Mask, Singles, Tallies
from dudenoise._models.network.training import probabilities
from dudenoise._models.specks.blobs import Blobs
from dudenoise._models.specks.survey import PageSurvey
from dudenoise._models.specks.zones import AROUND, Zones

_STAKES = np.array([1.2, 1, 0.5, 0])  # The cost of a lost mark in each zone, as a share.
_LARGEST_BLOT = 2  # In letters. A blob up to this area that stands in no line may be dirt.
# Over one octave, the cost falls to nothing for blobs this many octaves under the usual mark.
_BELOW_MARKS = 1.05
_SMALL_TYPE = 0.5  # Its letters have under this share of the usual area.
_FEWEST_MARKS = 10  # With fewer, the usual mark is taken to be four crumbs.
# The mean log odds that it takes to remove most of a mark sample by sample, and most of a letter.
_MARK_PARING, _LETTER_PARING = 3.3, 2.6
# The same for a piece of a mark's size that hangs on print, for each octave up to two.
_PIECE_COST = 1.0
_SHRED = 0.25  # The share of a usual mark up to which what is cut off by a removal goes with it.
# It takes so much more to remove what all the twins of a letter have, such as the dot of an i.
_TWIN_COST = 4
# Whatever the networks say, nothing goes where dirt of its size is this much rarer than odd marks.
_LEAST_CEILING = 0.4
# Of the marks of one shape, the share in unusual places, as a rate in each zone.
_STRAY_MARKS = np.array([0.5, 0.5, 0.25, 0.05])
# Below this first chance of dirt a blob counts as a mark, whatever the networks say.
_SURE_MARK = 0.4
_CEILING_FALL = 0.3  # For each octave beyond those that were surveyed.


class Removal(NamedTuple):
    positions: Tallies
    doubts: Floats  # The row, the column and the chance of print, for each of a mark's size.


class Verdicts:
    def __init__(
        self,
        seen: PageSurvey,
        log_odds: Floats,
        strength: float,
        mark_cost: float,
        twins: Bytes | None,
    ) -> None:
        """`log_odds` is that each blob is dirt as a whole. `twins` is the ink of matched glyphs.

        `mark_cost` is the log odds that it takes to remove a blob of a mark's size beside print.
        """
        self._twins = twins
        self._seen, self._log_odds, self._boost = seen, log_odds, float(np.log(strength))
        self._least_ceiling = _LEAST_CEILING / strength
        areas, lettering = seen.blobs.areas, seen.lettering
        is_mark = (areas > lettering.crumb) & (areas < 1.5 * lettering.stem) & (log_odds < -1)
        marks = areas[is_mark & ~seen.pictures.ravel()[seen.places]]
        self._mark = float(np.median(marks)) if len(marks) > _FEWEST_MARKS else 4 * lettering.crumb

        self._stakes = self._octaves_over_mark(areas / _type_sizes(seen), _BELOW_MARKS).clip(0, 1)
        self._stakes *= _STAKES[_zones(seen, log_odds)]
        self.is_loose_dirt: Mask = (
            log_odds + self._boost > mark_cost * self._stakes + self._twin_costs(seen.blobs)
        )
        self.is_loose_dirt &= _ceilings(seen, log_odds) > self._least_ceiling

    def loose(self) -> Removal:
        blobs, is_dirt = self._seen.blobs, self.is_loose_dirt
        doubts = _doubts(blobs, is_dirt & (self._stakes > 0.5), self._log_odds)
        return Removal(blobs.samples(is_dirt), doubts)

    def attached(self, log_odds: Singles) -> Removal:
        """`log_odds` is that each sample of the blobs is dirt. They go in connected pieces."""
        seen, blobs = self._seen, self._seen.blobs
        is_suspect = (log_odds + self._boost > 0) & ~seen.repeats[blobs.owners]
        log_odds, hosts = log_odds[is_suspect], blobs.owners[is_suspect]
        suspects = np.zeros(blobs.shape, bool)
        suspects.ravel()[blobs.positions[is_suspect]] = True
        pieces = Blobs.of(seen.cells.executor, suspects)
        sureness = pieces.means(log_odds)

        octaves, maps = seen.lettering.octaves(pieces.areas), seen.mixture.ceiling_maps
        known = np.minimum(octaves, len(maps) - 1)
        ceilings = maps.reshape(len(maps), -1)[known, seen.cells.of_blobs(pieces)]
        stakes = self._octaves_over_mark(pieces.areas).clip(0, 2)
        is_dirt = ceilings * _CEILING_FALL ** (octaves - known) > self._least_ceiling
        is_dirt &= sureness + self._boost > _PIECE_COST * stakes + self._twin_costs(pieces)
        is_dirt |= octaves == 0

        counts = np.bincount(hosts, minlength=len(blobs))
        costs = np.where(blobs.areas > seen.lettering.largest_mark, _LETTER_PARING, _MARK_PARING)
        is_spared = (2 * counts > blobs.areas) & (blobs.areas > seen.lettering.crumb)
        is_spared &= np.bincount(hosts, log_odds + self._boost, len(blobs)) < costs * counts
        is_spared &= ~seen.pictures.ravel()[seen.places]
        is_dirt &= pieces.means(is_spared[hosts]) == 0
        removed = pieces.samples(is_dirt)
        positions = np.concatenate([removed, self._shreds(removed)])
        return Removal(positions, _doubts(pieces, is_dirt & (stakes > 0), sureness))

    def _shreds(self, removed: Tallies) -> Tallies:
        """What is left of dirt that was removed in part: pieces too small for a mark."""
        seen, blobs = self._seen, self._seen.blobs
        is_pared = np.zeros(len(blobs), bool)
        is_pared[blobs.owners[np.searchsorted(blobs.positions, removed)]] = True
        ink = blobs.paint(is_pared & ~seen.pictures.ravel()[seen.places])
        ink.ravel()[removed] = False
        return Blobs.of(seen.cells.executor, ink, int(_SHRED * self._mark)).positions

    def _twin_costs(self, blobs: Blobs) -> Floats | float:
        if self._twins is None:
            return 0
        return _TWIN_COST * blobs.means(self._twins.ravel()[blobs.positions]) / 255

    def _octaves_over_mark(self, areas: Array, more: float = 0) -> Floats:
        return np.asarray(np.log2(areas / self._mark) + more)


def _type_sizes(seen: PageSurvey) -> Floats:
    """Beside a footnote's small type, the marks are small too. This is their share of the usual."""
    cells, letters = seen.cells, seen.lettering.letters
    counts, areas = (
        cells.around(cells.tally(seen.places[letters], weights), 2).ravel()[seen.places]
        for weights in (None, seen.blobs.areas[letters] / seen.lettering.area)
    )
    is_small = (counts > 2.5) & (areas < _SMALL_TYPE * counts)
    # Thresholding shrinks small dots more than it does letters, hence the half.
    return np.where(is_small, 0.5 * areas / np.maximum(counts, 1), 1.0)


def _zones(seen: PageSurvey, log_odds: Floats) -> Tallies:
    """As the survey's, now that more is known. There, large dirt counted as print."""
    areas, lettering = seen.blobs.areas, seen.lettering
    solid = lettering.letters | (areas > _LARGEST_BLOT * lettering.area)
    sizeable = solid | (areas > lettering.stem) & (log_odds < 0)
    return Zones.of(seen.cells, seen.blobs, solid, sizeable, seen.pictures, None).of_blobs


def _ceilings(seen: PageSurvey, log_odds: Floats) -> Floats:
    """The odds of dirt against a mark in a place where the networks have met none.

    That is likelier for a shape that the page prints often, as a colon's dots are those of an i.
    """
    blobs, octaves = seen.blobs, seen.lettering.octaves(seen.blobs.areas)
    shapes, chances = blobs.shapes, probabilities(log_odds)
    is_mark = (blobs.areas <= seen.lettering.largest_mark) & ~seen.pictures.ravel()[seen.places]
    is_mark &= (octaves > 0) & ((log_odds < 0) | (seen.mixture.chances < _SURE_MARK))
    shares = (np.bincount(shapes, chances)[shapes] - chances + 0.5) / (
        np.bincount(octaves, chances)[octaves] + 1
    )
    marks = np.bincount(shapes, is_mark)[shapes] / (seen.zones.areas[:AROUND].sum() + 1)
    strays = _STRAY_MARKS[seen.zones.of_blobs] * marks
    odds = seen.mixture.rates * shares / (strays + 1e-30)
    return np.asarray(np.minimum(seen.mixture.ceilings, odds))


def _doubts(blobs: Blobs, chosen: Mask, log_odds: Floats) -> Floats:
    chances = probabilities(-log_odds[chosen])
    return np.column_stack([*(centre[chosen] for centre in blobs.centres), chances])
