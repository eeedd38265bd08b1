"""Dot leaders, dotted rules and screens: like blobs at even steps, across or down."""

import numpy as np

from dudenoise._base.types import Mask, Tallies
from dudenoise._models.specks.blobs import Blobs

# Specks make a row of so many about once in a thousand.
_ROW = 4
_SHORTEST_STEP = 4
# A dot with a speck on it is unlike the others. So whatever lies these steps along is printed too.
# Going farther keeps a few more dots at 150 dpi, and more specks beside a halftone.
_BEYOND = np.array([-2, -1, _ROW, _ROW + 1])


def in_rows(blobs: Blobs, candidates: Mask, longest_step: int) -> Mask:
    dots = np.flatnonzero(candidates)
    printed = np.zeros_like(candidates)
    if len(dots) < _ROW:
        return printed
    margin = (_ROW + 1) * longest_step
    height, width = blobs.shape
    stride = width + margin
    centres = np.array(blobs.centres)[:, dots]
    places = (centres[0] + 1) * stride + centres[1] + 1
    # Dots are numbered from 1, and may be a sample off their place.
    numbers = np.zeros((height + margin) * stride, np.int32)
    for y, x in ((-1, -1), (-1, 1), (1, -1), (1, 1), (-1, 0), (1, 0), (0, -1), (0, 1), (0, 0)):
        numbers[places + y * stride + x] = np.arange(1, len(dots) + 1)
    areas = np.append(-1, blobs.areas[dots])

    for direction in (1, stride):
        for step in range(_SHORTEST_STEP * direction, longest_step * direction, direction):
            row = [np.flatnonzero(numbers[places + step]) + 1]
            for place in range(1, _ROW):
                # Rounding may have cut half a sample off the step.
                others = numbers[places[row[0] - 1] + place * step + place // 2 * direction]
                alike = 3 * abs(areas[others] - areas[row[0]]) <= areas[row[0]]
                row = [members[alike & (others != row[-1])] for members in (*row, others)]
            if len(row[0]):
                printed[dots[np.concatenate(row) - 1]] = True
                printed[_in_line(blobs, centres[:, row[0] - 1], centres[:, row[-1] - 1])] = True
    return printed


def _in_line(blobs: Blobs, firsts: Tallies, lasts: Tallies) -> Tallies:
    points = np.rint(firsts + np.multiply.outer(_BEYOND / (_ROW - 1), lasts - firsts)).astype(int)
    wanted = np.ravel_multi_index(tuple(points.swapaxes(0, 1)), blobs.shape, mode="clip").ravel()
    found = np.minimum(np.searchsorted(blobs.positions, wanted), len(blobs.positions) - 1)
    return np.asarray(blobs.owners[found[blobs.positions[found] == wanted]])
