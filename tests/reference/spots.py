"""The ceiling over each sample, one sample at a time."""

import itertools

import numpy as np

LINE, FLATNESS = 13, 0.8
STEPS = [(0, 1), (1, 0), (1, 1), (1, -1)]


def ceiling(image, grounds, margins, fall, has_lines):
    padded, result = np.pad(image.astype(float), LINE, "reflect"), np.empty(image.shape)
    for y, x in np.ndindex(image.shape):
        around = padded[y : y + 2 * LINE + 1, x : x + 2 * LINE + 1] - grounds[y, x]
        source = source_height(around, margins[y, x], fall)
        result[y, x] = grounds[y, x] + max(source, shape_level(around, has_lines) / FLATNESS)
    return result


def source_height(around, margin, fall):
    bounds, beside = [], []
    for dy, dx in STEPS:
        pair = np.array([around[LINE + sign * dy, LINE + sign * dx] for sign in (1, -1)])
        bounds.append(np.sqrt(np.maximum(pair + margin, 0).prod()) / fall ** (dy * dy + dx * dx))
        beside += [] if dy and dx else list(pair)
    return min(*bounds, (np.mean(beside) + margin / 2) / fall)


def shape_level(around, has_lines):
    corners = itertools.product(range(LINE - 2, LINE + 1), repeat=2)
    levels = [around[top : top + 3, left : left + 3].min() for top, left in corners]
    for (dy, dx), start in itertools.product(STEPS if has_lines else [], range(1 - LINE, 1)):
        run = np.arange(start, start + LINE)
        levels.append(around[LINE + dy * run, LINE + dx * run].min())
    return max(0, *levels)
