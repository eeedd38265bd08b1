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
from dudenoise._files.document import Document, Format, Size, unsupported
from dudenoise._files.page import INCH, ColourModel, Metadata, Page, with_palette

_FILE_HEADER, _CORE_HEADER, _PROFILE_HEADER = 14, 12, 124
_PLAIN, _RUNS_8, _RUNS_4, _FIELDS, _ALPHA_FIELDS = 0, 1, 2, 3, 6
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
        elif self._header in (40, 52, 56, 64, 108, _PROFILE_HEADER):
            width, height, _, self._depth, self._compression = self._numbers("iiHHI", 18)
            across, down, self._colours = self._numbers("iiI", 38)
        else:
            raise ValueError("its BMP header is damaged")
        if self._compression not in (_PLAIN, _RUNS_8, _RUNS_4, _FIELDS, _ALPHA_FIELDS):
            raise unsupported(f"BMP compression {self._compression}")
        if self._depth not in (1, 2, 4, 8, 16, 24, 32):
            raise unsupported(f"a BMP depth of {self._depth} bits")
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
        return replace(page, metadata=Metadata(self._resolution, self._profile()))

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> None:
        (page,) = pages
        if not self._has_runs:
            raster = self._filled(page.samples)[self._rows].tobytes()
            self.copy_to(stream, 0, self._start)
            stream.write(raster)
            self.copy_to(stream, self._start + len(raster))
            return
        head = bytearray(self.bytes_at(0, self._start))
        raster, profile = _runs(page.samples[self._rows, :, 0], self._depth), self._profile() or b""
        struct.pack_into("<I", head, _FILE_LENGTH, len(head) + len(raster) + len(profile))
        struct.pack_into("<I", head, _RASTER_LENGTH, len(raster))
        if profile:
            struct.pack_into("<I", head, _PROFILE, len(head) + len(raster) - _FILE_HEADER)
        stream.writelines([head, raster, profile])

    def _numbers(self, layout: str, offset: int) -> tuple[int, ...]:
        return struct.unpack(f"<{layout}", self.bytes_at(offset, struct.calcsize(f"<{layout}")))

    def _raster(self) -> Bytes:
        data = self.bytes_at(self._start, self.sizes[0].height * self._stride)
        return np.frombuffer(data, np.uint8).reshape(-1, self._stride)[self._rows].copy()

    def _filled(self, samples: Array) -> Bytes:
        raster = self._raster()  # For the bits that belong to no sample.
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
        if not all(masks[:3]) or max(mask.bit_count() for mask in masks) > 8:
            raise unsupported("a BMP bit field that is empty or over 8 bits wide")
        return tuple(mask for mask in masks if mask)

    def _palette(self) -> Bytes:
        first, entry = _FILE_HEADER + self._header, 3 if self._header == _CORE_HEADER else 4
        count = min(self._colours or 256, 2**self._depth, (self._start - first) // entry)
        entries = np.frombuffer(self.bytes_at(first, count * entry), np.uint8)
        return entries.reshape(-1, entry)[:, 2::-1]

    def _profile(self) -> bytes | None:
        if self._header != _PROFILE_HEADER or self.bytes_at(_COLOUR_SPACE, 4) != b"DEBM":
            return None
        offset, length = self._numbers("II", _PROFILE)
        return self.bytes_at(_FILE_HEADER + offset, length)

    def _decode_runs(self) -> Bytes:
        data = bytearray(self.bytes_at(0, self.length))
        data[_FILE_HEADER + self._header] = 1  # No longer gray, so that Pillow keeps the indices.
        data[_FILE_HEADER + self._header + 1] = 2
        return np.asarray(BmpImagePlugin.BmpImageFile(io.BytesIO(data)))


def _field(words: Array, mask: int) -> Bytes:
    """Stretched to 8 bits."""
    unit = mask & -mask
    return np.asarray((words & mask) // unit * 255 // (mask // unit), np.uint8)


def _set_field(words: Array, mask: int, values: Bytes) -> None:
    unit = mask & -mask
    levels = (values.astype(words.dtype) * (mask // unit) + 127) // 255
    words ^= (words & mask) ^ (levels * unit)


def _runs(rows: Bytes, depth: int) -> bytes:
    """Pairs of a length and an index. Two zeros end a row, and a zero and a one the image."""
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
