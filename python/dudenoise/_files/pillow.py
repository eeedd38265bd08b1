"""GIF, which Pillow handles whole, and what JPEG and BMP also need to use Pillow."""

from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from dudenoise._files.document import Document, Format, Size, unsupported
from dudenoise._files.page import ColourModel, Page, with_palette

Image.MAX_IMAGE_PIXELS = None  # The limit is ours to set, and Pillow's would refuse a large scan.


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
        kept = entries_of(self._image.info, "background", "comment", "duration", "loop")
        _create_gif(stream, pages, 1, interlace=self._is_interlaced, **kept)


def entries_of(info: dict[Any, Any], *keys: str) -> dict[str, Any]:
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


GIF = Format("GIF", (".gif",), (b"GIF87a", b"GIF89a"), Gif, _fit_gif, _create_gif)
