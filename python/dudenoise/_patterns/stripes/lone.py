"""Single bad columns, whole or in part, and short streaks. They are replaced from both sides."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles
from dudenoise._image.blobs import Blobs
from dudenoise._image.subsets import MAD_PER_SIGMA
from dudenoise._patterns.stripes.steps import typical

WIDEST = 3  # Of a bad column, in samples.
ROWS = 8  # They are averaged in blocks of this many.
# A block stands out by the first number of deviations, or by the second if its neighbour along the
# column does. Lower values find fainter columns, and more of a picture's own thin lines.
_SURE, _LIKELY = 8, 4
_AROUND = 12  # The radius across which that deviation is measured.
# A ridge with soft flanks, such as a wire, stands out more from a wider median. A bad column stands
# out from both by at least this share.
_SHARP = 0.7
_FEWEST_BLOCKS = 6
_STREAK_HEIGHT, _STREAK_LENGTH = 4, 4  # In deviations of the steps, and in samples.


def find_columns(
    executor: _core.Executor, plane: Singles, least: float, widest: int, strength: float = 1
) -> Mask:
    """For each block of rows, the columns that are bad along the `least` share of their length."""
    count = len(plane) // ROWS
    if count < _FEWEST_BLOCKS:
        return np.zeros((max(count, 1), plane.shape[1]), bool)
    means = plane[: count * ROWS].reshape(count, ROWS, -1).mean(axis=1)
    means = np.nan_to_num(np.ascontiguousarray(means), copy=False)
    narrow, wide = (
        abs(means - _core.row_medians(executor, means, radius)) for radius in (WIDEST, 3 * WIDEST)
    )
    steps = abs(np.diff(means, axis=1, append=means[:, -1:]))
    deviations = np.maximum(_core.row_medians(executor, steps, _AROUND), typical(steps))
    scores = (
        narrow * (narrow > _SHARP * wide) / (deviations / MAD_PER_SIGMA + 1e-20) * strength**0.5
    )
    likely = scores > _LIKELY
    # A dead column is right wherever the picture crosses its value, so gaps are bridged.
    likely[1:-1] |= likely[:-2] & likely[2:]
    runs = Blobs.of(executor, likely)
    is_bad = (runs.widths <= widest) & (runs.heights >= _FEWEST_BLOCKS)
    found = runs.paint(is_bad & (runs.within(scores > _SURE) > 0))
    found &= found.mean(axis=0) >= least
    found[1:] |= found[:-1].copy()  # A run's ends fill only a part of their blocks.
    found[:-1] |= found[1:].copy()
    return found


def in_samples(blocks: Mask, length: int) -> Mask:
    return blocks[np.minimum(np.arange(length) // ROWS, len(blocks) - 1)]


def find_streaks(plane: Singles, strength: float = 1) -> Mask:
    """Bright runs, one sample wide, that are sharper than any optics would draw them."""
    deviation = typical(np.diff(plane[:: len(plane) // 64 + 1], axis=1)) / MAD_PER_SIGMA
    height = _STREAK_HEIGHT * deviation / strength**0.5
    return _core.find_streaks(plane, height, _STREAK_LENGTH).view(bool)


def replace(plane: Singles, bad: Mask) -> None:
    """Interpolates between the nearest good samples of each row."""
    for row in np.flatnonzero(bad.any(axis=1) & ~bad.all(axis=1)):
        holes, good = np.flatnonzero(bad[row]), np.flatnonzero(~bad[row])
        plane[row, holes] = np.interp(holes, good, plane[row, good])
