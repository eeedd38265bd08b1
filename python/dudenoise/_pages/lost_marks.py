"""Finds print among the blobs that were removed whole, by their place among those that stay."""

from typing import NamedTuple, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Mask, Tallies
from dudenoise._image.blobs import Blobs, nearest
from dudenoise._pages.letters import MOST_HEIGHT_RATIO, Lettering

_LEAST_HEIGHT = 6  # Of a character, in samples.
_SEARCHED, _NEIGHBOURS = 32, 6  # The nearest blobs, and the kept ones among them that are examined.
_WORD = 4  # In its own heights: how far a character's companions may lie from it.
# A dash fills this share of its box, is this many times as long as it is thick, and is at least
# this share of a letter's height long.
_DASH_FILL, _DASH_ASPECT, _DASH_LENGTH = 0.85, 2.5, 0.3
_AREA_TOLERANCE = 0.2  # Two prints of one dot differ in area by up to this share.
_OFF_ROW = 50  # The search for a leader's dots stretches distances across the row by this factor.


class _Boxes(NamedTuple):
    """The blobs of a page that is turned so that its lines run across."""

    tops: Tallies
    heights: Tallies
    lefts: Tallies
    widths: Tallies
    areas: Tallies

    @classmethod
    def of(cls, blobs: Blobs, runs_down: bool) -> Self:
        down, across = (blobs.tops, blobs.heights), (blobs.lefts, blobs.widths)
        return cls._make([*(across + down if runs_down else down + across), blobs.areas])

    def at(self, chosen: Mask | Tallies) -> Self:
        return type(self)(*(measure[chosen] for measure in self))

    @property
    def middles(self) -> tuple[Floats, Floats]:
        return self.tops + self.heights / 2, self.lefts + self.widths / 2


def are_print(executor: _core.Executor, removed: Blobs, kept: Blobs, lettering: Lettering) -> Mask:
    gone, stays = (_Boxes.of(each, lettering.runs_down) for each in (removed, kept))
    found = _are_dashes(gone, stays.at(stays.areas > lettering.stem), lettering.height)
    tall = (gone.heights >= _LEAST_HEIGHT) & (2 * gone.widths >= gone.heights)
    found[tall] |= _are_letters(executor, gone.at(tall), stays.at(stays.heights >= _LEAST_HEIGHT))
    dots, are_dots = (each.areas > lettering.crumb / 2 for each in (gone, stays))
    are_dots &= stays.areas < lettering.largest_mark / 2
    found[dots] |= _are_in_leaders(executor, gone.at(dots), stays.at(are_dots))
    return found


def _are_dashes(gone: _Boxes, characters: _Boxes, letter_height: float) -> Mask:
    """Solid bars in a row of text, however far from it, as in a table."""
    is_bar = (gone.areas > _DASH_FILL * gone.widths * gone.heights) & (gone.heights > 1)
    is_bar &= gone.widths >= np.maximum(_DASH_ASPECT * gone.heights, _DASH_LENGTH * letter_height)
    begun, ended = (
        np.searchsorted(np.sort(ends), gone.middles[0])
        for ends in (characters.tops, characters.tops + characters.heights)
    )
    return np.asarray(is_bar & (begun > ended))


def _are_letters(executor: _core.Executor, gone: _Boxes, kept: _Boxes) -> Mask:
    """Blobs that stood near two characters of their own height, level with their tops or feet."""
    own, near, is_kept = _neighbours(executor, gone, kept, stretch=2)
    steps = near.tops - own.tops
    is_level = is_kept & (np.minimum(abs(steps), abs(steps + near.heights - own.heights)) <= 1)
    is_level &= abs(near.lefts - own.lefts) <= _WORD * own.heights
    is_level &= abs(np.log(near.heights / own.heights)) < np.log(MOST_HEIGHT_RATIO)
    return np.asarray(is_level.sum(axis=1) >= 2)


def _are_in_leaders(executor: _core.Executor, gone: _Boxes, dots: _Boxes) -> Mask:
    """Blobs that covered the place where two pairs of dots in a row would have one more.

    One pair is enough if the blob is of their size.
    """
    own, near, is_kept = _neighbours(executor, gone, dots, stretch=_OFF_ROW)
    down, across = (theirs - ours for theirs, ours in zip(near.middles, own.middles, strict=True))
    in_row = is_kept & (abs(down) <= own.heights / 2) & (2 * own.areas > near.areas)
    found = in_row.sum(axis=1) >= 2  # Only these have a pair at all.
    own, near = own.at(found), near.at(found)
    down, across, in_row = down[found], across[found], in_row[found]
    first, second = np.s_[:, :, None], np.s_[:, None, :]
    is_pair = in_row[first] & in_row[second] & (abs(down[first] - down[second]) <= 1)
    is_pair &= across[first] != across[second]
    between, beyond = (across[first] + across[second]) / 2, 2 * across[first] - across[second]
    slack = np.maximum(own.widths[..., None] - near.widths[first], 0) / 2 + 1
    votes = is_pair * ((abs(between) <= slack) / 2 + (abs(beyond) <= slack))
    is_alike = (abs(near.areas - own.areas) <= _AREA_TOLERANCE * own.areas)[first]
    found[found] = (votes * (1 + (is_alike & is_alike.swapaxes(1, 2)))).sum(axis=(1, 2)) >= 2
    return np.asarray(found)


def _neighbours(
    executor: _core.Executor, gone: _Boxes, kept: _Boxes, stretch: int
) -> tuple[_Boxes, _Boxes, Mask]:
    """The `gone` blobs as a column, a row of neighbours for each, and which of those were kept."""
    count, both = len(gone.areas), _Boxes._make(map(np.concatenate, zip(gone, kept, strict=True)))
    rows, columns = both.middles
    others = nearest(executor, stretch * rows, columns, _SEARCHED, first=count)
    ranks = np.arange(_SEARCHED, dtype=np.int16) + (others < count) * np.int16(_SEARCHED)
    kept_first = np.sort(ranks, axis=1)[:, :_NEIGHBOURS] % _SEARCHED
    others = np.take_along_axis(others, kept_first, axis=1)
    return gone.at(np.arange(count)[:, None]), both.at(others), others >= count
