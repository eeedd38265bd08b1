"""Tells the scanned images of a PDF from its figures and logos."""

import itertools
from collections import defaultdict
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pikepdf

from dudenoise._base.types import Floats
from dudenoise._files.document import Place
from dudenoise._files.pdf.contents import ParsedContents
from dudenoise._files.pdf.drawing import Drawing, Placement
from dudenoise._files.pdf.images import PdfImage, UnsupportedImageError

# A page is a scan if images cover this share of it. Lower would take large illustrations for scans,
# and higher would miss a scan that was shrunk to make room for a stamp.
_FILLED = 0.8
# The same in a file with no typeset page, for a small original on a large page. Lower finds smaller
# originals, but takes more figures for scans.
_INSET = 0.25
# Images on top of a scan are layers if they cover this share of the page, and else a watermark or a
# signature. Higher would clean the background of a layered scan, and lower would skip signed pages.
_LAYERS = 0.05
# The most characters and paths on top of a scan, as in a Bates number or a library's footer. Higher
# allows longer stamps, but takes text over a background picture for a scan.
_STAMP_MARKS = 200
_MOST_RANGES = 8  # The ranges of pages that a note lists. More tells more, in a longer note.
_FIGURES = "figures and logos"
_TOO_LONG = "drawings that are too long to search for scans"


class PdfScan(NamedTuple):
    image: PdfImage
    place: Place
    inches: tuple[float, float]
    orientation: int


class FoundScans(NamedTuple):
    scans: list[PdfScan]  # Each once, however many pages show it.
    notes: list[str]  # On the images that are left alone.
    # The indices of each page's scans, by its number. A page with one that is left is not listed.
    by_page: dict[int, list[int]]


class _PageKind(Enum):
    FILLED = auto()
    INSET = auto()
    TYPESET = auto()
    OTHER = auto()


def find(pdf: pikepdf.Pdf, file_length: int) -> FoundScans:
    contents = ParsedContents(pdf, file_length)
    drawings = [Drawing.of(page, contents) for page in pdf.pages]
    kinds = list(map(_kind_of, drawings))
    scanned = {_PageKind.FILLED, *([] if _PageKind.TYPESET in kinds else [_PageKind.INSET])}
    scans: list[PdfScan] = []
    found: dict[tuple[int, int] | None, int | str] = {}  # An image's index, or why it is left.
    by_page: dict[int, list[int]] = {}
    left: defaultdict[str, list[int]] = defaultdict(list)
    for number, (drawing, kind) in enumerate(zip(drawings, kinds, strict=True), 1):
        placements, rest = _bottom_layer(drawing) if kind in scanned else ([], _FIGURES)
        if drawing.is_too_long:
            left[_TOO_LONG].append(number)
        elif len(placements) < len(drawing.placements):
            left[rest].append(number)
        indices = []
        for part, placement in enumerate(placements, 1):
            key = None if placement.image is None else placement.image.objgen
            if key not in found:
                layout = placement.inches(), placement.orientation(drawing.rotation)
                try:
                    scans.append(PdfScan(PdfImage(placement.image), Place(number, part), *layout))
                    found[key] = len(scans) - 1
                except UnsupportedImageError as error:
                    found[key] = str(error)
            if isinstance(result := found[key], str):
                left[result].append(number)
            else:
                indices.append(result)
        if indices and len(indices) == len(placements):
            by_page[number] = indices
    notes = [f"Not cleaned: {what}, on {_spelled(pages)}." for what, pages in left.items()]
    return FoundScans(scans, notes or ([] if scans else ["It holds no scanned image."]), by_page)


def _kind_of(drawing: Drawing) -> _PageKind:
    if drawing.is_too_long:
        return _PageKind.TYPESET
    shares = _overlaps(drawing).diagonal()
    if len(shares) and drawing.is_complete:
        # Some OCR programs hide their text by drawing the scan over it.
        marks_on_top = drawing.marks - drawing.placements[shares.argmax()].marks_before
        if shares.sum() >= _FILLED and marks_on_top <= _STAMP_MARKS:
            return _PageKind.FILLED
        if shares.sum() >= _INSET and drawing.marks <= _STAMP_MARKS and not drawing.characters:
            return _PageKind.INSET
    return _PageKind.TYPESET if drawing.characters else _PageKind.OTHER


def _bottom_layer(drawing: Drawing) -> tuple[list[Placement], str]:
    """Returns a scanned page's images that lie on no other, and the note's name for the rest."""
    overlaps = _overlaps(drawing)
    shares = overlaps.diagonal()
    rank = np.argsort(np.argsort(-shares, kind="stable"))
    is_on_another = ((2 * overlaps > shares) & (rank[:, None] < rank)).any(axis=0)
    if shares[is_on_another].sum() >= _LAYERS:
        return [], "images in layers, as in a mixed raster content (MRC) scan"
    is_bottom = ~is_on_another & (shares > 0)
    return list(itertools.compress(drawing.placements, is_bottom)), _FIGURES


def _overlaps(drawing: Drawing) -> Floats:
    """For each pair of images, the share of the page that both cover."""
    page = np.reshape(drawing.box, (2, 2))
    boxes = np.reshape([each.box() for each in drawing.placements], (-1, 2, 2))
    boxes = np.nan_to_num(boxes).clip(page[0], page[1])
    low, high = boxes[:, 0], boxes[:, 1]
    sides = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    shares: Floats = sides.clip(0).prod(axis=2) / ((page[1] - page[0]).prod() or 1.0)
    return shares


def _spelled(pages: list[int]) -> str:
    """Formats page numbers as in "pages 1, 3-5"."""
    pages, ranges = sorted(set(pages)), []
    for _, run in itertools.groupby(enumerate(pages), lambda pair: pair[1] - pair[0]):
        first, *others = (page for _, page in run)
        ranges.append(f"{first}-{others[-1]}" if others else str(first))
    more = f" and others, {len(pages)} in all" if len(ranges) > _MOST_RANGES else ""
    return f"page{'s' * (len(pages) > 1)} {', '.join(ranges[:_MOST_RANGES])}{more}"
