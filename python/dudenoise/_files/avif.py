"""AVIF. Pillow codes the samples, in 8 bits."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL import AvifImagePlugin

from dudenoise._files import heif, pillow
from dudenoise._files.document import Document, Format, Remark, Size, not_kept, unsupported
from dudenoise._files.page import Page

_QUALITY = 90
# What the box of metadata may show, and Pillow does not pass on.
_EXTRAS = {
    "the bits beyond 8": rb"av1C\x81.[\x40-\x7f\xc0-\xff]",
    "the gain map": rb"infe.{8}tmap",
    "the depth map": rb"auxiliary:depth",
    # Primaries and a transfer curve that are neither sRGB's nor unspecified.
    "the colour space, which is not sRGB": rb"colrnclx(?!\0[\1\2]\0[\1\2\6\x0d])",
}


class Avif(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._boxes = heif.picture_boxes(self)
        boxes = [box for box in self._boxes if box.kind == b"meta"]
        self._meta = b"".join(self.bytes_at(box.start, box.end - box.start) for box in boxes)
        if not AvifImagePlugin.SUPPORTED:
            raise ValueError("this build of Pillow lacks AVIF: install Pillow's own wheel")
        stream.seek(0)
        self._image = image = AvifImagePlugin.AvifImageFile(stream)
        if image.n_frames > 1:
            raise unsupported("animated AVIF")
        self.sizes = [Size(image.height, image.width, len(image.getbands()), 1)]

    def read(self, index: int) -> Page:
        page = Page.of(np.asarray(self._image))
        return replace(page, metadata=pillow.metadata_of(self._image.info))

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        _create(stream, pages, 1)
        return not_kept(self.extras(0))

    def extras(self, index: int) -> list[str]:
        names = [name for name, mark in _EXTRAS.items() if re.search(mark, self._meta, re.DOTALL)]
        return names + heif.extras_of(self, self._boxes)


def _create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    (page,) = pages
    options = {"quality": _QUALITY, "subsampling": "4:4:4", **pillow.options_for(page.metadata)}
    pillow.to_pillow(page).save(stream, "AVIF", **options)


AVIF = Format(
    "AVIF",
    (".avif",),
    (b"ftypavif", b"ftypavis"),
    Avif,
    pillow.fit_bytes,
    _create,
    keeps=("ICC profile", "EXIF", "XMP"),
    is_lossy=True,
    signature_offset=4,
)
