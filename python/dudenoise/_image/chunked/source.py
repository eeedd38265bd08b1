"""A caller's Dask array, checked, with what each chunk must know of the whole."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from dudenoise._base import checks
from dudenoise._base.types import Array
from dudenoise._image import mosaics
from dudenoise._image.chunked.graphs import TaskLayer, keys_of
from dudenoise._image.layout import Layout
from dudenoise._image.montage import Montage
from dudenoise._image.source import Source, ValueFacts
from dudenoise._image.values import validity


@dataclass(frozen=True)
class TileOpener:
    """Makes the `Source` of a tile's window, wherever it is."""

    facts: ValueFacts
    threads: int

    def __call__(self, window: Array, channel_axis: int | None = 0) -> Source:
        return self.facts.part(window, channel_axis, self.threads)


class ChunkedSource:
    """The counterpart of `Source` for a Dask array."""

    def __init__(
        self,
        image: Any,  # noqa: ANN401
        *,
        channel_axis: int | None = None,
        levels: int | None = None,
        nodata: float | None = None,
        threads: int | None = None,
        volume: bool = False,
        mosaic: bool | None = False,
    ) -> None:
        if any(math.isnan(length) for length in image.shape):
            raise ValueError("image has chunks of unknown size: call compute_chunk_sizes on it")
        checks.image(np.broadcast_to(np.zeros((), image.dtype), image.shape))
        self.array: da.Array = image
        self.layout = Layout.of(image.shape, channel_axis, volume)
        digest = Source(
            np.array([0, 1], image.dtype), levels=levels, nodata=nodata, threads=threads
        )
        if image.dtype != bool:
            layer, step = TaskLayer("digest", image), partial(_digest, nodata)
            values = layer.total([(step, key) for key in keys_of(image)], step)
            digest = Source(values, levels=levels, nodata=nodata, threads=threads)
        # A few samples that stand in for the whole array in any question about its values.
        self.digest = digest
        self.executor = digest.executor
        self._task_threads = threads or 1  # Dask already runs a task on each core.
        self._samples: dict[bool, Source] = {}
        declared = mosaics.declared(mosaic, self.layout)
        if declared is None:
            declared = digest.pair is None and mosaics.is_shown_by(image, self.layout, nodata)
        digest.is_mosaic = declared

    @property
    def opener(self) -> TileOpener:
        return TileOpener(self.digest.facts(), self._task_threads)

    def montage(self, volume: bool = False) -> Montage:
        return Montage(self.layout, self.digest.most_sampled, volume, self.digest.is_mosaic)

    def sample(self, volume: bool = False) -> Source:
        """The montage that an array in memory would give. It is computed only once."""
        if volume not in self._samples:
            array, axis = self.montage(volume).of(self.array).compute(), self.layout.channel_axis
            self._samples[volume] = self.digest.sample_of(array, axis)
        return self._samples[volume]

    def frames(self, depth: int, array: da.Array | None = None) -> Iterator[da.Array]:
        """As channels × planes × rows × columns, taking the last `depth` axes together."""
        array, axis = self.array if array is None else array, self.layout.channel_axis
        channels = array[None] if axis is None else da.moveaxis(array, axis, 0)
        for index in np.ndindex(self.layout.spatial_shape[:-depth]):
            frame = channels[:, *index]
            yield frame[:, *[None] * (4 - frame.ndim)]

    def joined(self, depth: int, frames: list[da.Array]) -> da.Array:
        """The reverse of `frames`, in the input's chunks."""
        shape, axis = self.layout.spatial_shape, self.layout.channel_axis
        parts = [frame[:, *[0] * (3 - len(shape[-depth:]))] for frame in frames]
        for length in reversed(shape[:-depth]):
            parts = [da.stack(parts[i : i + length], 1) for i in range(0, len(parts), length)]
        whole = parts[0][0] if axis is None else da.moveaxis(parts[0], 0, axis)
        return rechunked(whole, self.array.chunks)

    def frame_by_frame(self, clean: Callable[..., Array], most: int, *others: da.Array) -> da.Array:
        """Runs `clean` on blocks of whole frames, with the same blocks of the `others`."""
        axes = [axis for axis in range(self.array.ndim) if axis != self.layout.channel_axis][:-2]
        chunks: list[Any] = [-1] * self.array.ndim
        room = max(most // self.frame_size, 1)
        for axis in reversed(axes):
            chunks[axis] = min(max(self.array.chunks[axis]), room)
            room = max(room // chunks[axis], 1)
        blocks = [rechunked(array, tuple(chunks)) for array in (self.array, *others)]
        meta = np.empty((0,) * self.array.ndim, self.array.dtype)
        cleaned = da.map_blocks(
            clean, *blocks, meta=meta, name=TaskLayer("denoise", blocks[0]).name
        )
        return rechunked(cleaned, self.array.chunks)

    @property
    def frame_size(self) -> int:
        return int(self.array.size) // math.prod(self.layout.spatial_shape[:-2])


def rechunked(array: da.Array, chunks: tuple[Any, ...]) -> da.Array:
    """By tasks, since only neighbours meet, and a shuffle would tie the result to one cluster."""
    result: da.Array = array.rechunk(chunks, method="tasks")
    return result


def _digest(nodata: float | None, *blocks: Array) -> Array:
    """A few of the samples, from which a `Source` concludes what it would from them all.

    They are the least and the greatest, twice if they come twice, a third, and the infinities.
    """
    samples = (
        np.concatenate([np.ravel(b) for b in blocks]) if len(blocks) > 1 else np.ravel(blocks[0])
    )
    valid = validity(samples, nodata)
    values, kept = samples if valid is None else samples[valid], []
    if values.size == 0:
        return samples[:1].copy()
    if values.dtype.kind == "f":
        kept = [np.unique(values[np.isinf(values)])]
        values = values[np.isfinite(values)]
        kept.append(values[values != np.floor(values)][:1])
    for end in {values.min(), values.max()} if values.size else ():
        is_end = values == end
        kept.append(np.full(min(int(np.count_nonzero(is_end)), 2), end))
    if values.size:
        is_between = (values > values.min()) & (values < values.max())
        kept.append(values[[is_between.argmax()]] if is_between.any() else values[:0])
    return np.concatenate(kept, dtype=samples.dtype)
