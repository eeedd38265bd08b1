"""The measures that tell spots from sources, one sample at a time."""

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

LINE, FLATNESS = 13, 0.8
STEPS = [(0, 1), (1, 0), (1, 1), (1, -1)]


def ceiling(image, grounds, margins, neighbour_ratio, has_lines):
    padded, result = np.pad(image.astype(float), LINE, "reflect"), np.empty(image.shape)
    for y, x in np.ndindex(image.shape):
        around = padded[y : y + 2 * LINE + 1, x : x + 2 * LINE + 1] - grounds[y, x]
        source = source_height(around, margins[y, x], neighbour_ratio)
        result[y, x] = grounds[y, x] + max(source, shape_level(around, has_lines) / FLATNESS)
    return result


def source_height(around, margin, neighbour_ratio):
    bounds, beside = [], []
    for dy, dx in STEPS:
        pair = np.array([around[LINE + sign * dy, LINE + sign * dx] for sign in (1, -1)])
        bounds.append(
            np.sqrt(np.maximum(pair + margin, 0).prod()) / neighbour_ratio ** (dy * dy + dx * dx)
        )
        beside += [] if dy and dx else list(pair)
    return min(*bounds, (np.mean(beside) + margin / 2) / neighbour_ratio)


def shape_level(around, has_lines):
    corners = itertools.product(range(LINE - 2, LINE + 1), repeat=2)
    levels = [around[top : top + 3, left : left + 3].min() for top, left in corners]
    for (dy, dx), start in itertools.product(STEPS if has_lines else [], range(1 - LINE, 1)):
        run = np.arange(start, start + LINE)
        levels.append(around[LINE + dy * run, LINE + dx * run].min())
    return max(0, *levels)


def block_medians(image):
    height, width = image.shape
    padded = np.pad(image, ((0, -height % 8), (0, -width % 8)), "symmetric")
    blocks = padded.reshape(len(padded) // 8, 8, -1, 8).swapaxes(1, 2)
    return np.sort(blocks.reshape(*blocks.shape[:2], 64))[..., 32]


def peak_shape(image, index, roughness, least_height):
    """The fields of the core's `PeakShape`."""
    row, column = divmod(index, image.shape[1])
    cutout = np.pad(image.astype(float), 4, "reflect")[row : row + 9, column : column + 9]
    y, x = np.mgrid[-4:5, -4:5]
    is_ring = np.maximum(abs(y), abs(x)) > 2
    ground = np.sort(cutout[is_ring])[56 * 2 // 5]
    if (height := cutout[4, 4] - ground) <= least_height:
        return [0] * 8
    shape = (cutout - ground) / height
    pairs = np.array([shape[4, [3, 5]], shape[[3, 5], 4]])
    joined = (y == 0) & (x == 0)
    for _ in range(4):
        near = sliding_window_view(np.pad(joined, 1), (3, 3)).any(axis=(2, 3))
        joined = near & (shape > max(0.2, 3 * roughness / height))
    body = joined * np.minimum(shape, 1)
    spread = np.cov(y.ravel(), x.ravel(), aweights=body.ravel(), ddof=0)
    sections = [body.sum(axis=axis)[1:-1] for axis in (0, 1)]
    return [
        height,
        height / roughness,
        np.sqrt(pairs.clip(0).prod(axis=1)).min(),
        pairs.mean(axis=1).min(),
        *np.linalg.eigvalsh(spread)[::-1],
        max(each.min() / each.max() for each in sections),
        (abs(shape[is_ring]) < 0.1).mean(),
    ]
