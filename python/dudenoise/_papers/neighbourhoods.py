"""Which samples make up a context. An offset is (plane, row, column), whatever the dimensions."""

import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from dudenoise import _core
from dudenoise._base import checks
from dudenoise._base.types import Offset

SHAPES = ("ball", "row")

# For each number of dimensions, a radius whose ball holds more neighbours than any key can.
_RADIUS = {1: 64, 2: 7, 3: 4}


def key_order(levels: int, bits: int = _core.MAX_KEY_BITS) -> int:
    """The most neighbours that fit, with their centre, in a key of `bits`."""
    return bits // (levels - 1).bit_length() - 1


@cache
def sequence(shape: str, ndim: int) -> tuple[Offset, ...]:
    """The neighbours of a named shape, so ordered that the first k are the context of order k."""
    if shape == "row":
        ndim = 1
    span = range(-_RADIUS[ndim], _RADIUS[ndim] + 1)
    cube = itertools.product(span if ndim > 2 else [0], span if ndim > 1 else [0], span)
    return tuple(sorted(cube, key=_rank)[1:])


def _rank(offset: Offset) -> tuple[int, ...]:
    """The order of Ordentlich et al. (2003), section 6, extended to volumes."""
    z, y, x = offset
    return z * z + y * y + x * x, max(map(abs, offset)), abs(z), abs(y), x, y, z


def flat_ball(order: int, stride: int) -> list[int]:
    """The nearest neighbours in a plane, as rising offsets into its flattened rows."""
    return sorted(y * stride + x for _, y, x in sequence("ball", 2)[:order])


def causal(ndim: int) -> tuple[Offset, ...]:
    """The nearest neighbours among those that precede their centre in raster order."""
    return tuple(offset for offset in sequence("ball", ndim) if offset < (0, 0, 0))


def custom(offsets: ArrayLike, ndim: int) -> tuple[Offset, ...]:
    """A caller's offsets, which have one integer for each axis of the image."""
    array = checks.numeric_array("context", offsets)
    if array.size == 0:
        return ()
    if array.ndim == 1 and ndim == 1:
        array = array[:, np.newaxis]
    if array.ndim != 2 or array.shape[1] != ndim or not np.can_cast(array.dtype, np.int64):
        raise ValueError(
            f"context must be 'ball', 'row' or a list of offsets, each of {ndim} integers, "
            f"not {offsets!r}"
        )
    padded = np.pad(array.astype(np.int64), ((0, 0), (3 - ndim, 0)))
    neighbours = tuple((z, y, x) for z, y, x in padded.tolist())
    if (0, 0, 0) in neighbours:
        raise ValueError("context holds the zero offset, the sample itself: leave it out")
    if len(set(neighbours)) < len(neighbours):
        raise ValueError(f"context must hold each offset once, not {offsets!r}")
    return neighbours


def candidates(
    context: str | ArrayLike | None, order: int | None, ndim: int, levels: int
) -> tuple[list[tuple[Offset, ...]], int | None]:
    """The sequences of neighbours to choose from, and the order if the caller has fixed it."""
    if order is not None:
        order = checks.integer("order", order, 0)
    if context is None or isinstance(context, str):
        names = SHAPES if context is None else [checks.choice("context", context, SHAPES)]
        shapes = [sequence(name, ndim) for name in names]
    else:
        shapes = [custom(context, ndim)]
        given = len(shapes[0])
        order = given if order is None else order
        if order > given:
            raise ValueError(f"order is {order}, but context has only {given} offsets: omit order")
    if order is not None and order > key_order(levels):
        raise ValueError(
            f"order {order} is too large: its table of {levels}^{order} contexts cannot fit. "
            f"With {levels} symbols, use at most {key_order(levels)}"
        )
    return list(dict.fromkeys(shape[:order] for shape in shapes)), order


def reach_of(neighbours: Sequence[Offset]) -> tuple[int, ...]:
    """How far the neighbours lie along planes, rows and columns."""
    return tuple(max((abs(offset[axis]) for offset in neighbours), default=0) for axis in range(3))
