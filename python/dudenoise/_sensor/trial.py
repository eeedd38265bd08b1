"""A quick trial of removing a measured noise, for blind use to check before it commits."""

import numpy as np

from dudenoise._base.progress import no_progress
from dudenoise._image import filters
from dudenoise._image.changes import BlockChanges
from dudenoise._image.pictures import Scale
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle_of
from dudenoise._noise.model import NoiseModel
from dudenoise._sensor.filters.correlated import CorrelatedFilter

_MOST_SIDE = 640  # Of the part that is tried. A larger one is more typical, and takes longer.


def on_luma(source: Source, model: NoiseModel) -> BlockChanges:
    """What DCT blocks would remove from the middle of the brightness, given a measured spectrum."""
    executor, by_channel = source.executor, source.layout.by_channel
    _, frames, height, width = by_channel(source.frames).shape
    at = model.channels, frames // 2, middle_of(height, _MOST_SIDE), middle_of(width, _MOST_SIDE)
    channels = by_channel(source.frames)[at]
    among = None if source.finite is None else by_channel(source.finite)[at]
    known = None if among is None else np.logical_and.reduce(among, keepdims=True)
    scale = Scale.of(channels, among, unit=model.detectors[0][1])
    noisy = scale.working(channels, executor).mean(axis=0, keepdims=True)
    if known is not None:
        filters.fill(executor, noisy, ~known)
    places = [scale.level(each) for each in model.brightnesses]
    factors = filters.look_up(executor, filters.blurred(executor, noisy[0], 3), places, model.gains)
    blocks = CorrelatedFilter(model.spectra()[:1] / len(channels), "fast")
    cleaned = blocks.clean(executor, noisy.copy(), factors, no_progress)
    return BlockChanges.of(executor, noisy, cleaned, known)
