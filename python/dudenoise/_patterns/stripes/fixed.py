"""The pattern that is fixed on a sensor, measured from all the frames of a series."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Singles
from dudenoise._image.frames import Frames
from dudenoise._image.pictures import Scale
from dudenoise._patterns.stripes import profiles
from dudenoise._patterns.stripes.profiles import Correction
from dudenoise._patterns.stripes.signs import Along
from dudenoise._patterns.stripes.steps import BLOCKS, without_clipped

# The frames are averaged in this many runs, or as few as `BLOCKS` if they would pass the second
# number of samples. More runs tell a moving scene from the pattern better.
_RUNS, _MOST_SAMPLES = 24, 2**26
_LANES = 64  # The rows that are solved at once. More take more memory.

# For each channel, the fields of its `Correction`s, in the image's own units.
Pattern: TypeAlias = tuple[tuple[tuple[Singles, float | None], ...], ...]


def measure(executor: _core.Executor, frames: Frames, directions: Sequence[Along]) -> Pattern:
    fitting = max(_MOST_SAMPLES // int(np.prod(frames.shape)), BLOCKS)
    runs = min(_RUNS, fitting, frames.count) if Along.FRAMES in directions else 1
    scales, means = frames.working_means(runs)
    return tuple(
        tuple(_in_units(each, scale) for each in _corrections(executor, planes, directions, scale))
        for planes, scale in zip(means, scales, strict=True)
    )


def corrections(pattern: Pattern | None, channel: int, scale: Scale) -> list[Correction]:
    """The reverse of `_in_units`."""
    return [
        Correction(values / np.float32(scale.unit))
        if black is None
        else Correction(values, scale.level(black))
        for values, black in (pattern[channel] if pattern else ())
    ]


def _corrections(
    executor: _core.Executor, means: Singles, directions: Sequence[Along], scale: Scale
) -> list[Correction]:
    zero, found = profiles.zero_of(means[0], scale), []
    if Along.FRAMES in directions:
        return [_of_pixels(executor, means, zero)]
    mean = without_clipped(means[0])
    for along in directions:
        plane = mean if along is Along.COLUMNS else mean.T
        correction = profiles.measure(executor, np.ascontiguousarray(plane)[:, None], zero)
        correction.apply(plane)
        values = correction.values if along is Along.COLUMNS else correction.values.T
        found.append(correction._replace(values=values))
    return found


def _of_pixels(executor: _core.Executor, means: Singles, zero: float | None) -> Correction:
    """Each row of the detector is a sinogram. A sample of the rows decides on offsets or gains."""
    height = len(means[0])
    some = np.ascontiguousarray(means[:, :: height // _LANES + 1])
    black = profiles.measure(executor, some, zero).black
    bands = (np.ascontiguousarray(means[:, top : top + _LANES]) for top in range(0, height, _LANES))
    return Correction(np.concatenate([profiles.solve(executor, b, black) for b in bands]), black)


def _in_units(correction: Correction, scale: Scale) -> tuple[Singles, float | None]:
    values, black = correction
    if black is None:
        return values * np.float32(scale.unit), None
    return values, (black + scale.offset) * scale.unit
