"""iDUDE on tiles.

Each keeps three layers: the noisy samples, the estimate, and two flags. Between `settle` and the
next update, two more hold the bytes of the final predictions.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import dask.array as da
import numpy as np

from dudenoise._base import runtime
from dudenoise._base.types import Array, Bytes, Tallies
from dudenoise._image.chunked.source import ChunkedSource, TileOpener
from dudenoise._image.chunked.tiles import Tiles
from dudenoise._image.tile_position import TilePosition
from dudenoise._image.values import holds
from dudenoise._papers.idude.frame import IdudeFrame, WholeIdudeFrame
from dudenoise._papers.idude.state import REACH, IdudeState, IterationStatistics

T = TypeVar("T")

# The bits of the layer of flags.
_GAP, _INTACT = 1, 2
# Each update puts some of the margin out of date. This much extra makes it last for one more
# update, which saves an exchange between tiles but makes each tile larger.
_SPARE = REACH


class TiledIdudeFrame(IdudeFrame):
    def __init__(self, source: ChunkedSource, frame: da.Array) -> None:
        super().__init__(source.executor, source.digest.gray_levels(), math.prod(frame.shape))
        self._opener, self._dtype = source.opener, source.array.dtype
        self._tiles = Tiles.of(frame)
        self._classes = 0  # The classes of the final predictions, or 0 if the tiles hold none.
        self._advance(partial(_begin, self._opener), REACH)

    def total(self, step: Callable[..., T], *arguments: object) -> T:
        if not self._classes and not self._tiles.reaches(reach := (0, REACH, REACH)):
            self._tiles = self._tiles.reaching(reach, _SPARE).kept()
        total: T = self._tiles.total(self._on_tiles(step, arguments).count)
        return total

    def settle(self, learnt: IterationStatistics) -> tuple[Tallies, Tallies]:
        """Runs `IdudeState.settle`. The margins get no predictions, so they go out of date."""
        tiles = self._tiles.reaching((0, REACH, REACH))
        step = self._on_tiles(IdudeState.settle, (learnt,))
        self._tiles = tiles.updated(step.settle, tiles.sound).kept()
        self._classes = learnt.class_count
        histograms: tuple[Tallies, Tallies] = self._tiles.remarks()
        return histograms

    def update(self, step: Callable[..., T], *arguments: object, reach: int = REACH) -> T:
        self._advance(self._on_tiles(step, arguments).change, 0 if self._classes else reach)
        self._classes = 0
        total: T = self._tiles.remarks()
        return total

    def _on_tiles(self, step: Callable[..., Any], arguments: tuple[object, ...]) -> "_StateStep":
        return _StateStep(self._opener.threads, self.levels, self._classes, step, arguments)

    def samples_and_estimate(self) -> Tiles:
        """The tiles with two channels in the frame's dtype: the input, and the result."""
        step = partial(_samples_and_estimate, self._opener.facts.nodata, self._dtype)
        return self._tiles.updated(step, (0, 0, 0))

    def _advance(
        self, step: Callable[[Array, TilePosition], tuple[Array, object]], reach: int
    ) -> None:
        around = 0, reach, reach
        self._tiles = self._tiles.reaching(around, _SPARE).updated(step, around).kept()


def _layers(state: IdudeState, count: int = 3) -> Bytes:
    layers = np.zeros((count, 1, *state.noisy.shape), np.uint8)
    layers[0], layers[1] = state.noisy, state.estimate
    if state.valid is not None:
        layers[2] += ~state.valid * np.uint8(_GAP)
    if state.intact is not None:
        layers[2] += state.intact * np.uint8(_INTACT)
    return layers


def _begin(opener: TileOpener, window: Array, place: TilePosition) -> tuple[Array, None]:
    source = opener(window)
    return _layers(WholeIdudeFrame(source.executor, source.gray()).state), None


@dataclass(frozen=True)
class _StateStep:
    """A method of `IdudeState` with its arguments, on its way to each tile."""

    threads: int
    levels: int
    classes: int  # Of the predictions that the tiles hold, or 0.
    step: Callable[..., Any]
    arguments: tuple[object, ...]

    def count(self, layers: Bytes, place: TilePosition) -> Any:  # noqa: ANN401
        return self.step(self._counting_state(layers, place), *self.arguments)

    def settle(self, layers: Bytes, place: TilePosition) -> tuple[Array, object]:
        state = self._counting_state(layers, place)
        histograms = self.step(state, *self.arguments)
        layers, predictions = _layers(state, 5), state.contexts.prediction
        # These two layers are one uint16 plane, so no margin may be cut from them.
        layers[3:].reshape(-1).view(np.uint16)[:] = predictions.ravel()
        return layers, histograms

    def _counting_state(self, layers: Bytes, place: TilePosition) -> IdudeState:
        state = self._state(layers, place)
        state.uncounted = np.ones(state.noisy.shape, bool)
        state.uncounted[place.interior[1:]] = False
        return state

    def change(self, layers: Bytes, place: TilePosition) -> tuple[Array, object]:
        state = self._state(layers, place)
        remark = self.step(state, *self.arguments)
        return _layers(state), remark

    def _state(self, layers: Bytes, place: TilePosition) -> IdudeState:
        noisy, estimate, flags = layers[:3, 0]
        present = int(np.bitwise_or.reduce(flags, axis=None))
        valid = flags & _GAP == 0 if present & _GAP else None
        intact = flags & _INTACT != 0 if present & _INTACT else None
        executor = runtime.executor(self.threads)
        state = IdudeState(executor, self.levels, noisy, valid, estimate, intact, place)
        if self.classes:
            predictions = layers[3:].reshape(-1).view(np.uint16).reshape(noisy.shape)
            state.contexts.resume(predictions, self.classes)
        return state


def _samples_and_estimate(
    nodata: float | None, dtype: np.dtype[np.generic], layers: Bytes, place: TilePosition
) -> tuple[Array, None]:
    channels: Array = layers[:2].astype(dtype)
    # If the dtype has no `nodata` value, all gaps are masked samples, which the engine restores.
    if nodata is not None and holds(dtype, nodata, nodata):
        channels[0][layers[2] & _GAP != 0] = nodata
    return channels, None
