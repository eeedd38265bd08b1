"""TIFF's directories of tags, copied byte for byte.

tifffile would leave out EXIF and GPS directories and add tags of its own, and Pillow knows too few.
"""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from dudenoise._files.document import TRUNCATED, BytesAt

Extent = tuple[int, int]  # An offset and a length.


class Code(IntEnum):
    ROLE = 254
    OLD_ROLE = 255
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
    T6_OPTIONS = 293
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
    JPEG_TABLES = 347
    XMP = 700
    DEPTH = 32997
    METAMORPH_PLANES = 33629
    PROFILE = 34675
    MAKER_NOTE = 37500
    GDAL_METADATA = 42112
    NODATA = 42113


class Kind(IntEnum):
    BYTE = 1
    ASCII = 2
    SHORT = 3
    LONG = 4
    RATIONAL = 5
    UNDEFINED = 7
    DIRECTORY = 13
    LONG8 = 16
    DIRECTORY8 = 18


# The `struct` letter for each kind of tag. A rational is two such numbers.
_LETTERS = {1: "B", 2: "B", 3: "H", 4: "I", 5: "I", 6: "b", 7: "B", 8: "h", 9: "i", 10: "i"}
_LETTERS |= {11: "f", 12: "d", 13: "I", 16: "Q", 17: "q", 18: "Q"}
_RATIONALS = (5, 10)
_OFFSET_KINDS = Kind.LONG, Kind.DIRECTORY, Kind.LONG8, Kind.DIRECTORY8
# Sub-images, global parameters, EXIF, GPS and interoperability.
_POINTERS = (Code.SUB_IMAGES, 400, 34665, 34853, 40965)
# The most levels of nested directories to read. More follows odder files, and damaged ones further.
_DEEPEST = 4
# A file is damaged if its directories add up to more than this many times its length. Higher lets
# them share more values, but spends more time and memory on a damaged file.
_MOST_REREADINGS = 8
OVERLAPPING = "the file is damaged: its directories overlap"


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
    # The remaining fields are set only for a directory that was read from a file.
    offset: int = 0
    following: int = 0  # The offset of the next directory.
    spans: list[Extent] = field(default_factory=list)  # Its table of entries, then their values.
    damaged: list[int] = field(default_factory=list)  # The tags whose values lie beyond the end.
    is_whole: bool = True  # Whether `tags` and `children` hold all that its entries say.

    def copy(self) -> Self:
        return replace(self, tags=self.tags.copy())

    def tree(self) -> Iterator["Directory"]:
        """Yields this directory, and all that are nested in it."""
        yield self
        for children in self.children.values():
            for child in children:
                yield from child.tree()

    def tag(self, code: int) -> Tag | None:
        for tag in self.tags:
            if tag.code == code:
                return tag
        return None

    def data(self, code: int) -> bytes | None:
        return tag.data if (tag := self.tag(code)) else None

    def numbers(self, code: int) -> list[int]:
        tag = self.tag(code)
        return np.frombuffer(tag.data, self.order + _LETTERS[tag.kind]).tolist() if tag else []

    def number(self, code: int, default: int) -> int:
        """Returns the tag's first value, or `default` if it has none or that is not an integer."""
        tag = self.tag(code)
        if tag is None or tag.number == 0:
            return default
        (value,) = struct.unpack_from(self.order + _LETTERS[tag.kind], tag.data)
        return int(value) if value % 1 == 0 else default

    def put(self, code: int, kind: int, values: Sequence[float] | bytes) -> None:
        if not isinstance(values, bytes):
            values = np.array(values, self.order + _LETTERS[kind]).tobytes()
        self.drop(code)
        self.tags.append(Tag(code, kind, len(values) // _itemsize(kind), values))

    def drop(self, *codes: int) -> None:
        self.tags = [tag for tag in self.tags if tag.code not in codes]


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
    return struct.calcsize(_LETTERS[kind]) * (2 if kind in _RATIONALS else 1)


class Entry(NamedTuple):
    """A tag as its directory lists it."""

    code: int
    kind: int
    number: int
    field: bytes  # The values if they fit, and else their offset.

    @property
    def length(self) -> int:
        return self.number * _itemsize(self.kind) if self.kind in _LETTERS else 0


class Reader:
    """Reads directories. They may form loops and share values, so the bytes read are capped."""

    def __init__(self, read_at: BytesAt, length: int) -> None:
        self._read_at, self._length = read_at, length
        mark = read_at(0, 4)
        self.layout = TiffLayout("<" if mark.startswith(b"II") else ">", b"+" in mark)
        self._seen: set[int] = set()
        self._allowance = 0

    @classmethod
    def of(cls, data: bytes) -> Self:
        def read_at(offset: int, count: int) -> bytes:
            if offset + count > len(data):
                raise ValueError(TRUNCATED)
            return data[offset : offset + count]

        return cls(read_at, len(data))

    def first_offset(self) -> int:
        return self._unpack(self.layout.offset, self.layout.offset.size)

    def chain(self) -> Iterator[Directory]:
        """Yields the directories of the main chain, each with its nested ones."""
        seen, offset, work = set(), self.first_offset(), 0
        while offset and offset not in seen:
            seen.add(offset)
            directory = self.directory(offset)
            if sum(directory.spans[0]) > self._length:  # More pages may have followed.
                raise ValueError(TRUNCATED)
            work += sum(each.spans[0][1] for each in directory.tree())
            if work > _MOST_REREADINGS * self._length:
                raise ValueError(OVERLAPPING)
            yield directory
            offset = directory.following

    def directory(self, offset: int) -> Directory:
        self._seen, self._allowance = set(), _MOST_REREADINGS * self._length
        return self._directory(offset, 0)

    def entries(self, offset: int) -> list[Entry]:
        layout = self.layout
        length = self._unpack(layout.number, offset) * layout.entry.size
        table = self._read_at(offset + layout.number.size, length)
        return list(map(Entry._make, layout.entry.iter_unpack(table)))

    def extent_of(self, entry: Entry) -> Extent | None:
        """Returns where the entry's values lie, or None if they fit in the entry itself."""
        if entry.length <= len(entry.field):
            return None
        return self.layout.offset.unpack(entry.field)[0], entry.length

    def _directory(self, offset: int, depth: int) -> Directory:
        self._seen.add(offset)
        layout, entries = self.layout, self.entries(offset)
        link = offset + layout.number.size + len(entries) * layout.entry.size
        found = Directory(layout.order, offset=offset)
        if link + layout.offset.size <= self._length:  # EXIF's may end without one.
            found.following = self._unpack(layout.offset, link)
        self._claim(found, (offset, link + layout.offset.size - offset))
        for entry in entries:
            if (tag := self._tag(entry, found)) is None:
                continue
            is_pointer = tag.code in _POINTERS or tag.kind in (Kind.DIRECTORY, Kind.DIRECTORY8)
            if is_pointer and tag.kind in _OFFSET_KINDS:
                self._read_children(found, tag, depth)
            else:
                found.tags.append(tag)
        return found

    def _tag(self, entry: Entry, directory: Directory) -> Tag | None:
        if entry.kind not in _LETTERS:  # The standard asks readers to pass over it.
            directory.is_whole = False
            return None
        if (extent := self.extent_of(entry)) is None:
            return Tag(*entry[:3], entry.field[: entry.length])
        if sum(extent) > self._length:
            directory.damaged.append(entry.code)
            directory.is_whole = False
            return None
        self._claim(directory, extent)
        return Tag(*entry[:3], self._read_at(*extent))

    def _read_children(self, parent: Directory, tag: Tag, depth: int) -> None:
        children = parent.children.setdefault(tag.code, [])
        for first in filter(None, Directory(parent.order, [tag]).numbers(tag.code)):
            offset, count = first, len(children)
            # Many programs copy a pointer without its target, so check that a directory is there.
            while (
                offset
                and offset not in self._seen
                and depth < _DEEPEST
                and self._is_directory(offset)
            ):
                children.append(self._directory(offset, depth + 1))
                offset = children[-1].following if tag.code == Code.SUB_IMAGES else 0
            parent.is_whole &= len(children) == count + 1

    def _is_directory(self, offset: int) -> bool:
        """Whether a directory lies at `offset`, judged by whether most entries are plausible."""
        try:
            entries = self.entries(offset)
        except ValueError:
            return False
        self._spend(len(entries) * self.layout.entry.size)
        sound = [each for each in entries if 0 < each.length <= self._length]
        return 2 * len(sound) > len(entries)

    def _claim(self, directory: Directory, extent: Extent) -> None:
        directory.spans.append(extent)
        self._spend(extent[1])

    def _spend(self, length: int) -> None:
        self._allowance -= length
        if self._allowance < 0:
            raise ValueError(OVERLAPPING)

    def _unpack(self, layout: struct.Struct, offset: int) -> int:
        return int(layout.unpack(self._read_at(offset, layout.size))[0])
