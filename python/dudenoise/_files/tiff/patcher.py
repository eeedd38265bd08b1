"""Writes a TIFF again with only its samples moved.

All else keeps its offset, so whatever points to it stays true, whether or not we understand it: a
microscope's settings, a maker note, or the directories at the head of a cloud-optimised GeoTIFF.
"""

import bisect
import re
from typing import BinaryIO, NamedTuple

from dudenoise._files.document import Document
from dudenoise._files.tiff.directory import OVERLAPPING, Directory, Entry, Extent, Kind, Reader, Tag
from dudenoise._files.tiff.encoding import Segments
from dudenoise._files.tiff.family import Family
from dudenoise._files.tiff.grid import Grid
from dudenoise._files.tiff.survey import Survey

# GDAL's note after the header, which says that each block is framed: its length comes before it,
# and its last four bytes are repeated after it.
_FRAMED = re.compile(
    rb"GDAL_STRUCTURAL_METADATA_SIZE=.*BLOCK_LEADER=SIZE_AS_UINT4\n"
    rb"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n",
    re.DOTALL,
)
_FRAME = 4  # The bytes of that frame on each side of a block.
_FRAMED_WITHIN = 256  # The bytes at the file's start that are searched for the note.


class Replacement(NamedTuple):
    old: Directory
    new: Directory
    extents: list[Extent]  # Of the old blocks.
    segments: Segments


def frame_of(document: Document) -> int:
    """How many bytes on either side of each block belong to it."""
    head = document.bytes_at(0, min(document.length, _FRAMED_WITHIN))
    return _FRAME if _FRAMED.search(head) else 0


class Patcher:
    def __init__(
        self, stream: BinaryIO, document: Document, reader: Reader, survey: Survey
    ) -> None:
        self._stream, self._reader, self._survey = stream, reader, survey
        self._length = document.length
        self._frame, free = frame_of(document), survey.free()
        # A hole is a span that held only samples, and can take new ones. The last hole is the end
        # of the file, and has no limit.
        end = free.pop()[0] if free and free[-1][1] == document.length else document.length
        self._starts = [*(start for start, _ in free), end]
        self._stops = [stop for _, stop in free]
        self._cursors = self._starts.copy()
        for start, stop in zip([0, *self._stops], self._starts, strict=True):
            stream.seek(start)  # The skipped holes read as zeros.
            document.copy_to(stream, start, stop)

    def replace(self, images: list[Replacement], family: Family) -> None:
        """Writes the images' blocks, and updates their directories.

        The blocks keep their order in the file, such as overviews first and each mask after its
        tile.
        """
        blocks = sorted(
            (offset, number, index)
            for number, image in enumerate(images)
            for index, (offset, _) in enumerate(image.extents)
        )
        extents = [image.extents.copy() for image in images]
        for offset, number, index in blocks:
            extents[number][index] = self._store(images[number].segments(index), offset)
        for image, placed in zip(images, extents, strict=True):
            if placed != image.extents:
                offsets_and_lengths = zip(*placed, strict=True)
                for code, values in zip(Grid(image.old).codes, offsets_and_lengths, strict=True):
                    _put_leading(image.new, code, values)
        renewed = {image.old.offset: image.new for image in images}
        for old in family.tree():
            if (new := renewed.get(old.offset, old)).tags != old.tags or old.damaged:
                self._update(old, new)

    def _store(self, segment: bytes, old_offset: int) -> Extent:
        """Writes a block into the hole that the old one left, or at the end if it does not fit."""
        if not segment:
            return 0, 0
        parts = [segment]
        if self._frame:
            parts = [len(segment).to_bytes(_FRAME, "little"), segment, segment[-_FRAME:]]
        length = len(segment) + 2 * self._frame
        hole = bisect.bisect_right(self._starts, old_offset) - 1
        if not 0 <= hole < len(self._stops) or self._cursors[hole] + length > self._stops[hole]:
            hole = -1
        offset = self._allocate(hole, length)
        self._stream.seek(offset)
        self._stream.writelines(parts)
        return offset + self._frame, len(segment)

    def _allocate(self, hole: int, length: int) -> int:
        offset = self._cursors[hole]
        self._cursors[hole] += length
        if self._cursors[hole] >= 2**32 and not self._reader.layout.is_big:
            raise ValueError("it would grow beyond a TIFF's 4 GB: convert it to BigTIFF first")
        return offset

    def _update(self, old: Directory, new: Directory) -> None:
        """Changes or drops entries. There is no room to add one, and none is needed."""
        if self._survey.is_shared(old.spans[0]):
            raise ValueError(OVERLAPPING)
        layout, entries = self._reader.layout, []
        changed = {tag.code for tag in set(old.tags).symmetric_difference(new.tags)}
        for entry in self._reader.entries(old.offset):
            if sum(self._reader.extent_of(entry) or ()) > self._length:
                continue  # This damaged tag could point into samples once the file grows.
            if entry.code not in changed:
                entries.append(entry)
                continue
            room = self._vacate(entry)
            if tag := new.tag(entry.code):
                entries.append(self._entry_for(tag, room))
        table = layout.number.pack(len(entries))
        table += b"".join(layout.entry.pack(*entry) for entry in entries)
        table += layout.offset.pack(old.following)
        self._write_at(old.offset, table.ljust(old.spans[0][1], b"\0"))

    def _vacate(self, entry: Entry) -> Extent:
        """Clears an entry's old values and returns their extent, or (0, 0) if inline or shared."""
        extent = self._reader.extent_of(entry)
        if extent is None or self._survey.is_shared(extent):
            return 0, 0
        self._write_at(extent[0], bytes(extent[1]))
        return extent

    def _entry_for(self, tag: Tag, room: Extent) -> Entry:
        layout, offset = self._reader.layout, room[0]
        if len(tag.data) <= layout.offset.size:
            return Entry(*tag)
        if len(tag.data) > room[1]:
            self._allocate(-1, self._cursors[-1] % 2)  # Values begin on a word boundary.
            offset = self._allocate(-1, len(tag.data))
        self._write_at(offset, tag.data)
        return Entry(*tag[:3], layout.offset.pack(offset))

    def _write_at(self, offset: int, data: bytes) -> None:
        self._stream.seek(offset)
        self._stream.write(data)


def _put_leading(directory: Directory, code: int, values: tuple[int, ...]) -> None:
    """Replaces a tag's first values. It keeps the others, and the type if that is wide enough."""
    if (tag := directory.tag(code)) is None:
        return
    values = (*values, *directory.numbers(code)[len(values) :])
    kinds = {Kind.SHORT: 16, Kind.LONG: 32, Kind.LONG8: 64}
    fitting = [kind for kind, bits in kinds.items() if max(values) < 2**bits]
    directory.put(code, tag.kind if tag.kind in fitting else fitting[0], values)
