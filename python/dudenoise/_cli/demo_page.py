"""Draws the demo's page, with the things that a median filter eats, and a photocopier's dirt."""

import textwrap

import numpy as np
import pywt.data
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from dudenoise._base.types import Mask

_WIDTH, _HEIGHT, _MARGIN = 1400, 1700, 110  # Part of a book's page, at 300 dpi.
_HALFTONE_SIDE = 400
_LINE_HEIGHT = 50
_PARAGRAPH = (
    "A denoiser needs no training set if the image repeats itself. It lays the dirty parts of a "
    "page over its cleanest print, learns to tell the two apart, and removes ink only if it is "
    "probably dirt. Fine print, thin rules and the dots on i and j stay, because the page is full "
    "of them. "
)
_CONTENTS = ("Counting contexts", "Inverting the channel", "Choosing an order", "Gray levels")


def draw_page() -> Mask:
    """True is paper."""
    page = Image.new("1", (_WIDTH, _HEIGHT), 1)
    draw = ImageDraw.Draw(page)
    font = ImageFont.load_default(36)
    draw.text((_MARGIN, _MARGIN), "Learning from one page", font=ImageFont.load_default(64))
    top = _MARGIN + 110
    draw.line((_MARGIN, top - 16, _WIDTH - _MARGIN, top - 16), width=2)
    page.paste(_halftone(), (_WIDTH - _MARGIN - _HALFTONE_SIDE, top))

    contents = [f"{title} {' .' * 16}  {7 * n + 3}" for n, title in enumerate(_CONTENTS)]
    lines = [*contents, "", *textwrap.wrap(_PARAGRAPH, 42)[:4]]
    lines += textwrap.wrap(_PARAGRAPH * 6, 68)[2:20]
    for number, line in enumerate(lines):
        draw.text((_MARGIN, top + number * _LINE_HEIGHT), line, font=font)
    return np.asarray(page)


def soil(page: Mask) -> Mask:
    """Adds a cloud of toner, a fold line and dust. They are the peaks of a rough surface."""
    height, width = page.shape
    y, x = np.ogrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    cloud = np.exp(-(((x - 0.3) / 0.3) ** 2) - ((y - 0.3) / 0.16) ** 2)
    fold = np.exp(-(((x - 0.5 - 0.03 * y) / 0.004) ** 2))
    grains = np.random.default_rng(0).integers(256, size=page.shape, dtype=np.uint8)
    surface = np.asarray(Image.fromarray(grains).filter(ImageFilter.GaussianBlur(1.2)), np.float32)
    surface = (surface - surface.mean()) / surface.std()
    return np.asarray(page & (surface < 3.1 - 1.8 * np.maximum(cloud, fold)))


def _halftone() -> Image.Image:
    """A photograph under a screen of round dots at 45°, as a newspaper prints it."""
    photograph = Image.fromarray(pywt.data.ascent()).resize((_HALFTONE_SIDE, _HALFTONE_SIDE))
    y, x = np.indices((_HALFTONE_SIDE, _HALFTONE_SIDE)) * (2 * np.pi / 6)
    screen = 0.5 + 0.48 * np.cos(x) * np.cos(y)
    return Image.fromarray(np.sqrt(np.asarray(photograph) / 255) > screen)
