"""Groups of similar patches as the context model, for every noise on gray and colour images."""

from collections.abc import Sequence

import numpy as np

from dudenoise import _progress
from dudenoise._methods.patches import grain, holes, hot_pixels, random_impulses, salt_pepper
from dudenoise._methods.patches.job import Job
from dudenoise._noise import BadPixels, Gaussian, HotPixels, Mixed, Noise, RandomImpulse, SaltPepper
from dudenoise._source import Source
from dudenoise._types import Array, Effort, Mask, Progress

# More channels than this are modelled in several sets, or the patches would shrink to nothing.
_MOST_CHANNELS = 4


def run(source: Source, noise: Noise, effort: Effort, progress: Progress) -> Array:
    source.require_gray(type(noise).__name__, allow_bool=isinstance(noise, BadPixels))
    stages: Sequence[Noise] = noise._parts()[::-1] if isinstance(noise, Mixed) else [noise]
    layout = source.layout
    result = layout.by_channel(source.frames.copy())
    known = None if source.finite is None else layout.by_channel(source.finite)
    bad = None
    if isinstance(stages[0], BadPixels):
        bad = layout.by_channel(layout.stack(layout.broadcast_mask("mask", stages[0].mask)))

    # Gray stored as colour has the same noise in each channel, so they would vouch for each other.
    is_gray = all(_has_equal_channels(array) for array in (result, bad) if array is not None)
    channels = 1 if is_gray else len(result)
    sets = np.array_split(np.arange(channels), -(-channels // _MOST_CHANNELS))
    pictures = [(slice(s[0], s[-1] + 1), frame) for frame in range(result.shape[1]) for s in sets]
    for at, report in _progress.parts(pictures, progress):
        if known is not None and not known[at].any():
            continue
        replaced = None
        for stage, part in _progress.parts(stages, report):
            job = Job(source, result[at], None if known is None else known[at], effort, part)
            if isinstance(stage, Gaussian):
                grain.remove(job, stage._known("sigma"), replaced)
            else:
                replaced = _remove_impulses(job, stage, None if bad is None else bad[at])
    if is_gray:
        result[1:] = result[0]
    return layout.unstack(result)


def _has_equal_channels(channels: Array) -> bool:
    return all(np.array_equal(channels[0], other, equal_nan=True) for other in channels[1:])


def _remove_impulses(job: Job, noise: Noise, bad: Mask | None) -> Mask:
    if bad is not None:
        return holes.fill(job, bad)
    if isinstance(noise, SaltPepper):
        return salt_pepper.remove(job, noise)
    if isinstance(noise, RandomImpulse):
        return random_impulses.remove(job, noise)
    assert isinstance(noise, HotPixels)
    return hot_pixels.remove(job, noise)
