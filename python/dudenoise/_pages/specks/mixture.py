"""How likely each small blob is to be dirt, by its size, its shape and its place.

Two facts tell dirt from small print. Small print lies beside letters, and dirt falls regardless of
them. And dirt comes in all sizes, so a blob of it has smaller ones around it. So each octave of
sizes in turn is fitted as a mixture of two Poisson processes: one that follows the print, and one
that follows the smaller dirt.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Mask, Singles, Tallies
from dudenoise._image.blobs import Blobs
from dudenoise._pages.cells import CellGrid
from dudenoise._pages.letters import Lettering
from dudenoise._pages.specks.zones import AROUND, BESIDE, TOUCHING, Zones

# The rate of small print in the two far zones, as a share of that in the near ones. Higher values
# spare more lone marks, and more dirt.
_FAR_PRINT = np.array([0.01, 0.001])
# The assumed rate of one-off marks in each zone, per octave and per square of a letter's height.
# Higher rates need thicker dirt before anything of that size is removed.
_RARE_MARKS = np.array([1e-3, 1e-3, 2e-4, 5e-5])
_RARE_CRUMBS = 0.1  # Multiplies those rates in the two smallest octaves.
# This many crumbs within this many cells are a cloud of dirt, which counts as evidence even beside
# print. A lower count finds thinner clouds, but may mistake broken letters for one.
_CLOUD_CRUMBS, _CLOUD_RADIUS = 8, 3
# The cap on an octave's dirt is at least this share of the dirt in the octave below. Higher removes
# more large dirt, and more marks.
_LEAST_GROWTH = 0.15
_FEWEST_TO_GROW = 20  # The blobs that an octave needs to predict the next. Fewer predict noisily.
# Dirt may be this much thicker on the text than where it can be counted. More risks more marks.
_LEEWAY = 1.3
# The exponents tried on the dirt's density, and the log prior against each unit away from 1. A
# wider range or a lower cost follows clouds more closely, and chance too.
_POWERS, _POWER_COST = (0.25, 0.6, 1, 1.4, 2), 3
# A crowd is print: within this radius, more blobs of one octave than the factor times the expected
# number, plus the slack. A lower factor or slack spares more stipple, and more clumps of dirt.
_CROWD_RADIUS, _CROWD_FACTOR, _CROWD_SLACK = 8, 2.5, 2
# The shapes of dirt and of print share a prior worth this many blobs. More make shape count less.
_PRIOR_SHAPES = 30
# Added to a zone's area, as a share of the paper, since it may be empty. More understates print.
_LEAST_AREA = 0.01
# A fit starts from these probabilities of dirt, far from print and near it. Higher ones tip an
# ambiguous page towards dirt.
_START_FAR, _START_NEAR = 0.9, 0.3
_ITERATIONS = 20  # Of each fit. More converge further, and take longer.


@dataclass(frozen=True)
class DirtMixture:
    chances: Floats  # The probability that each blob is dirt.
    rates: Floats  # At each blob, the density of dirt in its octave, in blobs per sample.
    # For each blob, the odds of dirt against a one-off mark. No network can learn such a mark, so
    # these odds cap the networks'.
    ceilings: Floats
    # The same odds for a new blob beside print, for each octave and cell.
    ceiling_maps: Singles
    evidence: Floats  # For each blob, log odds of dirt that its size and its place don't show.

    def given(self, evidence: Floats) -> Self:
        factors = np.exp(evidence)
        odds = self.chances * factors
        return replace(
            self,
            chances=odds / (odds + 1 - self.chances),
            rates=self.rates * factors,
            ceilings=self.ceilings * factors,
            evidence=evidence,
        )


def unmix(
    cells: CellGrid, zones: Zones, blobs: Blobs, lettering: Lettering, doubtful: Mask
) -> DirtMixture:
    """Fits the mixture to the `doubtful` blobs, from the smallest octave up."""
    places, octaves = cells.of_blobs(blobs), lettering.octaves(blobs.areas)
    crumbs = cells.tally(places[doubtful & (octaves == 0) & (zones.of_blobs > TOUCHING)])
    field = cells.density(crumbs, zones.room - zones.rooms[TOUCHING])
    is_clouded = cells.around(crumbs, _CLOUD_RADIUS) >= _CLOUD_CRUMBS
    # Only places where print is scarce can show how much dirt there is.
    countable = _Region.of(zones, places, [False, is_clouded, True, True])
    margins = _Region.of(zones, places, [False, False, False, True])

    chances, rates, ceilings = np.zeros((3, len(blobs)))
    maps: list[Singles] = []
    counts: list[float] = []
    for octave in range(int(lettering.octaves(lettering.largest_mark)) + 1):
        members = doubtful & (octaves == octave)
        if octave:
            field = _sharpened(field, places[members & countable.holds], countable.room)
        field /= (zones.room * field).sum() + 1e-9
        most = _most_dirt(
            counts, countable.least_dirt(members, field), margins.least_dirt(members, field)
        )

        cell, zone = places[members], zones.of_blobs[members]
        rare = _RARE_MARKS * (_RARE_CRUMBS if octave <= 1 else 1) / lettering.height**2
        smaller = cells.tally(places, chances * (octaves == octave - 1))
        crowds: Array = np.zeros(len(cell))
        count, marks = _fit(field.ravel()[cell], zone, zones.areas, rare, crowds, most)
        # Crowds inflate the fit that is used to find them, so the two are refined in turn.
        for _ in range(2 if octave else 0):
            expected = count * field * zones.room + sum(map(np.multiply, marks, zones.rooms))
            crowds = _crowds(cells, cells.tally(cell), expected, smaller, zones.room).ravel()[cell]
            count, marks = _fit(field.ravel()[cell], zone, zones.areas, rare, crowds, most)

        rates[members] = dirt = count * field.ravel()[cell]
        priors = dirt / (dirt + crowds + marks[zone])
        if octave:  # Type repeats a few shapes, of which dirt has only its share.
            priors = _core.weigh_shapes(priors, blobs.shapes[members], _PRIOR_SHAPES, _ITERATIONS)
        chances[members] = priors
        ceilings[members] = dirt / (crowds + rare[zone])
        maps.append(field * np.float32(count / rare[BESIDE]))
        counts.append(count)

        weights = chances * 2.0 ** np.minimum(octaves - octave, 0)
        # Scale the weights so that their variance equals their sum, as that of Poisson counts does.
        weights *= (weights.sum() + 1) / ((weights**2).sum() + 1)
        field = cells.density(cells.tally(places, weights), zones.room)
    return DirtMixture(chances, rates, ceilings, np.array(maps), np.zeros(len(blobs)))


@dataclass(frozen=True)
class _Region:
    """A part of the page in which the dirt is counted."""

    holds: Mask  # For each blob, whether it lies in the region.
    room: Singles  # For each cell, its area of paper in the region.

    @classmethod
    def of(cls, zones: Zones, places: Tallies, parts: list[Mask | bool]) -> Self:
        """Builds a region from `parts`, which says for each zone which cells belong to it."""
        cells = np.array([np.broadcast_to(part, zones.room.shape) for part in parts])
        holds = cells.reshape(len(parts), -1)[zones.of_blobs, places]
        return cls(holds, (zones.rooms * cells).sum(axis=0))

    def least_dirt(self, members: Mask, field: Singles) -> float:
        """A lower bound on the page's dirt among `members`, scaled up from those in the region."""
        seen = np.count_nonzero(members & self.holds)
        return float(max(seen - 1 - seen**0.5, 0) / ((self.room * field).sum() + 1e-9))


