"""Checks the removal of a sensor's noise, from the image before and after alone.

That noise is as strong on a blank area as on the detail beside it. So wherever much more was
removed than from the ground around, it was the picture.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise._base.types import Array, Mask, Singles
from dudenoise._engine.method import Review
from dudenoise._image.changes import SIDE, BlockChanges
from dudenoise._image.source import Source
from dudenoise._sensor.measure import counts

# The ground is judged over this many blocks in each direction, so a noisy area that is narrower
# counts as detail. Wider ones see the paper around larger letters.
_REACH = 2
# A block lost content if it lost this multiple of the ground's energy, and more than this energy
# in working values. Lower values put back more grain beside clipped and smoothed areas.
_MOST_EXCESS, _LEAST_ENERGY = 25, 4
# The check fails if such blocks hold this share of all that was removed.
_FAILING_SHARE = 0.2
_BRIGHTNESS_DEGREE = 3  # Of the polynomial that takes out the brightness before the spread.
_ENERGY_FLOOR = 0.02  # In working values. It keeps the logarithm of an untouched block finite.


@dataclass(frozen=True)
class EvenAsNoise(Review):
    # Whether the noise is said to grow with brightness, so that a dark ground may rightly lack it.
    grows: bool

    is_local = True

    def review(self, source: Source, samples: Array, may_mend: bool) -> str:
        layout, axis = source.layout, source.layout.channel_axis
        before = layout.by_channel(source.frames)
        known = None if source.finite is None else layout.by_channel(source.finite)
        after = samples[None] if axis is None else np.moveaxis(samples, axis, 0)
        if min(before.shape[2:]) < SIDE * (2 * _REACH + 1):
            return ""
        lost = total = 0.0
        doubted = []
        for frame in range(before.shape[1]):
            new = after[:, *np.unravel_index(frame, after.shape[1:-2])]
            has_data = None if known is None else known[:, frame]
            blocks = BlockChanges.of(source.executor, before[:, frame], new, has_data)
            is_content = self.lost_content(blocks)
            doubted.append((before[:, frame], new, is_content, has_data))
            lost += float(blocks.energy[is_content].sum())
            total += float(blocks.energy[blocks.is_whole].sum())
        # Photons that are so few leave most blocks empty, which is no sign of a blank area.
        if lost <= _FAILING_SHARE * total or (self.grows and counts.are_sparse(source)):
            return ""
        if may_mend and lost > total / 2:  # Then the estimate itself was wrong.
            samples[...] = source.array
        elif may_mend:
            for each in doubted:
                _put_back(*each)
        return "far more was removed from the detail than from the blank areas beside it"

    def lost_content(self, blocks: BlockChanges) -> Mask:
        ground = _opened(np.where(blocks.is_whole, blocks.energy, np.inf))
        is_content: Mask = blocks.is_whole & (blocks.energy > _MOST_EXCESS * ground + _LEAST_ENERGY)
        if self.grows and is_content.any():
            # The nearby blocks that lost least show how bright the ground is.
            calm = np.where(blocks.energy <= _MOST_EXCESS * ground, blocks.brightness, -np.inf)
            is_content &= blocks.brightness < _around(calm).max(axis=(2, 3))
        return is_content

    def fails(self, blocks: BlockChanges) -> bool:
        lost = blocks.energy[self.lost_content(blocks)].sum()
        return bool(lost > _FAILING_SHARE * blocks.energy[blocks.is_whole].sum())


def spread(blocks: BlockChanges) -> float:
    """How unevenly energy was removed, apart from brightness: the deviation of its logarithm.

    Noise gives under 0.45, and the texture of a clean photograph mostly 0.6 or more.
    """
    # Blocks of twice the side, since chance alone makes the small ones differ too much.
    rows, columns = (side // 2 for side in blocks.energy.shape)
    energy, brightness, whole = (
        each[: 2 * rows, : 2 * columns].reshape(rows, 2, columns, 2).mean(axis=(1, 3), dtype=float)
        for each in (blocks.energy, blocks.brightness, blocks.is_whole)
    )
    usable = (whole == 1) & (energy > 0)
    if not usable.any():
        return 0.0
    logs, levels = np.log(energy[usable] + _ENERGY_FLOOR), brightness[usable]
    powers = np.vander((levels - levels.mean()) / (levels.std() + 1), _BRIGHTNESS_DEGREE + 1)
    return float(np.std(logs - powers @ np.linalg.lstsq(powers, logs)[0]))


def _around(grid: Array) -> Array:
    side = 2 * _REACH + 1
    return sliding_window_view(np.pad(grid, _REACH, "edge"), (side, side))


def _opened(grid: Singles) -> Singles:
    """The morphological opening, which levels whatever is narrower than the ground's reach."""
    for pick in (np.minimum, np.maximum):
        for _ in range(2):  # Down the columns, and then along the rows.
            padded = np.pad(grid, ((_REACH, _REACH), (0, 0)), "edge")
            grid = pick.reduce([padded[at : at + len(grid)] for at in range(2 * _REACH + 1)]).T
    return grid


def _put_back(before: Array, after: Array, blocks: Mask, known: Mask | None) -> None:
    height, width = before.shape[1:]
    marked = np.pad(blocks, (0, 1), "edge").repeat(SIDE, 0).repeat(SIDE, 1)[:height, :width]
    np.copyto(after, before, where=marked if known is None else marked & known)
