"""Blocks from all over an image, with their moments and their power at each frequency.

Small blocks are often flat, so they tell best how strong the noise is. Large ones resolve its
spectrum, and lie on a grid, so that they also tell where it is strong.
"""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Mask, Singles
from dudenoise._image import filters
from dudenoise._image.pictures import Scale

SMALL_SIDE, LARGE_SIDE = 8, 16
# Enough for a spread of 1% in the variance, and for a steady spectrum. More only take longer.
_MOST_SMALL, _MOST_LARGE = 10_000, 4000
GRID_STEP = 8  # Large blocks on a finer grid would mostly repeat each other's samples.
# A smaller side is tried if there are fewer blocks than this multiple of a block's samples. Higher
# gets more blocks from small images, with fewer frequencies in each.
_LEAST_SURPLUS = 4
# In an image of few rows, blocks widen by up to this factor. Wider ones are less often flat.
_MOST_WIDENING = 4
_SCALE_SAMPLES = 3000  # The working scale only has to keep the numbers within single floats.
# The low and the middle band end at these ninths of the frequencies. Higher ends keep more texture
# out of the high band, but leave it fewer coefficients.
_LOW_END, _MIDDLE_END = 4, 6


@dataclass(frozen=True)
class Blocks:
    """Each statistic is channels × blocks, in the working values of `scale`."""

    executor: _core.Executor
    scale: Scale
    samples: Singles  # Channels × blocks × rows × columns.
    filled: Array  # The share of the samples that were interpolated.
    means: Singles
    least: Singles
    greatest: Singles
    roughness: Singles  # The mean step from one sample to the next.
    still: Singles  # The share of those steps that are 0.
    clipped: Singles  # The share of the samples at an end of the image's range.
    columns: int = 0  # Of the grid, if the blocks lie on one.

    @classmethod
    def small(
        cls, executor: _core.Executor, frames: Array, valid: Mask | None, filled: Mask | None = None
    ) -> Self | None:
        """Cuts wholly `valid` blocks from the frames, as one channel. Returns None if none fits."""
        _, height, width = frames.shape
        for side in (SMALL_SIDE, SMALL_SIDE // 2, SMALL_SIDE // 4):
            rows = min(side, height)
            shape = rows, min(side * side // rows, width, _MOST_WIDENING * side)
            places = _windows(frames, shape).shape[:3]
            count = math.prod(places)
            at = np.unravel_index(np.arange(0, count, (count // _MOST_SMALL) | 1), places)
            if valid is not None:
                is_whole = _windows(valid, shape)[at].all(axis=(1, 2))
                at = tuple(index[is_whole] for index in at)
            if len(at[0]) >= side * side * _LEAST_SURPLUS:
                break
        if len(at[0]) == 0 or math.prod(shape) < 4:
            return None
        samples = _windows(frames, shape)[at][None]
        scale = Scale.of(samples, None, count=_SCALE_SAMPLES)
        gaps = None if filled is None else _windows(filled, shape)[at][None]
        return cls._of(executor, scale, scale.working(samples, executor), gaps)

    @classmethod
    def large(
        cls,
        executor: _core.Executor,
        channels: Array,
        known: Mask | None,
        ends: tuple[float, float],
        step: int | None = None,
    ) -> Self | None:
        """Cuts a grid from channels × frames × height × width, with any gaps filled."""
        count, (height, width) = len(channels), channels.shape[2:]
        if min(height, width) < LARGE_SIDE:
            return None
        corners = channels.shape[1] * (height - LARGE_SIDE + 1) * (width - LARGE_SIDE + 1)
        step = step or max(math.ceil(math.sqrt(corners / _MOST_LARGE)), GRID_STEP)

        def cut(frames: Array) -> Singles:
            blocks = _core.cut_blocks(executor, frames.reshape(-1, height, width), LARGE_SIDE, step)
            return blocks.reshape(count, -1, LARGE_SIDE, LARGE_SIDE)

        scale = Scale.of(channels, known, count=_SCALE_SAMPLES)
        working = scale.working(channels, executor).reshape(-1, height, width)
        if known is not None:
            filters.fill(executor, working, ~known.reshape(working.shape))
        blocks = cls._of(
            executor, scale, cut(working), None if known is None else cut(~known) > 0, ends
        )
        return replace(blocks, columns=(width - LARGE_SIDE) // step + 1)

    @classmethod
    def _of(
        cls,
        executor: _core.Executor,
        scale: Scale,
        samples: Singles,
        gaps: Mask | None,
        ends: tuple[float, float] = (-math.inf, math.inf),
    ) -> Self:
        shape, listed = samples.shape[:2], samples.reshape(-1, *samples.shape[2:])
        moments = _core.block_moments(executor, listed, *map(scale.level, ends))
        filled = np.zeros(shape) if gaps is None else gaps.mean(axis=(2, 3))
        return cls(executor, scale, samples, filled, *moments.reshape(-1, *shape))

    def __len__(self) -> int:
        return len(self.means[0])

    def only(self, chosen: Mask | None = None, channels: slice = slice(None)) -> Self:
        """The `chosen` blocks of these channels. They keep their powers, if those are known."""
        part, chosen = copy.copy(self), None if chosen is None or chosen.all() else chosen
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                own = value[channels]
                vars(part)[name] = own if chosen is None else own.compress(chosen, axis=1)
        return part

    def mixed(self, matrix: Floats) -> Self:
        """The same blocks with `matrix` applied to their channels. The moments stay as they are."""
        samples = self.samples.copy()
        filters.mix_channels(self.executor, samples.reshape(len(samples), len(self), -1), matrix)
        return replace(self, samples=samples)

    @cached_property
    def powers(self) -> Singles:
        """The squared DCT coefficients, row by row, with 0 for that of the mean."""
        listed = self.samples.reshape(-1, *self.samples.shape[2:])
        return _core.block_powers(self.executor, listed).reshape(*self.means.shape, -1)

    def band_powers(self, *cuts: int) -> Floats:
        """The first channel's mean power in each band, as bands × blocks.

        The frequencies are sorted from low to high, without the mean, and are split at `cuts`.
        """
        rows, columns = self.samples.shape[2:]
        frequencies = np.add.outer(np.arange(rows) / rows, np.arange(columns) / columns)
        bands = np.split(np.argsort(frequencies, axis=None, kind="stable")[1:], cuts)
        weights = [np.bincount(band, minlength=rows * columns) / len(band) for band in bands]
        return weighted_sums(self.powers[0], np.array(weights))

    @property
    def frequency_count(self) -> int:
        return int(self.samples[0, 0].size) - 1

    def three_bands(self) -> Floats:
        """The mean power at low, at middle and at high frequencies."""
        count = self.frequency_count
        return self.band_powers(count * _LOW_END // 9, count * _MIDDLE_END // 9)


def weighted_sums(powers: Singles, weights: Array) -> Floats:
    """Sums blocks × frequencies with each row of `weights`, into rows × blocks."""
    # A product of matrices would wake BLAS's threads, which then take a core from the kernels.
    return np.asarray(np.einsum("bf,hf->hb", powers, weights.astype(np.float32)), float)


def _windows(frames: Array, shape: tuple[int, int]) -> Array:
    return sliding_window_view(frames, shape, axis=(1, 2))
