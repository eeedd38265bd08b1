"""Notices a stack whose time or bands lie last, where its columns should."""

import numpy as np

from dudenoise._base.advice import either
from dudenoise._image.frames import Frames
from dudenoise._image.subsets import middle_of

_FRAMES, _ROWS = 12, 64  # That are read.
# The scene varies along the last axis by under this share of what it does over frames.
_STILLER = 0.5
_NOTE = (
    "The axes may be wrong: this was cleaned as {} frames of {} columns, but its last axis looks "
    "like time or bands. If it is, pass {}."
)


def note_on(frames: Frames) -> str:
    """Empty unless there are fewer columns than frames, and they hardly differ."""
    channels, height, width = frames.shape
    if channels > 1 or frames.period > 1 or not 1 < width < min(frames.count, height):
        return ""
    part = frames.read(slice(None, None, frames.count // _FRAMES + 1), middle_of(height, _ROWS))[0]
    rows = part.shape[1] // 4 * 4
    if not rows or np.isnan(part).any():
        return ""
    means = part[:, :rows].reshape(len(part), -1, 4, width).mean(axis=2)  # Which calms the noise.
    with np.errstate(over="ignore", invalid="ignore"):
        is_wrong = means.var(axis=2).mean() < _STILLER * means.var(axis=0).mean()
    return _NOTE.format(frames.count, width, either('axes="YXT"', "--axes YXT")) if is_wrong else ""
