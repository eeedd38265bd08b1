"""Follows the motion from a frame to a neighbour that has been aligned with it as a whole.

Shifts are whole pixels, since interpolation would change the noise. Each cell follows the whole
frame, unless an area around it clearly matches better elsewhere. Without that rule a flat area
would choose the shift whose noise is most like its own, and averaging would not remove it.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._image.filters import binomial, blurred

_CELL, _REACH = _core.MOTION_CELL, _core.MOTION_REACH
# The drift of the whole frame is sought on a copy that is halved this many times. Each halving
# doubles the largest drift that can be found, and halves its precision.
_HALVINGS = 2
# Each pair is the radius of an area in cells, and the factor by which its best shift must beat a
# cell's current one. Noise alone seldom reaches these. Lower factors follow more local motion, but
# also match noise.
_AREAS = (4, 1.2), (1, 1.7)
_COARSE = 2.2  # Coarse grain matches by chance more easily, so the factors get this power.
# This share of a cell's mean cost is added to its costs before the logarithm, so that one perfect
# match cannot outvote all other cells. A higher share also weakens good matches.
_LEAST_COST = 1e-3
# About this many cells vote on the whole frame's shift. More are steadier but slower.
_VOTING_CELLS = 4096


def follow(
    executor: _core.Executor, own: Singles, other: Singles, is_white: bool
) -> tuple[Array, Mask]:
    """For each pixel of a plane, the flat index of its place in `other`, and whether it has one."""
    own, other = (blurred(executor, plane, 1) for plane in (own, other))
    small = np.stack([own, other])
    for _ in range(_HALVINGS):
        small = _core.halve(executor, binomial(2), small)
    drift = 2**_HALVINGS * _shift_of(
        _common_choice(_costs(executor, small[0], small[1], np.zeros(2, int)))
    )
    costs = _costs(executor, own, other, drift)
    choices = np.full(costs.shape[:2], _common_choice(costs))
    for radius, factor in _AREAS:
        best, least, present = _best_in_areas(costs, radius, choices)
        choices = np.where(present > factor ** (1 if is_white else _COARSE) * least, best, choices)
    del costs

    height, width = own.shape
    shifts = (_shift_of(choices) + drift[:, None, None]).astype(np.int32)
    rows, columns = shifts.repeat(_CELL, 1).repeat(_CELL, 2)[:, :height, :width]
    rows += np.arange(height, dtype=np.int32)[:, None]
    columns += np.arange(width, dtype=np.int32)
    is_inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return rows.clip(0, height - 1) * np.int64(width) + columns.clip(0, width - 1), is_inside


def _costs(executor: _core.Executor, own: Singles, other: Singles, centre: Array) -> Singles:
    """The matching costs, as cell rows × cell columns × shifts around `centre`.

    `other` is extended by repeating its edge.
    """
    for axis, (side, shift) in enumerate(zip(own.shape, centre, strict=True)):
        other = other.take(np.arange(-_REACH, side + _REACH) + shift, axis, mode="clip")
    return _core.shift_costs(executor, own, other)


def _common_choice(costs: Singles) -> int:
    """The index of the shift that suits the whole frame best. A tie goes to the central one.

    Summing the costs' logarithms gives each cell an equal vote, however bright or noisy it is.
    """
    cells = costs.reshape(-1, costs.shape[2])
    cells = cells[:: len(cells) // _VOTING_CELLS | 1]
    votes = np.log(cells + _LEAST_COST * cells.mean(axis=1, keepdims=True) + 1e-30).sum(
        axis=0, dtype=float
    )
    still = 2 * _REACH * _REACH + _REACH
    return still if votes[still] <= votes.min() else int(votes.argmin())


def _shift_of(choices: Array | int) -> Array:
    return np.asarray(np.array(np.divmod(choices, 2 * _REACH)) - _REACH)


def _best_in_areas(costs: Singles, radius: int, choices: Array) -> tuple[Array, Singles, Singles]:
    """For the area around each cell: the best shift, its cost, and the cost of the choice."""
    best, (least, present) = np.empty_like(choices), np.empty((2, *choices.shape), np.float32)
    cells = np.arange(costs.shape[1])
    for row in range(len(costs)):
        line = costs[max(row - radius, 0) : row + radius + 1].sum(axis=0)
        sums = line.copy()
        for step in range(1, radius + 1):
            sums[step:] += line[:-step]
            sums[:-step] += line[step:]
        best[row] = sums.argmin(axis=1)
        least[row], present[row] = sums[cells, best[row]], sums[cells, choices[row]]
    return best, least, present
