"""What of a page is cleaned, and how the result goes back into it.

A file often stores more than its picture has: gray as RGB, two colours in 8 bits. Its noise is then
that of the picture, so the picture is what the methods get.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dudenoise._base.types import Array, Bytes, Mask
from dudenoise._files import exif, palettes
from dudenoise._files.page import ColourModel, Page
from dudenoise._image.source import Source
from dudenoise._labels.swaps import has_regions
from dudenoise._noise import Clean, Noise
from dudenoise._plan import lookup
from dudenoise._plan.palettes import identify_palette
from dudenoise._plan.recipe import Verdict

# Every 16th row and column is tested first, which rules out most pages as gray or two-coloured. A
# larger step is quicker, but more pages then need the full test.
_GLANCE = (slice(None, None, 16),) * 2


@dataclass(frozen=True)
class Content:
    page: Page
    array: Array  # Height × width, with a last axis if it has several channels.
    noise: Noise | None  # As the user gave it, or as inferred from how the page is stored.
    levels: int | None
    nodata: float | None
    # Converts an array like `array` to the page's colour bands.
    to_colours: Callable[[Array], Array]
    found: Verdict | None = None  # For a palette, which must be judged to be understood.

    def verdict(self, source: Source) -> Verdict:
        return self.found or lookup.find(self.noise, source, self.iso)

    @property
    def iso(self) -> float:
        return exif.sensitivity(self.page.metadata.exif)

    def masked(self) -> Array:
        """`array`, as a masked array if the page has a mask."""
        if (missing := self._missing_colours()) is None:
            return self.array
        mask = missing if self.array.ndim == 3 else missing.any(axis=2)
        return np.ma.MaskedArray(self.array, np.broadcast_to(mask, self.array.shape))

    def _missing_colours(self) -> Mask | None:
        if (missing := self.page.missing) is None or missing.shape[2] == 1:
            return missing
        return missing[..., self.page.colour_bands]

    def source(self, threads: int | None = None, mosaic: bool | None = False) -> Source:
        channel_axis = -1 if self.array.ndim == 3 else None
        source = Source(
            self.masked(),
            channel_axis=channel_axis,
            levels=self.levels,
            nodata=self.nodata,
            threads=threads,
            mosaic=mosaic,
        )
        source.jpeg_steps = self.page.jpeg_steps
        return source

    def page_with(self, array: Array) -> Page:
        """Returns the page with `array` as its content.

        Alpha, transparency and the places without data stay as they were.
        """
        page, colours = self.page, self.to_colours(array)
        old, kept = page.colours, []
        if page.premultiplied:
            colours = np.minimum(colours, np.maximum(page.samples[..., page.alpha[:1]], old))
        if page.palette is not None and page.palette[:, 3].min() < 255:
            kept.append(page.palette[colours, 3] != page.palette[old, 3])
        if (missing := self._missing_colours()) is not None:
            kept.append(missing)
        if page.key is not None:
            kept += [(part == page.key).all(axis=2, keepdims=True) for part in (old, colours)]
        if self.nodata is not None:
            with np.errstate(over="ignore"):
                kept += [old == self.nodata, colours == self.nodata]
        for where in kept:
            colours = np.where(where, old, colours)
        if not page.alpha:
            return replace(page, samples=colours)
        samples = page.samples.copy()
        samples[..., page.colour_bands] = colours
        return replace(page, samples=samples)


def content_of(page: Page, noise: Noise | None, nodata: float | None = None) -> Content:
    nodata = page.metadata.nodata if nodata is None else nodata
    if not page.colour_bands:  # The page is only a mask for another page.
        return Content(page, page.samples[..., 0], Clean(), None, None, lambda _: page.colours)
    if page.palette is not None:
        return _of_palette(page, page.palette, noise, nodata)
    if nodata is None and page.key is not None and len(page.key) == 1:
        nodata = page.key[0]
    return _of_colours(page, page.colours, noise, nodata)


def _of_colours(page: Page, colours: Array, noise: Noise | None, nodata: float | None) -> Content:
    bands = colours.shape[2]
    if bands == 1 or (_is_gray(colours[_GLANCE]) and _is_gray(colours)):
        colours = colours[..., :1]
    # A plain array of two values needs no help to be seen as bilevel.
    may_be_bilevel = (colours.shape[2] > 1 or page.levels) and nodata is None
    if may_be_bilevel and not _is_for_gray(noise) and (found := _two_colours(colours)):
        pair, is_second = found
        pair = np.broadcast_to(pair, (2, bands))
        return Content(page, is_second, noise, None, None, lambda bits: pair[bits.astype(np.uint8)])

    def to_colours(array: Array) -> Array:
        return np.broadcast_to(array.reshape(*array.shape[:2], -1), (*array.shape[:2], bands))

    levels = None if _counts_symbols(noise) else page.levels
    array = colours[..., 0] if colours.shape[2] == 1 else colours
    return Content(page, array, noise, levels, nodata, to_colours)


def _of_palette(page: Page, palette: Bytes, noise: Noise | None, nodata: float | None) -> Content:
    """Returns a palette page's content: as labels, as intensities or as the palette's colours."""
    indices = page.colours[..., 0]
    clear = np.flatnonzero(palette[:, 3] == 0)
    gap = int(clear[0]) if nodata is None and len(clear) == 1 else nodata
    labels = Content(page, indices, noise, None, gap, lambda array: array[..., None])
    if _counts_symbols(noise):
        return labels
    if palettes.only_tints(palette, indices, is_for_display=page.model == ColourModel.GRAY):
        levels = len(palette) if len(palette) < 256**indices.itemsize else None
        intensities = _of_colours(replace(page, levels=levels), page.colours, noise, gap)
        return _of_tinted(intensities, labels, len(palette)) if noise is None else intensities
    colours = palette[:, :3].take(indices, axis=0)
    direct = _of_colours(page, colours, noise, None)
    picture = replace(
        direct,
        to_colours=lambda array: palettes.nearest(
            palette, indices, colours, direct.to_colours(array)
        ),
    )
    if noise is not None:
        return labels if nodata is not None else picture
    verdict, is_label_map = identify_palette(
        picture.source(), labels.source(), palette[:, :3], has_nodata=nodata is not None
    )
    return replace(labels if is_label_map else picture, found=verdict)


def _of_tinted(intensities: Content, labels: Content, entries: int) -> Content:
    """Returns `intensities`, unless the page proves to be a label map that is shown with a ramp."""
    if has_regions(labels.source()):
        shades = np.linspace(0, 255, entries).round().astype(np.uint8).repeat(3).reshape(-1, 3)
        verdict, is_label_map = identify_palette(
            intensities.source(), labels.source(), shades, has_nodata=False
        )
        if is_label_map:
            return replace(labels, found=verdict)
    return intensities


def _is_for_gray(noise: Noise | None) -> bool:
    return noise is not None and lookup.recipe_of(noise).is_for_gray(noise)


def _counts_symbols(noise: Noise | None) -> bool:
    return noise is not None and lookup.recipe_of(noise).is_for_symbols(noise)


def _is_gray(colours: Array) -> bool:
    first, *others = np.moveaxis(colours, 2, 0)
    return all(np.array_equal(first, band) for band in others)


def _two_colours(colours: Array) -> tuple[Array, Mask] | None:
    """Returns the darker and the lighter colour, and a mask of the lighter.

    Returns None unless there are exactly two colours.
    """
    first = colours[0, 0]
    for part in (colours[_GLANCE], colours):
        is_other: Mask = np.any(part != first, axis=2)
        other = part[np.unravel_index(is_other.argmax(), is_other.shape)]
        if np.any(is_other & np.any(part != other, axis=2)):
            return None
    if not is_other.any():
        return None
    if other.sum(dtype=float) >= first.sum(dtype=float):
        return np.stack([first, other]), is_other
    return np.stack([other, first]), ~is_other
