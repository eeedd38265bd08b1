"""Writes a TIFF from the start, with no gaps."""

import struct
from collections.abc import Iterable
from typing import BinaryIO

from dudenoise._files.tiff.directory import Code, Directory, Kind, Tag, TiffLayout

# Room for BigTIFF's longer header, so that the choice of BigTIFF can wait until the size is known.
_HEADER_ROOM = 16


class Writer:
    """Writes all samples first and without gaps, as ImageJ needs in a stack, then the tags."""

    def __init__(self, stream: BinaryIO, layout: TiffLayout) -> None:
        self._stream, self._layout = stream, layout
        self._pages: list[Directory] = []
        self._shared: dict[Tag, Tag] = {}  # A profile on every page is held once.
        stream.write(bytes(_HEADER_ROOM))

    def add(self, directory: Directory, segments: Iterable[bytes]) -> None:
        """Writes a page's strips or tiles, and notes in its directory where they lie."""
        directory.tags = [self._shared.setdefault(tag, tag) for tag in directory.tags]
        self._pages.append(directory)
        stream = self._stream
        extents = [(stream.tell(), stream.write(each)) if each else (0, 0) for each in segments]
        strips = Code.STRIP_OFFSETS, Code.STRIP_LENGTHS
        tiles = Code.TILE_OFFSETS, Code.TILE_LENGTHS
        directory.drop(*strips, *tiles)
        codes = tiles if directory.data(Code.TILE_WIDTH) else strips
        kind = Kind.LONG8 if self._stream.tell() >= 2**32 else Kind.LONG
        for code, values in zip(codes, zip(*extents, strict=True), strict=True):
            directory.put(code, kind, values)

    def close(self) -> None:
        if self._stream.tell() + sum(map(_room, self._pages)) >= 2**32:
            self._layout = self._layout._replace(is_big=True)
        order, is_big = self._layout
        self._stream.write(bytes(self._stream.tell() % 2))
        link = self._layout.offset.size
        for page in self._pages:
            offset, next_link = self._write(page)
            self._patch(link, self._layout.offset.pack(offset))
            link = next_link
        version = struct.pack(f"{order}HHH", 43, 8, 0) if is_big else struct.pack(f"{order}H", 42)
        self._patch(0, (b"II" if order == "<" else b"MM") + version)

    def _write(self, directory: Directory) -> tuple[int, int]:
        """Returns the directory's offset, and that of its link to the next."""
        layout, stream = self._layout, self._stream
        for code, children in directory.children.items():
            if offsets := [self._write(child)[0] for child in children]:
                directory.put(code, Kind.DIRECTORY8 if layout.is_big else Kind.LONG, offsets)
        entries = []
        for code, kind, number, value in sorted(directory.tags, key=lambda tag: tag.code):
            if len(value) > layout.offset.size:
                offset = stream.tell()
                stream.write(value + bytes(len(value) % 2))
                value = layout.offset.pack(offset)
            entries.append(layout.entry.pack(code, kind, number, value))
        offset = stream.tell()
        stream.writelines([layout.number.pack(len(entries)), *entries, layout.offset.pack(0)])
        return offset, stream.tell() - layout.offset.size

    def _patch(self, offset: int, data: bytes) -> None:
        end = self._stream.tell()
        self._stream.seek(offset)
        self._stream.write(data)
        self._stream.seek(end)


def _room(directory: Directory) -> int:
    """Returns an upper bound on the bytes that a directory and its children take."""
    children = (child for group in directory.children.values() for child in group)
    return 64 + sum(len(tag.data) + 24 for tag in directory.tags) + sum(map(_room, children))
