"""Finds halftones, dithers, stipple and shaded drawings, whose dots must not count as dirt."""

from dataclasses import dataclass

import numpy as np

from dudenoise._base.types import Mask, Singles, Tallies
from dudenoise._image.blobs import Blobs
from dudenoise._image.filters import widened
from dudenoise._pages.cells import CellGrid

# The distance to a dot's nearest neighbour over that to its fourth, averaged over its surroundings,
# is 0.46 for random points, at most 0.65 for dense dirt, 0.75 for a dither and 0.9 for a screen. A
# lower threshold spares dense dirt, and a higher one loses dithers.
_EVEN_SPACING = 0.69
# The log areas of neighbouring dots differ by less than this in stipple, and by more in dirt.
# Higher protects rougher stipple, and spares more dirt.
_EVEN_SIZES = 0.36
_FINEST_STIPPLE = 4.2  # The least mean area for that test. Smaller dots are alike even in dirt.

# Distances are in cells, which are half a letter high. Each place is judged within this radius.
# More is steadier, and blurs the outlines of pictures.
_RADIUS = 2
# Lowering any of the next six protects more as a picture, and leaves the dirt in it.
_FEWEST_DOTS = 4  # In a screened or textured place.
_CROWDED = 2.5  # A textured place has this many times the usual number of dots.
# The usual number is this quantile of the places with text, or of all places if there is no text.
_USUAL_IN_TEXT, _USUAL_WITHOUT_TEXT = 0.75, 0.25
_DARK = 0.5  # The least share of ink in the shadows of a picture.
# These shares of the samples differ from their left neighbours: in a porous shadow, and in a dither
# whose dots have run together. Small text reaches 0.3.
_POROUS, _DITHERED = 0.15, 0.35
# A picture has this many cells, of which this share are seeds: screened cells, or shadows that are
# porous or beside texture.
_LEAST_CELLS, _LEAST_SEEDS = 60, 0.1

# Raising any of the next four has that same effect.
_TEXT_LETTERS = 1.5  # A place with more letters than this holds text.
_BORDER = 0.3  # A dark area along this share of an edge is the scan's border, not a picture.
# Dirt fades out: just outside it, there is over this share of the ink that is just inside.
_FADING = 0.3
_SAME_PICTURE = 100  # How far a picture's light parts may lie from the rest of it.
_MOST_TEXT = 0.2  # The share of a light part that may be near text.

# The most ink on blank paper, as a share. More lets specks go nearer to print without networks.
_BLANK = 0.055
_LEAST_TEXT = 0.1  # A screen with this share near text is a tint. Less takes halftones for tints.


@dataclass(frozen=True)
class Artwork:
    """The pictures of a page, and its dark and blank parts, as masks of cells."""

    pictures: Mask
    tints: Mask  # Screens that lie behind text. They are pictures too.
    halftones: Mask  # The parts of pictures whose dots are evenly spaced.
    dark: Mask
    blank: Mask


