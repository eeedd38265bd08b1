"""Checks the removal of a sensor's noise, from the image before and after alone.

That noise is as strong on a blank area as on the detail beside it. So wherever much more was
removed than from the quietest rows and columns nearby, it was the picture.
"""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._engine.method import Review
from dudenoise._image.changes import SIDE, BlockChanges
from dudenoise._image.source import Source
from dudenoise._sensor.measure import counts

_REACH = 1  # Each block is judged together with this many in each direction.
# They lost content if they lost this multiple of their quietest lines' energy, and more than this
# energy in working values. White noise gives about 3, and a camera's grain up to 10.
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
        for frame, index in enumerate(np.ndindex(after.shape[1:-2])):
            new = after[:, *index]
            has_data = None if known is None else known[:, frame]
            blocks = BlockChanges.of(source.executor, before[:, frame], new, has_data)
            is_content = self._lost_content(blocks)
            doubted.append((before[:, frame], new, is_content, has_data))
            lost += float(blocks.energy[is_content].sum())
            total += float(blocks.energy[blocks.is_whole].sum())
        # Photons that are so few leave whole lines empty, which is no sign of a blank area.
        if lost <= _FAILING_SHARE * total or counts.are_sparse(source) or counts.are_low(source):
            return ""
        if may_mend and lost > total / 2:  # Then the estimate itself was wrong.
            samples[...] = source.array
        elif may_mend:
            for each in doubted:
                _put_back(*each)
        return "far more was removed from the detail than from the blank areas beside it"

    def _lost_content(self, blocks: BlockChanges) -> Mask:
        energy, quiet = (_around(each) for each in (blocks.energy, blocks.quiet_energy))
        is_content: Mask = blocks.is_whole & (energy > _MOST_EXCESS * quiet + _LEAST_ENERGY)
        if self.grows:
            is_content &= _around(blocks.quiet_brightness - blocks.brightness) > 0
        return is_content

    def fails(self, blocks: BlockChanges) -> bool:
        """The same test on one picture's changes, for a trial."""
        lost = blocks.energy[self._lost_content(blocks)].sum()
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


def _around(grid: Singles) -> Singles:
    return _core.box_mean(runtime.executor(1), grid, _REACH) if grid.size else grid


def _put_back(before: Array, after: Array, blocks: Mask, known: Mask | None) -> None:
    height, width = before.shape[1:]
    marked = np.pad(blocks, (0, 1), "edge").repeat(SIDE, 0).repeat(SIDE, 1)[:height, :width]
    np.copyto(after, before, where=marked if known is None else marked & known)
