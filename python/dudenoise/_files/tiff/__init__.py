"""TIFF, a page at a time. Each page is written back as it was stored, under its own tags."""

import json
import math
import re
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, PREDICTOR

from dudenoise._base.types import Array
from dudenoise._files.document import TRUNCATED, Document, Format, unsupported
from dudenoise._files.page import Page
from dudenoise._files.series import Series
from dudenoise._files.tiff import hyperstacks, segments, tags
from dudenoise._files.tiff.directory import Code, Directory, Kind, Reader, TiffLayout, Writer

_FREE_SPACE = 288, 289
# Those of JPEG, YCbCr and LERC.
_CODEC_TAGS = 347, *range(512, 522), *range(529, 533), 50674


class Tiff(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._reader = Reader(self.bytes_at)
        self._offsets = self._reader.chain()
        self.sizes = [tags.size(self._directory(index)) for index in range(len(self._offsets))]
        self._description = (self.sizes and self._directory(0).data(Code.DESCRIPTION)) or b""
        self._is_imagej = self._description.startswith(b"ImageJ=")
        self._decoder: tifffile.TiffFile | None = None

    def read(self, index: int) -> Page:
        directory = self._directory(index)
        extents = directory.extents()
        if any(offset + length > self.length for offset, length in extents):
            raise ValueError(TRUNCATED)
        if directory.number(Code.COMPRESSION, 1) in segments.FAX:
            coded = [self.bytes_at(*extent) for extent in extents]
            samples = segments.decode_fax(directory, coded)
        else:
            samples = self._decode(index)
        return tags.page_of(directory, samples.reshape(self.sizes[index][:3]), self._is_imagej)

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> None:
        writer = Writer(stream, self._reader.layout)
        for index, page in enumerate(pages):
            directory = self._directory(index)
            directory.drop(*_FREE_SPACE)
            if not _is_lossless(directory):
                _switch_to_deflate(directory)
            if directory.number(Code.COMPRESSION, 1) == COMPRESSION.NONE:
                directory.drop(Code.PREDICTOR)  # Readers disagree on what it would mean.
            stored = tags.swap_polarity(directory, page.samples)
            writer.add(directory, segments.encode(directory, stored))
            self._copy_sub_images(writer, directory)
        writer.close()

    def rewriting_note(self, index: int) -> str:
        directory = self._directory(index)
        if not _is_lossless(directory):
            return "Stored with Deflate, since its own compression could lose detail."
        has_pyramid = directory.children.get(Code.SUB_IMAGES)
        return "Its reduced copies are kept as they were." if has_pyramid else ""

    def series(self) -> list[Series]:
        def description(index: int) -> bytes:
            return (self._directory(index).data(Code.DESCRIPTION) or b"").rstrip(b"\0")

        return hyperstacks.series_of(description, self.sizes)

    def frames_behind_one_page(self) -> int:
        """ImageJ, MetaMorph and tifffile may store a stack under a single directory."""
        directory = self._directory(0)
        if len(self._offsets) > 1 or directory.number(Code.COMPRESSION, 1) != COMPRESSION.NONE:
            return 1
        if self._is_imagej and (match := re.search(rb"^images=(\d+)", self._description, re.M)):
            return int(match[1])
        if self._description.startswith(b'{"shape"') and b'"truncated": true' in self._description:
            shape = json.loads(self._description.rstrip(b"\0"))["shape"]
            return int(math.prod(shape) // math.prod(self.sizes[0][:3]))
        return next((tag.number for tag in directory.tags if tag.code == Code.METAMORPH_PLANES), 1)

    def _directory(self, index: int) -> Directory:
        return self._reader.directory(self._offsets[index])

    def _decode(self, index: int) -> Array:
        """As height × width × bands."""
        if self._decoder is None:
            self.stream.seek(0)
            self._decoder = tifffile.TiffFile(self.stream, name="page.tif")
        self._decoder.filehandle.seek(self._offsets[index])
        page = tifffile.TiffPage(self._decoder, index)
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            name = getattr(page.compression, "name", page.compression)
            raise unsupported(f"TIFF compression {name}")
        if len(page.dataoffsets) < math.prod(page.chunked):
            raise ValueError("some of its strips or tiles are missing")
        planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
        return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, 2)

    def _copy_sub_images(self, writer: Writer, directory: Directory) -> None:
        for children in directory.children.values():
            for child in children:
                if extents := child.extents():
                    writer.store(child, (self.bytes_at(*extent) for extent in extents))
                self._copy_sub_images(writer, child)


class Stack(Tiff):
    """Raw frames, one after the other, of which only the first has a directory."""

    def __init__(self, stream: BinaryIO, frames: int) -> None:
        super().__init__(stream)
        self._first = self._directory(0)
        self._start = self._first.extents()[0][0]
        self._frame_length = math.prod(self.sizes[0])
        if self._start + frames * max(self._frame_length, 1) > self.length:
            raise ValueError(TRUNCATED)
        if self._first.number(Code.PLANAR, 1) == 2 or self._first.number(Code.BITS, 1) % 8:
            raise unsupported("a planar or bit-packed stack under one TIFF directory")
        self.sizes = self.sizes * frames
        kind = "uif"[self._first.number(Code.SAMPLE_FORMAT, 1) - 1]
        self._dtype = np.dtype(f"{self._first.order}{kind}{self.sizes[0].itemsize}")

    def read(self, index: int) -> Page:
        data = self.bytes_at(self._start + index * self._frame_length, self._frame_length)
        samples = np.frombuffer(data, self._dtype).astype(self._dtype.newbyteorder("="))
        return tags.page_of(self._first, samples.reshape(self.sizes[0][:3]), self._is_imagej)

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> None:
        self.copy_to(stream, 0, self._start)
        stream.writelines(page.samples.astype(self._dtype).tobytes() for page in pages)
        self.copy_to(stream, stream.tell())

    def rewriting_note(self, index: int) -> str:
        return ""


def _open(stream: BinaryIO) -> Document:
    document = Tiff(stream)
    frames = document.frames_behind_one_page() if document.sizes else 0
    return Stack(stream, frames) if frames > 1 else document


def _is_lossless(directory: Directory) -> bool:
    return directory.number(Code.COMPRESSION, 1) in segments.LOSSLESS


def _switch_to_deflate(directory: Directory) -> None:
    directory.put(Code.PHOTOMETRIC, Kind.SHORT, [tags.photometric(directory)])
    directory.put(Code.COMPRESSION, Kind.SHORT, [COMPRESSION.ADOBE_DEFLATE])
    directory.put(Code.PREDICTOR, Kind.SHORT, [PREDICTOR.NONE])
    directory.drop(*_CODEC_TAGS)


def _fit(page: Page) -> Page | None:
    if page.palette is not None and page.palette[:, 3].min() == 255:
        return page
    page = page.direct()
    page = page if page.samples.shape[2] == 1 else page.widened()
    is_whole_bits = page.white & (page.white + 1) == 0
    return page if is_whole_bits and page.samples.itemsize <= 8 else None


def _create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    writer = Writer(stream, TiffLayout("<", is_big=False))
    for page in pages:
        directory = tags.directory_for(page)
        writer.add(
            directory, segments.encode(directory, tags.swap_polarity(directory, page.samples))
        )
    writer.close()


TIFF = Format(
    "TIFF",
    (".tif", ".tiff", ".btf", ".tf8", ".stk"),
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    _open,
    _fit,
    _create,
    keeps=("resolution", "ICC profile"),
    has_pages=True,
)