def find_artwork(
    cells: CellGrid, ink: Mask, blobs: Blobs, letters: Mask, dots: Mask, around: Tallies
) -> Artwork:
    """Finds the pictures from the spacing, the sizes and the density of the `dots`.

    `around` holds each dot's nearest neighbours, as indices among the dots.
    """
    executor, places = cells.executor, cells.of_blobs(blobs)
    counts = cells.around(cells.tally(places[dots]), _RADIUS)
    is_spaced = _is_evenly_spaced(blobs, dots, around)
    spaced, even = (
        cells.around(cells.tally(places[dots][chosen]), _RADIUS)
        for chosen in (is_spaced, is_spaced | _is_evenly_sized(blobs.areas[dots], around))
    )
    halftones, screened = ((2 * some > counts) & (some >= _FEWEST_DOTS) for some in (spaced, even))

    # Dirt falls on text as it does elsewhere, so the text shows how many dots dirt can explain.
    written = cells.around(cells.tally(places[letters]), _RADIUS) > _TEXT_LETTERS
    usual = (
        np.quantile(counts[written], _USUAL_IN_TEXT)
        if written.any()
        else np.quantile(counts, _USUAL_WITHOUT_TEXT)
    )
    textured = widened(executor, counts >= max(_FEWEST_DOTS, _CROWDED * float(usual)), 1)

    cover = _shares(cells, ink)
    dark = cover > _DARK
    shadows = dark & ~written & ~_borders(cells, dark)
    flicker = _shares(cells, ink ^ np.roll(ink, 1, axis=1))
    screened |= flicker > _DITHERED
    seeds = screened | shadows & ((flicker > _POROUS) | widened(executor, textured, 1))
    regions = Blobs.of(executor, seeds | (textured | shadows) & ~written)
    is_picture = (regions.within(seeds) > _LEAST_SEEDS) & (regions.areas >= _LEAST_CELLS)
    unscreened = np.flatnonzero(is_picture & (regions.within(screened) <= _LEAST_SEEDS))
    if len(unscreened):
        loose = cover - _shares(cells, blobs.paint(letters))
        is_picture[unscreened] = [
            not _fades_out(cells, regions, at, loose) for at in unscreened.tolist()
        ]
    pictures = regions.paint(is_picture) | screened

    # The light parts of a drawing lie apart from its shadows, but near them and clear of the text.
    patches = Blobs.of(executor, textured)
    near = patches.within(widened(executor, regions.paint(is_picture), _SAME_PICTURE))
    pictures |= patches.paint(
        (near > 0.5) & (patches.within(written) < _MOST_TEXT) & (2 * patches.areas >= _LEAST_CELLS)
    )
    pictures |= widened(executor, pictures, _RADIUS) & ~written

    screens = Blobs.of(executor, widened(executor, screened, _RADIUS))
    tints = screens.paint(screens.within(written) > _LEAST_TEXT)
    return Artwork(pictures, widened(executor, tints, 2 * _RADIUS), halftones, dark, cover < _BLANK)


def _fades_out(cells: CellGrid, regions: Blobs, region: int, cover: Singles) -> bool:
    """Whether the `cover` of ink falls slowly around a region. A picture ends abruptly."""
    inside = regions.paint(np.arange(len(regions)) == region)
    near, far = (widened(cells.executor, inside, steps * _RADIUS) for steps in (1, 2))
    rim, ring = inside & widened(cells.executor, ~inside, 2 * _RADIUS), far & ~near
    return bool(ring.any() and np.median(cover[ring]) > _FADING * np.median(cover[rim]))


def _is_evenly_spaced(blobs: Blobs, dots: Mask, around: Tallies) -> Mask:
    rows = (blobs.tops + blobs.heights / 2)[dots]
    columns = (blobs.lefts + blobs.widths / 2)[dots]
    first, fourth = (
        np.hypot(rows[others] - rows, columns[others] - columns) for others in around.T[[0, 3]]
    )
    ratios = (first / np.maximum(fourth, 1)).astype(np.float32)
    return np.asarray(ratios[around].mean(axis=1) > _EVEN_SPACING)


def _is_evenly_sized(areas: Tallies, around: Tallies) -> Mask:
    logs = np.log(areas, dtype=np.float32)
    steps = np.minimum(abs(logs[around[:, :3]] - logs[:, None]), 1).mean(axis=1)
    is_coarse = logs[around].mean(axis=1) > np.log(_FINEST_STIPPLE)
    return np.asarray(is_coarse & (steps[around].mean(axis=1) < _EVEN_SIZES))


def _shares(cells: CellGrid, mask: Mask) -> Singles:
    """For each cell, the share of the samples around it that `mask` covers."""
    counts = cells.around(cells.sums(mask), _RADIUS)
    return counts / np.float32(((2 * _RADIUS + 1) * cells.side) ** 2)


def _borders(cells: CellGrid, dark: Mask) -> Mask:
    """The cells of the scan's dark border, whose frayed edge would pass for a drawing's shading."""
    regions = Blobs.of(cells.executor, dark)
    owners = np.full(dark.shape, len(regions))
    owners.ravel()[regions.positions] = regions.owners
    is_border = np.zeros(len(regions) + 1, bool)
    for edge in (owners[0], owners[-1], owners[:, 0], owners[:, -1]):
        is_border |= np.bincount(edge, minlength=len(is_border)) > _BORDER * len(edge)
    return regions.paint(is_border[:-1])
