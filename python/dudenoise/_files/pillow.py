"""GIF and JPEG, and new BMP files: the formats that Pillow handles whole."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image, JpegImagePlugin

from dudenoise._files import exif
from dudenoise._files.document import Document, Format, Size, unsupported
from dudenoise._files.page import ColourModel, Metadata, Page, with_palette

Image.MAX_IMAGE_PIXELS = None  # The limit is ours to set, and Pillow's would refuse a large scan.

# For when the user names a JPEG output: as little loss as is usual.
_JPEG_SETTINGS = {"quality": 95, "subsampling": "4:4:4"}


class Gif(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        stream.seek(0)
        self._image = GifImagePlugin.GifImageFile(stream)
        self._is_interlaced = bool(self._image.tile[0].args[1])  # type: ignore[index]
        self.sizes = [Size(self._image.height, self._image.width, 1, 1)]

    def read(self, index: int) -> Page:
        if self._image.is_animated:
            raise unsupported("animated GIF")
        indices = np.asarray(self._image)
        colours = self._image.getpalette() if self._image.mode == "P" else None
        opacities = np.full(256, 255, np.uint8)
        opacities[self._image.info.get("transparency", [])] = 0
        ramp = np.arange(256).repeat(3)  # Pillow drops a palette that is the plain gray scale.
        return with_palette(indices, np.reshape(colours or ramp, (-1, 3)), opacities)

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> None:
        kept = _only(self._image.info, "background", "comment", "duration", "loop")
        _create_gif(stream, pages, 1, interlace=self._is_interlaced, **kept)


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
        _create_jpeg(stream, pages, 1, **_only(self._image.info, "comment", "xmp"))


def _only(info: dict[Any, Any], *keys: str) -> dict[str, Any]:
    return {key: info[key] for key in keys if key in info}


def to_pillow(page: Page) -> Image.Image:
    height, width, bands = page.samples.shape
    if page.model == ColourModel.CMYK:
        return Image.frombytes("CMYK", (width, height), page.samples.tobytes())
    image = Image.fromarray(page.samples[..., 0] if bands == 1 else page.samples)
    if page.palette is not None:
        image.putpalette(page.palette[:, :3].tobytes())
    return image


def is_opaque_bytes(page: Page, *models: ColourModel) -> bool:
    is_bytes = page.samples.dtype == np.uint8 and page.levels is None
    return is_bytes and page.model in models and not page.alpha


def _fit_gif(page: Page) -> Page | None:
    page = page.upright()
    if page.palette is None:
        page = page.direct().widened()
        if not is_opaque_bytes(page, ColourModel.GRAY):
            return None
        return with_palette(page.samples, np.arange(256)[:, None])
    see_through = page.palette[page.palette[:, 3] < 255, 3].tolist()
    return (
        page if len(page.palette) <= 256 and see_through in ([], [0]) and not page.alpha else None
    )


def _create_gif(stream: BinaryIO, pages: Iterable[Page], count: int, **options: object) -> None:
    (page,) = pages
    assert page.palette is not None
    for index in np.flatnonzero(page.palette[:, 3] == 0):
        options["transparency"] = int(index)
    to_pillow(page).save(stream, "GIF", optimize=False, **options)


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


GIF = Format("GIF", (".gif",), (b"GIF87a", b"GIF89a"), Gif, _fit_gif, _create_gif)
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
