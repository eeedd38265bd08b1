"""Gray and colour scans of drawn pages."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont


def softened(mask, radius):
    """From 0 to 1."""
    return (
        np.asarray(Image.fromarray(mask).convert("L").filter(ImageFilter.GaussianBlur(radius)))
        / 255
    )


def written(shape, *lines, size=42):
    """The ink of some lines, each an x, a y and a text."""
    image = Image.new("L", shape[::-1])
    for x, y, text in lines:
        ImageDraw.Draw(image).text((x, y), text, 255, ImageFont.load_default(size))
    return np.array(image) > 127


def scanned(page, rng, tint=(1,), transmission=1):
    """With soft edges, grain, and paper that darkens to one side. In `page`, paper is true."""
    light = (30 + 204 * softened(page, 0.7)) * np.linspace(1, 0.88, page.shape[1])
    grain = np.random.default_rng(rng).normal(0, 1.5, (*page.shape, len(tint)))
    return (light[..., None] * tint * transmission + grain).round().clip(0, 255).astype(np.uint8)
