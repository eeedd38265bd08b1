"""Clean images that a computer drew. Each takes a seed, and gives another size and style for it."""

import numpy as np
import pywt.data
from PIL import Image, ImageDraw, ImageFont

from drawing import maps

_SYLLABLES = ["an", "be", "cor", "di", "el", "fa", "in", "lo", "mi", "ne", "pri", "st", "to", "19"]
_PHOTOGRAPHS = pywt.data.camera, pywt.data.ascent, pywt.data.aero


def _words(rng, count):
    words = ("".join(rng.choice(_SYLLABLES, rng.integers(1, 4))) for _ in range(count))
    return " ".join(word + rng.choice(["", "", "", "", ",", "."]) for word in words)


def _write(image, rng, size, ink, box):
    left, top, right, bottom = box
    part, font = image.crop(box), ImageFont.load_default(size)
    for y in np.arange(0, bottom - top - size, 1.25 * size):
        line = _words(rng, int((right - left) / size / 2) + 1)
        ImageDraw.Draw(part).text((0, y), line, ink, font)
    image.paste(part, (left, top))


def text(seed, dpi=None):
    """Ten-point print from edge to edge or with margins, as gray, tinted or bilevel."""
    rng = np.random.default_rng(seed)
    dpi = dpi or (60, 72, 100, 150, 200, 300, 400, 600)[seed % 8]
    side, style = max(2 * dpi, 400), seed // 8 % 5
    paper, ink = ((244, 236, 216), (50, 40, 30)) if style == 1 else ("white", "black")
    page = Image.new("RGB", (2 * side, 2 * side), paper)
    margin = 0 if style == 2 else side // 5
    _write(page, rng, dpi * 20 / 72, ink, (margin, margin, 2 * side - margin, 2 * side - margin))
    page = page.resize((side, side), Image.LANCZOS if style == 3 else Image.BOX)
    gray = np.array(page.convert("L"))
    return np.array(page) if style == 1 else gray > 150 if style == 4 else gray


def screenshot(seed):
    """Panels of small text on a light or dark theme, with icons and sometimes a photograph."""
    rng = np.random.default_rng(seed)
    ground, ink = ((30, 32, 38), (215, 218, 222)) if seed % 2 else ((246, 246, 248), (20, 20, 20))
    image = Image.new("RGB", (640, 480), ground)
    for _ in range(5):
        x, y = rng.integers(0, (440, 330)).tolist()
        shade = tuple(np.clip(np.add(ground, rng.integers(-25, 25)), 0, 255).tolist())
        ImageDraw.Draw(image).rounded_rectangle((x, y, x + 199, y + 149), 6, shade, "gray")
        _write(image, rng, int(rng.integers(9, 16)), ink, (x + 6, y + 6, x + 194, y + 144))
    for x in range(4, 620, 24):
        icon = rng.integers(0, 256, (4, 4, 3), np.uint8)
        image.paste(Image.fromarray(icon).resize((16, 16), Image.BICUBIC), (x, 4))
    if seed % 3 == 0:
        image.paste(Image.fromarray(_PHOTOGRAPHS[seed // 3 % 3]()).resize((200, 200)), (400, 240))
    return np.array(image)


def barcode(seed):
    """Bars or a square code, with modules of 1 to 5 pixels, sharp or resampled."""
    rng = np.random.default_rng(seed)
    module = seed % 5 + 1
    cells = rng.random((1 if seed % 2 else 240 // module, 240 // module)) < 0.5
    code = Image.fromarray(cells).convert("L").resize((240, 240), Image.NEAREST)
    page = Image.new("L", (300, 300), 255)
    page.paste(code, (30, 30))
    style = seed // 10 % 3
    page = page.rotate(4, Image.BICUBIC, fillcolor=255) if style == 2 else page
    return np.array(page) > 127 if style == 0 else np.array(page)


def halftone(photograph, period=6):
    y, x = np.indices(photograph.shape) * (2 * np.pi / period / 2**0.5)
    return photograph > 127.5 + 63 * (np.cos(x + y) + np.cos(x - y))


def dither(seed):
    """A photograph by error diffusion or on a screen, alone or amid print."""
    photograph, style = _PHOTOGRAPHS[seed % 3](), seed // 3 % 5
    picture = Image.fromarray(photograph)
    if style == 0:
        dots = np.array(picture.convert("1"))
    elif style == 1:
        dots = halftone(photograph, 4 + seed % 5)
    elif style == 2:
        thresholds = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])
        dots = photograph > np.tile(16 * thresholds + 8, (128, 128))
    else:
        colours = Image.merge("RGB", [picture, picture.rotate(3), picture.rotate(-3)])
        source = picture.convert("RGB") if style == 3 else colours
        palette = source.quantize(4 + seed % 3 * 4)
        return np.array(source.quantize(palette=palette).convert("L" if style == 3 else "RGB"))
    if seed % 30 < 15:
        return dots
    page = text(seed, 400)
    page = page if page.dtype == bool else np.atleast_3d(page)[..., 0] > 150
    page[140:652, 140:652] = dots
    return page


def land_map(seed):
    """Coloured fields with roads and names, on shaded relief or none."""
    rng = np.random.default_rng(seed)
    classes = maps.fields((400, 400), 40 + 20 * seed, 8, rng)
    colours = rng.uniform(120, 245, (8, 3))[classes]
    if seed % 2:
        slopes = np.gradient(maps.blurred_noise((400, 400), 2 + seed % 5, rng))[0]
        colours *= 1 + 0.08 * slopes[..., None] / slopes.std()
    image = Image.fromarray(colours.clip(0, 255).astype(np.uint8))
    for _ in range(12):
        road = np.cumsum(rng.normal(0, 25, (12, 2)), axis=0) + rng.uniform(0, 400, 2)
        ImageDraw.Draw(image).line([*map(tuple, road)], "brown", int(rng.integers(1, 3)))
        ImageDraw.Draw(image).text(tuple(road[0]), _words(rng, 1), "black")
    return np.array(image)
