"""Blocks from all over an image, and which of them can show its grain."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._image import filters
from dudenoise._image.picture_stack import has_equal_channels
from dudenoise._image.pictures import Scale
from dudenoise._image.source import Source

SIDE = _core.MEASURED_SIDE
# More blocks take longer, and blocks on a finer grid mostly repeat each other's samples.
_MOST_BLOCKS, _LEAST_STEP = 4000, 8
# The blocks of a 56 × 56 image. Lower accepts smaller images, which may have no flat area at all.
_FEWEST_BLOCKS = 36
# A block is left out if a larger share of its samples is clipped, or holds no data. Higher values
# keep more blocks, but those understate the grain.
_MOST_CLIPPED, _MOST_MISSING = 0.4, 0.25
# A block with this share of equal neighbours has no grain, as in a margin or a screenshot. Lower
# would also drop blocks with faint, quantised grain.
_STILL = 0.9
# Differences between neighbours are taken on one row in this many. Higher is quicker, and rougher.
_ROW_STRIDE = 5


@dataclass(frozen=True)
class SampledBlocks:
    samples: Singles  # Channels × blocks × side × side, in working values with the gaps filled.
    scale: Scale
    # The share of each block's samples that is clipped, and that has no data, as channels × blocks.
    clipped: Array
    missing: Array

    @classmethod
    def of(cls, source: Source) -> Self | None:
        """Cuts the blocks, or returns None if the image is too small.

        Gray that is stored as colour gives one channel.
        """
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
        """Absolute differences of neighbours on a few rows, as channels × blocks × differences."""
        return abs(np.diff(self.samples[:, :, 1::_ROW_STRIDE])).reshape(*self.clipped.shape, -1)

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
    """Cuts blocks on an even grid. Returns channels × blocks × side × side."""
    count, height, width = frames.shape
    corners = count // channels * (height - SIDE + 1) * (width - SIDE + 1)
    step = max(math.ceil(math.sqrt(corners / _MOST_BLOCKS)), _LEAST_STEP)
    windows = sliding_window_view(frames, (SIDE, SIDE), axis=(1, 2))
    return windows[:, ::step, ::step].reshape(channels, -1, SIDE, SIDE)


def _shares(marked: Mask) -> Array:
    """The share of each block's entries that are marked, as channels × blocks."""
    flat = marked.reshape(*marked.shape[:2], -1).view(np.uint8)
    return np.asarray(flat.sum(axis=2, dtype=np.uint16) / flat.shape[2])
