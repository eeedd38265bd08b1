"""JPEG. Pillow codes the samples."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import BinaryIO

import numpy as np
from PIL import JpegImagePlugin

from dudenoise._files import exif
from dudenoise._files.document import Document, Format, Size
from dudenoise._files.jpeg.coding import JpegCoding
from dudenoise._files.jpeg.container import JpegContainer
from dudenoise._files.page import ColourModel, Metadata, Page
from dudenoise._files.pillow import entries_of, is_opaque_bytes, to_pillow

# For when the user names a JPEG output: as little loss as is usual.
_JPEG_SETTINGS = {"quality": 95, "subsampling": "4:4:4"}


class Jpeg(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        stream.seek(0)
        self._image = JpegImagePlugin.JpegImageFile(stream)
        self.sizes = [Size(self._image.height, self._image.width, len(self._image.getbands()), 1)]

    def read(self, index: int) -> Page:
        page, info = Page.of(np.asarray(self._image)), self._image.info
        block = info.get("exif", b"").removeprefix(exif.PREFIX) or None
        across, down = map(float, info.get("dpi", (0, 0)))
        resolution = (across, down) if across > 0 and down > 0 else None
        metadata = Metadata(resolution, info.get("icc_profile"), exif.orientation(block), block)
        if self._image.mode == "CMYK":
            page = replace(page, model=ColourModel.CMYK, alpha=())
        return replace(page, metadata=metadata)

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> None:
        _create_jpeg(stream, pages, 1, **entries_of(self._image.info, "comment", "xmp"))

    def with_own_coding(self) -> Document:
        return _JpegWithOwnCoding(self.stream)


class _JpegWithOwnCoding(Jpeg):
    """Is rewritten with its own tables and subsampling, inside its own metadata."""

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> None:
        (page,) = pages
        stream.writelines(self._container.around(self._coding.encode(to_pillow(page))))

    def rewriting_note(self, index: int) -> str:
        return " ".join([*self._coding.notes(), *self._container.notes()])

    @cached_property
    def _container(self) -> JpegContainer:
        return JpegContainer(self.bytes_at(0, self.length))

    @cached_property
    def _coding(self) -> JpegCoding:
        return JpegCoding(self._image)


def _fit_jpeg(page: Page) -> Page | None:
    page = page.direct().widened()
    return (
        page if is_opaque_bytes(page, ColourModel.GRAY, ColourModel.RGB, ColourModel.CMYK) else None
    )


def _create_jpeg(stream: BinaryIO, pages: Iterable[Page], count: int, **options: object) -> None:
    (page,) = pages
    metadata = page.metadata
    if block := exif.block_for(metadata):
        options["exif"] = exif.PREFIX + block
    if metadata.resolution:
        options["dpi"] = metadata.resolution
    to_pillow(page).save(stream, "JPEG", icc_profile=metadata.profile, **_JPEG_SETTINGS, **options)


JPEG = Format(
    "JPEG",
    (".jpg", ".jpeg", ".jpe", ".jfif"),
    (b"\xff\xd8\xff",),
    Jpeg,
    _fit_jpeg,
    _create_jpeg,
    keeps=("resolution", "ICC profile", "EXIF"),
    is_lossy=True,
)
