"""Groups of similar patches as the context model, for every noise on gray and colour images."""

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
    gaussian, impulse = (None, noise) if not isinstance(noise, Mixed) else noise._parts()
    if isinstance(noise, Gaussian):
        gaussian = noise
    layout = source.layout
    result = layout.by_channel(source.frames.copy())
    known = None if source.finite is None else layout.by_channel(source.finite)
    bad = None
    if isinstance(impulse, BadPixels):
        bad = layout.by_channel(layout.stack(layout.broadcast_mask("mask", impulse.mask)))

    channels, frames = result.shape[:2]
    sets = np.array_split(np.arange(channels), -(-channels // _MOST_CHANNELS))
    pictures = [(slice(s[0], s[-1] + 1), frame) for frame in range(frames) for s in sets]
    for at, report in _progress.parts(pictures, progress):
        if known is not None and not known[at].any():
            continue
        job = Job(source, result[at], None if known is None else known[at], effort, report)
        stages = _progress.parts(range(2 if isinstance(noise, Mixed) else 1), report)
        replaced = None
        if not isinstance(impulse, Gaussian):
            _, job.progress = next(stages)
            replaced = _remove_impulses(job, impulse, None if bad is None else bad[at])
        if gaussian is not None:
            _, job.progress = next(stages)
            grain.remove(job, gaussian._known("sigma"), replaced)
    return layout.unstack(result)


def _remove_impulses(job: Job, noise: Noise, bad: Mask | None) -> Mask:
    if bad is not None:
        return holes.fill(job, bad)
    if isinstance(noise, SaltPepper):
        return salt_pepper.remove(job, noise)
    if isinstance(noise, RandomImpulse):
        return random_impulses.remove(job, noise)
    assert isinstance(noise, HotPixels)
    return hot_pixels.remove(job, noise)
