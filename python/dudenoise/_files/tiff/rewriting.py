"""Puts new samples into a TIFF, and updates what is derived from them, such as overviews."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from tifffile import COMPRESSION

from dudenoise._base.types import Array
from dudenoise._files.document import Remark, not_kept
from dudenoise._files.page import Page
from dudenoise._files.statistics import without_statistics
from dudenoise._files.tiff import encoding, extremes, overviews, tags
from dudenoise._files.tiff.decoding import filler_of
from dudenoise._files.tiff.directory import Code, Directory
from dudenoise._files.tiff.family import Family, is_overview
from dudenoise._files.tiff.grid import Grid
from dudenoise._files.tiff.patcher import Patcher, Replacement
from dudenoise._files.tiff.reading import TiffPages
from dudenoise._files.tiff.writer import Writer

_OUTDATED = {
    37724: "Its Photoshop layers are kept, but not cleaned.",
    52545: "Its content credentials (C2PA) no longer match the image.",
}


def rewrite(file: TiffPages, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
    """Writes the file with new pages, and returns remarks on them.

    If it is safe, the file is written afresh without gaps. Otherwise only the samples move.
    """
    writer = Writer(stream, file.reader.layout) if file.is_worth_packing() else None
    patcher = None if writer else Patcher(stream, file, file.reader, file.survey)
    remarks = []
    for index, page in enumerate(pages):
        renewal = _Renewal(file, index, page)
        remarks += renewal.remarks
        if patcher:
            patcher.replace(renewal.images, file.family(index))
        elif writer:
            ((_, directory, extents, segments),) = renewal.images
            directory.drop(*tags.FREE_SPACE_TAGS)
            writer.add(directory, map(segments, range(len(extents))))
    if writer:
        writer.close()
    return remarks


class _Renewal:
    """The replacements for one page, and for its masks and overviews."""

    def __init__(self, file: TiffPages, index: int, page: Page) -> None:
        self._file, self._index = file, index
        self.remarks: list[Remark] = []
        self._renewed: dict[int, Replacement] = {}  # By the offset of the directory.
        family = file.family(index)
        # The old page is built from the new, so that it has any sidecar's mask and no-data value.
        old = replace(page, samples=file.read(index).samples) if _needs_old_page(family) else None
        if old is None or not np.array_equal(old.samples, page.samples, equal_nan=True):
            directory = self._encode(family.page, page.samples)
            self._remark_on_coding(family.page, page)
            if old is not None:
                self._renew_statistics(directory, old, page)
                self._renew_overviews(family, old, page)
        if any(each.damaged for each in family.tree()):
            self.remarks += not_kept(["the damaged tags"], index)
        kept = [each for each in file.movable(family) if each.offset not in self._renewed]
        self.images = [*self._renewed.values(), *map(self._copy, kept)]

    def _remark(self, text: str) -> None:
        self.remarks.append(Remark(text, self._index))

    def _copy(self, old: Directory) -> Replacement:
        extents = self._file.decoder.extents(old)
        return Replacement(old, old.copy(), extents, lambda at: self._file.bytes_at(*extents[at]))

    def _encode(self, old: Directory, samples: Array) -> Directory:
        new, grid, extents = old.copy(), Grid(old), self._file.decoder.extents(old)
        encoding.make_writable(new)
        stored = tags.swap_polarity(new, samples)
        coded = encoding.encode(new, stored)

        def segment(index: int) -> bytes:
            if extents[index][1] == 0:  # A sparse file stays sparse.
                block = stored[grid.place(index)]
                if np.array_equal(block, np.full_like(block, filler_of(old)), equal_nan=True):
                    return b""
            return coded(index)

        self._renewed[old.offset] = Replacement(old, new, extents, segment)
        return new

    def _remark_on_coding(self, directory: Directory, page: Page) -> None:
        if not encoding.is_lossless(directory):
            self._remark("Stored with Deflate, since its own compression could lose detail.")
        is_lerc = directory.number(Code.COMPRESSION, 1) == COMPRESSION.LERC
        has_marker = (
            page.alpha or page.samples.dtype.kind == "f" or page.metadata.nodata is not None
        )
        if is_lerc and not has_marker and self._file.decoder.decode(directory).has_lerc_mask:
            self.remarks += not_kept(["LERC's mask, since no value marks no data"], self._index)
        for code, text in _OUTDATED.items():
            if directory.tag(code):
                self._remark(text)

    def _renew_statistics(self, directory: Directory, old: Page, new: Page) -> None:
        if (tag := directory.tag(Code.GDAL_METADATA)) and b"STATISTICS_" in tag.data:
            directory.put(tag.code, tag.kind, without_statistics(tag.data))
            self._remark("Its stored statistics were dropped, since they no longer hold.")
        if extremes.renew(directory, old, new):
            self._remark("Its tags for the least and the greatest sample were updated.")

    def _renew_overviews(self, family: Family, old: Page, new: Page) -> None:
        others = family.other_images()
        for each in others:
            samples = None
            with suppress(ValueError):  # One that we cannot read is kept as it is.
                if is_overview(each, family.page) and _has_same_colours(each, family.page):
                    samples = overviews.renewed(self._file.overview(each), old, new.samples)
            if samples is not None:
                directory = self._encode(each, samples)
                if tag := directory.tag(Code.GDAL_METADATA):
                    directory.put(tag.code, tag.kind, without_statistics(tag.data))
        renewed = sum(each.offset in self._renewed for each in others)
        if renewed:
            self._remark("Its overviews were made anew.")
        if left := len(others) - renewed:
            self._remark(
                f"{left} further {'image is' if left == 1 else 'images are'} kept but not cleaned, "
                "so a thumbnail or an overview may be stale."
            )


def _needs_old_page(family: Family) -> bool:
    """Most pages can be rewritten without their old samples, which saves decoding them again."""
    page = family.page
    has_statistics = any(map(page.tag, (*extremes.CODES, *_OUTDATED, Code.GDAL_METADATA)))
    return has_statistics or not encoding.is_lossless(page) or bool(family.other_images())


def _has_same_colours(overview: Directory, page: Directory) -> bool:
    return tags.photometric(overview) == tags.photometric(page) and all(
        overview.number(code, 1) == page.number(code, 1) for code in (Code.BITS, Code.BANDS)
    )
