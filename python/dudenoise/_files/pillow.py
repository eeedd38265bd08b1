"""What GIF, JPEG and BMP need to use Pillow."""

import numpy as np
from PIL import Image

from dudenoise._files.page import ColourModel, Page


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
