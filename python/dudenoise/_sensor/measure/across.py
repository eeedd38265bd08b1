"""Measures a series from the differences of its frames, in which the scene cancels."""

import numpy as np

from dudenoise._image.filters import blurred
from dudenoise._image.frames import Frames
from dudenoise._image.pictures import Scale
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle_of

_PAIRS, _SIDE = 4, 512
_BLUR = 6  # The radius that leaves the brightness of a scene, and none of its texture.
# The differences are used only if they have less than this share of the frames' fine detail. More
# means that the scene moved, or that noise is all the detail there is.
_MOST_DETAIL = 0.6
_COPIES = 0.5  # Frames that agree in this share of their samples are copies of one exposure.


def without_texture(frames: Frames, threads: int) -> Source | None:
    """An image with the brightness and the noise of the frames, or None if they cannot give one."""
    if frames.count < 2 or frames.period > 1 or min(frames.shape[1:]) <= 4 * _BLUR:
        return None
    count, part = min(_PAIRS, frames.count // 2), [middle_of(n, _SIDE) for n in frames.shape[1:]]
    starts = (2 * (pair * (frames.count // 2) // count) for pair in range(count))
    first, second = np.stack(
        [frames.read(slice(at, at + 2), *part) for at in starts], axis=1
    ).transpose(2, 0, 1, 3, 4)
    if np.isnan(first + second).mean() > 1 / 2 or np.mean(first == second) > _COPIES:
        return None
    scale = Scale.of(first, ~np.isnan(first))
    first, second = (each / scale.unit - scale.offset for each in (first, second))
    noise = (first - second) / 2**0.5
    if np.nanmean(np.diff(noise) ** 2) > _MOST_DETAIL * np.nanmean(np.diff(first) ** 2):
        return None
    executor = frames.executor
    for at in np.ndindex(first.shape[:2]):
        mean, change = (
            np.nan_to_num(e).astype(np.float32) for e in (first[at] + second[at], noise[at])
        )
        # A change of light is no noise.
        noise[at] += blurred(executor, mean / 2, _BLUR) - blurred(executor, change, 4 * _BLUR)
    return Source((noise + scale.offset) * scale.unit, channel_axis=0, threads=threads)
