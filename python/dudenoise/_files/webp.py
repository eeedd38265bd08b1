"""WebP. Pillow codes the samples. A lossless file and a lossy one count as two formats."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import BinaryIO

import numpy as np
from PIL import WebPImagePlugin

from dudenoise._files import pillow
from dudenoise._files.document import (
    TRUNCATED,
    Document,
    Format,
    Remark,
    Size,
    not_kept,
    unsupported,
)
from dudenoise._files.page import Page

_QUALITY = 95
_LONGEST_SIDE = 16_383
_MOST_CHUNKS = 1000  # That are looked at. A still image has a handful.
_KNOWN = b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ICCP", b"EXIF", b"XMP "


class WebP(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._end = 8 + int.from_bytes(self.bytes_at(4, 4), "little")
        if self._end > self.length:
            raise ValueError(TRUNCATED)
        self._chunks = list(islice(_chunks(stream), _MOST_CHUNKS))
        if b"ANMF" in self._chunks:
            raise unsupported("animated WebP")
        stream.seek(0)
        self._image = image = WebPImagePlugin.WebPImageFile(stream)
        self.sizes = [Size(image.height, image.width, len(image.getbands()), 1)]

    def read(self, index: int) -> Page:
        page = Page.of(np.asarray(self._image))
        return replace(page, metadata=pillow.metadata_of(self._image.info))

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        _create(stream, pages, 1, is_lossless=b"VP8L" in self._chunks)
        return not_kept(self.extras(0))

    def extras(self, index: int) -> list[str]:
        others = [f"the chunk {ascii(each)[1:]}" for each in self._chunks if each not in _KNOWN]
        return [*dict.fromkeys(others), *self.surplus(self._end)]


def is_lossy_webp(stream: BinaryIO) -> bool:
    return b"VP8 " in islice(_chunks(stream), _MOST_CHUNKS)


def _chunks(stream: BinaryIO) -> Iterator[bytes]:
    """The names of a WebP's chunks. Any other file has none."""
    stream.seek(0)
    head, offset = stream.read(12), 12
    end = 8 + int.from_bytes(head[4:8], "little") if head[8:] == b"WEBP" else 0
    while offset < end and stream.seek(offset) and len(header := stream.read(8)) == 8:
        name, length = struct.unpack("<4sI", header)
        yield name
        offset += 8 + length + length % 2


def _fit(page: Page) -> Page | None:
    """WebP has no gray, and drops an alpha that is opaque everywhere."""
    if (fitted := pillow.fit_bytes(page)) is None or max(page.samples.shape) > _LONGEST_SIDE:
        return None
    if fitted.samples.shape[2] == 2:
        return None
    has_alpha = fitted.alpha and fitted.samples[..., -1].min() < 255
    samples = np.asarray(pillow.to_pillow(fitted).convert("RGBA" if has_alpha else "RGB"))
    return replace(Page.of(samples), metadata=fitted.metadata)


def _create(stream: BinaryIO, pages: Iterable[Page], count: int, *, is_lossless: bool) -> None:
    (page,) = pages
    options = {"lossless": True} if is_lossless else {"quality": _QUALITY}
    # Without `exact`, the colours under transparent pixels would be lost.
    pillow.to_pillow(page).save(
        stream, "WEBP", exact=True, **options, **pillow.options_for(page.metadata)
    )


LOSSLESS_WEBP = Format(
    "WebP",
    (".webp",),
    (b"WEBP",),
    WebP,
    _fit,
    partial(_create, is_lossless=True),
    keeps=("ICC profile", "EXIF", "XMP"),
    signature_offset=8,
)
WEBP = replace(LOSSLESS_WEBP, create=partial(_create, is_lossless=False), is_lossy=True)
