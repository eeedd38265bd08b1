"""How likely each small blob is to be dirt, by its size, its shape and its place.

Two facts tell dirt from small print. Small print lies beside letters, and dirt takes no notice of
them. And dirt comes in all sizes, so a blob of it has smaller ones around it. So each octave of
sizes in turn is fitted as a mixture of two Poisson processes: one that follows the print, and one
that follows the smaller dirt.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dudenoise._base.types import Array, Floats, Mask, Singles, Tallies
from dudenoise._models.specks.blobs import Blobs
from dudenoise._models.specks.cells import CellGrid
from dudenoise._models.specks.letters import Lettering
from dudenoise._models.specks.zones import AROUND, BESIDE, TOUCHING, Zones

# The small print in the two far zones, as a share of that in the near ones.
_FAR_PRINT = np.array([0.01, 0.001])
# Marks like no other, in each octave and zone, for each square of a letter's height.
_RARE_MARKS = np.array([1e-3, 1e-3, 2e-4, 5e-5])
_RARE_CRUMBS = 0.1  # In the two smallest octaves there are fewer, by this factor.
# No print has so many crumbs within so many cells.
_CLOUD_CRUMBS, _CLOUD_RADIUS = 8, 3
# For each blob of dirt in one octave, the next may be granted so many unseen, or up to so many.
# Once the numbers fall they go on falling: the growth at most doubles from one octave to the next.
_LEAST_GROWTH, _MOST_GROWTH = 0.15, 2.5
_FEWEST_TO_GROW = 20
_LEEWAY = 1.3  # For dirt that is thicker on the text than where it can be counted.
_POWERS = (0.25, 0.6, 1, 1.4, 2)
# Within this radius, blobs beyond so many times the expected number, and so many more, are print.
_CROWD_RADIUS, _CROWD_FACTOR, _CROWD_SLACK = 8, 2.5, 2
_PRIOR_SHAPES = 30  # The shapes of dirt and of print are drawn together as if by so many blobs.
_LEAST_AREA = 0.01  # A zone is taken to be larger by this share of the page, since it may be empty.
_ITERATIONS = 20


@dataclass(frozen=True)
class DirtMixture:
    chances: Floats  # That each blob is dirt.
    rates: Floats  # At each blob, the blobs of dirt in its octave for each sample.
    # For each blob, the odds of dirt against a mark that is like no other, and so cannot be learnt.
    ceilings: Floats
    # The same odds for a new blob beside print, for each octave and cell.
    ceiling_maps: Singles


def unmix(
    cells: CellGrid, zones: Zones, blobs: Blobs, lettering: Lettering, doubtful: Mask
) -> DirtMixture:
    places, octaves = cells.of_blobs(blobs), lettering.octaves(blobs.areas)
    crumbs = cells.tally(places[doubtful & (octaves == 0) & (zones.of_blobs > TOUCHING)])
    field = cells.density(crumbs, zones.room - zones.rooms[TOUCHING])
    is_clouded = cells.around(crumbs, _CLOUD_RADIUS) >= _CLOUD_CRUMBS
    # Only places where print is scarce can show how much dirt there is.
    telling = _Region.of(zones, places, [False, is_clouded, True, True])
    margins = _Region.of(zones, places, [False, False, False, True])

    chances, rates, ceilings = np.zeros((3, len(blobs)))
    maps: list[Singles] = []
    counts: list[float] = []
    for octave in range(int(lettering.octaves(lettering.largest_mark)) + 1):
        members = doubtful & (octaves == octave)
        if octave:
            field = _sharpened(field, places[members & telling.holds], telling.room)
        field /= (zones.room * field).sum() + 1e-9
        most = _most_dirt(counts, telling.proves(members, field), margins.proves(members, field))

        cell, zone = places[members], zones.of_blobs[members]
        rare = _RARE_MARKS * (_RARE_CRUMBS if octave <= 1 else 1) / lettering.height**2
        smaller = cells.tally(places, chances * (octaves == octave - 1))
        crowds: Array = np.zeros(len(cell))
        count, marks = _fit(field.ravel()[cell], zone, zones.areas, rare, crowds, most)
        for _ in range(2 if octave else 0):  # Crowds inflate the fit by which they are found.
            expected = count * field * zones.room + sum(map(np.multiply, marks, zones.rooms))
            crowds = _crowds(cells, cells.tally(cell), expected, smaller, zones.room).ravel()[cell]
            count, marks = _fit(field.ravel()[cell], zone, zones.areas, rare, crowds, most)

        rates[members] = dirt = count * field.ravel()[cell]
        priors = dirt / (dirt + crowds + marks[zone])
        chances[members] = _by_shape(priors, blobs.shapes[members]) if octave else priors
        ceilings[members] = dirt / (crowds + rare[zone])
        maps.append(field * np.float32(count / rare[BESIDE]))
        counts.append(count)

        weights = chances * 2.0 ** np.minimum(octaves - octave, 0)
        weights *= (weights.sum() + 1) / ((weights**2).sum() + 1)  # Now they vary as counts do.
        field = cells.density(cells.tally(places, weights), zones.room)
    return DirtMixture(chances, rates, ceilings, np.array(maps))


@dataclass(frozen=True)
class _Region:
    holds: Mask  # For each blob.
    room: Singles  # For each cell.

    @classmethod
    def of(cls, zones: Zones, places: Tallies, parts: list[Mask | bool]) -> Self:
        """`parts` has the region's cells in each zone."""
        cells = np.array([np.broadcast_to(part, zones.room.shape) for part in parts])
        holds = cells.reshape(len(parts), -1)[zones.of_blobs, places]
        return cls(holds, (zones.rooms * cells).sum(axis=0))

    def proves(self, members: Mask, field: Singles) -> float:
        """The least number of the `members` that are dirt, going by those in the region."""
        seen = np.count_nonzero(members & self.holds)
        return float(max(seen - 1 - seen**0.5, 0) / ((self.room * field).sum() + 1e-9))


