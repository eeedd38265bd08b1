"""A caller's Dask array, checked, with what each chunk must know of the whole."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.array.utils import meta_from_array

from dudenoise._base import checks
from dudenoise._base.types import Array
from dudenoise._image import mosaics
from dudenoise._image.chunked.digest import digest_of
from dudenoise._image.chunked.graphs import TaskLayer
from dudenoise._image.chunked.packing import packed, unpacked
from dudenoise._image.layout import Layout
from dudenoise._image.montage import Montage
from dudenoise._image.source import Source, ValueFacts
from dudenoise._image.values import blanked
from dudenoise._image.wrappers import Unwrapped, Wrapper, is_subclassed, unwrap


@dataclass(frozen=True)
class TileOpener:
    """Makes the `Source` for a tile's window, on whichever worker holds the tile."""

    facts: ValueFacts
    threads: int

    def __call__(self, window: Array, channel_axis: int | None = 0) -> Source:
        return self.facts.part(unpacked(window), channel_axis, self.threads)


class ChunkedSource:
    """The counterpart of `Source` for a Dask array.

    `array` has plain chunks. Tiles are cut from `packed`, which also holds the mask if there is
    one, and only `opener` reads them.
    """

    def __init__(
        self,
        given: Unwrapped,
        *,
        keep_type: bool = False,
        channel_axis: int | None = None,
        levels: int | None = None,
        nodata: float | None = None,
        threads: int | None = None,
        volume: bool = False,
        mosaic: bool | None = False,
    ) -> None:
        image, nodata = given.samples, given.nodata(nodata)
        if any(math.isnan(length) for length in image.shape):
            raise ValueError("image has chunks of unknown size: call compute_chunk_sizes on it")
        checks.image(np.broadcast_to(np.zeros((), image.dtype), image.shape))
        self.layout = Layout.of(image.shape, channel_axis, volume)
        digest = Source(
            np.array([0, 1], image.dtype), levels=levels, nodata=nodata, threads=threads
        )
        outer = given.mask(nodata)
        masks = [] if outer is None else [rechunked(da.asarray(outer), image.chunks)]
        meta = meta_from_array(image)
        has_mask = bool(masks) or unwrap(meta).masked is not None
        if image.dtype != bool:
            values = digest_of(packed(image, *masks) if masks else image, nodata)
            digest = Source(values, levels=levels, nodata=nodata, threads=threads)
            has_mask |= values.masked is not None  # Chunks may be masked though `meta` is not.
        self._given, self._keep_type = given, keep_type
        self._has_wrapped_chunks = has_mask or is_subclassed(meta)
        self.array: da.Array = _plain(np.asarray, image) if self._has_wrapped_chunks else image
        self.packed: da.Array = packed(image, *masks) if has_mask else self.array
        self.masked: da.Array | None = self.packed["masked"] if has_mask else None
        # A few samples that stand in for the whole array in any question about its values.
        self.digest = digest
        digest.image_channels = self.layout.channels
        self.executor = digest.executor
        self._task_threads = threads or 1  # Dask already runs a task on each core.
        self._samples: dict[bool, Source] = {}
        declared = mosaics.declared(mosaic, self.layout)
        if declared or (declared is None and digest.pair is None):
            known = _plain(blanked, self.array, self.masked) if has_mask else self.array
            digest.period = mosaics.period_of(known, self.layout, nodata, bool(declared))

    def wrap(self, samples: Array) -> Array:
        """Makes what a public call returns. Each chunk is wrapped as the input's chunk was."""
        if self._has_wrapped_chunks:
            image, wrap = self._given.samples, partial(_wrap_block, self._keep_type)
            meta = wrap(meta_from_array(image), meta_from_array(self.array))
            samples = da.map_blocks(wrap, image, samples, meta=meta)
        wrapped: Array = self._given.wrap(samples)
        return wrapped

    def after(self, samples: Any) -> "ChunkedSource":  # noqa: ANN401
        """As `Source.after`. Nothing is computed."""
        source = copy.copy(self)
        source.array, source._samples = samples, {}
        source.packed = samples if self.masked is None else packed(samples, self.masked)
        return source

    def at(self, axis: int, index: int) -> "ChunkedSource":
        """As `Source.at`."""
        source, part = copy.copy(self), (*[slice(None)] * axis, index)
        source.array, source.packed, source._samples = self.array[part], self.packed[part], {}
        source.masked = None if self.masked is None else self.masked[part]
        source.layout = self.layout.without(axis)
        return source

    @property
    def opener(self) -> TileOpener:
        return TileOpener(self.digest.facts(), self._task_threads)

    def montage(self, volume: bool = False) -> Montage:
        return Montage(self.layout, self.digest.most_sampled, volume, self.digest.period)

    def sample(self, volume: bool = False) -> Source:
        """The montage that an array in memory would give. It is computed only once."""
        if volume not in self._samples:
            array, axis = self.montage(volume).of(self.packed).compute(), self.layout.channel_axis
            self._samples[volume] = self.digest.sample_of(unpacked(array), axis)
        return self._samples[volume]

    def cut(self, frames: slice, rows: Array | slice, columns: Array | slice) -> Source:
        """As `Source.cut`. Only the chunks that hold the part are computed."""
        axis, leading = self.layout.channel_axis, (1, *self.layout.spatial_shape[:-2])
        stack = self.packed[None] if axis is None else da.moveaxis(self.packed, axis, 0)
        stack = stack[:, *[None] * (3 - self.layout.frame_ndim)]
        places = np.unravel_index(np.arange(math.prod(leading))[frames], leading)
        picked = da.stack([stack[:, *map(int, place)] for place in zip(*places, strict=True)], 1)
        part = unpacked(picked[:, :, rows][..., columns].compute())
        return Source(part, channel_axis=0, nodata=self.digest.nodata, threads=self.digest.threads)

    def frames(self, depth: int, array: da.Array | None = None) -> Iterator[da.Array]:
        """Yields each frame (the last `depth` axes) as channels × planes × rows × columns."""
        array, axis = self.packed if array is None else array, self.layout.channel_axis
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
        blocks = [rechunked(array, tuple(chunks)) for array in (self.packed, *others)]
        meta = np.empty((0,) * self.array.ndim, self.array.dtype)
        cleaned = da.map_blocks(
            clean, *blocks, meta=meta, name=TaskLayer("denoise", blocks[0]).name
        )
        return rechunked(cleaned, self.array.chunks)

    @property
    def frame_size(self) -> int:
        return int(self.array.size) // math.prod(self.layout.spatial_shape[:-2])


def rechunked(array: da.Array, chunks: tuple[Any, ...]) -> da.Array:
    """Rechunks with plain tasks, since a peer-to-peer shuffle would tie the result to one cluster.

    Only adjacent chunks exchange samples, so plain tasks are cheap.
    """
    result: da.Array = array.rechunk(chunks, method="tasks")
    return result


def _plain(step: Callable[..., Array], image: da.Array, *others: da.Array) -> da.Array:
    """Maps a step that makes plain arrays of the image's dtype."""
    return da.map_blocks(step, image, *others, meta=np.empty((0,) * image.ndim, image.dtype))


def _wrap_block(keep_type: bool, like: Wrapper, samples: Array) -> Wrapper:
    return unwrap(like, keep_type=keep_type).wrap(samples)
