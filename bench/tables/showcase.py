"""Draws the README's picture, from images that scikit-image and pydicom ship."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pydicom.examples
import skimage.data
from PIL import Image, ImageDraw, ImageFont

import dudenoise as dn
from dudenoise._base.types import Array
from dudenoise._cli.demo_page import draw_page, soil
from harness import Data, Rows

PICTURE = Path(__file__).parents[2] / "docs" / "showcase.png"
_SIDE, _GAP, _CAPTION = 384, 10, 34  # Of each panel, in pixels.


class _Panel(NamedTuple):
    title: str
    image: Array
    noise: dn.Noise | None
    corner: tuple[int, int]  # The top and the left of the part that is shown.
    zoom: int
    window: tuple[float, float]  # The values that are shown as black and as white.

    def shown(self, image: Array) -> Image.Image:
        (top, left), side = self.corner, _SIDE // self.zoom
        levels = np.interp(image[top : top + side, left : left + side], self.window, (0, 255))
        part = Image.fromarray(np.rint(levels).astype(np.uint8))
        return part.resize((_SIDE, _SIDE), Image.Resampling.NEAREST)


def showcase(_: Data) -> Rows:
    slice_, deep_field = pydicom.examples.ct.pixel_array, skimage.data.hubble_deep_field()
    page = skimage.data.page()
    panels = [
        _Panel("A page in poor light", page, dn.Stains(), (0, 0), 2, (0, 255)),
        _Panel("A CT slice", slice_, dn.Grain(), (0, 0), 3, (800, 1500)),
        _Panel("Hubble's deep field", deep_field, dn.Grain(), (330, 400), 3, (0, 100)),
        _Panel("Toner and dust, drawn", soil(draw_page()), None, (210, 330), 1, (0, 1)),
    ]
    size = len(panels) * (_SIDE + _GAP) + _GAP, 2 * (_SIDE + _CAPTION) + _GAP
    sheet = Image.new("RGB", size, "white")
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(20)
    yield ["image", "method"]
    for column, panel in enumerate(panels):
        channel_axis = -1 if panel.image.ndim == 3 else None
        result = dn.restore(panel.image, panel.noise, channel_axis=channel_axis)
        named = "" if panel.noise is None else f", dn.{type(panel.noise).__name__}()"
        pair = (panel.title, panel.image), (f"dn.denoise(image{named})", result.image)
        for row, (caption, image) in enumerate(pair):
            left, top = _GAP + column * (_SIDE + _GAP), row * (_SIDE + _CAPTION)
            draw.text((left, top + 8), caption, "black", font)
            sheet.paste(panel.shown(image), (left, top + _CAPTION))
        yield [panel.title, result.method]
    sheet.save(PICTURE, optimize=True)


TABLES = {"showcase": showcase}
