"""Cleans blocks by themselves: whole frames, or tiles for the models that learn from nearby."""

from dataclasses import dataclass, replace

import dask.array as da
import numpy as np

from dudenoise import _choice, _progress
from dudenoise._chunked.source import Opener, rechunked
from dudenoise._chunked.tiles import Tiles
from dudenoise._noise import Noise
from dudenoise._noise.mixed import with_mask
from dudenoise._place import Place
from dudenoise._types import Array, Effort

# A group's search, and as much again for the groups that touch its members.
_MARGIN = 0, 64, 64


@dataclass(frozen=True)
class Cleaner:
    opener: Opener
    noise: Noise
    effort: Effort
    channel_axis: int | None = 0

    def __call__(self, block: Array, bad: Array | None = None) -> Array:
        source = self.opener(block, self.channel_axis)
        noise = self.noise if bad is None else with_mask(self.noise, bad)
        return _choice.run(source, noise, self.effort, _progress.silent)[0]

    def without_mask(self) -> "Cleaner":
        """Each task gets its own part of that."""
        return replace(self, noise=with_mask(self.noise, np.zeros(0, bool)))

    def on_tiles(self, frame: da.Array, bad: da.Array | None) -> da.Array:
        if bad is None:
            return Tiles.of(frame).reaching(_MARGIN).result(self._tile, len(frame), frame.dtype)
        # The mask travels as more channels, so that it gets the same margins.
        both = da.concatenate([frame, rechunked(bad, frame.chunks).astype(frame.dtype)])
        tiles = Tiles.of(rechunked(both, (-1, *frame.chunks[1:]))).reaching(_MARGIN)
        return tiles.result(self._masked_tile, len(frame), frame.dtype)

    def _tile(self, window: Array, place: Place) -> Array:
        return self(window)

    def _masked_tile(self, window: Array, place: Place) -> Array:
        samples, bad = np.split(window, 2)
        return self(samples, bad != 0)
