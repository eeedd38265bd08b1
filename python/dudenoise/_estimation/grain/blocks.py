"""Blocks from all over an image, and which of them can show its grain."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._image.source import Source
from dudenoise._models import filters
from dudenoise._models.pictures import Scale
from dudenoise._models.stacks import has_equal_channels

SIDE = _core.MEASURED_SIDE
# More blocks only take longer, and closer ones repeat each other.
_MOST_BLOCKS, _LEAST_STEP = 4000, 8
_FEWEST_BLOCKS = 36  # Those of 56 × 56 pixels. Fewer may hold no flat area at all.
# A block is left out if more than this share of its samples are clipped, or hold no data.
_MOST_CLIPPED, _MOST_MISSING = 0.4, 0.25
# A block with this share of equal neighbours has no grain: a margin, a caption or a screenshot.
_STILL = 0.9


@dataclass(frozen=True)
class SampledBlocks:
    samples: Singles  # Channels × blocks × side × side, in working values with the gaps filled.
    scale: Scale
    # These are channels × blocks, and count shares of the samples.
    clipped: Array
    missing: Array

    @classmethod
    def of(cls, source: Source) -> Self | None:
        """None if the image is too small. Gray that is stored as colour gives one channel."""
        channels = source.layout.by_channel(source.frames)
        channels = channels[:1] if has_equal_channels(channels) else channels
        if min(channels.shape[2:]) < SIDE:
            return None
        frames = channels.reshape(-1, *channels.shape[2:])
        known = None if source.finite is None else source.finite[: len(frames)]
        scale = Scale.of(frames, known)
        working = scale.working(frames)
        if known is not None:
            filters.fill(source.executor, working, ~known)
        low, high = source.extent
        clipped = _shares(_cut((frames == low) | (frames == high), len(channels)))
        missing = np.zeros_like(clipped) if known is None else _shares(_cut(~known, len(channels)))
        return cls(_cut(working, len(channels)), scale, clipped, missing)

    @cached_property
    def steps(self) -> Singles:
        """Channels × blocks × some of the differences between neighbours, without their signs."""
        return abs(np.diff(self.samples[:, :, 1::5])).reshape(*self.clipped.shape, -1)

    def measurable(self, channels: slice) -> Singles | None:
        """The blocks that can show the grain of these channels, or None if they are too few."""
        clipped, missing = (each[channels].mean(axis=0) for each in (self.clipped, self.missing))
        still = _shares(self.steps[channels] == 0).min(axis=0)
        usable = (clipped <= _MOST_CLIPPED) & (still < _STILL) & (missing <= _MOST_MISSING)
        if np.count_nonzero(usable) < _FEWEST_BLOCKS:
            return None
        # Filled samples are smooth, so the blocks with most of them would pass for the flattest.
        usable &= missing <= np.median(missing[usable])
        return (
            self.samples[channels] if usable.all() else self.samples[channels].compress(usable, 1)
        )


def _cut(frames: Array, channels: int) -> Array:
    """On an even grid over each channel's frames."""
    count, height, width = frames.shape
    corners = count // channels * (height - SIDE + 1) * (width - SIDE + 1)
    step = max(math.ceil(math.sqrt(corners / _MOST_BLOCKS)), _LEAST_STEP)
    windows = sliding_window_view(frames, (SIDE, SIDE), axis=(1, 2))
    return windows[:, ::step, ::step].reshape(channels, -1, SIDE, SIDE)


def _shares(marked: Mask) -> Array:
    """Of each block's samples."""
    flat = marked.reshape(*marked.shape[:2], -1).view(np.uint8)
    return np.asarray(flat.sum(axis=2, dtype=np.uint16) / flat.shape[2])
