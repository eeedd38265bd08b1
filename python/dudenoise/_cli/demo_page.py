"""Draws the demo's page: text, dot leaders and a halftone, the things that a median filter eats."""

import textwrap

import numpy as np
import pywt.data
from PIL import Image, ImageDraw, ImageFont

from dudenoise._base.types import Mask

_WIDTH, _HEIGHT, _MARGIN = 1240, 1754, 60  # A4 at 150 dpi.
_HALFTONE_SIDE = 560
_LINE_HEIGHT = 29
_PARAGRAPH = (
    "A denoiser needs no training set if the image repeats itself. It counts how often each pixel "
    "is black or white in every surrounding, works out what the noise did to those counts, and "
    "changes a pixel only if it is probably wrong. Fine print, thin rules and the dots on i and j "
    "stay, because the page is full of them. "
)
_CONTENTS = ("Counting contexts", "Inverting the channel", "Choosing an order", "Gray levels")


def draw_page() -> Mask:
    """True is paper."""
    page = Image.new("1", (_WIDTH, _HEIGHT), 1)
    draw = ImageDraw.Draw(page)
    font = ImageFont.load_default(21)
    draw.text((_MARGIN, _MARGIN), "Learning from one page", font=ImageFont.load_default(44))
    top = _MARGIN + 70
    draw.line((_MARGIN, top - 10, _WIDTH - _MARGIN, top - 10))
    page.paste(_halftone(), (_WIDTH - _MARGIN - _HALFTONE_SIDE, top))

    contents = [f"{title} {' .' * 22}  {7 * n + 3}" for n, title in enumerate(_CONTENTS)]
    lines = [*contents, "", *textwrap.wrap(_PARAGRAPH * 3, 52)[:15], ""]
    lines += textwrap.wrap(_PARAGRAPH * 12, 112)[:32]
    for number, line in enumerate(lines):
        draw.text((_MARGIN, top + number * _LINE_HEIGHT), line, font=font)
    return np.asarray(page)


def _halftone() -> Image.Image:
    """A photograph under a screen of round dots at 45°, as a newspaper prints it."""
    photograph = Image.fromarray(pywt.data.ascent()).resize((_HALFTONE_SIDE, _HALFTONE_SIDE))
    y, x = np.indices((_HALFTONE_SIDE, _HALFTONE_SIDE)) * (2 * np.pi / 6)
    screen = 0.5 + 0.48 * np.cos(x) * np.cos(y)
    return Image.fromarray(np.sqrt(np.asarray(photograph) / 255) > screen)
