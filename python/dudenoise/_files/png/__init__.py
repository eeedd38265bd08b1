"""PNG. libpng sees only the header and the samples, so it cannot convert or drop anything."""

import struct
import zlib
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import BinaryIO

import imagecodecs
import numpy as np

from dudenoise._base.types import Array
from dudenoise._files import bits, stacks
from dudenoise._files.decoder_log import decoder_warnings
from dudenoise._files.document import Document, Format, Remark, Size, not_kept, unsupported
from dudenoise._files.page import ColourModel, Page, with_palette
from dudenoise._files.png import metadata
from dudenoise._files.png.chunks import (
    SIGNATURE,
    Chunk,
    Contents,
    contents_of,
    file_of,
    is_critical,
    name_of,
)

_HEADER = struct.Struct(">IIBBBBB")
_GRAY, _PALETTE = 0, 3
# By colour type.
_BANDS = {_GRAY: 1, 2: 3, _PALETTE: 1, 4: 2, 6: 4}
_DEPTHS = {_GRAY: (1, 2, 4, 8, 16), 2: (8, 16), _PALETTE: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}
_STRUCTURE = b"IHDR", b"PLTE", b"IDAT", b"tRNS"
# Chunks that are not marked as safe to copy, but stay valid when the samples change.
_STILL_TRUE = {
    *(b"IHDR", b"PLTE", b"tRNS", b"bKGD", b"cHRM", b"cICP", b"cLLI", b"gAMA", b"iCCP"),
    *(b"mDCV", b"pCAL", b"sBIT", b"sCAL", b"sPLT", b"sRGB", b"sTER", b"tIME"),
}
# The samples, their histogram, and Apple's index into their compressed stream.
_DERIVED = b"IDAT", b"hIST", b"iDOT"
# The first row and column of each pass, and its steps down and across.
_ADAM7 = (
    (0, 0, 8, 8),
    (0, 4, 8, 8),
    (4, 0, 8, 4),
    (0, 2, 4, 4),
    (2, 0, 4, 2),
    (0, 1, 2, 2),
    (1, 0, 2, 1),
)
_LEVEL = 4  # zlib's usual 6 takes twice as long on a photograph, and saves 2%.
_IDAT_BYTES = 2**20  # For interlaced files. Larger chunks save headers, and need larger buffers.


