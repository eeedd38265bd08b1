"""Blocks of 8 × 8 samples from all over an image, and their power at each frequency."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise._base.types import Array, Floats, Mask, Singles

_SIDE = 8
# Enough for a spread of 1%. More only take longer.
_MOST_BLOCKS = 10_000
# On more at once BLAS would wake its threads, which then spin and take a core from the kernels.
_UNTHREADED_BLOCKS = 64


def cut(frames: Array, valid: Mask | None, filled: Mask | None = None) -> tuple[Array, Floats]:
    """Spread over all frames, and smaller if too few have data in every sample.

    With the share of each that is filled in.
    """
    _, height, width = frames.shape
    for side in (_SIDE, _SIDE // 2, _SIDE // 4):
        rows = min(side, height)
        shape = rows, min(side * side // rows, width, 4 * side)
        windows = sliding_window_view(frames, shape, axis=(1, 2))
        count = math.prod(windows.shape[:3])
        chosen = np.unravel_index(
            np.arange(0, count, (count // _MOST_BLOCKS) | 1), windows.shape[:3]
        )
        if valid is not None:
            is_whole = sliding_window_view(valid, shape, axis=(1, 2))[chosen].all(axis=(1, 2))
            chosen = tuple(index[is_whole] for index in chosen)
        if len(chosen[0]) >= side * side * 4:
            break
    shares = np.zeros(len(chosen[0]))
    if filled is not None:
        shares = sliding_window_view(filled, shape, axis=(1, 2))[chosen].mean(axis=(1, 2))
    return windows[chosen].astype(np.float32 if frames.itemsize <= 2 else np.float64), shares


def powers(blocks: Singles) -> Singles:
    """Blocks × frequencies, from low to high, without the constant."""
    samples, basis = blocks.reshape(len(blocks), -1), _cosines(*blocks.shape[1:])
    columns = np.ascontiguousarray(basis.T)  # Which BLAS needs for its path for small matrices.
    result = np.empty((len(samples), len(basis)), np.float32)
    for first in range(0, len(samples), _UNTHREADED_BLOCKS):
        part = slice(first, first + _UNTHREADED_BLOCKS)
        np.square(samples[part] @ columns, out=result[part])
    return result


def by_band(powers: Singles) -> list[Singles]:
    """Each block's mean power at low, at middle and at high frequencies."""
    count = powers.shape[1]
    return [band.mean(axis=1) for band in np.split(powers, [count * 4 // 9, count * 2 // 3], 1)]


@cache
def _cosines(rows: int, columns: int) -> Array:
    """The orthonormal basis of the DCT without its constant, from low frequencies to high."""

    def along(size: int) -> Floats:
        waves = np.cos(np.pi * np.outer(np.arange(size), np.arange(size) + 0.5) / size)
        return np.asarray(waves / np.linalg.norm(waves, axis=1, keepdims=True))

    frequencies = np.add.outer(np.arange(rows) / rows, np.arange(columns) / columns)
    order = np.argsort(frequencies, axis=None, kind="stable")[1:]
    return np.kron(along(rows), along(columns))[order].astype(np.float32)
