"""iDUDE on tiles. Each keeps three layers: the noisy samples, the estimate, and two flags."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import dask.array as da
import numpy as np

from dudenoise import _runtime
from dudenoise._chunked.source import ChunkedSource, Opener
from dudenoise._chunked.tiles import Tiles
from dudenoise._contexts.canvas import Canvas, WholeCanvas
from dudenoise._contexts.sheet import REACH, Sheet
from dudenoise._place import Place
from dudenoise._types import Array, Bytes

T = TypeVar("T")

_GAP, _INTACT = 1, 2
# Each update spoils some of the margin. With this much more, few need a new one.
_SPARE = 28


class ChunkedCanvas(Canvas):
    def __init__(self, source: ChunkedSource, frame: da.Array) -> None:
        super().__init__(source.executor, source.digest.gray_levels(), math.prod(frame.shape))
        self._opener, self._dtype = source.opener, frame.dtype
        self._tiles = Tiles.of(frame)
        self._advance(partial(_begin, self._opener), REACH)

    def total(self, step: Callable[..., T], *arguments: object) -> T:
        if not self._tiles.reaches(reach := (0, REACH, REACH)):
            self._tiles = self._tiles.reaching(reach, _SPARE).kept()
        total: T = self._tiles.total(
            _Pass(self._opener.threads, self.levels, step, arguments).count
        )
        return total

    def update(self, step: Callable[..., T], *arguments: object, reach: int = REACH) -> T:
        self._advance(_Pass(self._opener.threads, self.levels, step, arguments).change, reach)
        total: T = self._tiles.remarks()
        return total

    def result(self) -> da.Array:
        return self._tiles.result(partial(_end, self._opener, self._dtype), 1, self._dtype)

    def _advance(self, step: Callable[[Array, Place], tuple[Array, object]], reach: int) -> None:
        around = 0, reach, reach
        self._tiles = self._tiles.reaching(around, _SPARE).updated(step, around).kept()


def _layers(sheet: Sheet) -> Bytes:
    layers = np.zeros((3, 1, *sheet.noisy.shape), np.uint8)
    layers[0], layers[1] = sheet.noisy, sheet.estimate
    if sheet.valid is not None:
        layers[2] += ~sheet.valid * np.uint8(_GAP)
    if sheet.intact is not None:
        layers[2] += sheet.intact * np.uint8(_INTACT)
    return layers


def _begin(opener: Opener, window: Array, place: Place) -> tuple[Array, None]:
    source = opener(window)
    return _layers(WholeCanvas(source.executor, source.gray()).sheet), None


@dataclass(frozen=True)
class _Pass:
    """A method of `Sheet` with its arguments, on its way to each tile."""

    threads: int
    levels: int
    step: Callable[..., Any]
    arguments: tuple[object, ...]

    def count(self, layers: Bytes, place: Place) -> Any:  # noqa: ANN401
        sheet = self._sheet(layers, place)
        sheet.uncounted = np.ones(sheet.noisy.shape, bool)
        sheet.uncounted[place.interior[1:]] = False
        return self.step(sheet, *self.arguments)

    def change(self, layers: Bytes, place: Place) -> tuple[Array, object]:
        sheet = self._sheet(layers, place)
        remark = self.step(sheet, *self.arguments)
        return _layers(sheet), remark

    def _sheet(self, layers: Bytes, place: Place) -> Sheet:
        noisy, estimate, flags = layers[:, 0]
        present = int(np.bitwise_or.reduce(flags, axis=None))
        valid = flags & _GAP == 0 if present & _GAP else None
        intact = flags & _INTACT != 0 if present & _INTACT else None
        executor = _runtime.executor(self.threads)
        return Sheet(executor, self.levels, noisy, valid, estimate, intact, place)


def _end(opener: Opener, dtype: np.dtype[np.generic], layers: Bytes, place: Place) -> Array:
    noisy, estimate, flags = layers[:, None]
    cleaned: Array = estimate.astype(dtype)
    nodata = opener.facts.nodata
    if nodata is not None:
        opener(noisy.astype(dtype)).keep_off_nodata(cleaned)
        if (is_gap := flags & _GAP != 0).any():
            cleaned[is_gap] = nodata
    return cleaned
