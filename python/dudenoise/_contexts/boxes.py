"""Sums over squares, of masks."""

import numpy as np

from dudenoise._types import Array


def box_sums(values: Array, side: int) -> Array:
    """In the dtype of `values`, for each square that fits: `side` − 1 fewer rows and columns."""
    return _run_sums(_run_sums(values, side).T, side).T


def _run_sums(values: Array, length: int) -> Array:
    if length == 1:
        return values
    halves = _run_sums(values, length // 2)
    sums: Array = halves[: -(length // 2)] + halves[length // 2 :]
    return sums if length % 2 == 0 else sums[:-1] + values[length - 1 :]


def grown(mask: Array, radius: int) -> Array:
    """True within `radius` of a true sample, along rows, columns or diagonals."""
    return box_sums(np.pad(mask, radius), 2 * radius + 1)  # Booleans add as `or`.
