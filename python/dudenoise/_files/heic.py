"""HEIC, through pillow-heif. Its primary image is read upright, and in 16 bits if it has over 8."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import pillow_heif

from dudenoise._files import heif, pillow
from dudenoise._files.document import Document, Remark, Size, not_kept
from dudenoise._files.page import Page

_QUALITY = 90
_MODES = "L", "LA", "RGB", "RGBA"
_WRITTEN_DEPTH = 10  # Of what has more than 8 bits.
_SRGB_PRIMARIES, _SRGB_CURVES = (1, 2), (1, 2, 6, 13)  # As H.273 numbers them. 2 is unspecified.


class Heic(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._boxes = heif.picture_boxes(self)
        stream.seek(0)
        self._file = file = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False)
        self._info = dict(file.info)
        pillow_heif.set_orientation(self._info)
        bands = 1 if file.mode[0] == "I" else len(file.mode.partition(";")[0])
        width, height = file.size
        self.sizes = [Size(height, width, bands, 1 + (self._info["bit_depth"] > 8))]

    def read(self, index: int) -> Page:
        page = Page.of(np.array(self._file))
        metadata = pillow.metadata_of(self._info)
        return replace(page, metadata=metadata, premultiplied=self._file.premultiplied_alpha)

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        (page,) = pages
        _save(
            stream, page, {k: self._info[k] for k in ("chroma", "nclx_profile") if k in self._info}
        )
        is_deeper = self._info["bit_depth"] > _WRITTEN_DEPTH
        return not_kept([*self._other_parts(), *[f"the bits beyond {_WRITTEN_DEPTH}"] * is_deeper])

    def extras(self, index: int) -> list[str]:
        space = self._info.get("nclx_profile") or {}
        is_srgb = (
            space.get("color_primaries", 1) in _SRGB_PRIMARIES
            and space.get("transfer_characteristics", 1) in _SRGB_CURVES
        )
        return self._other_parts() + ["the colour space, which is not sRGB"] * (not is_srgb)

    def _other_parts(self) -> list[str]:
        parts = {
            "the further frames": len(self._file) > 1,
            "the depth map": self._info.get("depth_images"),
            "the thumbnail": self._info.get("thumbnails"),
            "the gain maps and mattes": self._info.get("aux"),
            "the maker's own metadata": self._info.get("metadata"),
        }
        names = [name for name, value in parts.items() if value]
        return names + heif.extras_of(self, self._boxes)


def _save(stream: BinaryIO, page: Page, options: dict[str, Any]) -> None:
    height, width, bands = page.samples.shape
    mode = _MODES[bands - 1].replace("A", "a" if page.premultiplied else "A")
    mode += ";16" * (page.samples.itemsize == 2)
    options = {"quality": _QUALITY, **options, **pillow.options_for(page.metadata)}
    pillow_heif.encode(mode, (width, height), page.samples.tobytes(), stream, **options)


fit = pillow.fit_bytes


def create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    (page,) = pages
    _save(stream, page, {})
