"""What a stage changed, block by block. Every check starts from this."""

from typing import NamedTuple, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._image.pictures import Scale

SIDE = _core.MEDIAN_BLOCK_SIDE
_SCALE_SAMPLES = 3000  # The scale only has to be roughly right.


class BlockChanges(NamedTuple):
    """Means over each whole block and all channels, in working values that span about 255."""

    energy: Singles  # Of what was removed.
    lowered: Singles  # The share of the samples that became darker.
    raised: Singles
    brightness: Singles  # Of the result.
    activity: Singles  # How far the result is from flat.
    quiet_energy: Singles  # Of the row or column that lost least.
    quiet_brightness: Singles  # Of that line.
    is_whole: Mask  # False where a sample holds no data. All measures are 0 there.

    @classmethod
    def of(
        cls, executor: _core.Executor, before: Array, after: Array, known: Mask | None = None
    ) -> Self:
        """Compares two pictures, each channels × height × width."""
        scale = Scale.of(before, known, count=_SCALE_SAMPLES)
        tables = [
            _core.block_changes(executor, *(scale.working(each, executor) for each in pair))
            for pair in zip(before, after, strict=True)
        ]
        table = np.mean(tables, axis=0)
        rows, columns = table.shape[1:]
        is_whole = np.ones((rows, columns), bool)
        if known is not None:
            whole = known[:, : rows * SIDE, : columns * SIDE]
            is_whole &= whole.reshape(len(known), rows, SIDE, columns, SIDE).all(axis=(0, 2, 4))
        return cls._make([*(table * is_whole), is_whole])
