"""BMP. Pillow writes few of its depths, so the rows are put back between the file's own headers."""

import io
import struct
from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL import BmpImagePlugin

from dudenoise._base.types import Array, Bytes
from dudenoise._files import bits, pillow
from dudenoise._files.document import Document, Format, Remark, Size, unsupported
from dudenoise._files.page import INCH, ColourModel, Metadata, Page, with_palette

# The lengths of the headers, in bytes.
_FILE_HEADER, _CORE_HEADER, _COLOUR_HEADER, _PROFILE_HEADER = 14, 12, 108, 124
_OS2_HEADERS = range(16, 64, 4)  # OS/2 may cut its header short.
_PLAIN_SPACES = b"sRGB", b"Win ", b"MBED"
_PLAIN, _RUNS_8, _RUNS_4, _FIELDS, _ALPHA_FIELDS = 0, 1, 2, 3, 6
_DEPTHS = {_RUNS_8: (8,), _RUNS_4: (4,), _FIELDS: (16, 24, 32), _ALPHA_FIELDS: (16, 32)}
# Where the fields lie in the file.
_FILE_LENGTH, _RASTER_LENGTH, _MASKS, _COLOUR_SPACE, _PROFILE = 2, 34, 54, 70, 126
_USUAL_MASKS = {16: (0x7C00, 0x3E0, 0x1F), 32: (0xFF0000, 0xFF00, 0xFF)}


