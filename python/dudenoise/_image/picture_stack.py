"""The loop over an image's pictures, for models that work on floats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dudenoise._base.progress import with_progress
from dudenoise._base.types import Array, Effort, Mask, Progress
from dudenoise._image import mosaics
from dudenoise._image.pictures import Picture
from dudenoise._image.source import Source

# More channels than this are modelled in several sets. A larger set would share more between
# channels, but its patches would have to cover too few pixels.
_MOST_CHANNELS = 4
_GLANCE_STEP = 64  # The rows this far apart are compared first, to tell gray from colour quickly.


class PictureStack:
    """A copy of an image, whose pictures are cleaned in place."""

    def __init__(
        self,
        source: Source,
        effort: Effort,
        mask: Mask | None = None,
        channel_sets: Sequence[slice] | None = None,
    ) -> None:
        layout = source.layout
        self._source, self._effort = source, effort
        self._samples = self._channels(source.frames.copy())
        self._known = None if source.finite is None else self._channels(source.finite)
        if mask is not None:
            mask = self._channels(layout.stack(layout.broadcast_mask("mask", mask)))
        self._mask = mask
        count = len(self._samples)
        # Gray stored as colour is cleaned as one channel. Otherwise the identical noise in the
        # other channels would pass for signal.
        self._is_gray = (channel_sets is None and not source.is_mosaic) and all(
            has_equal_channels(array) for array in (self._samples, mask) if array is not None
        )
        if channel_sets is None:
            count = 1 if self._is_gray else count
            sets = np.array_split(np.arange(count), math.ceil(count / _MOST_CHANNELS))
            channel_sets = [slice(int(s[0]), int(s[-1]) + 1) for s in sets]
        elif source.is_mosaic:  # The model knows of one channel, so it gets each colour alone.
            channel_sets = [slice(index, index + 1) for index in range(count)]
        self._channel_sets = channel_sets

    def pictures(
        self, progress: Progress, neighbours: int = 0, wanted: slice = slice(None)
    ) -> Iterator[Picture]:
        """Yields the pictures that hold data, among the `wanted` frames of each series.

        Each comes with its `neighbours` on both sides, nearest first, as they are before the loop.
        """
        length = self._source.layout.series_length
        is_shared = neighbours and len(range(length)[wanted]) > 1
        before = self._samples.copy() if is_shared else self._samples
        starts = range(0, self._samples.shape[1], length)
        places = [(start, own) for start in starts for own in range(length)[wanted]]
        parts = [(channels, *place) for place in places for channels in self._channel_sets]
        for (channels, start, own), report in with_progress(parts, progress):
            if picture := self._picture(self._samples, channels, start + own, report):
                near = range(max(own - neighbours, 0), min(own + neighbours + 1, length))
                nearest = sorted(near, key=lambda frame: abs(frame - own))[1:]
                others = (self._picture(before, channels, start + each, report) for each in nearest)
                yield replace(picture, neighbours=tuple(filter(None, others)))

    def result(self) -> Array:
        if self._source.is_mosaic:
            _, height, width = self._source.frames.shape
            joined = mosaics.joined(self._samples)[:, :height, :width]
            # Stacking the colours gave them the machine's byte order.
            frames = np.ascontiguousarray(joined, self._source.frames.dtype)
            return self._source.layout.unstack(frames)
        if self._is_gray:
            self._samples[1:] = self._samples[0]
        return self._source.layout.unstack(self._samples)

    def _channels(self, frames: Array) -> Array:
        """Channels × frames × height × width. The colours of a mosaic count as channels."""
        source = self._source
        if source.is_mosaic:
            return mosaics.planes(frames, source.period)
        return source.layout.by_channel(frames)

    def _picture(
        self, samples: Array, channels: slice, frame: int, progress: Progress
    ) -> Picture | None:
        at = channels, frame
        known, marked = (None if each is None else each[at] for each in (self._known, self._mask))
        if known is not None and not known.any():
            return None
        picture = Picture(self._source, samples[at], known, marked, self._effort, progress)
        first = 0 if self._source.is_mosaic else channels.start
        return replace(picture, first_channel=first, first_plane=channels.start, frame=frame)


def has_equal_channels(channels: Array) -> bool:
    parts = channels[..., ::_GLANCE_STEP, :], channels
    return all(
        np.array_equal(each[0], other, equal_nan=True) for each in parts for other in each[1:]
    )
