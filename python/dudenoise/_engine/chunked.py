"""Runs a method on a Dask array. Any statistics are computed at once, and the result is lazy.

Each pass is a graph of its own. In one graph, every chunk would stay in memory from the pass that
counts it to the pass that cleans it.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

import dask.array as da

from dudenoise._base.types import Array, Mask, Progress
from dudenoise._engine import in_memory
from dudenoise._engine.method import (
    Cleaned,
    Forecast,
    GatheringMethod,
    Method,
    Unchanged,
    joined_notes,
)
from dudenoise._image.chunked.packing import unpacked
from dudenoise._image.chunked.source import ChunkedSource, TileOpener, rechunked
from dudenoise._image.chunked.tiles import Tiles, tile_chunks
from dudenoise._image.tile_position import TilePosition

S = TypeVar("S")

# In a stack, frames of up to this many samples are not tiled, since there are enough frames to
# occupy the workers. Higher avoids more overlap between tiles, but takes more memory per task.
_LARGEST_FRAME = 2**23


def run(
    method: Method, source: ChunkedSource, protected: Mask | None, progress: Progress
) -> Cleaned:
    if isinstance(method, Unchanged):
        return Cleaned(cast(Array, source.array), method.name, method.note)
    if isinstance(method, GatheringMethod) and _must_gather(method, source):
        lazy, (name, note) = _gather_then_apply(method, source, progress)
    else:
        clean = _by_whole_frames if _takes_frames_whole(method, source) else _by_tiles
        lazy, (name, note) = clean(method, source), method.forecast(source)
    for kept in (protected, source.masked):
        if kept is not None:
            lazy = da.where(_lazy(kept, source), source.array, lazy).astype(source.array.dtype)
    return Cleaned(cast(Array, lazy), name, note)


def _depth(method: Method) -> int:
    """How many of the last axes a tile spans."""
    return 3 if method.takes_volumes or method.halo.frames else 2


def _takes_frames_whole(method: Method, source: ChunkedSource) -> bool:
    """Whether each task can clean whole frames, so that no tiles are needed."""
    if _depth(method) == 3:
        return False
    if source.frame_size < source.array.size:
        return source.frame_size <= max(method.tile_size.samples, _LARGEST_FRAME)
    if source.frame_size <= method.tile_size.uncut:
        return True
    return math.prod(map(len, tile_chunks(next(source.frames(2)), *method.tile_size[:2]))) == 1


def _must_gather(method: GatheringMethod[S], source: ChunkedSource) -> bool:
    """Whether the statistics need a pass of their own, before the pass that cleans."""
    if method.gathers_small_image and source.frame_size == source.array.size:
        return True
    return not _takes_frames_whole(method, source)


def _by_whole_frames(method: Method, source: ChunkedSource) -> da.Array:
    # Each task gets its own part of the mask, so the whole is not sent with the method.
    opener = source.opener
    if source.frame_size == source.array.size:  # The only task may have all the threads.
        opener = replace(opener, threads=source.digest.threads)
    clean = partial(_run_block, method.with_mask(None), opener, source.layout.channel_axis)
    most = method.tile_size.together or method.tile_size.samples
    return source.frame_by_frame(clean, most, *_masks(method, source))


def _by_tiles(method: Method, source: ChunkedSource) -> da.Array:
    frames = _tiled_frames(method, source, source.packed)
    masks = [_tiled_frames(method, source, mask) for mask in _masks(method, source)]
    results = []
    for frame, *mask in zip(frames, *masks, strict=True):
        channels = frame
        if mask:  # The mask is appended as extra channels, so that it gets the same halo.
            both = da.concatenate([frame, rechunked(mask[0], frame.chunks).astype(frame.dtype)])
            channels = rechunked(both, (-1, *frame.chunks[1:]))
        step = partial(_run_tile, method.with_mask(None), source.opener, len(frame))
        tiles = Tiles.of(channels).reaching(method.halo)
        results.append(tiles.result(step, len(frame), source.array.dtype))
    return _joined(method, source, results)


def _gather_then_apply(
    method: GatheringMethod[S], source: ChunkedSource, progress: Progress
) -> tuple[da.Array, Forecast]:
    frames, results, names, notes = _tiled_frames(method, source, source.packed), [], [], []
    for frame, gathered in zip(frames, method.gather(source, frames, progress), strict=True):
        step = partial(_apply_tile, method, gathered.statistics, source.opener, len(frame))
        results.append(gathered.tiles.result(step, len(frame), source.array.dtype))
        names.append(gathered.method)
        notes.append(gathered.note)
    # A fallback's name is reported only if no frame used the method itself.
    name = method.name if method.name in names else names[0]
    return _joined(method, source, results), Forecast(name, joined_notes(notes))


def _tiled_frames(method: Method, source: ChunkedSource, array: da.Array) -> list[da.Array]:
    """The frames or volumes of `array`, or each channel of them, with a chunk for each tile."""
    frames = list(source.frames(_depth(method), array))
    if not method.joins_channels:
        frames = [frame[index : index + 1] for frame in frames for index in range(len(frame))]
    return [rechunked(frame, _tile_chunks(method, frame)) for frame in frames]


def _tile_chunks(method: Method, frame: da.Array) -> tuple[Any, ...]:
    if not (method.takes_neighbours and method.halo.frames):
        return tile_chunks(frame, *method.tile_size[:2])
    # Frames in the margin are read but not cleaned, so a tile is wide rather than deep.
    channels, _, rows, columns = tile_chunks(frame[:, :1], *method.tile_size[:2])
    room = method.tile_size.samples // (max(channels) * max(rows) * max(columns))
    return channels, max(min(max(frame.chunks[1]), room), 1), rows, columns


def _joined(method: Method, source: ChunkedSource, frames: list[da.Array]) -> da.Array:
    """The reverse of `_tiled_frames`."""
    if not method.joins_channels:
        count = source.layout.channels
        frames = [da.concatenate(frames[i : i + count]) for i in range(0, len(frames), count)]
    return source.joined(_depth(method), frames)


def _masks(method: Method, source: ChunkedSource) -> list[da.Array]:
    """The method's mask in the image's chunks, or an empty list if it has none."""
    if method.mask is None:
        return []
    return [_lazy(source.layout.broadcast_mask("mask", method.mask), source)]


def _lazy(mask: Any, source: ChunkedSource) -> da.Array:  # noqa: ANN401
    """`mask` as a Dask array with the image's chunks."""
    if isinstance(mask, da.Array):
        return rechunked(mask, source.array.chunks)
    # Broadcast axes are collapsed and expanded again lazily, so that the graph holds no copies.
    compact = mask[tuple(slice(None if stride else 1) for stride in mask.strides)]
    axes = zip(compact.shape, source.array.chunks, strict=True)
    lazy = da.from_array(compact, [1 if n == 1 else chunks for n, chunks in axes], name=False)
    return rechunked(da.broadcast_to(lazy, mask.shape, source.array.chunks), source.array.chunks)


def _run_block(
    method: Method,
    opener: TileOpener,
    channel_axis: int | None,
    block: Array,
    mask: Mask | None = None,
) -> Array:
    return in_memory.run(method.with_mask(mask), opener(block, channel_axis), is_tile=True).samples


def _run_tile(
    method: Method, opener: TileOpener, channels: int, window: Array, place: TilePosition
) -> Array:
    mask = unpacked(window[channels:]).samples != 0 if len(window) > channels else None
    return _run_block(method.for_frames(place.interior[0]), opener, 0, window[:channels], mask)


def _apply_tile(
    method: GatheringMethod[S],
    statistics: S,
    opener: TileOpener,
    channels: int,
    window: Array,
    place: TilePosition,
) -> Array:
    tile = opener(window[:channels])
    cleaned = method.apply(statistics, tile, window[channels:])
    in_memory.respect_nodata(tile, cleaned)
    return cleaned
