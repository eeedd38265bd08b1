"""Raw frames, one after the other, of which only the first has a directory.

ImageJ, MetaMorph and tifffile may store a stack in this way.
"""

import json
import math
import re
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
from tifffile import COMPRESSION

from dudenoise._files.document import TRUNCATED, Document, Remark, unsupported
from dudenoise._files.page import Page
from dudenoise._files.series import Series
from dudenoise._files.tiff import hyperstacks, tags
from dudenoise._files.tiff.directory import Code
from dudenoise._files.tiff.reading import TiffPages


def frames_behind_one_page(file: TiffPages) -> int:
    """Returns the number of frames behind the file's only directory, or 1 if it is not a stack.

    The description is not enough: a program that extracts one frame may copy the stack's with it.
    """
    if len(file.sizes) != 1 or (frames := _stated_frames(file)) <= 1:
        return 1
    first = file.family(0).page
    start, length = file.decoder.extents(first)[0][0], math.prod(file.sizes[0])
    if first.number(Code.COMPRESSION, 1) == COMPRESSION.NONE:
        return 1 if start < first.offset < start + 2 * length else frames
    if first.tag(Code.METAMORPH_PLANES) and file.unknown_length:
        raise unsupported("a compressed MetaMorph stack")
    return 1


def _stated_frames(file: TiffPages) -> int:
    if file.is_imagej and (match := re.search(rb"^images=(\d+)", file.description, re.M)):
        return int(match[1])
    if file.description.startswith(b'{"shape"') and b'"truncated": true' in file.description:
        shape = json.loads(file.description.rstrip(b"\0"))["shape"]
        return int(math.prod(map(float, shape)) // max(math.prod(file.sizes[0][:3]), 1))
    return tag.number if (tag := file.family(0).page.tag(Code.METAMORPH_PLANES)) else 1


class Stack(Document):
    def __init__(self, file: TiffPages, frames: int) -> None:
        super().__init__(file.stream)
        self._file, self._first = file, file.family(0).page
        self._dtype = tags.dtype_of(self._first).newbyteorder(self._first.order)  # type: ignore[arg-type]
        self._frame_length = math.prod(file.sizes[0])
        extents = file.decoder.extents(self._first)
        self._start = extents[0][0]
        if self._start + frames * max(self._frame_length, 1) > self.length:
            raise ValueError(TRUNCATED)
        is_planar = self._first.number(Code.PLANAR, 1) == 2 and file.sizes[0].bands > 1
        is_packed = self._first.number(Code.BITS, 1) != 8 * self._dtype.itemsize
        is_in_one_piece = sum(extents[-1]) == self._start + self._frame_length
        if is_planar or is_packed or not is_in_one_piece or self._first.tag(Code.TILE_WIDTH):
            raise unsupported("a planar, bit-packed or scattered stack under one TIFF directory")
        stop = self._start + frames * self._frame_length
        spans = (span for each in file.family(0).tree() for span in each.spans)
        if any(self._start < offset + length and offset < stop for offset, length in spans):
            raise ValueError(f"its tags say that it has {frames} frames, but it holds fewer")
        self.sizes = file.sizes * frames

    def read(self, index: int) -> Page:
        data = self.bytes_at(self._start + index * self._frame_length, self._frame_length)
        samples = np.frombuffer(data, self._dtype).astype(self._dtype.newbyteorder("="))
        return tags.page_of(self._first, samples.reshape(self.sizes[0][:3]), self._file.is_imagej)

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        self.copy_to(stream, 0, self._start)
        stream.writelines(page.samples.astype(self._dtype).tobytes() for page in pages)
        self.copy_to(stream, stream.tell())
        return []

    def extras(self, index: int) -> list[str]:
        further_frames = (len(self.sizes) - 1) * self._frame_length
        return self._file.extras(0, further_frames) if index == 0 else []

    def series(self) -> list[Series]:
        return hyperstacks.series_of(lambda _: self._file.description.rstrip(b"\0"), self.sizes)
