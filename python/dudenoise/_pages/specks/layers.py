"""Makes soiled pages: training pages on which a page's own dirt is laid over its own print."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Floats, Mask, Singles, Tallies
from dudenoise._image.blobs import Blobs
from dudenoise._pages.specks.survey import PageSurvey
from dudenoise._pages.specks.twins import GlyphSet
from dudenoise._pages.specks.zones import BESIDE

# Dirt is moved in squares of this many cells a side. Larger ones keep its clumps and streaks whole,
# and smaller ones give more varied pages.
_SQUARE = 10
# The share of the squares without print that get dirt too. More add easy examples, and cost time.
_BLANK_SQUARES = 0.25
# Thin dirt gives too few examples, so squares are stacked until they cover this share of the paper,
# times a random factor up to the second. More give more examples, but less like the real page.
_LEAST_COVER, _COVER_RANGE = 0.01, 4
# Thick dirt has gaps where it lay on letters, so it too is stacked, in a random number of layers up
# to the first (rounded up). More fill the gaps better. The second caps any stack, to bound the
# time.
_MOST_DOUBLING, _MOST_LAYERS = 2.5, 16
# A stack's squares lie within this many ranks of dirtiness. More vary it, but mix unlike dirt.
_LIKE_SQUARES = 8
# Each layer is shifted at random by up to its side divided by this. Less hides the grid of squares
# better, and moves more dirt off the print.
_SHIFT_DIVISOR = 8
# A blob adds at most this many usual areas to the cover. More lets a few blots sway the measure.
_LARGEST_WEIGHT = 4
# A blob is left in the print with this many times its probability of being print. More keeps more
# real marks to learn from, and more dirt among them.
_BENEFIT_OF_DOUBT = 2
# Some dirt beside print passes for marks, so its count is multiplied by this. More tells the
# networks that more of the print's small blobs are dirt, and they remove more.
_UNDERCOUNT = 1.5
# A moved blob keeps its own shape with its probability of dirt raised to this power. Higher keeps
# real marks out of the added dirt, and leaves fewer shapes in it.
_SURENESS = 8
# Each soiled page hides this share of the glyphs, or the networks would take a rare letter for
# dirt. More makes them rely less on twins.
_HIDDEN_GLYPHS = 0.3
# On each soiled page this share of the letters are mirrored. They stand for characters
# that the page prints only once, whose strokes the networks would otherwise take for dirt.
_MIRRORED_LETTERS = 0.6


@dataclass(frozen=True)
class Dirtiness:
    """How dirty each cell of a page is."""

    counts: Singles  # Loose blobs for each sample of paper.
    cover: Singles  # The share of the paper that they cover.

    def inputs(self, places: Tallies) -> Bytes:
        """Two network inputs for each of these cells: the log cover, and the log area of a blob."""
        return self._levels.take(places, axis=0)

    @cached_property
    def _levels(self) -> Bytes:
        counts, cover = self.counts.ravel(), self.cover.ravel()
        levels = 24 * np.log2(np.column_stack([cover * 2**10, cover / counts]))
        return np.asarray(levels.clip(0, 255), np.uint8)


@dataclass(frozen=True)
class ShownPage:
    """All that the networks are shown of a page."""

    blobs: Blobs
    dirtiness: Dirtiness
    twins: Bytes | None  # The two planes from `GlyphSet.render`, if twins are used.


@dataclass(frozen=True)
class SoiledPage:
    shown: ShownPage
    printed: Mask  # The page without the layer of dirt.
    is_added: Mask  # For each blob, whether all of its samples were added.
    own_dirt: Singles  # For each cell, the ratio of the page's own dirt to the added dirt.


class Layers:
    """A page split into its print and its dirt, by the `chances` that its blobs are dirt."""

    def __init__(
        self, seen: PageSurvey, chances: Floats, uses_twins: bool, rng: "np.random.Generator"
    ) -> None:
        self.seen, self.rng, self._chances = seen, rng, chances
        # A blob is only as likely to be dirt as both the survey and the last round say. Otherwise,
        # once a round took all the dots for dirt, the next would have none to learn as print.
        self._agreed = np.minimum(chances, seen.mixture.chances)
        self._stays = np.minimum(_BENEFIT_OF_DOUBT * (1 - self._agreed), 1)
        self._usual_area = float(((chances * seen.blobs.areas).sum() + 1) / (chances.sum() + 1))
        self._dirtiness = self._measure(seen.places, seen.blobs.areas, chances)
        self._printed = seen.blobs.paint(chances < 0.5)
        self._glyphs = None
        if uses_twins:
            is_text, cover = ~seen.pictures & ~seen.dark, self._dirtiness.cover
            self._glyphs = GlyphSet.learn(seen.cells, self._printed, is_text, cover, seen.lettering)

    @cached_property
    def real_page(self) -> ShownPage:
        """The real page, with its dirtiness raised to `_LEAST_COVER`, as on the soiled pages.

        That keeps the networks' inputs in the range that they know. `discounts` corrects the odds.
        """
        factors = np.exp(-self.discounts)
        raised = Dirtiness(self._dirtiness.counts * factors, self._dirtiness.cover * factors)
        return self._shown(self.seen.blobs, raised, self._glyphs)

    @cached_property
    def discounts(self) -> Singles:
        """For each cell, log odds (0 or less) to add where its dirt is thinner than in training."""
        return np.asarray(np.log(np.minimum(self._dirtiness.cover / _LEAST_COVER, 1)))

    def residues(self, areas: Tallies) -> Floats:
        """For blobs of these areas, the share of the page's own dirt that is left in the print."""
        octaves, is_near = self.seen.octaves, self.seen.zones.of_blobs <= BESIDE
        parts = self.seen.mixture.chances, self._chances, self._chances * (1 - self._stays)
        surveyed, judged, gone = (np.bincount(octaves, is_near * part, 64) for part in parts)
        # The last round may have taken dirt for print, so the higher of the two counts is used.
        residues = 1 - gone / (_UNDERCOUNT * np.maximum(surveyed, judged) + 1)
        return np.asarray(residues[self.seen.lettering.octaves(areas)])

    def soil(self) -> SoiledPage:
        """Makes a new soiled page: a random draw of the print, under a new layer of dirt."""
        seen, glyphs = self.seen, self._glyphs
        printed = self._print()
        page = printed.copy()
        self._add_dirt(page)
        blobs = Blobs.of(seen.cells.executor, page)
        is_added = blobs.counts(printed) == 0
        loose = is_added & (blobs.areas <= seen.lettering.largest_mark)
        dirtiness = self._measure(seen.cells.of_blobs(blobs), blobs.areas, loose.astype(float))
        if glyphs is not None:
            some = [picture for picture in glyphs.pictures if self.rng.random() > _HIDDEN_GLYPHS]
            glyphs = replace(glyphs, pictures=some)
        shown = self._shown(blobs, dirtiness, glyphs)
        return SoiledPage(shown, printed, is_added, self._dirtiness.cover / dirtiness.cover)

    def _print(self) -> Mask:
        blobs, rng = self.seen.blobs, self.rng
        stays = rng.random(len(blobs)) < self._stays
        is_mirrored = self.seen.lettering.letters & (rng.random(len(blobs)) < _MIRRORED_LETTERS)
        mirrored = np.flatnonzero(stays & is_mirrored)
        ways, areas = rng.integers(1, 4, len(mirrored)), blobs.areas[mirrored]
        flips = np.array([ways & 1, ways & 2]) > 0
        ends = np.array([2 * blobs.tops + blobs.heights, 2 * blobs.lefts + blobs.widths]) - 1
        pieces = [np.cumsum(areas) - areas, areas, *ends[:, mirrored] * flips, *1 - 2 * flips]
        printed = blobs.paint(stays & ~is_mirrored)
        _core.stamp(
            np.array(blobs.points(mirrored)), np.column_stack(pieces), printed.view(np.uint8)
        )
        return printed

    def _shown(self, blobs: Blobs, dirtiness: Dirtiness, glyphs: GlyphSet | None) -> ShownPage:
        if glyphs is None:
            return ShownPage(blobs, dirtiness, None)
        twins = glyphs.render(blobs.paint(blobs.areas > self.seen.lettering.crumb))
        return ShownPage(blobs, dirtiness, twins)

    def _measure(self, places: Tallies, areas: Tallies, chances: Floats) -> Dirtiness:
        weights = chances * np.minimum(areas / self._usual_area, _LARGEST_WEIGHT)
        cover = self.seen.density(places, weights) * np.float32(self._usual_area)
        return Dirtiness(self.seen.density(places, chances), cover)

    def _add_dirt(self, page: Mask) -> None:
        """Adds a new layer of dirt: squares of the page's own, moved and mirrored."""
        rng, cells = self.rng, self.seen.cells
        offsets, sizes = self._squares(side := _SQUARE * cells.side)
        if not len(sizes):
            return

        # Dirtier squares are drawn more often, since most of the dirt to be judged lies in them.
        inked = cells.coarser(_SQUARE).sums(cells.sums(self._printed) > 0) > 0
        corners = np.argwhere(inked | (rng.random(inked.shape) < _BLANK_SQUARES)) * side
        by_size = np.argsort(sizes, kind="stable")
        ranks = rng.choice(len(sizes), len(corners), p=sizes[by_size] / sizes.sum())
        wanted = _LEAST_COVER * side**2 * rng.uniform(1, _COVER_RANGE, len(corners))
        layers = np.maximum(wanted / sizes[by_size[ranks]], rng.random(len(ranks)) * _MOST_DOUBLING)
        repeats = np.minimum(np.ceil(layers), _MOST_LAYERS).astype(int)
        ranks = ranks.repeat(repeats)
        ranks += rng.integers(-_LIKE_SQUARES, _LIKE_SQUARES + 1, len(ranks))
        sources = by_size[ranks.clip(0, len(sizes) - 1)]

        signs = rng.choice([-1, 1], (2, len(sources)))
        origins = corners.repeat(repeats, axis=0).T + (signs < 0) * side
        origins += rng.integers(-side // _SHIFT_DIVISOR, side // _SHIFT_DIVISOR, signs.shape)
        pieces = [(np.cumsum(sizes) - sizes)[sources], sizes[sources], *origins, *signs]
        _core.stamp(offsets, np.column_stack(pieces), page.view(np.uint8))

    def _squares(self, side: int) -> tuple[Tallies, Tallies]:
        """Draws the blobs that count as dirt, and sorts them into squares of this `side`.

        Returns their samples' rows and columns from the square's corner, one square after another,
        and the number of samples in each square that has any.
        """
        blobs = self.seen.blobs
        moved = np.flatnonzero(self.rng.random(len(blobs)) < self._chances)
        centres = np.array(blobs.centres)
        squares, places = np.divmod(centres[:, moved] + self.rng.integers(side, size=(2, 1)), side)
        numbers = squares[0] * (blobs.shape[1] // side + 2) + squares[1]
        order = np.argsort(numbers, kind="stable")
        shapes = self._shapes(moved[order])
        areas = blobs.areas[shapes]
        shifts = (places[:, order] - centres[:, shapes]).repeat(areas, axis=1)
        sizes = np.bincount(numbers[order], areas).astype(np.int64)
        return np.array(blobs.points(shapes)) + shifts, sizes[sizes > 0]

    def _shapes(self, moved: Tallies) -> Tallies:
        """For each of the `moved` blobs, the blob whose shape is drawn in its place.

        A doubtful blob may be a real mark, so surer dirt of the same octave stands in for it.
        """
        shapes, sureness = moved.copy(), self._agreed**_SURENESS + 1e-30 * self.seen.doubtful
        octaves, is_unsure = self.seen.octaves, self.rng.random(len(moved)) > sureness[moved]
        for octave in np.unique(octaves[moved[is_unsure]]):
            takers = is_unsure & (octaves[moved] == octave)
            givers = np.flatnonzero(octaves == octave)
            weights = sureness[givers]
            shapes[takers] = self.rng.choice(givers, takers.sum(), p=weights / weights.sum())
        return shapes
