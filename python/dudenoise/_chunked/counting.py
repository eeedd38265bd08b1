"""The DUDE on tiles, and the network that can take its place. Their counts add up exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import dask.array as da
import numpy as np

from dudenoise import _core
from dudenoise._chunked.source import ChunkedSource, Opener
from dudenoise._chunked.tiles import Reach, Tiles
from dudenoise._codes import Codes
from dudenoise._contexts.counts import as_symbols
from dudenoise._layout import Layout
from dudenoise._methods import learned
from dudenoise._methods.discrete import Problem, solution_of
from dudenoise._mosaic import MOST_ON_PAGES, Mosaic
from dudenoise._place import Place
from dudenoise._source import Source
from dudenoise._types import Array, Effort, Floats, Offset, Progress, Tallies

# All that the search for an order may ask of an image or a sequence, so that one overlap serves.
_USUAL_REACH = 0, 7, 16


@dataclass(frozen=True)
class _Reader:
    """A tile's symbols, as part of its frame."""

    opener: Opener
    levels: int
    histogram: Tallies | None = None

    def __call__(self, window: Array) -> tuple[Source, Codes]:
        source = self.opener(window)
        return source, source.symbols(self.levels, self.histogram)


class ChunkedProblem(Problem):
    def __init__(
        self, source: ChunkedSource, frame: da.Array, levels: int, ndim: int, risks: Floats
    ) -> None:
        super().__init__(source.executor, levels, int(frame.size), ndim, risks)
        self._frame = frame
        reader = _Reader(source.opener, levels)
        self._tiles = Tiles.of(frame, partial(_survey, reader)).reaching(_USUAL_REACH).kept()
        histogram, firsts = self._tiles.remarks()
        if levels == 2 and histogram[0] == histogram[1] and firsts:
            histogram[min(firsts)[1]] += 1  # The first sample breaks a tie.
        self._reader = _Reader(reader.opener, levels, histogram[None])

    def count_each(self, contexts: Sequence[Sequence[Offset]]) -> tuple[_core.Counts, ...]:
        tiles = self._reaching([offset for each in contexts for offset in each])
        return tiles.total(partial(_count, self._reader, contexts))

    def count_solution(
        self, neighbours: Sequence[Offset], counts: _core.Counts, template: Sequence[Offset]
    ) -> _core.Counts:
        changes = counts.decide(self.executor, self.risks)
        step = partial(_count_solution, self._reader, neighbours, changes, template)
        return self._reaching(neighbours, template).total(step)

    def solve(self, neighbours: Sequence[Offset], counts: _core.Counts) -> da.Array:
        step = partial(_solve, self._reader, neighbours, counts.decide(self.executor, self.risks))
        return self._reaching(neighbours).result(step, 1, self._frame.dtype)

    def solve_by_network(
        self, channel: Floats, effort: Effort, progress: Progress
    ) -> da.Array | None:
        """None if the counts would do as well."""
        sample = Mosaic(Layout(self._frame.shape, 0), MOST_ON_PAGES).of(self._frame).compute()
        _, codes = self._reader(sample)
        model = learned.fit(self.executor, codes, channel, self.ndim, effort, progress)
        if model is None:
            return None
        tiles = self._tiles.reaching((0, learned.REACH, learned.REACH))
        return tiles.result(partial(_predict, self._reader, model), 1, self._frame.dtype)

    def _reaching(self, *contexts: Sequence[Offset]) -> Tiles:
        """For one context applied after the other."""
        reach = tuple(map(sum, zip(*map(reach_of, contexts), strict=True)))
        if not self._tiles.reaches(reach):
            self._tiles = self._tiles.reaching(tuple(map(max, reach, self._tiles.sound))).kept()
        return self._tiles


def reach_of(neighbours: Sequence[Offset]) -> Reach:
    return tuple(max((abs(offset[axis]) for offset in neighbours), default=0) for axis in range(3))


def _survey(
    read: _Reader, window: Array, place: Place
) -> tuple[Tallies, list[tuple[tuple[int, ...], int]]]:
    """The histogram, and the position and the symbol of the first sample with data."""
    _, codes = read(window)
    first = 0 if codes.valid is None else int(codes.valid.argmax())
    within = np.unravel_index(first, codes.samples.shape)
    position = tuple(part.start + int(at) for part, at in zip(place.window, within, strict=True))
    symbol = int(codes.samples[within] != codes.alphabet[0])
    return codes.histograms.sum(axis=0), [(position, symbol)] if codes.histograms.any() else []


def _count(
    read: _Reader, contexts: Sequence[Sequence[Offset]], window: Array, place: Place
) -> tuple[_core.Counts, ...]:
    source, codes = read(window)
    symbols = as_symbols(codes)
    return tuple(
        _core.count_contexts(source.executor, symbols, each, place.bounds) for each in contexts
    )


def _count_solution(
    read: _Reader,
    neighbours: Sequence[Offset],
    changes: _core.Changes,
    template: Sequence[Offset],
    window: Array,
    place: Place,
) -> _core.Counts:
    source, codes = read(window)
    solution = as_symbols(solution_of(source.executor, codes, neighbours, changes))
    return _core.count_contexts(source.executor, solution, template, place.bounds)


def _solve(
    read: _Reader, neighbours: Sequence[Offset], changes: _core.Changes, window: Array, place: Place
) -> Array:
    source, codes = read(window)
    solution = solution_of(source.executor, codes, neighbours, changes)
    cleaned = source.decode(codes, [solution.samples])
    source.keep_off_nodata(cleaned)
    return cleaned


def _predict(read: _Reader, model: learned.Model, window: Array, place: Place) -> Array:
    source, codes = read(window)
    return source.decode(codes, [model.clean(source.executor, codes)])
