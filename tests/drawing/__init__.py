"""A page of known text with many small dots, and specks like a scanner's. Benchmarks use them."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from dudenoise._base import runtime
from dudenoise._image.blobs import Blobs

_WORDS = [
    "the",
    "quick",
    "brown",
    "fox",
    "jumps",
    "over",
    "a",
    "lazy",
    "dog,",
    "while",
    "nine",
    "visiting",
    "musicians",
    "enjoy",
    "fine",
    "piano",
    "pieces;",
    "it",
    "is",
    "time:",
    "minimum",
    "division,",
    "initial",
    "opinion.",
    "Index",
    "of",
    "figures",
    "in",
    "this",
    "edition",
]


def contents_page(dpi=300, inches=(4, 5), leaders=True):
    """Paper is true. It has dot leaders, diaereses, acute accents, small print and a thin rule."""
    rng = np.random.default_rng(0)
    width, height = (int(side * dpi) for side in inches)
    image = Image.new("L", (width, height), 255)
    draw, point, lines = ImageDraw.Draw(image), dpi / 72, []
    top, left, right = dpi * 0.3, dpi * 0.3, width - dpi * 0.3
    while top < height - dpi * 0.5:
        size = point * (7 if len(lines) % 5 == 4 else 10)
        font = ImageFont.load_default(size)
        has_leader = leaders and len(lines) % 3 == 0
        text = " ".join(rng.choice(_WORDS, 3 if has_leader else 20))
        while font.getlength(text) > right - left:
            text = text.rpartition(" ")[0]
        draw.text((left, top), text, 0, font)
        if has_leader:
            for x in np.arange(left + font.getlength(text) + size, right, size * 0.6):
                draw.text((x, top), ".", 0, font)
        for index in (i for i, letter in enumerate(text) if letter in "eu" and rng.random() < 0.3):
            x = left + font.getlength(text[:index])
            if text[index] == "u":
                for shift in (0.08, 0.3):
                    draw.text((x + shift * size, top - 0.62 * size), ".", 0, font)
            else:
                ends = x + 0.25 * size, top + 0.34 * size, x + 0.4 * size, top + 0.2 * size
                draw.line(ends, 0, max(round(0.07 * size), 1))
        lines.append(text)
        top += size * 1.5
    draw.line((left, top + point * 4, right, top + point * 4), 0, max(dpi // 300, 1))
    return np.array(image) > 128, lines


def speckled(page, rng, rate=0.003, zoom=1):
    """Blots `page`, in which paper is true, with random walks: `rate` of them for each sample."""
    random = np.random.default_rng(rng)
    shape = np.array(page.shape) // zoom + 1
    rates = np.broadcast_to(rate, page.shape)[::zoom, ::zoom]
    walkers = np.argwhere(random.random(rates.shape) < rates)
    specks = np.zeros(shape, bool)
    steps = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])
    while len(walkers):
        specks[tuple((walkers % shape).T)] = True
        walkers = walkers[random.random(len(walkers)) < 0.8]
        walkers += steps[random.integers(4, size=len(walkers))]
    return page & ~specks.repeat(zoom, 0).repeat(zoom, 1)[: len(page), : page.shape[1]]


def surviving_dots(clean, result, largest):
    """The share of the blobs of up to `largest` samples that keep at least half of them."""
    blobs = Blobs.of(runtime.executor(), ~clean, int(largest))
    kept = np.bincount(blobs.owners, ~result.ravel()[blobs.positions], len(blobs.areas))
    return (2 * kept >= blobs.areas)[blobs.areas <= largest].mean()
