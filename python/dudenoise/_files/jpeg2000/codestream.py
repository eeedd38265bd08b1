"""A codestream's headers, as in Annex A of ISO/IEC 15444-1. OpenJPEG codes its samples."""

import re
import struct
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import imagecodecs
import numpy as np

from dudenoise._base.types import Array
from dudenoise._files.document import TRUNCATED, BytesAt, Size, unsupported

SIGNATURE = b"\xff\x4f\xff\x51"
MOST_BITS = 24  # OpenJPEG's 32-bit arithmetic overflows on deeper samples.
LONGEST_COMMENT = 2**16 - 5
_SIZ, _COD, _COC, _PLT, _CRG, _COM = 0xFF51, 0xFF52, 0xFF53, 0xFF58, 0xFF63, 0xFF64
_SOT, _SOD, _EOC = 0xFF90, 0xFF93, b"\xff\xd9"
_WITHOUT_LENGTH = range(0xFF30, 0xFF40)  # These markers are reserved, and readers must skip them.
_LAYOUT_MARKERS = {
    0xFF50: "high-throughput coding",
    _COC: "the coding of each component",
    0xFF55: "the index of tiles",
    0xFF5E: "the region of interest",
    0xFF5F: "the changes of progression order",
}
_PART_2 = 0x8000  # A bit of the capabilities field.
_TEXT = b"\0\1"  # A comment that starts otherwise is binary.
# These describe the coder and its layers, so they would be untrue of a new codestream.
_CODERS_COMMENT = re.compile(
    rb"\0\x01(Created by OpenJPEG|Kakadu-v|Kdu-Layer-Info|Creator: JasPer)"
)
_DAMAGED = "its JPEG 2000 header is damaged"


class CodingLayout(NamedTuple):
    """How the coded samples are arranged. It lets a viewer fetch a part, and is no content."""

    reductions: int  # How often a viewer can halve the size as it decodes.
    tile: tuple[int, int] | None = None  # Across and down, as all sizes here are.
    precincts: tuple[tuple[int, int], ...] = ()  # At each resolution, from the finest.
    block: tuple[int, int] = (64, 64)
    order: int = 0  # The progression order, as the standard numbers it.
    has_packet_lengths: bool = False
    others: tuple[str, ...] = ()  # The names of the features that no encoder of ours can write.

    def lacking_in(self, new: "CodingLayout") -> list[str]:
        lacks = {
            "tiles": self.tile != new.tile,
            "the sizes of precincts": self.precincts != new.precincts,
            "the size of code blocks": self.block != new.block,
            "the progression order": self.order != new.order,
            "the index of packets": self.has_packet_lengths > new.has_packet_lengths,
            "the smallest reduced sizes": self.reductions > new.reductions,
        }
        return [*(name for name, is_lacking in lacks.items() if is_lacking), *self.others]