def _most_dirt(smaller: list[float], least: float, least_by_margins: float) -> float:
    """The cap on an octave's blobs of dirt, given the counts in the `smaller` octaves."""
    if not smaller:
        return _LEEWAY * least + 1
    last = smaller[-1]
    if last < _FEWEST_TO_GROW:
        # Dirt whose finest part the scanner has removed still shows in the margins.
        return max(min(_LEEWAY * least, last), _LEAST_GROWTH * last, least_by_margins)
    most = max(_LEEWAY * least, _LEAST_GROWTH * last)
    # Once the counts fall they go on falling: the growth about doubles at most between octaves.
    if len(smaller) > 1 and smaller[-2] >= _FEWEST_TO_GROW:
        return min(most, (2 * last / smaller[-2] + _LEAST_GROWTH) * last)
    return most


def _sharpened(field: Singles, places: Tallies, room: Singles) -> Singles:
    """Returns the dirt's density `field`, raised to the power that best explains `places`.

    Large blobs keep to the core of a cloud, which calls for a power above 1. In even dust the field
    varies only by chance, which calls for one below 1.
    """
    logs = np.log(field / field.max())
    seen = float(logs.ravel()[places].sum())

    def log_posterior(power: float) -> float:
        total = float((room * np.exp(power * logs)).sum()) + 1e-9
        return power * seen - len(places) * float(np.log(total)) - _POWER_COST * abs(power - 1)

    return np.asarray(np.exp(max(_POWERS, key=log_posterior) * logs))


def _fit(
    shares: Singles, zones: Tallies, areas: Singles, rare: Floats, crowds: Array, most: float
) -> tuple[float, Floats]:
    """The number of blobs that are dirt, and the rate of print in each zone.

    This is expectation maximisation. `shares` is the rate of dirt at each blob if the whole page
    has one blob of it.
    """
    chances = np.where(zones >= AROUND, _START_FAR, _START_NEAR)
    # The rate of print is measured in the near zones, and is a share of their mean in the far ones.
    near = np.eye(AROUND, len(areas)) / (areas + _LEAST_AREA * areas.sum() + 1)
    weights = np.vstack([near, np.outer(_FAR_PRINT, near.mean(axis=0))])
    count, marks = _core.fit_mixture(
        shares, crowds, zones, chances, weights, rare, most, _ITERATIONS
    )
    return count, np.array(marks)


def _crowds(
    cells: CellGrid, seen: Singles, expected: Singles, smaller: Singles, room: Singles
) -> Singles:
    """The rate of blobs of one size that neither process explains, such as sparse stipple.

    The core of a cloud is crowded too, but there the `smaller` dirt is as thick, so it is exempt.
    """
    seen, expected, smaller, room = (
        cells.around(values, _CROWD_RADIUS) for values in (seen, expected, smaller, room)
    )
    limit = np.maximum(_CROWD_FACTOR * expected, smaller) + _CROWD_SLACK
    sureness = (seen - limit) / np.sqrt(seen + 1)
    return np.asarray(sureness.clip(0, 1) * (seen - expected) / (room + 1))
