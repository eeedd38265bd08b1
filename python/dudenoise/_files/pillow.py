"""What the formats need to use Pillow."""

from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from dudenoise._files import exif
from dudenoise._files.page import ColourModel, Metadata, Page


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


def metadata_of(info: dict[Any, Any]) -> Metadata:
    """From the `info` of a JPEG, WebP, AVIF or HEIC image."""
    block = (info.get("exif") or b"").removeprefix(exif.PREFIX) or None
    resolution, aspect = exif.resolution(block)
    profile, xmp = info.get("icc_profile") or None, info.get("xmp") or None
    return Metadata(resolution, profile, exif.orientation(block), block, aspect=aspect, xmp=xmp)


def options_for(metadata: Metadata) -> dict[str, Any]:
    """The options of `save` that store it in one of those."""
    block = exif.block_for(metadata)
    given = {
        "exif": block and exif.PREFIX + block,
        "icc_profile": metadata.profile,
        "xmp": metadata.xmp,
    }
    return {name: value for name, value in given.items() if value}


def fit_bytes(page: Page) -> Page | None:
    """The page as gray or RGB of 8 bits, with or without alpha, if it is exactly that."""
    page = page.direct().widened()
    is_fit = is_opaque_bytes(replace(page, alpha=()), ColourModel.GRAY, ColourModel.RGB)
    is_usual = page.alpha == Page.of(page.samples).alpha and page.samples.shape[2] <= 4
    return page if is_fit and is_usual and not page.premultiplied else None