def _most_dirt(smaller: list[float], proven: float, proven_by_margins: float) -> float:
    """The most blobs of dirt that an octave may have, after so many in the `smaller` ones."""
    if not smaller:
        return _LEEWAY * proven + 1
    last, growth = smaller[-1], _MOST_GROWTH
    if last < _FEWEST_TO_GROW:
        # Dirt whose finest part the scanner has removed still shows in the margins.
        return max(min(_LEEWAY * proven, last), _LEAST_GROWTH * last, proven_by_margins)
    if len(smaller) > 1 and smaller[-2] >= _FEWEST_TO_GROW:
        growth = min(2 * last / smaller[-2] + _LEAST_GROWTH, growth)
    return min(max(_LEEWAY * proven, _LEAST_GROWTH * last), growth * last)


def _sharpened(field: Singles, places: Tallies, room: Singles) -> Singles:
    """The power of the field that best explains the blobs at `places`.

    In a cloud the large blobs keep to its core. In even dust the field's ups and downs are chance.
    """
    logs = np.log(field / field.max())
    seen = float(logs.ravel()[places].sum())

    def log_posterior(power: float) -> float:
        total = float((room * np.exp(power * logs)).sum()) + 1e-9
        return power * seen - len(places) * float(np.log(total)) - 3 * abs(power - 1)

    return np.asarray(np.exp(max(_POWERS, key=log_posterior) * logs))


def _fit(
    shares: Singles, zones: Tallies, areas: Singles, rare: Floats, crowds: Array, most: float
) -> tuple[float, Floats]:
    """The number of blobs that are dirt, and the rate of print in each zone.

    This is expectation maximisation. `shares` is the rate of dirt at each blob if the whole page
    has one blob of it.
    """
    chances = np.where(zones >= AROUND, 0.9, 0.3)
    unexplained = 1 - chances
    for _ in range(_ITERATIONS):
        count = min(float(chances.sum()), most)
        near = np.bincount(zones, unexplained, AROUND)[:AROUND] / (
            areas[:AROUND] + _LEAST_AREA * areas.sum() + 1
        )
        marks = np.append(near, _FAR_PRINT * near.mean()) + rare
        total = count * shares + marks[zones] + crowds
        chances, unexplained = count * shares / total, marks[zones] / total
    return count, marks


def _by_shape(priors: Floats, shapes: Tallies) -> Floats:
    """Refines the chances of one octave. Type repeats a few shapes, of which dirt has its share."""
    chances, pooled = priors, np.bincount(shapes)[shapes] / max(len(shapes), 1)
    for _ in range(_ITERATIONS):
        as_dirt, as_print = (
            (np.bincount(shapes, weights)[shapes] - weights + _PRIOR_SHAPES * pooled)
            / (weights.sum() - weights + _PRIOR_SHAPES)
            for weights in (chances, 1 - chances)
        )
        chances = priors * as_dirt / (priors * as_dirt + (1 - priors) * as_print)
    return chances


def _crowds(
    cells: CellGrid, seen: Singles, expected: Singles, smaller: Singles, room: Singles
) -> Singles:
    """The rate of blobs of one size that neither process explains, such as sparse stipple.

    The core of a cloud is crowded too, but there the `smaller` dirt is as thick.
    """
    seen, expected, smaller, room = (
        cells.around(values, _CROWD_RADIUS) for values in (seen, expected, smaller, room)
    )
    limit = np.maximum(_CROWD_FACTOR * expected, smaller) + _CROWD_SLACK
    sureness = (seen - limit) / np.sqrt(seen + 1)
    return np.asarray(sureness.clip(0, 1) * (seen - expected) / (room + 1))
