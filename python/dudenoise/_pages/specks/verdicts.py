"""Decides what to remove, given the odds of dirt. Losing a mark costs more than leaving a speck."""

from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Bytes, Floats, Mask, Singles, Tallies
from dudenoise._image.blobs import Blobs
from dudenoise._pages.specks.survey import PageSurvey
from dudenoise._pages.specks.twins import MOST_TWINS
from dudenoise._pages.specks.zones import AROUND, Zones
from dudenoise._pages.training import probabilities

# Raising any constant of this group keeps more real marks, and more dirt.
_STAKES = np.array([1.2, 1, 0.5, 0])  # The factor on `mark_cost` in each zone.
# Blobs under half a dot's area get no protection: this is that limit, in octaves below the usual
# mark. The protection is full one octave higher.
_BELOW_MARKS = 1.05
# The mean log odds needed to remove over half of a letter as attached dirt.
_PARING = 2.6
# The extra log odds needed to remove ink that all of a letter's twins have, such as an i's dot.
_TWIN_COST = 4
# Whatever the networks say, a blob stays if its ceiling (see `_ceilings`) is below these odds.
_LEAST_CEILING = 0.4
# The rate of marks in unusual places, in each zone, relative to that of their shape near print.
_STRAY_MARKS = np.array([0.5, 0.5, 0.25, 0.05])
# A blob to which the survey gave a lower probability of dirt counts as a mark in those rates.
_SURE_MARK = 0.4

# Raising any constant of this group removes more dirt, and risks more marks.
_LARGEST_BLOT = 2  # In letter areas. A blob up to this size that is in no line may be dirt.
_SHRED = 0.25  # A fragment that a removal cuts off goes too, up to this share of the usual mark.
# The usual mark is the median area of the blobs up to this many stems that are probably print.
_MARK_STEMS = 1.5
_CRUMBS_PER_MARK = 4  # The usual mark's area in crumbs, if the page has too few to measure it.

_FEWEST_MARKS = 10  # It takes more marks than this to measure it. Fewer give a noisier median.
_MARK_LOG_ODDS = -1  # Below this, a blob is probably print. Higher lets dirt into the median.


class Removal(NamedTuple):
    positions: Tallies
    doubts: Floats  # Row, column and probability of print, for each removed blob of a mark's size.


