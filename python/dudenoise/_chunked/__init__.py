"""The methods on Dask arrays. Statistics are gathered at the call, and applied lazily.

Each pass is a graph of its own. In one graph, every chunk would stay in memory from the pass that
counts it to the pass that cleans it.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da

from dudenoise import _choice, _progress
from dudenoise._chunked import labels
from dudenoise._chunked.canvas import ChunkedCanvas
from dudenoise._chunked.counting import ChunkedProblem
from dudenoise._chunked.local import Cleaner
from dudenoise._chunked.source import ChunkedSource, Opener, rechunked
from dudenoise._chunked.tiles import tile_chunks
from dudenoise._methods import dude, idude
from dudenoise._methods.discrete import encode
from dudenoise._noise import BadPixels, LabelSwap, Noise
from dudenoise._noise.mixed import mask_of
from dudenoise._source import Source
from dudenoise._types import Array, Effort, Mask, Progress

__all__ = ["ChunkedSource", "put_back", "run", "run_dude", "run_idude"]

# The most samples in a tile, for 200 to 450 MB a task, and how much shorter its sides may be.
_TILES = {
    "dude": (2**24, 8),
    "learned": (2**23, 4),
    "specks": (2**24, 1),
    "idude": (2**22, 2),
    "labels": (2**22, 2),
    "patches": (2**22, 2),
}
# A stack has frames enough to share out, so one of up to this size is not cut at all.
_LARGEST_FRAME = 2**23


def run(
    source: ChunkedSource, noise: Noise, effort: Effort, progress: Progress
) -> tuple[da.Array, str]:
    """The result, and the method that was chosen."""
    method = _choice.choose(source.digest, noise, effort)
    _check(source.digest, noise, method)
    if method == "none":
        return source.array, method
    if isinstance(noise, LabelSwap):
        volumes = _tiled(source, 3, method)
        return source.joined(3, labels.relabel(source, volumes, noise, effort, progress)), method

    mask = mask_of(noise)
    bad = [] if mask is None else [_lazy(source.layout.broadcast_mask("mask", mask), source)]
    if _takes_frames_whole(source, method):
        clean = Cleaner(source.opener, noise, effort, source.layout.channel_axis).without_mask()
        return source.frame_by_frame(clean, _TILES[method][0], *bad), method
    if method in ("patches", "specks"):
        clean = Cleaner(source.opener, noise, effort).without_mask()
        frames = _tiled(source, 2, method)
        masks = source.frames(2, *bad) if bad else [None] * len(frames)
        return source.joined(2, list(map(clean.on_tiles, frames, masks))), method
    if method == "idude":
        return run_idude(source, noise, _choice.IDUDE_SETTINGS, progress), method
    return _count_or_learn(source, noise, method, effort, progress), method


def run_dude(source: ChunkedSource, noise: Noise, settings: dude.Settings) -> da.Array:
    ndim, (volume,) = source.array.ndim, _tiled(source, 3, "dude")
    codes, channel = encode(source.digest, noise)
    problem = ChunkedProblem(source, volume, codes.levels, ndim, settings.risks(channel))
    return source.joined(3, [problem.solve(*settings.search(problem))])


def run_idude(
    source: ChunkedSource, noise: Noise, settings: idude.Settings, progress: Progress
) -> da.Array:
    clean = idude.prepare(source.digest.gray().levels, noise, settings)
    if _takes_frames_whole(source, "idude"):
        on_block = partial(_idude_block, source.opener, source.layout.channel_axis, noise, settings)
        return source.frame_by_frame(on_block, _TILES["idude"][0])

    def on_tiles(frame: da.Array, report: Progress) -> da.Array:
        canvas = ChunkedCanvas(source, frame)
        clean(canvas, report)
        return canvas.result()

    return _by_channel(source, "idude", on_tiles, progress)


def put_back(source: ChunkedSource, cleaned: da.Array, protected: Mask) -> da.Array:
    result: da.Array = da.where(_lazy(protected, source), source.array, cleaned)
    return result.astype(source.array.dtype)


def _check(source: Source, noise: Noise, method: str) -> None:
    """Raises what the method would for the image's values, since it runs only later."""
    if method == "patches":
        source.require_gray(type(noise).__name__, allow_bool=isinstance(noise, BadPixels))
    elif method == "specks":
        source.symbols(2)
    elif method in ("dude", "learned"):
        encode(source, noise)
    elif method == "idude":
        source.gray()


def _lazy(mask: Any, source: ChunkedSource) -> da.Array:  # noqa: ANN401
    if isinstance(mask, da.Array):
        return rechunked(mask, source.array.chunks)
    # What was broadcast is sent once, and broadcast again.
    compact = mask[tuple(slice(None if stride else 1) for stride in mask.strides)]
    axes = zip(compact.shape, source.array.chunks, strict=True)
    lazy = da.from_array(compact, [1 if n == 1 else chunks for n, chunks in axes], name=False)
    return rechunked(da.broadcast_to(lazy, mask.shape, source.array.chunks), source.array.chunks)


def _tiled(source: ChunkedSource, depth: int, method: str) -> list[da.Array]:
    return [rechunked(frame, tile_chunks(frame, *_TILES[method])) for frame in source.frames(depth)]


def _takes_frames_whole(source: ChunkedSource, method: str) -> bool:
    most, leeway = _TILES[method]
    if source.frame_size < source.array.size:
        return source.frame_size <= max(most, _LARGEST_FRAME)
    return math.prod(map(len, tile_chunks(next(source.frames(2)), most, leeway))) == 1


def _by_channel(
    source: ChunkedSource,
    method: str,
    clean: Callable[[da.Array, Progress], da.Array],
    progress: Progress,
) -> da.Array:
    def channel(frame: da.Array, index: int, report: Progress) -> da.Array:
        one = frame[index : index + 1]
        return clean(rechunked(one, tile_chunks(one, *_TILES[method])), report)

    frames = [
        da.concatenate(
            [channel(frame, *part) for part in _progress.parts(range(len(frame)), report)]
        )
        for frame, report in _progress.parts(list(source.frames(2)), progress)
    ]
    return source.joined(2, frames)


def _count_or_learn(
    source: ChunkedSource, noise: Noise, method: str, effort: Effort, progress: Progress
) -> da.Array:
    codes, channel = encode(source.digest, noise)
    ndim, settings = source.layout.frame_ndim, dude.Settings()

    def on_tiles(frame: da.Array, report: Progress) -> da.Array:
        problem = ChunkedProblem(source, frame, codes.levels, ndim, settings.risks(channel))
        result = problem.solve_by_network(channel, effort, report) if method == "learned" else None
        return problem.solve(*settings.search(problem)) if result is None else result

    return _by_channel(source, method, on_tiles, progress)


def _idude_block(
    opener: Opener, channel_axis: int | None, noise: Noise, settings: idude.Settings, block: Array
) -> Array:
    return idude.run(opener(block, channel_axis), noise, settings, _progress.silent)