class Bmp(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._start, self._header = self._numbers("II", 10)
        self._compression = across = down = self._colours = 0
        if self._header == _CORE_HEADER:
            width, height, _, self._depth = self._numbers("HHHH", 18)
        elif self._header in (40, 52, 56, 64, _COLOUR_HEADER, _PROFILE_HEADER):
            width, height, _, self._depth, self._compression = self._numbers("iiHHI", 18)
            across, down, self._colours = self._numbers("iiI", 38)
        elif self._header in _OS2_HEADERS:
            raise unsupported("BMP with a short OS/2 header")
        else:
            raise ValueError("its BMP header is damaged")
        if self._start < _FILE_HEADER + self._header:
            raise ValueError("its BMP header is damaged")
        if self._header == 64 and self._compression > _RUNS_4:  # OS/2 has codes of its own.
            raise unsupported("BMP with OS/2's Huffman or 24-bit run-length compression")
        if self._compression not in (_PLAIN, _RUNS_8, _RUNS_4, _FIELDS, _ALPHA_FIELDS):
            raise unsupported(f"BMP compression {self._compression}")
        if self._depth not in (1, 2, 4, 8, 16, 24, 32):
            raise unsupported(f"a BMP depth of {self._depth} bits")
        if self._compression != _PLAIN and self._depth not in _DEPTHS[self._compression]:
            raise ValueError("its BMP header is damaged")
        self._rows = slice(None, None, -1 if height > 0 else 1)
        self._stride = (width * self._depth + 31) // 32 * 4
        self._has_runs = self._compression in (_RUNS_8, _RUNS_4)
        self._resolution = (across * INCH, down * INCH) if min(across, down) > 0 else None
        self.sizes = [Size(abs(height), width, max(self._depth // 8, 1), 1)]

    def read(self, index: int) -> Page:
        height, width, *_ = self.sizes[0]
        if self._has_runs:
            page = with_palette(self._decode_runs(), self._palette())
        elif self._depth <= 8:
            page = with_palette(bits.unpack(self._raster(), self._depth, width), self._palette())
        elif self._depth == 24:
            page = Page.of(self._raster()[:, : 3 * width].reshape(height, width, 3)[..., ::-1])
        else:
            words = self._words(self._raster())
            page = Page.of(np.dstack([_field(words, mask) for mask in self._masks()]))
        page, extent = replace(page, metadata=Metadata(self._resolution)), self._profile_extent()
        if sum(extent) > self.length:
            return replace(page, faults=("Its ICC profile is damaged.",))
        if extent[1] and self._colour_space() == b"MBED":
            return replace(page, metadata=Metadata(self._resolution, self.bytes_at(*extent)))
        return page

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        (page,) = pages
        head, end = bytearray(self.bytes_at(0, self._start)), self._raster_end()
        if self._has_runs:
            raster = _runs(page.samples[self._rows, :, 0], self._depth)
            growth = self._start + len(raster) - end
            struct.pack_into("<I", head, _FILE_LENGTH, self.length + growth)
            struct.pack_into("<I", head, _RASTER_LENGTH, len(raster))
            if (offset := self._profile_extent()[0]) >= end:
                struct.pack_into("<I", head, _PROFILE, offset + growth - _FILE_HEADER)
        else:
            raster = self._filled(page.samples)[self._rows].tobytes()
        stream.writelines([head, raster])
        self.copy_to(stream, end)
        return []

    def is_exact(self, index: int) -> bool:
        # A sample is rounded to fit a bit field of fewer than 8 bits.
        return self._depth not in (16, 32) or all(mask.bit_count() == 8 for mask in self._masks())

    def extras(self, index: int) -> list[str]:
        end, (offset, length), names = self._raster_end(), self._profile_extent(), []
        if self._header >= _COLOUR_HEADER and self._colour_space() not in _PLAIN_SPACES:
            is_stated = any(
                self.bytes_at(_COLOUR_SPACE, _FILE_HEADER + _COLOUR_HEADER - _COLOUR_SPACE)
            )
            names += ["colour space"] * is_stated
        has_profile_next = end <= offset < end + 4
        return [*names, *self.surplus(offset + length if has_profile_next else end)]

    def _raster_end(self) -> int:
        if not self._has_runs:
            return self._start + self.sizes[0].height * self._stride
        (length,), offset = self._numbers("I", _RASTER_LENGTH), self._profile_extent()[0]
        last = min(offset, self.length) if offset > self._start else self.length
        return min(self._start + length, last) if length else last

    def _numbers(self, layout: str, offset: int) -> tuple[int, ...]:
        return struct.unpack(f"<{layout}", self.bytes_at(offset, struct.calcsize(f"<{layout}")))

    def _raster(self) -> Bytes:
        data = self.bytes_at(self._start, self.sizes[0].height * self._stride)
        return np.frombuffer(data, np.uint8).reshape(-1, self._stride)[self._rows].copy()

    def _filled(self, samples: Array) -> Bytes:
        raster = self._raster()  # Start from the old rows, to keep padding and unused bits.
        if self._depth in (16, 32):
            words = self._words(raster)
            for band, mask in enumerate(self._masks()):
                _set_field(words, mask, samples[..., band])
        else:
            rows = samples[..., ::-1].reshape(len(samples), -1)
            rows = bits.pack(rows, self._depth) if self._depth < 8 else rows
            raster[:, : rows.shape[1]] = rows
        return raster

    def _words(self, raster: Bytes) -> Array:
        return raster.view(f"<u{self._depth // 8}")[:, : self.sizes[0].width]

    def _masks(self) -> tuple[int, ...]:
        if self._compression == _PLAIN:
            return _USUAL_MASKS[self._depth]
        has_alpha = self._header >= 56 or self._compression == _ALPHA_FIELDS
        masks = self._numbers("4I" if has_alpha else "3I", _MASKS)
        is_before_raster = _MASKS + 4 * len(masks) <= self._start
        if not all(masks[:3]) or max(mask.bit_count() for mask in masks) > 8:
            raise unsupported("a BMP bit field that is empty or over 8 bits wide")
        masks = tuple(mask for mask in masks if mask % 2**self._depth or mask in masks[:3])
        are_apart = sum(masks).bit_count() == sum(mask.bit_count() for mask in masks)
        are_whole = not any(mask >> self._depth or (mask + (mask & -mask)) & mask for mask in masks)
        if not (is_before_raster and are_apart and are_whole):
            raise ValueError("its BMP bit fields are damaged")
        return masks

    def _palette(self) -> Bytes:
        first, entry = _FILE_HEADER + self._header, 3 if self._header == _CORE_HEADER else 4
        count = min(self._colours or 256, 2**self._depth, (self._start - first) // entry)
        if count == 0:
            raise ValueError("its palette is missing")
        entries = np.frombuffer(self.bytes_at(first, count * entry), np.uint8)
        return entries.reshape(-1, entry)[:, 2::-1]

    def _colour_space(self) -> bytes:
        return self.bytes_at(_COLOUR_SPACE, 4)[::-1]

    def _profile_extent(self) -> tuple[int, int]:
        """Returns the offset and length of the embedded profile, or of a linked profile's name."""
        if self._header != _PROFILE_HEADER or self._colour_space() not in (b"MBED", b"LINK"):
            return 0, 0
        offset, length = self._numbers("II", _PROFILE)
        return _FILE_HEADER + offset, length

    def _decode_runs(self) -> Bytes:
        """Decodes run-length coded rows into palette indices.

        Pillow gets a made-up header with a colour palette, so that it keeps the indices.
        """
        height, width, *_ = self.sizes[0]
        shape = width, -height * self._rows.step, 1, self._depth, self._compression
        head = struct.pack("<2s3I3i2H6I", b"BM", 0, 0, 58, 40, *shape, 0, 0, 0, 1, 0) + b"\1\2\3\0"
        data = head + self.bytes_at(self._start, self.length - self._start)
        return np.asarray(BmpImagePlugin.BmpImageFile(io.BytesIO(data)))


def _field(words: Array, mask: int) -> Bytes:
    """Extracts the bit field `mask` from each word, and stretches it to 8 bits."""
    unit = mask & -mask
    return np.asarray((words & mask) // unit * 255 // (mask // unit), np.uint8)


def _set_field(words: Array, mask: int, values: Bytes) -> None:
    unit = mask & -mask
    levels = (values.astype(words.dtype) * (mask // unit) + 127) // 255
    words ^= (words & mask) ^ (levels * unit)


def _runs(rows: Bytes, depth: int) -> bytes:
    """Run-length codes the rows, as pairs of a length and an index.

    The pair 0, 0 ends a row, and 0, 1 ends the image.
    """
    coded = []
    for row in rows:
        is_first = np.arange(len(row)) % 255 == 0
        is_first[1:] |= row[1:] != row[:-1]
        starts = np.flatnonzero(is_first)
        pairs = np.diff(starts, append=len(row)), row[starts] * (17 if depth == 4 else 1)
        coded.append(np.column_stack(pairs).astype(np.uint8).tobytes())
    return b"\0\0".join([*coded, b"\0\1"])


def _fit(page: Page) -> Page | None:
    page = page.upright()
    if page.palette is not None and len(page.palette) <= 256 and page.palette[:, 3].min() == 255:
        return None if page.alpha else page
    page = page.direct()
    if page.samples.dtype == bool and page.samples.shape[2] == 1:
        return page
    page = page.widened()
    return page if pillow.is_opaque_bytes(page, ColourModel.GRAY, ColourModel.RGB) else None


def _create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    (page,) = pages
    pillow.to_pillow(page).save(stream, "BMP", dpi=page.metadata.resolution or (0, 0))


BMP = Format("BMP", (".bmp", ".dib"), (b"BM",), Bmp, _fit, _create, keeps=("resolution",))
