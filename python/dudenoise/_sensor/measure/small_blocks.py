"""Blocks of 8 × 8 samples from all over an image, and their power at each frequency."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise._base.types import Array, Floats, Mask, Singles

# Larger blocks separate the frequencies better, but fewer of them are flat.
_SIDE = 8
# Enough for a spread of 1%. More only take longer.
_MOST_BLOCKS = 10_000
# A smaller side is tried if there are fewer blocks than this multiple of a block's samples. Higher
# gets more blocks from small images, with fewer frequencies in each.
_LEAST_SURPLUS = 4
# In an image of few rows, blocks widen by up to this factor. Wider ones are less often flat.
_MOST_WIDENING = 4
# The low and the middle band end at these ninths of the frequencies. Higher ends keep more texture
# out of the high band, but leave it fewer coefficients.
_LOW_END, _MIDDLE_END = 4, 6
# Blocks per matrix product. More would wake BLAS's threads, which take a core from the kernels.
_UNTHREADED_BLOCKS = 64


def cut(frames: Array, valid: Mask | None, filled: Mask | None = None) -> tuple[Array, Floats]:
    """Returns blocks from all over the frames, and the share of each that is `filled`.

    Only blocks that are wholly `valid` are taken. If those are too few, smaller blocks are cut.
    """
    _, height, width = frames.shape
    for side in (_SIDE, _SIDE // 2, _SIDE // 4):
        rows = min(side, height)
        shape = rows, min(side * side // rows, width, _MOST_WIDENING * side)
        windows = sliding_window_view(frames, shape, axis=(1, 2))
        count = math.prod(windows.shape[:3])
        chosen = np.unravel_index(
            np.arange(0, count, (count // _MOST_BLOCKS) | 1), windows.shape[:3]
        )
        if valid is not None:
            is_whole = sliding_window_view(valid, shape, axis=(1, 2))[chosen].all(axis=(1, 2))
            chosen = tuple(index[is_whole] for index in chosen)
        if len(chosen[0]) >= side * side * _LEAST_SURPLUS:
            break
    shares = np.zeros(len(chosen[0]))
    if filled is not None:
        shares = sliding_window_view(filled, shape, axis=(1, 2))[chosen].mean(axis=(1, 2))
    return windows[chosen].astype(np.float32 if frames.itemsize <= 2 else np.float64), shares


def powers(blocks: Singles) -> Singles:
    """The squared DCT coefficients, as blocks × frequencies from low to high, without the mean."""
    samples, basis = blocks.reshape(len(blocks), -1), _cosines(*blocks.shape[1:])
    columns = np.ascontiguousarray(basis.T)  # BLAS's path for small matrices needs this layout.
    result = np.empty((len(samples), len(basis)), np.float32)
    for first in range(0, len(samples), _UNTHREADED_BLOCKS):
        part = slice(first, first + _UNTHREADED_BLOCKS)
        np.square(samples[part] @ columns, out=result[part])
    return result


def by_band(powers: Singles) -> list[Singles]:
    """Each block's mean power at low, at middle and at high frequencies."""
    count = powers.shape[1]
    ends = [count * _LOW_END // 9, count * _MIDDLE_END // 9]
    return [band.mean(axis=1) for band in np.split(powers, ends, 1)]


@cache
def _cosines(rows: int, columns: int) -> Array:
    """The orthonormal basis of the DCT without its constant, from low frequencies to high."""

    def along(size: int) -> Floats:
        waves = np.cos(np.pi * np.outer(np.arange(size), np.arange(size) + 0.5) / size)
        return np.asarray(waves / np.linalg.norm(waves, axis=1, keepdims=True))

    frequencies = np.add.outer(np.arange(rows) / rows, np.arange(columns) / columns)
    order = np.argsort(frequencies, axis=None, kind="stable")[1:]
    return np.kron(along(rows), along(columns))[order].astype(np.float32)
