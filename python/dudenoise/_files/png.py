"""PNG. libpng codes the samples, and sees no other chunk, so it has nothing to convert or drop."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import BinaryIO, NamedTuple

import imagecodecs
import numpy as np

from dudenoise._base.types import Array
from dudenoise._files import bits, exif
from dudenoise._files.document import TRUNCATED, Document, Format, Size, unsupported
from dudenoise._files.page import INCH, ColourModel, Metadata, Page, with_palette

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">IIBBBBB")
_GRAY, _PALETTE = 0, 3
_BANDS = {_GRAY: 1, 2: 3, _PALETTE: 1, 4: 2, 6: 4}  # By colour type.
_LARGEST_PROFILE = 2**26
# Of the chunks not marked as safe to copy, these hold whatever the samples are.
_STILL_TRUE = (
    b"PLTE tRNS bKGD cHRM cICP cLLI gAMA hIST iCCP mDCV pCAL sBIT sCAL sPLT sRGB sTER tIME"
)
_LEVEL = 4  # zlib's usual 6 takes twice as long on a photograph, and saves 2%.


class Chunk(NamedTuple):
    kind: bytes
    data: bytes = b""


class Png(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        header = self.bytes_at(len(_SIGNATURE) + 8, _HEADER.size)
        width, height, self._depth, self._type, *_, self._interlace = _HEADER.unpack(header)
        if self._type not in _BANDS or self._depth not in (1, 2, 4, 8, 16):
            raise ValueError("its PNG header is damaged")
        self.sizes = [Size(height, width, _BANDS[self._type], max(self._depth // 8, 1))]

    def read(self, index: int) -> Page:
        chunks = self._all_chunks()
        extras = dict(chunks)
        if b"acTL" in extras:
            raise unsupported("animated PNG")
        samples = self._decode([chunk for chunk in chunks if chunk.kind == b"IDAT"])
        transparency = extras.get(b"tRNS")
        if self._type == _PALETTE:
            if b"PLTE" not in extras:
                raise ValueError("its palette is missing")
            colours = np.frombuffer(extras[b"PLTE"], np.uint8).reshape(-1, 3)
            page = with_palette(samples, colours, np.frombuffer(transparency or b"", np.uint8))
        else:
            page = Page.of(samples, 2**self._depth)
            if transparency and not page.alpha and len(transparency) == 2 * _BANDS[self._type]:
                page = replace(page, key=tuple(np.frombuffer(transparency, ">u2").tolist()))
        return replace(page, metadata=_metadata(extras))

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> None:
        (page,) = pages
        chunks = self._all_chunks()
        first = [chunk.kind for chunk in chunks].index(b"IDAT")
        before, after = (
            filter(_outlasts_samples, part) for part in (chunks[:first], chunks[first:])
        )
        header = _header(page.samples, self._depth, self._type)
        stream.writelines(_file([header, *before, *_encode(page.samples, self._depth), *after]))

    def _all_chunks(self) -> list[Chunk]:
        return list(_chunks(self.bytes_at(0, self.length)))

    def _decode(self, data: list[Chunk]) -> Array:
        height, width, *_ = self.sizes[0]
        kind = _GRAY if self._type == _PALETTE else self._type
        header = Chunk(
            b"IHDR", _HEADER.pack(width, height, self._depth, kind, 0, 0, self._interlace)
        )
        samples: Array = imagecodecs.png_decode(b"".join(_file([header, *data])))
        if self._depth < 8:  # libpng stretches them over a byte.
            samples >>= 8 - self._depth
        return samples


def _chunks(data: bytes) -> Iterator[Chunk]:
    start = len(_SIGNATURE)
    while start + 12 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, start)
        end = start + 8 + length
        if end + 4 > len(data):
            break
        if kind == b"IEND":
            return
        if zlib.crc32(memoryview(data)[start + 4 : end]) == int.from_bytes(data[end : end + 4]):
            yield Chunk(kind, data[start + 8 : end])
        elif kind[:1].isupper():  # Readers pass over a damaged chunk only if it is ancillary.
            raise ValueError("the file is damaged: a checksum is wrong")
        start = end + 4
    raise ValueError(TRUNCATED)


def _file(chunks: Iterable[Chunk]) -> Iterator[bytes]:
    yield _SIGNATURE
    for kind, data in (*chunks, Chunk(b"IEND")):
        checksum = zlib.crc32(data, zlib.crc32(kind))
        yield from (len(data).to_bytes(4), kind, data, checksum.to_bytes(4))


def _outlasts_samples(chunk: Chunk) -> bool:
    return chunk.kind[3:].islower() or chunk.kind in _STILL_TRUE.split()


def _header(samples: Array, depth: int, colour_type: int) -> Chunk:
    return Chunk(b"IHDR", _HEADER.pack(samples.shape[1], len(samples), depth, colour_type, 0, 0, 0))


def _encode(samples: Array, depth: int) -> list[Chunk]:
    """PNG filters packed samples byte by byte, so they code just as an 8-bit image does."""
    if depth < 8:
        coded = imagecodecs.png_encode(
            bits.pack(samples[..., 0], depth), filter=imagecodecs.PNG.FILTER.NONE
        )
    else:
        samples = samples[..., 0] if samples.shape[2] == 1 else samples
        native = np.array(samples, samples.dtype.newbyteorder("="), order="C")
        coded = imagecodecs.png_encode(native, _LEVEL)
    return [chunk for chunk in _chunks(bytes(coded)) if chunk.kind == b"IDAT"]


def _metadata(extras: dict[bytes, bytes]) -> Metadata:
    resolution = profile = None
    if len(physical := extras.get(b"pHYs", b"")) == 9 and physical[8] == 1:
        across, down = struct.unpack_from(">II", physical)
        resolution = _dots_per_inch(across), _dots_per_inch(down)
    if b"iCCP" in extras:
        packed = extras[b"iCCP"].partition(b"\0")[2][1:]
        profile = zlib.decompressobj().decompress(packed, _LARGEST_PROFILE)
    block = extras.get(b"eXIf")
    return Metadata(resolution, profile, exif.orientation(block), block)


def _dots_per_inch(per_metre: int) -> float:
    """300 is stored as 11811, which is 299.9994."""
    whole = round(per_metre * INCH)
    return whole if round(whole / INCH) == per_metre else per_metre * INCH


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
    metadata, chunks = page.metadata, []
    if metadata.profile:
        chunks.append(Chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.profile)))
    if metadata.resolution:
        across, down = (min(round(dots / INCH), 2**31 - 1) for dots in metadata.resolution)
        chunks.append(Chunk(b"pHYs", struct.pack(">IIB", across, down, 1)))
    if block := exif.block_for(metadata):
        chunks.append(Chunk(b"eXIf", block))
    if page.palette is None:
        depth = page.white.bit_length()
        colour_type = next(kind for kind, bands in _BANDS.items() if bands == page.samples.shape[2])
    else:
        depth = next(depth for depth in (1, 2, 4, 8) if len(page.palette) <= 2**depth)
        colour_type = _PALETTE
        chunks.append(Chunk(b"PLTE", page.palette[:, :3].tobytes()))
        if page.palette[:, 3].min() < 255:
            chunks.append(Chunk(b"tRNS", page.palette[:, 3].tobytes()))
    header = _header(page.samples, depth, colour_type)
    stream.writelines(_file([header, *chunks, *_encode(page.samples, depth)]))


PNG = Format(
    "PNG", (".png",), (_SIGNATURE,), Png, _fit, _create, keeps=("resolution", "ICC profile", "EXIF")
)
