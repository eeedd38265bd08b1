"""JPEG. Pillow codes the samples."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np
from PIL import JpegImagePlugin

from dudenoise._files import exif
from dudenoise._files.document import Document, Format, Remark, Size
from dudenoise._files.jpeg.coding import FULL, QUALITY, JpegCoding
from dudenoise._files.jpeg_stream import checking
from dudenoise._files.jpeg_stream.container import XMP, JpegContainer
from dudenoise._files.page import ColourModel, Metadata, Page, aspect_of, text_of
from dudenoise._files.pillow import is_opaque_bytes, metadata_of, options_for, to_pillow

_JFIF_UNITS = {1: 1, 2: 2.54}  # From dots per inch or per centimetre, to dots per inch.
_LONGEST_SEGMENT = 2**16 - 3


class JpegFile(Document):
    def __init__(self, stream: BinaryIO, keeps_tables: bool = False) -> None:
        super().__init__(stream)
        self._keeps_tables = keeps_tables
        stream.seek(0)
        try:
            self._image = JpegImagePlugin.JpegImageFile(stream)
        except SyntaxError:
            checking.require_supported(self._data)
            raise
        self.sizes = [Size(self._image.height, self._image.width, len(self._image.getbands()), 1)]

    def read(self, index: int) -> Page:
        checking.require_supported(self._data)
        page = Page.of(np.asarray(self._image))
        if self._image.mode == "CMYK":
            page = replace(page, model=ColourModel.CMYK, alpha=())
        faults = checking.faults_of(self._data, self.sizes[0][:2])
        page = replace(page, is_damaged=bool(faults), jpeg_steps=self._steps())
        if self._image.info.get("icc_profile", b"") is None:
            faults.append("Its ICC profile is damaged.")
        return replace(page, metadata=self._metadata(), faults=tuple(faults))

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        (page,) = pages
        coding = JpegCoding(self._image, self._keeps_tables)
        stream.writelines(self._container.around(coding.encode(to_pillow(page))))
        return list(map(Remark, [*coding.notes(), *self._container.notes()]))

    def extras(self, index: int) -> list[str]:
        return [*self._container.extras(), *self.surplus(self._container.end)]

    def with_own_coding(self) -> Document:
        return JpegFile(self.stream, keeps_tables=True)

    @cached_property
    def _data(self) -> bytes:
        return self.bytes_at(0, self.length)

    @cached_property
    def _container(self) -> JpegContainer:
        return JpegContainer(self._data)

    def _steps(self) -> tuple[int, ...]:
        selectors = [layer[3] for layer in self._image.layer]
        tables = [self._image.quantization.get(selectors[at], ()) for at in (0, -1)]
        steps = *tables[0], *tables[1]
        return steps if len(steps) == 128 and all(steps) and len(selectors) < 4 else ()

    def _metadata(self) -> Metadata:
        """Reads the metadata, with the resolution from JFIF or else from EXIF.

        Pillow's `dpi` is not used: it takes EXIF's first figure for both axes, and 72 if none.
        """
        info = self._image.info
        found = metadata_of(info)
        resolution = found.resolution
        across, down = info.get("jfif_density", (0, 0))
        if (scale := _JFIF_UNITS.get(info.get("jfif_unit", 0))) and min(across, down) > 0:
            resolution = scale * across, scale * down
        return replace(
            found,
            resolution=resolution,
            aspect=None if resolution else aspect_of(across, down) or found.aspect,
            comment="\n".join(map(text_of, self._container.comments())) or None,
        )


def _fit_jpeg(page: Page) -> Page | None:
    page = page.direct().widened()
    if not is_opaque_bytes(page, ColourModel.GRAY, ColourModel.RGB, ColourModel.CMYK):
        return None
    metadata = page.metadata
    # Each of these must fit in one segment.
    if len(exif.PREFIX + (metadata.exif or b"")) > _LONGEST_SEGMENT:
        metadata = replace(metadata, exif=None)
    if len(XMP + (metadata.xmp or b"")) > _LONGEST_SEGMENT:
        metadata = replace(metadata, xmp=None)
    if len((metadata.comment or "").encode()) > _LONGEST_SEGMENT:
        metadata = replace(metadata, comment=None)
    if metadata.resolution and not all(1 <= dots < 2**16 - 1 for dots in metadata.resolution):
        metadata = replace(metadata, resolution=None)
    return replace(page, metadata=metadata)


def _create_jpeg(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    (page,) = pages
    metadata = page.metadata
    own: dict[str, Any] = {"dpi": metadata.resolution, "comment": metadata.comment}
    stated = options_for(metadata) | {name: value for name, value in own.items() if value}
    to_pillow(page).save(stream, "JPEG", quality=QUALITY, subsampling=FULL, **stated)


JPEG = Format(
    "JPEG",
    (".jpg", ".jpeg", ".jpe", ".jfif"),
    (b"\xff\xd8\xff",),
    JpegFile,
    _fit_jpeg,
    _create_jpeg,
    keeps=("resolution", "ICC profile", "EXIF", "XMP", "comment"),
    is_lossy=True,
)
