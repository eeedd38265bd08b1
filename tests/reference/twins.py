"""The twins of letters, and the matching of their mean pictures, one place at a time."""

import math

import numpy as np

DIRT = 0.2  # The chance of ink where a glyph has none.


def are_twins(first, second):
    """Each is the rows and columns of a blob's samples, from its centroid."""
    area = max(len(first), len(second))
    distances = abs(first[:, None] - second).max(axis=2)
    strays = max((distances.min(axis=axis) > 1).sum() for axis in (0, 1))
    reaches = abs(abs(first).max(axis=0) - abs(second).max(axis=0))
    return 5 * abs(len(first) - len(second)) <= area and reaches.max() <= 2 and strays <= area // 80


def groups(blobs):
    founders, found = [], []
    for index, blob in enumerate(blobs):
        found.append(next((one for one in founders if are_twins(blob, blobs[one])), index))
        founders += [index] * (found[-1] == index)
    return found


def score(glyph, ink):
    """The log likelihood of the glyph against dirt alone, in sixteenths. `ink` may be a chance."""
    total = 0
    for often, seen in zip(glyph[glyph >= 24], ink[glyph >= 24], strict=True):
        chance = min(often / 255, 0.96)
        if_ink = round(16 * math.log((chance + (1 - chance) * DIRT) / DIRT))
        if_paper = round(16 * math.log(1 - chance))
        total += seen * if_ink + (1 - seen) * if_paper
    return math.floor(total)


def rendering(glyphs, page):
    """For glyphs so small that every sure sample and every blank one is probed."""
    matches = []
    for glyph in glyphs:
        sure, usual = glyph > int(glyph.max()) - 24, score(glyph, glyph / 255)
        for y in range(len(page) - len(glyph) + 1):
            for x in range(page.shape[1] - glyph.shape[1] + 1):
                box = np.s_[y : y + len(glyph), x : x + glyph.shape[1]]
                if (~page[box][sure]).sum() <= 1 and (~page[box][glyph < 24]).sum() >= 2:
                    found = score(glyph, page[box].astype(int))
                    matches += [(found, usual, glyph, sure, box)] * (100 * found > 55 * usual)
    ink, fit = np.zeros((2, *page.shape), np.uint8)
    for found, usual, glyph, sure, box in sorted(matches, key=lambda match: -match[0]):
        if 100 * (ink[box][sure] < 128).sum() >= 70 * sure.sum():
            is_better = (glyph >= 24) & (glyph > ink[box])
            ink[box][is_better] = glyph[is_better]
            fit[box][is_better] = min(200 * found // usual, 255)
    return np.stack([ink, fit])
