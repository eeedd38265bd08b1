"""The DUDE's counts on Dask tiles. They are integers, so they add up exactly."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import dask.array as da
import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Offset, Tallies
from dudenoise._image.chunked.source import ChunkedSource, TileOpener
from dudenoise._image.chunked.tiles import Reach, Tiles
from dudenoise._image.tile_position import TilePosition
from dudenoise._papers.dude.problem import ContextRule, CountingProblem
from dudenoise._papers.dude.symbols import SymbolReader, as_symbols
from dudenoise._papers.neighbourhoods import reach_of


class TiledProblem(CountingProblem):
    def __init__(
        self, source: ChunkedSource, frame: da.Array, ndim: int, risks: Floats, halo: Reach
    ) -> None:
        """The tiles start with a margin of `halo`, and get a wider one if a context needs it."""
        levels = len(risks)
        super().__init__(source.executor, levels, int(frame.size), ndim, risks)
        self._opener = source.opener
        survey = partial(_survey, self._opener, SymbolReader(levels))
        self.tiles = Tiles.of(frame, survey).reaching(halo).kept()
        histogram, firsts = self.tiles.remarks()
        if levels == 2 and histogram[0] == histogram[1] and firsts:
            histogram[min(firsts)[1]] += 1  # The first sample breaks a tie.
        self.read = SymbolReader(levels, histogram[None])

    def count_each(self, contexts: Sequence[Sequence[Offset]]) -> tuple[_core.Counts, ...]:
        tiles = self.tiles_for([offset for each in contexts for offset in each])
        return tiles.total(partial(_count, self._opener, self.read, contexts))

    def count_solution(
        self, neighbours: Sequence[Offset], counts: _core.Counts, template: Sequence[Offset]
    ) -> _core.Counts:
        rule = self.rule(neighbours, counts)
        step = partial(_count_solution, self._opener, self.read, rule, template)
        return self.tiles_for(neighbours, template).total(step)

    def tiles_for(self, *contexts: Sequence[Offset]) -> Tiles:
        """The tiles, with enough margin to apply these contexts one after the other."""
        reach = tuple(map(sum, zip(*map(reach_of, contexts), strict=True)))
        if not self.tiles.reaches(reach):
            self.tiles = self.tiles.reaching(tuple(map(max, reach, self.tiles.sound))).kept()
        return self.tiles


def _survey(
    opener: TileOpener, read: SymbolReader, window: Array, place: TilePosition
) -> tuple[Tallies, list[tuple[tuple[int, ...], int]]]:
    """The histogram, and the position and the symbol of the first sample with data."""
    codes = read(opener(window))
    first = 0 if codes.valid is None else int(codes.valid.argmax())
    within = np.unravel_index(first, codes.samples.shape)
    position = tuple(part.start + int(at) for part, at in zip(place.window, within, strict=True))
    symbol = int(codes.samples[within] != codes.alphabet[0])
    return codes.histograms.sum(axis=0), [(position, symbol)] if codes.histograms.any() else []


def _count(
    opener: TileOpener,
    read: SymbolReader,
    contexts: Sequence[Sequence[Offset]],
    window: Array,
    place: TilePosition,
) -> tuple[_core.Counts, ...]:
    tile = opener(window)
    symbols = as_symbols(read(tile))
    return tuple(
        _core.count_contexts(tile.executor, symbols, each, place.bounds) for each in contexts
    )


def _count_solution(
    opener: TileOpener,
    read: SymbolReader,
    rule: ContextRule,
    template: Sequence[Offset],
    window: Array,
    place: TilePosition,
) -> _core.Counts:
    tile = opener(window)
    codes = read(tile)
    solution = as_symbols(replace(codes, samples=rule.apply(tile.executor, codes)))
    return _core.count_contexts(tile.executor, solution, template, place.bounds)
