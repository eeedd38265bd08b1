"""TIFF's directories of tags, copied byte for byte.

tifffile would leave out EXIF and GPS directories and add tags of its own, and Pillow knows too few.
"""

import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import BinaryIO, NamedTuple

import numpy as np

ReadAt = Callable[[int, int], bytes]  # From an offset, so many bytes.


class Code(IntEnum):
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    DESCRIPTION = 270
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    BANDS = 277
    STRIP_ROWS = 278
    STRIP_LENGTHS = 279
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR = 284
    T4_OPTIONS = 292
    RESOLUTION_UNIT = 296
    PREDICTOR = 317
    PALETTE = 320
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_LENGTHS = 325
    SUB_IMAGES = 330
    EXTRA_BANDS = 338
    SAMPLE_FORMAT = 339
    DEPTH = 32997
    METAMORPH_PLANES = 33629
    PROFILE = 34675
    NODATA = 42113


class Kind(IntEnum):
    SHORT = 3
    LONG = 4
    RATIONAL = 5
    UNDEFINED = 7
    DIRECTORY = 13
    LONG8 = 16
    DIRECTORY8 = 18


# By kind. A rational is two of them.
_DTYPES = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 5: "u4", 6: "i1", 7: "u1", 8: "i2", 9: "i4"}
_DTYPES |= {10: "i4", 11: "f4", 12: "f8", 13: "u4", 16: "u8", 17: "i8", 18: "u8"}
_RATIONALS = (5, 10)
# Sub-images, global parameters, EXIF, GPS and interoperability.
_POINTERS = (Code.SUB_IMAGES, 400, 34665, 34853, 40965)
_DEEPEST = 4
_HEADER_ROOM = 16  # BigTIFF's, so that the choice can wait until the length is known.


class Tag(NamedTuple):
    code: int
    kind: int
    number: int  # Of values.
    data: bytes


@dataclass
class Directory:
    order: str  # "<" or ">".
    tags: list[Tag] = field(default_factory=list)  # A code may come twice.
    children: dict[int, list["Directory"]] = field(default_factory=dict)

    def data(self, code: int) -> bytes | None:
        return next((tag.data for tag in self.tags if tag.code == code), None)

    def numbers(self, code: int) -> list[int]:
        tag = next((tag for tag in self.tags if tag.code == code), None)
        return np.frombuffer(tag.data, self.order + _DTYPES[tag.kind]).tolist() if tag else []

    def number(self, code: int, default: int) -> int:
        return int(next(iter(self.numbers(code)), default))

    def put(self, code: int, kind: Kind, values: Sequence[int] | bytes) -> None:
        if not isinstance(values, bytes):
            values = np.array(values, self.order + _DTYPES[kind]).tobytes()
        self.drop(code)
        self.tags.append(Tag(code, kind, len(values) // _itemsize(kind), values))

    def drop(self, *codes: int) -> None:
        self.tags = [tag for tag in self.tags if tag.code not in codes]

    def extents(self) -> list[tuple[int, int]]:
        """The offset and the length of each strip or tile."""
        offsets = self.numbers(Code.TILE_OFFSETS) or self.numbers(Code.STRIP_OFFSETS)
        lengths = self.numbers(Code.TILE_LENGTHS) or self.numbers(Code.STRIP_LENGTHS)
        return list(zip(offsets, lengths, strict=False))


class TiffLayout(NamedTuple):
    order: str
    is_big: bool

    @property
    def offset(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.is_big else "I"))

    @property
    def number(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.is_big else "H"))

    @property
    def entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.is_big else "HHI4s"))


def _itemsize(kind: int) -> int:
    return int(_DTYPES[kind][1]) * (2 if kind in _RATIONALS else 1)


class Reader:
    def __init__(self, read_at: ReadAt) -> None:
        self._read_at = read_at
        mark = read_at(0, 4)
        self.layout = TiffLayout("<" if mark.startswith(b"II") else ">", b"+" in mark)

    def chain(self) -> list[int]:
        """The offset of each page's directory."""
        offsets: dict[int, None] = {}
        offset = self._unpack(self.layout.offset, self.layout.offset.size)
        while offset and offset not in offsets:
            offsets[offset] = None
            entries = self._unpack(self.layout.number, offset) * self.layout.entry.size
            offset = self._unpack(self.layout.offset, offset + self.layout.number.size + entries)
        return list(offsets)

    def directory(self, offset: int, depth: int = 0) -> Directory:
        order, entry = self.layout.order, self.layout.entry
        length = self._unpack(self.layout.number, offset) * entry.size
        found = Directory(order)
        entries = self._read_at(offset + self.layout.number.size, length)
        for code, kind, number, value in entry.iter_unpack(entries):
            if kind not in _DTYPES:  # The standard asks readers to pass over it.
                continue
            size = number * _itemsize(kind)
            if size > len(value):
                value = self._read_at(self.layout.offset.unpack(value)[0], size)
            tag = Tag(code, kind, number, value[:size])
            if code in _POINTERS or kind in (Kind.DIRECTORY, Kind.DIRECTORY8):
                found.children[code] = self._children(Directory(order, [tag]).numbers(code), depth)
            else:
                found.tags.append(tag)
        return found

    def _children(self, offsets: list[int], depth: int) -> list[Directory]:
        try:
            return [self.directory(at, depth + 1) for at in offsets if at and depth < _DEEPEST]
        except ValueError:  # Many programs copy the pointer, and not what it points to.
            return []

    def _unpack(self, layout: struct.Struct, offset: int) -> int:
        return int(layout.unpack(self._read_at(offset, layout.size))[0])


class Writer:
    """All samples come first and without gaps, which ImageJ relies on in a stack."""

    def __init__(self, stream: BinaryIO, layout: TiffLayout) -> None:
        self._stream, self._layout = stream, layout
        self._pages: list[Directory] = []
        self._shared: dict[Tag, Tag] = {}  # A profile on every page is held once.
        stream.write(bytes(_HEADER_ROOM))

    def add(self, directory: Directory, segments: Iterable[bytes]) -> None:
        directory.tags = [self._shared.setdefault(tag, tag) for tag in directory.tags]
        self.store(directory, segments)
        self._pages.append(directory)

    def store(self, directory: Directory, segments: Iterable[bytes]) -> None:
        """Writes an image's strips or tiles, and notes in its directory where they lie."""
        extents = [(self._stream.tell(), self._stream.write(segment)) for segment in segments]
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
        first = link = self._layout.offset.size
        for page in self._pages:
            offset, next_link = self._write(page)
            self._patch(link, self._layout.offset.pack(offset))
            link = next_link
        version = struct.pack(f"{order}HHH", 43, 8, 0) if is_big else struct.pack(f"{order}H", 42)
        self._patch(0, ((b"II" if order == "<" else b"MM") + version)[:first])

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
    """At least the bytes that a directory takes."""
    children = (child for group in directory.children.values() for child in group)
    return 64 + sum(len(tag.data) + 24 for tag in directory.tags) + sum(map(_room, children))
