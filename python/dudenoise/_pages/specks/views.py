"""What a network sees around a point: discs of samples, or of sums over squares."""

from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Bytes, Tallies


class Window(NamedTuple):
    plane: Array  # Of bytes or booleans. If `side` is over 1 they must be 0 or 1.
    side: int  # Of each square that is summed, in samples.
    radius: float  # In squares.


class PageView:
    def __init__(self, executor: _core.Executor, windows: list[Window]) -> None:
        height, self._width = windows[0].plane.shape
        self._executor = executor
        self._margin = margin = max(side * (int(radius) + 1) for _, side, radius in windows)
        stride = self._width + 2 * margin
        rows = height + 2 * margin + -(-_core.RUN_LENGTH // stride)
        self._planes = np.empty((len(windows), rows, stride), np.uint8)
        self._offsets: list[int] = []
        for index, (plane, side, radius) in enumerate(windows):
            padded, divisor = self._planes[index], -(-(side**2) // 255)
            _core.padded_box_sums(executor, plane.view(np.uint8), side, divisor, margin, padded)
            span = range(-int(radius), int(radius) + 1)
            self._offsets += [
                index * padded.size + side * (y * stride + x)
                for y in span
                for x in span
                if y**2 + x**2 <= radius**2
            ]

    def table(self, points: Tallies, extras: Bytes) -> Bytes:
        """A row for each of the `points`, which are flat positions: its windows, then `extras`."""
        margin = self._margin
        positions = points + (2 * (points // self._width) + self._width + 2 * margin + 1) * margin
        inputs = _core.Inputs(self._planes.ravel(), self._offsets, positions)
        return inputs.tabulate(self._executor, extras)