class Png(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        kind = self.bytes_at(len(SIGNATURE) + 4, 4)
        if kind == b"CgBI":
            raise unsupported("Apple's variant of PNG (CgBI)")
        header = self.bytes_at(len(SIGNATURE) + 8, _HEADER.size)
        width, height, self._depth, self._type, *_, self._interlace = _HEADER.unpack(header)
        if kind != b"IHDR" or self._depth not in _DEPTHS.get(self._type, ()):
            raise ValueError("its PNG header is damaged")
        self.sizes = [Size(height, width, _BANDS[self._type], max(self._depth // 8, 1))]

    def read(self, index: int) -> Page:
        chunks, damaged, _ = self._contents
        first = dict(reversed(chunks))
        if b"acTL" in first:
            raise unsupported("animated PNG")
        for kind in first:
            if is_critical(kind) and kind not in _STRUCTURE:
                raise unsupported(f"PNG with {name_of(kind)}, which is critical and unknown,")
        samples, warnings = self._decode([chunk for chunk in chunks if chunk.kind == b"IDAT"])
        transparency = first.get(b"tRNS")
        if self._type == _PALETTE:
            if len(first.get(b"PLTE", b"")) not in range(3, 3 * 256 + 1, 3):
                raise ValueError("its palette is missing or damaged")
            colours = np.frombuffer(first[b"PLTE"], np.uint8).reshape(-1, 3)
            page = with_palette(samples, colours, np.frombuffer(transparency or b"", np.uint8))
        else:
            page = Page.of(samples, 2**self._depth)
            if transparency and not page.alpha and len(transparency) == 2 * _BANDS[self._type]:
                page = replace(page, key=tuple(np.frombuffer(transparency, ">u2").tolist()))
        found = metadata.read(chunks)
        names = dict.fromkeys([*map(name_of, damaged), *found.damaged])
        faults = [f"Its PNG data may be damaged ({each})." for each in warnings[:1]]
        faults += [f"Damaged, and passed over: {', '.join(names)}."] * bool(names)
        return replace(
            page, metadata=found.metadata, faults=tuple(faults), is_damaged=bool(warnings)
        )

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        (page,) = pages
        chunks, damaged, end = self._contents
        kinds = [chunk.kind for chunk in chunks]
        first = kinds.index(b"IDAT")
        before, after = (
            [chunk for chunk in part if _outlasts_samples(chunk.kind)]
            for part in (chunks[:first], chunks[first:])
        )
        encode = _encode_interlaced if self._interlace else _encode
        stream.writelines(file_of([*before, *encode(page.samples, self._depth), *after]))
        self.copy_to(stream, end)
        lost = [kind for kind in kinds if not _outlasts_samples(kind) and kind not in _DERIVED]
        remarks = not_kept(list(dict.fromkeys(map(name_of, [*lost, *damaged]))))
        if b"hIST" in kinds:
            remarks.append(Remark("Its histogram was dropped, since it no longer holds."))
        return remarks

    def extras(self, index: int) -> list[str]:
        chunks, _, end = self._contents
        others = [chunk for chunk in metadata.read(chunks).others if chunk.kind not in _STRUCTURE]
        return [*map(metadata.describe, others), *self.surplus(end)]

    @cached_property
    def _contents(self) -> Contents:
        return contents_of(self.bytes_at(0, self.length))

    def _decode(self, data: list[Chunk]) -> tuple[Array, list[str]]:
        """Returns the samples, and libpng's warnings about them."""
        height, width, *_ = self.sizes[0]
        kind = _GRAY if self._type == _PALETTE else self._type
        header = Chunk(
            b"IHDR", _HEADER.pack(width, height, self._depth, kind, 0, 0, self._interlace)
        )
        with decoder_warnings() as warnings:
            samples: Array = imagecodecs.png_decode(b"".join(file_of([header, *data])))
        # libpng only warns of a wrong checksum if it already has all the rows.
        if wrong := [each for each in warnings if "data check" in each or "checksum" in each]:
            raise ValueError(f"its PNG data is damaged ({wrong[0]})")
        if self._depth < 8:  # libpng stretches them over a byte.
            samples >>= 8 - self._depth
        return samples, [each for each in warnings if "IDAT" in each]


def _outlasts_samples(kind: bytes) -> bool:
    return kind[3:].islower() or kind in _STILL_TRUE


def _encode(samples: Array, depth: int) -> list[Chunk]:
    """Returns the IDAT chunks for these samples.

    PNG filters packed samples byte by byte, so below 8 bits they are coded as an 8-bit image.
    """
    native = stacks.in_native_order(samples[..., 0] if samples.shape[2] == 1 else samples)
    if depth < 8:
        coded = imagecodecs.png_encode(bits.pack(native, depth), filter=imagecodecs.PNG.FILTER.NONE)
    else:
        coded = imagecodecs.png_encode(native, _LEVEL)
    return [chunk for chunk in contents_of(bytes(coded)).chunks if chunk.kind == b"IDAT"]


def _encode_interlaced(samples: Array, depth: int) -> list[Chunk]:
    """Each of Adam7's passes is filtered as an image of its own, and all are compressed as one."""
    rows = [
        zlib.decompress(b"".join(chunk.data for chunk in _encode(part, depth)))
        for top, left, down, across in _ADAM7
        if (part := samples[top::down, left::across]).size
    ]
    data = zlib.compress(b"".join(rows), _LEVEL)
    return [Chunk(b"IDAT", data[at : at + _IDAT_BYTES]) for at in range(0, len(data), _IDAT_BYTES)]


def _fit(page: Page) -> Page | None:
    if page.palette is not None and len(page.palette) <= 256 and not page.alpha:
        return page
    page = page.direct()
    if (
        page.model not in (ColourModel.GRAY, ColourModel.RGB)
        or page.premultiplied
        or len(page.alpha) > 1
    ):
        return None
    page = page if page.samples.shape[2] == 1 else page.widened()
    depths = (1, 2, 4, 8, 16) if page.samples.shape[2] == 1 else (8, 16)
    fits = page.samples.dtype.kind in "bu" and page.white + 1 in (2**depth for depth in depths)
    return page if fits else None


def _create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    (page,) = pages
    write_png(stream, page)


def write_png(stream: BinaryIO, page: Page) -> None:
    height, width, bands = page.samples.shape
    chunks = metadata.chunks_for(page.metadata)
    if page.palette is None:
        depth = page.white.bit_length()
        colour_type = next(kind for kind, count in _BANDS.items() if count == bands)
    else:
        depth = next(depth for depth in (1, 2, 4, 8) if len(page.palette) <= 2**depth)
        colour_type = _PALETTE
        chunks.append(Chunk(b"PLTE", page.palette[:, :3].tobytes()))
        if page.palette[:, 3].min() < 255:
            chunks.append(Chunk(b"tRNS", page.palette[:, 3].tobytes()))
    header = Chunk(b"IHDR", _HEADER.pack(width, height, depth, colour_type, 0, 0, 0))
    stream.writelines(file_of([header, *chunks, *_encode(page.samples, depth)]))


PNG = Format(
    "PNG",
    (".png",),
    (SIGNATURE,),
    Png,
    _fit,
    _create,
    keeps=("resolution", "pixel aspect", "ICC profile", "EXIF", "XMP", "comment"),
)
