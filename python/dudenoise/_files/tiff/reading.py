"""The pages of an open TIFF, and what else it holds."""

import itertools
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import BinaryIO

from tifffile import COMPRESSION

from dudenoise._base.types import Array
from dudenoise._files import limits
from dudenoise._files.document import Document, decoding, unsupported
from dudenoise._files.page import Page
from dudenoise._files.series import Series
from dudenoise._files.tiff import hyperstacks, overviews, tags
from dudenoise._files.tiff.decoding import Decoder
from dudenoise._files.tiff.directory import Code, Directory, Reader
from dudenoise._files.tiff.family import Family, families
from dudenoise._files.tiff.grid import Grid
from dudenoise._files.tiff.patcher import frame_of
from dudenoise._files.tiff.survey import Survey, Usage

# A gap of up to this many bytes is alignment padding, which a writer need not clear. Higher would
# overlook real data, and lower would report padding as data.
_LONGEST_PADDING = 3


class TiffPages(Document):
    """The pages of a TIFF. It holds only one page's directories, as there may be very many."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self.reader, self.decoder = Reader(self.bytes_at, self.length), Decoder(self)
        self.sizes = []
        self.description = b""  # The first page's, which describes the whole file.
        self._offsets: list[list[int]] = []
        self._held: dict[int, Family] = {}
        self._movable: dict[int, list[Directory]] = {}
        for family in families(self.reader.chain()):
            if not self.sizes:
                self._held = {0: family}
                self.description = family.page.data(Code.DESCRIPTION) or b""
            self.sizes.append(tags.size(family.page))
            self._offsets.append([each.offset for each in family.directories])
        self.is_imagej = self.description.startswith(b"ImageJ=")

    def family(self, index: int) -> Family:
        if index not in self._held:
            self._held = {index: Family(list(map(self.reader.directory, self._offsets[index])))}
        return self._held[index]

    def read(self, index: int) -> Page:
        family = self.family(index)
        decoded = self.decoder.decode(family.page)
        page = tags.page_of(family.page, decoded.samples, self.is_imagej)
        page = replace(
            page, faults=(*decoded.faults, *page.faults), is_damaged=bool(decoded.faults)
        )
        if decoded.missing is not None:
            page = page.without(decoded.missing)
        height, width, bands = page.samples.shape
        for directory in family.masks():
            mask = self._companion(directory)
            if mask.shape[2] not in (1, bands):
                raise unsupported(f"a mask of {mask.shape[2]} bands for an image of {bands}")
            page = page.without(overviews.picked(mask, height, width) == 0)
        return page

    def series(self) -> list[Series]:
        def description(index: int) -> bytes:
            return (self.family(index).page.data(Code.DESCRIPTION) or b"").rstrip(b"\0")

        return hyperstacks.series_of(description, self.sizes)

    def overview(self, directory: Directory) -> Array:
        with decoding("TIFF"):
            return tags.swap_polarity(directory, self._companion(directory))

    def _companion(self, directory: Directory) -> Array:
        # TIFF lets a mask be finer than its page.
        limits.require_within(tags.size(directory), max_pixels=2**63)
        return self.decoder.decode(directory).samples

    def movable(self, family: Family) -> list[Directory]:
        """Returns the family's images that can be moved, since all their extents are known."""
        if family.page.offset not in self._movable:
            self._movable = {family.page.offset: self._find_movable(family)}
        return self._movable[family.page.offset]

    def _find_movable(self, family: Family) -> list[Directory]:
        found = []
        for directory in (family.page, *family.companions()):
            with suppress(ValueError):
                if directory is not family.page:
                    tags.size(directory)
                self.decoder.extents(directory)
                compression = directory.number(Code.COMPRESSION, 1)
                has_lengths = directory.data(Grid(directory).codes[1])
                if compression == COMPRESSION.NONE or (
                    has_lengths and compression != COMPRESSION.OJPEG
                ):
                    found.append(directory)
        return found

    @cached_property
    def survey(self) -> Survey:
        header = Usage([(0, 2 * self.reader.layout.offset.size)], [])
        usages = map(self._usage, map(self.family, range(len(self.sizes))))
        return Survey(itertools.chain([header], usages), self.length)

    def _usage(self, family: Family) -> Usage:
        fixed = [span for directory in family.tree() for span in directory.spans]
        samples, frame = [], frame_of(self)
        movable = {directory.offset for directory in self.movable(family)}
        for directory in (family.page, *family.companions()):
            extents = [each for each in Grid(directory).extents(self.length) if each[1]]
            if directory.offset in movable:
                samples += [(offset - frame, length + 2 * frame) for offset, length in extents]
            else:
                fixed += extents
        return Usage(fixed, samples)

    @cached_property
    def unknown_length(self) -> int:
        """The bytes that no tag describes, apart from padding."""
        return sum(
            stop - start
            for start, stop in self.survey.unknown()
            if stop - start > _LONGEST_PADDING and self.has_content(start, stop)
        )

    def is_worth_packing(self) -> bool:
        """Whether to write the file afresh: new samples would leave gaps, and all can move."""
        is_compressed = False
        for family in map(self.family, range(len(self.sizes))):
            if family.companions() or not self.movable(family):
                return False
            if any(each.tag(Code.MAKER_NOTE) or not each.is_whole for each in family.tree()):
                return False  # A maker note may hold offsets from the start of the file.
            is_compressed |= family.page.number(Code.COMPRESSION, 1) != COMPRESSION.NONE
        has_holes = any(stop < self.length for _, stop in self.survey.free())
        return is_compressed and has_holes and self.unknown_length == 0

    def extras(self, index: int, further_frames: int = 0) -> list[str]:
        """Names what another format would lose, as `Document.extras` does.

        `further_frames` is the length in bytes of a stack's frames that have no directory.
        """
        family = self.family(index)
        names = tags.extras(family.page)
        if family.other_images():
            names.append("overviews or further images")
        if not all(each.is_whole for each in family.tree()):
            names.append("tags that cannot be read")
        if index == 0 and (length := self.unknown_length - further_frames) > _LONGEST_PADDING:
            names.append(f"{length} bytes that no tag describes")
        return names
