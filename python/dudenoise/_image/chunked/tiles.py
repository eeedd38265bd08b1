"""A frame cut into tiles, each with a margin of its neighbours' samples.

A step is a function of a tile's window (channels × planes × rows × columns) and its place.
"""

import bisect
import itertools
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self, TypeAlias, TypeVar

import dask.array as da
import numpy as np

from dudenoise._base.types import Array
from dudenoise._image.chunked.graphs import Key, Task, TaskLayer, keys_of
from dudenoise._image.chunked.stash import Stash
from dudenoise._image.tile_position import Slices, TilePosition, relative

T = TypeVar("T")
Step: TypeAlias = Callable[[Array, TilePosition], T]
Reach: TypeAlias = tuple[int, ...]  # Along planes, rows and columns.

_NONE = 0, 0, 0
# Up to this margin, one task cuts all the strips of a tile, and each neighbour fetches them all.
# Beyond it, each strip has its own task. A higher limit means fewer tasks but more data to
# transfer.
_NARROW = 64


def tile_chunks(frame: da.Array, most: int, leeway: int) -> tuple[tuple[int, ...], ...]:
    """The frame's own chunks, joined or cut where they must be.

    A tile has at most `most` samples, and sides no less than 1 / `leeway` of the longest allowed,
    or its margin would outweigh it.
    """
    channels, *shape = frame.shape
    room, chunks = max(most // channels, 1), {}
    # Shortest side first, so that the longer sides get the samples that it leaves unused.
    for done, axis in enumerate(np.argsort(shape, kind="stable")):
        side = max(round(room ** (1 / (3 - done))), 1)
        chunks[axis] = _lengths(frame.chunks[axis + 1], side // leeway, side)
        room = max(room // min(side, shape[axis]), 1)
    return (channels,), *(chunks[axis] for axis in sorted(chunks))


def _lengths(chunks: Sequence[int], least: int, most: int) -> tuple[int, ...]:
    """Tile lengths along one axis: chunks under `least` are joined, those over `most` split."""
    joined = [0]
    for length in chunks:
        if joined[-1] >= max(least, 1):
            joined.append(0)
        joined[-1] += length
    if len(joined) > 1 and joined[-1] < max(least // 2, 1):
        joined[-2:] = [sum(joined[-2:])]
    counts = ((length, -(-length // most)) for length in joined)
    return tuple((length + part) // count for length, count in counts for part in range(count))


@dataclass(frozen=True)
class _Tile:
    core: Stash
    interior: Slices  # Within the core.
    # The margin, as strips from the neighbouring tiles, each with its slices in the window. If
    # there are none, the core is the whole window.
    strips: tuple[tuple[Stash, Slices], ...] = ()
    remark: object = None  # The statistics that the last step returned for this tile.

    def window(self, place: TilePosition) -> Array:
        if not self.strips:
            return self.core.load()
        shape = (part.stop - part.start for part in place.window)
        window = np.empty((self.core.shape[0], *shape), self.core.dtype)
        self.core.copy_into(window[:, *place.interior], self.interior)
        for strip, target in self.strips:
            strip.copy_into(window[:, *target])
        return window

    def __sizeof__(self) -> int:
        return sum(map(sys.getsizeof, [self.core, *(strip for strip, _ in self.strips)]))


@dataclass(frozen=True)
class Tiles:
    stashes: da.Array  # A chunk for each tile, which is a `_Tile`.
    lengths: tuple[tuple[int, ...], ...]  # Of the tiles along each of the three axes.
    margin: Reach = _NONE
    sound: Reach = _NONE  # How much of the margin is still up to date.

    @classmethod
    def of(cls, frame: da.Array, remark: Step[object] | None = None) -> Self:
        """A tile for each chunk. `remark` computes statistics of each, which `remarks` adds up."""
        layer, chunks = TaskLayer("stash", frame), cls(frame, frame.chunks[1:])
        return replace(chunks, stashes=_stashes(layer, chunks._tasks(layer, _begin, remark)))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(sum, self.lengths))

    def kept(self) -> Self:
        """The same tiles, persisted so that later passes don't recompute them."""
        return replace(self, stashes=self.stashes.persist())

    def reaching(self, reach: Reach, spare: int = 0) -> Self:
        """The tiles with an up-to-date margin of at least `reach`.

        If the margin must be fetched again, it is made `spare` samples wider than that.
        """
        if self.reaches(reach):
            return self
        margin = tuple(side + spare for side in reach)
        wider = replace(self, margin=margin, sound=margin)
        layer, keys = TaskLayer("overlap", self.stashes), keys_of(self.stashes)
        wanted: dict[Key, dict[int, Slices]] = {}  # What each task cuts from a tile, and for whom.
        tasks = []
        for own, place in enumerate(wider._places):
            rims, targets = [], []
            for other, common in self._meeting(place.window):
                if other != own:  # Only the strips travel between workers, never a whole tile.
                    rims.append((f"rim-{layer.name}", other, own if max(margin) > _NARROW else -1))
                    targets.append(relative(common, place.window))
                    there = self._places[other]
                    strip = relative(relative(common, there.window), there.interior)
                    wanted.setdefault(rims[-1], {})[own] = strip
            tasks.append((partial(_surround, own, targets), keys[own], *rims))
        for rim, strips in wanted.items():
            layer.tasks[rim] = partial(_rim, strips), keys[rim[1]]
        return replace(wider, stashes=_stashes(layer, tasks))

    def reaches(self, reach: Reach) -> bool:
        axes = zip(self.sound, reach, self.lengths, strict=True)
        return all(sound >= needed or len(lengths) == 1 for sound, needed, lengths in axes)

    def total(self, step: Step[T]) -> T:
        """Runs `step` on every tile now, and returns the sum. It must count only the interior."""
        layer = TaskLayer("statistics", self.stashes)
        return layer.total(self._tasks(layer, _run, step))

    def updated(self, step: Step[tuple[Array, object]], reach: Reach) -> Self:
        """The tiles after `step`, which returns a new window and a remark.

        The step reads samples within `reach`, so that much of the margin goes out of date.
        """
        layer = TaskLayer("update", self.stashes)
        sound = tuple(old - spoilt for old, spoilt in zip(self.sound, reach, strict=True))
        return replace(
            self, stashes=_stashes(layer, self._tasks(layer, _update, step)), sound=sound
        )

    def remarks(self) -> Any:  # noqa: ANN401
        """The sum of the tiles' remarks. It blocks until the tiles are computed."""
        layer = TaskLayer("remarks", self.stashes)
        return layer.total([(_remark, key) for key in keys_of(self.stashes)])

    def result(self, step: Step[Array], channels: int, dtype: np.dtype[Any]) -> da.Array:
        """The interiors of what the step makes of each window, as a lazy array."""
        layer = TaskLayer("denoise", self.stashes)
        return layer.array(self._tasks(layer, _finish, step), ((channels,), *self.lengths), dtype)

    def _tasks(self, layer: TaskLayer, run: Callable[..., object], step: object) -> list[Task]:
        shared, keys = layer.share(step), keys_of(self.stashes)
        return [
            (partial(run, place), shared, key)
            for place, key in zip(self._places, keys, strict=True)
        ]

    @cached_property
    def _edges(self) -> list[list[int]]:
        return [[0, *itertools.accumulate(lengths)] for lengths in self.lengths]

    @cached_property
    def _places(self) -> list[TilePosition]:
        places, shape = [], self.shape
        for spans in itertools.product(*map(itertools.pairwise, self._edges)):
            window = tuple(
                slice(max(start - margin, 0), min(stop + margin, length))
                for (start, stop), margin, length in zip(spans, self.margin, shape, strict=True)
            )
            places.append(
                TilePosition(shape, window, relative([slice(*span) for span in spans], window))
            )
        return places

    def _meeting(self, window: Slices) -> list[tuple[int, Slices]]:
        """Each tile whose interior the window meets, and what they have in common."""
        along = [
            [
                (index, slice(max(edges[index], part.start), min(edges[index + 1], part.stop)))
                for index in range(
                    bisect.bisect(edges, part.start) - 1, bisect.bisect_left(edges, part.stop)
                )
            ]
            for edges, part in zip(self._edges, window, strict=True)
        ]
        _, rows, columns = map(len, self.lengths)
        return [
            ((z * rows + y) * columns + x, (planes, down, across))
            for (z, planes), (y, down), (x, across) in itertools.product(*along)
        ]


def _stashes(layer: TaskLayer, tasks: list[Task]) -> da.Array:
    return layer.array(tasks, [[1] * len(tasks)], np.dtype(object))


def _begin(place: TilePosition, remark: Step[object] | None, chunk: Array) -> _Tile:
    return _Tile(Stash(chunk), place.interior, remark=remark and remark(chunk, place))


def _rim(wanted: dict[int, Slices], tile: _Tile) -> dict[int, Stash]:
    """Cuts a strip for each neighbour. The `wanted` slices are relative to the tile's interior."""
    back = tuple(slice(-part.start, None) for part in tile.interior)
    return {other: tile.core.part(relative(strip, back)) for other, strip in wanted.items()}


def _surround(own: int, targets: list[Slices], tile: _Tile, *rims: dict[int, Stash]) -> _Tile:
    return replace(tile, strips=tuple(zip((rim[own] for rim in rims), targets, strict=True)))


def _run(place: TilePosition, step: Step[T], tile: _Tile) -> T:
    return step(tile.window(place), place)


def _update(place: TilePosition, step: Step[tuple[Array, object]], tile: _Tile) -> _Tile:
    window, remark = step(tile.window(place), place)
    return _Tile(Stash(window), place.interior, remark=remark)


def _finish(place: TilePosition, step: Step[Array], tile: _Tile) -> Array:
    return step(tile.window(place), place)[:, *place.interior]


def _remark(tile: _Tile) -> object:
    return tile.remark