class Verdicts:
    def __init__(
        self,
        seen: PageSurvey,
        log_odds: Floats,
        strength: float,
        mark_cost: float,
        twins: Bytes | None,
    ) -> None:
        """Decides which blobs are loose dirt, from their `log_odds` of being dirt as a whole.

        `mark_cost` is the log odds needed to remove a blob of a mark's size beside print. `twins`
        is the ink of the matched glyphs.
        """
        self._twins = twins
        self._seen, self._log_odds, self._boost = seen, log_odds, float(np.log(strength))
        self._least_ceiling = _LEAST_CEILING / strength
        areas, lettering = seen.blobs.areas, seen.lettering
        is_mark = (areas > lettering.crumb) & (areas < _MARK_STEMS * lettering.stem)
        marks = areas[is_mark & (log_odds < _MARK_LOG_ODDS) & ~seen.in_picture]
        self._mark = _CRUMBS_PER_MARK * lettering.crumb  # The area of the usual mark.
        if len(marks) > _FEWEST_MARKS:
            self._mark = float(np.median(marks))

        self._stakes = (np.log2(areas / seen.type_sizes / self._mark) + _BELOW_MARKS).clip(0, 1)
        self._stakes *= _STAKES[_zones(seen, log_odds)]
        needed = mark_cost * self._stakes + self._twin_costs(seen.blobs)
        self.is_loose_dirt: Mask = log_odds + self._boost > needed
        self.is_loose_dirt &= _ceilings(seen, log_odds) > self._least_ceiling

    def loose(self) -> Removal:
        blobs, is_dirt = self._seen.blobs, self.is_loose_dirt
        doubts = _doubts(blobs, is_dirt & (self._stakes > 0.5), self._log_odds)
        positions = blobs.samples(is_dirt)
        if self._twins is not None:  # A speck may have fallen on the dot of an i.
            is_large = is_dirt & (blobs.areas > self._mark)
            is_shared = self._twins.ravel()[blobs.positions] > MOST_TWINS
            is_shared &= is_large[blobs.owners]
            has_mark = blobs.means(is_shared) * blobs.areas > self._mark / 2
            is_spared = is_shared & has_mark[blobs.owners]
            positions = blobs.positions[is_dirt[blobs.owners] & ~is_spared]
        return Removal(positions, doubts)

    def attached(self, points: Tallies, log_odds: Singles) -> Removal:
        """Picks the attached dirt, in connected pieces, from the `log_odds` of samples of ink."""
        seen, blobs = self._seen, self._seen.blobs
        likely = np.flatnonzero(log_odds + self._boost > 0)
        hosts = blobs.at(points[likely])
        likely, hosts = (each[~seen.repeats[hosts]] for each in (likely, hosts))
        points, log_odds = points[likely], log_odds[likely]
        suspects = np.zeros(blobs.shape, bool)
        suspects.ravel()[points] = True
        pieces = Blobs.of(seen.cells.executor, suspects)
        sureness = pieces.means(log_odds)

        octaves, maps = seen.lettering.octaves(pieces.areas), seen.mixture.ceiling_maps
        known = np.minimum(octaves, len(maps) - 1)
        ceilings = maps.reshape(len(maps), -1)[known, seen.cells.of_blobs(pieces)]
        is_dirt = ceilings > self._least_ceiling
        is_dirt &= sureness + self._boost > self._twin_costs(pieces)
        is_dirt |= octaves == 0

        removed = pieces.samples(is_dirt)
        positions = np.concatenate([removed, self._shreds(removed)])

        owners = blobs.at(positions)
        is_spared = np.bincount(hosts, log_odds + self._boost - _PARING, len(blobs)) < 0
        is_spared |= blobs.areas <= seen.lettering.largest_mark  # It has been judged whole already.
        is_spared &= 2 * np.bincount(owners, minlength=len(blobs)) > blobs.areas
        is_spared &= (self._stakes > 0) & ~seen.in_picture
        doubts = _doubts(pieces, is_dirt & (pieces.areas > self._mark), sureness)
        return Removal(positions[~is_spared[owners]], doubts)

    def _shreds(self, removed: Tallies) -> Tallies:
        """The samples of the fragments that `removed` cuts off, if too small to be marks."""
        seen, blobs = self._seen, self._seen.blobs
        is_pared = np.zeros(len(blobs), bool)
        is_pared[blobs.at(removed)] = True
        ink = blobs.paint(is_pared & ~seen.in_picture)
        ink.ravel()[removed] = False
        return Blobs.of(seen.cells.executor, ink, int(_SHRED * self._mark)).positions

    def _twin_costs(self, blobs: Blobs) -> Floats | float:
        """The extra log odds needed to remove each blob, by how much of it the glyphs explain."""
        if self._twins is None:
            return 0
        return _TWIN_COST * blobs.within(self._twins) / 255


def _zones(seen: PageSurvey, log_odds: Floats) -> Tallies:
    """Each blob's zone, found again without the large dirt that the survey counted as print."""
    areas, lettering = seen.blobs.areas, seen.lettering
    solid = lettering.letters | (areas > _LARGEST_BLOT * lettering.area)
    sizeable = solid | (areas > lettering.stem) & (log_odds < 0)
    return Zones.of(seen.cells, seen.blobs, solid, sizeable, seen.pictures, None).of_blobs


def _ceilings(seen: PageSurvey, log_odds: Floats) -> Floats:
    """For each blob, its ceiling: the odds of dirt against a mark in a place new to the networks.

    Such a mark is likelier if the page often prints its shape, as a colon's dots match an i's.
    """
    blobs, octaves = seen.blobs, seen.octaves
    shapes, chances = blobs.shapes, probabilities(log_odds)
    is_mark = (blobs.areas <= seen.lettering.largest_mark) & ~seen.in_picture
    is_mark &= (octaves > 0) & ((log_odds < 0) | (seen.mixture.chances < _SURE_MARK))
    shares = (np.bincount(shapes, chances)[shapes] - chances + 0.5) / (
        np.bincount(octaves, chances)[octaves] + 1
    )
    marks = np.bincount(shapes, is_mark)[shapes] / (seen.zones.areas[:AROUND].sum() + 1)
    strays = _STRAY_MARKS[seen.zones.of_blobs] * marks
    odds = seen.mixture.rates * shares / (strays + 1e-30)
    return np.asarray(np.minimum(seen.mixture.ceilings, odds))


def _doubts(blobs: Blobs, chosen: Mask, log_odds: Floats) -> Floats:
    """The row, the column and the probability of print of each of the `chosen` blobs."""
    chances = probabilities(-log_odds[chosen])
    return np.column_stack([*(centre[chosen] for centre in blobs.centres), chances])
