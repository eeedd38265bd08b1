"""Small marks that repeat or line up: leaders, broken rules, dashes, stipple and fine print.

Dirt comes in all sizes, and lies anywhere. Each test here asks how likely it is that dirt would be
as regular as a mark and its neighbours are.
"""

import math

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Mask, Singles, Tallies
from dudenoise._image.blobs import Blobs, nearest
from dudenoise._pages.letters import MOST_HEIGHT_RATIO

# Marks are print if dirt would be this regular with a lower probability. Higher protects shorter
# rows of marks, and spares more dirt.
_CHANCE = 1e-3
# The neighbours examined all around a mark, and along a line. More give more evidence in a large
# pattern, and dilute a small one.
_AROUND, _IN_LINE = 24, 8
# The search along a row or column stretches distances across it by this factor. More keeps it on
# the line, and tolerates less skew.
_OFF_LINE = 100
_SKEW = 0.004  # The slope that a line may have. More also admits more dirt to it.
_AREA_TOLERANCE = 0.25  # Alike dots differ in area by up to this share. More makes dirt alike too.
_OUTLINE_TOLERANCE = 1.25  # And by this factor in the square of the outline over the area.
# For specks of each area, the largest share of their neighbours that they resemble, even in uniform
# dust. Higher shares ask more of a pattern before it is protected.
_AREAS, _MOST_ALIKE = (1, 2, 4, 5, 12, 40), (0.9, 0.6, 0.5, 0.3, 0.2, 0.15)
# The pieces of a broken rule are no thicker than the first, and fill the second share of its
# length. Looser limits protect more rules, and more scratches.
_THIN_RULE, _RULE_FILL = 2, 0.4
# The least height of fine print, and its fewest neighbours on a baseline. Lower values protect
# finer and shorter text, and more dirt.
_FINEST_TYPE, _FEWEST_IN_LINE = 5, 6
# Where the other marks of an evenly spaced row are sought, in steps from a mark (0) towards its
# neighbour (1). More steps bridge longer gaps, and take longer.
_STEPS = np.array([-3, -2, -1, 2, 3, 4])
# For each count, the number of ways to choose that many of the steps.
_WAYS = np.array([math.comb(len(_STEPS), count) for count in range(len(_STEPS) + 1)])


class _Dots:
    """The sizes and centres of the candidate blobs. Indices count the candidates only."""

    def __init__(self, blobs: Blobs, chosen: Mask) -> None:
        self.areas, self.heights, self.widths, tops, lefts = (
            measure[chosen].astype(np.float32)
            for measure in (blobs.areas, blobs.heights, blobs.widths, blobs.tops, blobs.lefts)
        )
        self.rows, self.columns = tops + self.heights / 2, lefts + self.widths / 2
        raggedness = blobs.outlines[chosen] ** 2 / self.areas
        self._sizes = np.column_stack([self.areas, self.heights, self.widths, raggedness])
        self.numbers = np.arange(len(tops))

    def alike(self, some: Tallies, others: Tallies) -> Mask:
        """Whether each of `some` dots could be a scan of the same mark as its row of `others`."""
        found = _core.compare_sizes(self._sizes, some, others, _AREA_TOLERANCE, _OUTLINE_TOLERANCE)
        return found.view(bool)


def neighbours(executor: _core.Executor, blobs: Blobs, chosen: Mask) -> Tallies:
    """The nearest neighbours of each of the `chosen` blobs, as indices among the chosen."""
    rows, columns = blobs.centres
    return nearest(executor, rows[chosen], columns[chosen], _AROUND)


def find_repeats(executor: _core.Executor, blobs: Blobs, candidates: Mask, around: Tallies) -> Mask:
    """Which blobs are repeats: `candidates` that are too regular to be dirt.

    `around` is the result of `neighbours` for the candidates.
    """
    dots = _Dots(blobs, candidates)
    own = dots.numbers[:, None]
    alike = dots.alike(dots.numbers, around)
    most_alike = np.interp(dots.areas, _AREAS, _MOST_ALIKE)
    found = _with_company(_is_surprising(alike, around != own, most_alike), around, alike)

    found |= _is_fine_print(dots, around)

    pairs = [(around[:, :4], alike[:, :4])]
    for off, along, thicknesses, lengths in (
        (dots.rows, dots.columns, dots.heights, dots.widths),
        (dots.columns, dots.rows, dots.widths, dots.heights),
    ):
        others = nearest(executor, _OFF_LINE * off, along, _IN_LINE)
        apart = abs(along[others] - along[:, None])
        in_line = (abs(off[others] - off[:, None]) <= 1 + _SKEW * apart) & (others != own)
        twins = dots.alike(dots.numbers, others) & in_line
        found |= _with_company(_is_surprising(twins, in_line, most_alike), others, twins)
        pairs.append((others, twins & (twins.cumsum(axis=1) <= 2)))

        is_thin = thicknesses <= _THIN_RULE
        pieces = in_line & is_thin[others]
        is_rule = is_thin & (pieces.sum(axis=1) >= _IN_LINE - 2)
        members = others[is_rule]
        filled = (pieces[is_rule] * lengths[members]).sum(axis=1)
        is_rule[is_rule] = filled > _RULE_FILL * np.ptp(along[members], axis=1)
        found |= _with_company(is_rule, others, pieces)

    reach = np.hypot(*(place[around[:, -1]] - place for place in (dots.rows, dots.columns)))
    density = (alike.sum(axis=1) + 1) / (np.pi * np.maximum(reach, 1) ** 2)
    firsts = np.concatenate([np.nonzero(chosen)[0] for _, chosen in pairs])
    seconds = np.concatenate([others[chosen] for others, chosen in pairs])
    found[_evenly_spaced(dots, blobs.shape, firsts, seconds, density)] = True
    repeats = np.zeros(len(blobs), bool)
    repeats[candidates] = found
    return repeats


