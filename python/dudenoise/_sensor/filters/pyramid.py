"""The pyramid that every filter of a sensor's noise works on.

Small blocks miss the low frequencies of coarse grain, and a single sample may hold too few photons.
So every level is filtered by itself, from the coarsest on, and then takes its lowest frequencies
from the level that is coarser (after Lebrun, Colom and Morel 2015, and Azzari and Foi 2016).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Floats, Progress, Singles
from dudenoise._image.filters import binomial
from dudenoise._noise.model import GRID

# The low-pass filter that is applied before every second sample is dropped.
HALVING = [tap / 32 for tap in (-1, 0, 9, 16, 9, 0, -1)]
_SHORTEST_SIDE = 2 * _core.BLOCK_SIDE  # Of an image that is worth halving.
# A level is filtered in strips of about this many pixels, each with a margin of this many rows.
# Smaller strips need less memory, but more of the work goes into their margins.
_STRIP_PIXELS, _STRIP_MARGIN = 2**22, 32
# The weights of a DCT coefficient's own power and of the adjacent frequencies' (the core's
# `Threshold`). By its own power alone, a coefficient is halved at 1 / √0.065 = 3.9 standard
# deviations. Higher weights keep more texture and more grain.
_OWN, _ADJACENT = 0.065, 0.12


class Level(NamedTuple):
    """One level of the pyramid, or some of its rows."""

    executor: _core.Executor
    number: int  # The halvings that made it.
    noisy: Singles
    factors: Singles | None  # On the variance at each pixel.
    coarse: Singles | None  # The next level, already clean.

    def in_strips(
        self, clean: Callable[["Level", Progress], Singles], progress: Progress
    ) -> Singles:
        """Runs `clean` on each strip. If there are several, the results overwrite the samples."""
        parts = list(_strips(*self.noisy.shape[1:]))
        if len(parts) == 1:
            return clean(self, progress)
        above = self.noisy[:, :0]  # The noisy rows of the next margin, which get overwritten.
        for (rows, own), report in with_progress(parts, progress):
            strip = self._rows(rows)
            strip.noisy[:, : own.start] = above
            above = strip.noisy[:, own][:, -_STRIP_MARGIN:].copy()
            self.noisy[:, rows][:, own] = clean(strip, report)[:, own]
        return self.noisy

    def _rows(self, rows: slice) -> "Level":
        """Some rows, which must start on an even one."""
        below = slice(rows.start // 2, (rows.stop + 1) // 2)
        return self._replace(
            noisy=self.noisy[:, rows].copy(),
            factors=None if self.factors is None else self.factors[rows],
            coarse=None if self.coarse is None else self.coarse[:, below],
        )

    def shrunk(self, samples: Singles, variances: Floats | Singles) -> Singles:
        """Shrinks the DCT blocks of `samples`, whose coefficients have these variances."""
        factors = np.ones_like(samples[0]) if self.factors is None else self.factors
        table = variances.astype(np.float32)
        return _core.shrink_blocks(self.executor, samples, table, factors, _OWN, _ADJACENT)

    def with_low_band(self, estimate: Singles, order: int) -> Singles:
        """Gives `estimate` the coarser level's band that a binomial filter of this order passes."""
        if self.coarse is not None:
            missing = _core.halve(self.executor, HALVING, estimate)
            np.subtract(self.coarse, missing, out=missing)
            _core.add_doubled(self.executor, binomial(order), missing, estimate)
        return estimate


class PyramidFilter(ABC):
    levels: int

    @abstractmethod
    def clean_level(self, level: Level, progress: Progress) -> Singles:
        """Denoises one level, whose samples it may overwrite."""

    def clean(
        self,
        executor: _core.Executor,
        noisy: Singles,
        factors: Singles | None,
        progress: Progress,
        number: int = 0,
    ) -> Singles:
        """Denoises a level and those below it. It may overwrite `noisy`."""
        coarse, start = None, 0.0
        if number + 1 < self.levels and min(noisy.shape[1:]) >= _SHORTEST_SIDE:
            halved, start = None if factors is None else factors[::2, ::2].copy(), 0.25
            coarse = _core.halve(executor, HALVING, noisy)
            coarse = self.clean(executor, coarse, halved, lambda d: progress(d / 4), number + 1)
        level = Level(executor, number, noisy, factors, coarse)
        return self.clean_level(level, lambda done: progress(start + (1 - start) * done))


@cache
def block_responses(level: int) -> Floats:
    """How much of the power at each frequency of `GRID` reaches each cosine of a level's block."""

    def power(taps: Floats, spacing: int) -> Floats:
        waves = np.exp(1j * np.pi * spacing * np.outer(np.arange(taps.shape[-1]), GRID))
        return np.asarray(abs(taps @ waves) ** 2)

    places = np.arange(_core.BLOCK_SIDE)
    cosines = np.cos(np.pi * np.outer(places, places + 0.5) / _core.BLOCK_SIDE)
    responses = power(cosines / np.linalg.norm(cosines, axis=1, keepdims=True), 2**level)
    for finer in range(level):
        responses *= power(np.array(HALVING), 2**finer)
    return responses / len(GRID)


def _strips(height: int, width: int) -> Iterator[tuple[slice, slice]]:
    """Yields each strip's rows with their margin, and the slice of those without it.

    Strips start on even rows, so that they line up with the coarser level.
    """
    count = math.ceil(height / max(_STRIP_PIXELS / width, 8 * _STRIP_MARGIN))
    rows = 2 * math.ceil(height / count / 2)
    for top in range(0, height, rows):
        first = max(top - _STRIP_MARGIN, 0)
        yield (
            slice(first, min(top + rows + _STRIP_MARGIN, height)),
            slice(top - first, top - first + rows),
        )
