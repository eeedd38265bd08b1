"""Sorts a page's blobs into print, pictures and doubtful ones, before any network is trained."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Mask, Singles, Tallies
from dudenoise._image.blobs import Blobs
from dudenoise._pages.cells import CellGrid
from dudenoise._pages.letters import Lettering, find_letters
from dudenoise._pages.specks.mixture import DirtMixture, unmix
from dudenoise._pages.specks.outlines import outline_log_odds
from dudenoise._pages.specks.pictures import find_artwork
from dudenoise._pages.specks.repeats import find_repeats, neighbours
from dudenoise._pages.specks.twins import has_twins
from dudenoise._pages.specks.zones import BESIDE, FINE, Zones

# The networks need the ink of this many letters. With less they would know too few marks.
_LEAST_PRINT = 10
# This many large blobs on one edge show that it cuts through print. Fewer spare more dirt on edges.
_FEWEST_CUT = 3
# Twins prove nothing where this radius in cells holds no letter and more than this many small
# blobs. Higher values protect more marks, and more dirt that is alike by chance.
_TEXT_RADIUS, _THICK_DIRT = 3, 20
# Type is small where more letters than the first have under the second share of the usual area.
_SMALL_TYPE_LETTERS, _SMALL_TYPE = 2.5, 0.5
# A blob in a tint is one of its dots up to this many times their median area, at these log odds.
_TINT_DOTS, _TINT_LOG_ODDS = 1.5, 8
# The least blank area, in samples and as a share of the page. Lower values clean fuller pages, from
# a rougher count of their dirt.
_LEAST_BLANK, _LEAST_BLANK_SHARE = 2500, 0.02


@dataclass(frozen=True)
class PageSurvey:
    blobs: Blobs
    lettering: Lettering
    cells: CellGrid
    places: Tallies  # The cell of each blob.
    zones: Zones
    pictures: Mask  # For each cell, whether it is in a picture.
    dark: Mask  # For each cell, whether it is mostly ink.
    blank: Mask  # For each cell, whether there is little ink around it.
    repeats: Mask  # For each blob, whether it is a small mark in a row or a field of its like.
    doubtful: Mask  # For each blob, whether it is small, repeats nothing and is in no picture.
    tint: Mask  # For each blob, whether it is a dot of a screen that is to be removed.

    @cached_property
    def mixture(self) -> DirtMixture:
        """The first probabilities of dirt. Lazy: it is slow, and a photograph never needs it."""
        mixture = unmix(self.cells, self.zones, self.blobs, self.lettering, self.doubtful)
        if not self.lettering.letters.any():
            return mixture
        asked = self.doubtful & (self.type_sizes == 1)  # Small type is as ragged as dirt.
        evidence = outline_log_odds(self.blobs, self.lettering.letters, mixture.chances, asked)
        return mixture.given(np.where(self.tint, _TINT_LOG_ODDS, evidence))

    @cached_property
    def octaves(self) -> Tallies:
        """The size class of each blob."""
        return self.lettering.octaves(self.blobs.areas)

    @cached_property
    def in_picture(self) -> Mask:
        """For each blob, whether it lies in a picture."""
        return np.asarray(self.pictures.ravel()[self.places])

    @cached_property
    def type_sizes(self) -> Floats:
        """For each blob, the size of the marks near it relative to the usual, which is 1."""
        cells, places, letters = self.cells, self.places, self.lettering.letters
        counts, areas = (
            cells.around(cells.tally(places[letters], weights), _TEXT_RADIUS).ravel()[places]
            for weights in (None, self.blobs.areas[letters] / self.lettering.area)
        )
        is_small = (counts > _SMALL_TYPE_LETTERS) & (areas < _SMALL_TYPE * counts)
        # Thresholding shrinks small dots more than it does letters, hence the half.
        return np.where(is_small, 0.5 * areas / np.maximum(counts, 1), 1.0)

    @property
    def has_print(self) -> bool:
        is_large = self.blobs.areas > self.lettering.largest_mark
        ink = self.blobs.areas[is_large | self.lettering.letters].sum()
        return bool(ink >= _LEAST_PRINT * self.lettering.area)

    def has_paper(self, zone: int = BESIDE) -> bool:
        """Whether the page has a blank area, as far from the print as `zone` or farther."""
        height, width = self.blobs.shape
        least = max(_LEAST_BLANK, _LEAST_BLANK_SHARE * height * width)
        # Without text, dots from edge to edge are as likely a picture as dirt.
        is_page = self.lettering.letters.any() or self.blank.mean() >= _LEAST_BLANK_SHARE
        return bool(is_page and self.zones.areas[zone:].sum() >= least)

    def density(self, places: Tallies, weights: Floats) -> Singles:
        """The rate of loose blobs at `places`. In pictures it is that of their surroundings."""
        counts = self.cells.tally(places, weights) * ~self.pictures
        return self.cells.density(counts, self.zones.room)


def survey(executor: _core.Executor, ink: Mask, valid: Mask | None, tints: bool) -> PageSurvey:
    """Surveys the `ink`. With `tints`, a dot screen behind text may be removed like any dirt."""
    blobs = Blobs.of(executor, ink)
    lettering = find_letters(executor, blobs)
    cells = CellGrid(executor, ink.shape, FINE * lettering.fine_side)
    places = cells.of_blobs(blobs)
    solid = lettering.letters | (blobs.areas > lettering.largest_mark)

    around = neighbours(executor, blobs, ~solid)
    artwork = find_artwork(cells, ink, blobs, lettering.letters, ~solid, around)
    pictures = artwork.pictures & ~artwork.tints if tints else artwork.pictures
    is_screen = artwork.halftones | artwork.tints if tints else artwork.halftones
    tint = ~solid & artwork.tints.ravel()[places] & tints
    if tint.any():
        tint &= blobs.areas <= _TINT_DOTS * np.median(blobs.areas[tint])
    candidates = ~solid & ~is_screen.ravel()[places]
    if not np.array_equal(candidates, ~solid):
        around = neighbours(executor, blobs, candidates)
    repeats = find_repeats(executor, blobs, candidates, around)
    doubtful = ~(solid | repeats | pictures.ravel()[places])
    doubtful &= ~_is_cropped_print(blobs, lettering, solid)

    # A blob with twins is print, except in thick dirt away from text, where twins arise by chance.
    by_text = cells.around(cells.tally(places[lettering.letters]), _TEXT_RADIUS) > 0.5
    is_thick = cells.around(cells.tally(places[~solid]), _TEXT_RADIUS) > _THICK_DIRT
    doubtful &= ~(has_twins(executor, blobs, lettering) & (by_text | ~is_thick).ravel()[places])

    zones = Zones.of(cells, blobs, solid, blobs.areas > lettering.stem, pictures, valid)
    return PageSurvey(
        blobs,
        lettering,
        cells,
        places,
        zones,
        pictures,
        artwork.dark,
        artwork.blank,
        repeats,
        doubtful,
        tint,
    )


def _is_cropped_print(blobs: Blobs, lettering: Lettering, solid: Mask) -> Mask:
    """Which blobs may be pieces of letters, because they touch an edge that cuts through print."""
    height, width = blobs.shape
    bottoms, rights = blobs.tops + blobs.heights, blobs.lefts + blobs.widths
    is_cut = np.array([blobs.tops == 0, blobs.lefts == 0, bottoms == height, rights == width])
    cuts_print = (is_cut & solid).sum(axis=1) >= _FEWEST_CUT
    return np.asarray(is_cut[cuts_print].any(axis=0) & (blobs.areas > lettering.crumb))