def _is_fine_print(dots: _Dots, around: Tallies) -> Mask:
    """Which dots are type that is too small to show its strokes, but stands on a baseline."""
    tall = np.flatnonzero(dots.heights >= _FINEST_TYPE)
    others, bases = around[tall], dots.rows + dots.heights / 2
    ratios = dots.heights[others] / dots.heights[tall, None]
    in_line = (abs(bases[others] - bases[tall, None]) <= 1) & (others != tall[:, None])
    in_line &= (ratios < MOST_HEIGHT_RATIO) & (ratios > 1 / MOST_HEIGHT_RATIO)
    gaps = np.hypot(*(at[others] - at[tall, None] for at in (dots.rows, dots.columns)))
    in_line &= gaps < 2 * _FEWEST_IN_LINE * dots.heights[tall, None]  # The dots of i's lie farther.
    is_lined = in_line.sum(axis=1) >= _FEWEST_IN_LINE
    # Letters that descend, and the pieces of broken ones, lie among those that line up.
    found = np.zeros(len(around), bool)
    found[tall[is_lined]] = True
    found[others[is_lined[:, None] & (gaps < 2 * dots.heights[tall, None])]] = True
    return found


def _is_surprising(hits: Mask, trials: Mask, chance: Floats) -> Mask:
    """Whether each row has too many `hits` for `chance`, by Chernoff's bound on the binomial."""
    count = np.maximum(trials.sum(axis=1), 1)
    share = np.clip(hits.sum(axis=1) / count, chance, 1 - 1e-9)
    divergence = share * np.log(share / chance) + (1 - share) * np.log((1 - share) / (1 - chance))
    return np.asarray(count * divergence > -np.log(_CHANCE))


def _with_company(found: Mask, others: Tallies, alike: Mask) -> Mask:
    """Returns `found`, plus the `alike` neighbours that were the evidence for each found mark."""
    found = found.copy()
    found[others[alike & found[:, None]]] = True
    return found


def _evenly_spaced(
    dots: _Dots, shape: tuple[int, ...], firsts: Tallies, seconds: Tallies, density: Singles
) -> Tallies:
    """The dots in evenly spaced rows. Each pair of `firsts` and `seconds` gives a step to try."""
    height, width = shape
    # A map of the dots' numbers plus 1. Each fills 3 × 3 samples, so a row may miss it by one.
    numbers = np.zeros((height + 3, width + 3), np.min_scalar_type(-len(dots.numbers) - 1))
    rows, columns = (place.astype(int) + 1 for place in (dots.rows, dots.columns))
    for y, x in ((-1, -1), (-1, 1), (1, -1), (1, 1), (-1, 0), (1, 0), (0, -1), (0, 1), (0, 0)):
        numbers[rows + y, columns + x] = dots.numbers + 1
    rows, columns = (
        (place[firsts, None] + _STEPS * (place[seconds] - place[firsts])[:, None] + 1)
        .astype(int)
        .clip(0, side + 2)
        for place, side in ((dots.rows, height), (dots.columns, width))
    )
    members = numbers[rows, columns].astype(np.int64) - 1
    count = dots.alike(firsts, members).sum(axis=1)
    # A dot is tried with about four partners, and each place has room for nine centres.
    is_row = (count > 1) & (4 * _WAYS[count] * (9 * density[firsts]) ** count < _CHANCE)
    # A dot with a speck on it is unlike the others. So whatever lies in the row is printed too.
    in_row = members[is_row[:, None] & (members >= 0)]
    return np.concatenate([firsts[is_row], seconds[is_row], in_row])