class Codestream:
    def __init__(self, read: BytesAt, start: int, stop: int) -> None:
        self._read, self.start, self._stop = read, start, stop
        if read(start, len(SIGNATURE)) != SIGNATURE:
            raise ValueError(_DAMAGED)
        self._segments, self._first_tile = _header(read, start + 2, _SOT)
        first = dict(reversed(self._segments))
        if len(first[_SIZ]) < 39 or len(first.get(_COD, b"")) < 10:
            raise ValueError(_DAMAGED)
        capabilities, right, bottom, left, top, *tiling, bands = struct.unpack_from(
            ">H8IH", first[_SIZ]
        )
        components = first[_SIZ][36:]
        if len(components) != 3 * bands:
            raise ValueError(_DAMAGED)
        if capabilities & _PART_2:
            raise unsupported("JPEG 2000 with the coding extensions of Part 2")
        if {*components[1::3], *components[2::3]} != {1}:
            raise unsupported("JPEG 2000 with subsampled components")
        if len(set(components[::3])) > 1:
            raise unsupported("JPEG 2000 with components of different depths")
        self.depth, self.is_signed = (components[0] & 0x7F) + 1, components[0] > 0x7F
        if self.depth > MOST_BITS:
            raise unsupported(f"JPEG 2000 of more than {MOST_BITS} bits")
        itemsize = dtype_of(self.depth, self.is_signed).itemsize
        self.size = Size(bottom - top, right - left, bands, itemsize)
        self.origin = (left, top) if left or top else None
        is_tiled = tiling[0] + tiling[2] < right or tiling[1] + tiling[3] < bottom
        tile = min(tiling[0], self.size.width), min(tiling[1], self.size.height)
        self._tile, self._coding = tile if is_tiled else None, first[_COD]
        self.mixes_colours = bool(self._coding[4])
        # A reversible wavelet whose last bits were dropped is lossy too, but no header says so.
        self.is_lossy = self._coding[9] == 0

    @property
    def comments(self) -> list[bytes]:
        """The comments, without the encoder's own. The first two bytes tell text from binary."""
        found = (data for marker, data in self._segments if marker == _COM)
        return [data for data in found if not _CODERS_COMMENT.match(data)]

    @property
    def texts(self) -> list[bytes]:
        return [data[2:] for data in self.comments if data.startswith(_TEXT)]

    def layout(self) -> CodingLayout:
        style, order, layers, reductions, across, down = struct.unpack_from(">BBHx3B", self._coding)
        markers = self._tile_markers | {marker for marker, _ in self._segments}
        others = ["quality layers"] * (layers > 1) + ["packet markers"] * bool(style & 6)
        others += [name for marker, name in _LAYOUT_MARKERS.items() if marker in markers]
        precincts = tuple((2 ** (each & 15), 2 ** (each >> 4)) for each in self._coding[:9:-1])
        block = 4 << (across & 15), 4 << (down & 15)
        return CodingLayout(
            reductions, self._tile, precincts, block, order, _PLT in markers, tuple(others)
        )

    def extras(self) -> list[str]:
        """Names the content that a new codestream would lack."""
        names = [f"the origin {self.origin}"] if self.origin else []
        names += ["the registration of components"] * (_CRG in dict(self._segments))
        return names + ["the comments of tiles"] * (_COM in self._tile_markers)

    def with_comments(self, comments: list[bytes]) -> bytes:
        """Returns the codestream with these comments in place of its own."""
        kept = (each for each in self._segments if each[0] != _COM)
        segments = [*kept, *((_COM, each) for each in comments)]
        header = (struct.pack(">HH", marker, len(body) + 2) + body for marker, body in segments)
        tiles = self._read(self._first_tile, self.end() - self._first_tile)
        return b"".join([SIGNATURE[:2], *header, tiles])

    @cached_property
    def _tile_markers(self) -> set[int]:
        # A part of only 12 bytes is empty, and has no header.
        starts = (start + 12 for start, stop in self._tile_parts() if stop > start + 12)
        return {marker for start in starts for marker, _ in _header(self._read, start, _SOD)[0]}

    def end(self) -> int:
        """Returns the offset after the codestream's last marker. Other data may follow."""
        end = max(stop for _, stop in self._tile_parts())
        has_marker = end + 2 <= self._stop and self._read(end, 2) == _EOC
        return end + 2 if has_marker else end

    def _tile_parts(self) -> Iterator[tuple[int, int]]:
        at = self._first_tile
        while True:
            length = int.from_bytes(self._read(at + 6, 4)) or self._stop - at
            if at + length > self._stop:
                raise ValueError(TRUNCATED)
            yield at, at + length
            at += length
            if at + 12 > self._stop or int.from_bytes(self._read(at, 2)) != _SOT:
                return

    def decode(self) -> Array:
        """Returns the raw components. OpenJPEG sees no boxes, so applies no palette or colours."""
        data = self._read(self.start, self.end() - self.start)
        if not data.endswith(_EOC):  # OpenJPEG would leave the tiles that are missing black.
            raise ValueError(TRUNCATED)
        if not self._tile_markers.isdisjoint(_WITHOUT_LENGTH):  # OpenJPEG fails on them there.
            raise unsupported("JPEG 2000 with a reserved marker in the header of a tile")
        samples: Array = imagecodecs.jpeg2k_decode(data, planar=False)
        return samples.reshape(self.size[:3])


def _header(read: BytesAt, at: int, last: int) -> tuple[list[tuple[int, bytes]], int]:
    """Returns each marker before `last` with its data, and the offset of `last`."""
    segments: list[tuple[int, bytes]] = []
    while (marker := int.from_bytes(read(at, 2))) != last:
        if marker in _WITHOUT_LENGTH:
            segments.append((marker, b""))
            at += 2
            continue
        length = int.from_bytes(read(at + 2, 2))
        if marker < 0xFF00 or length < 2:
            raise ValueError(_DAMAGED)
        segments.append((marker, read(at + 4, length - 2)))
        at += 2 + length
    return segments, at


def dtype_of(depth: int, is_signed: bool) -> np.dtype[Any]:
    itemsize = 1 if depth <= 8 else 2 if depth <= 16 else 4
    return np.dtype(f"{'i' if is_signed else 'u'}{itemsize}")


def as_comment(text: str) -> bytes:
    return _TEXT + text.encode()


def of_bytes(data: bytes) -> Codestream:
    return Codestream(lambda offset, count: data[offset : offset + count], 0, len(data))
