"""Finds a JPEG's grid, steps and subsampling in its decoded samples."""

import io
import itertools
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise import _core
from dudenoise._base.types import Singles, Tallies
from dudenoise._sensor.jpeg.planes import BLACK, SIDE, WHITE, Lattice, coefficients_of

_WINDOWS, _TRIED = 3000, 48  # That are read for the steps, and that try every offset of the grid.
_SPARSER = 0.95  # On its own grid a JPEG's coefficients are at least this much sparser than usual.
_LARGEST_STEP, _LARGEST_COEFFICIENT = 255, 1024
_LEAST_EVIDENCE = 15  # The log odds that a step needs to count as measured.
# The true steps code this share of the blocks to the very same samples, beyond the share that they
# do on a wrong grid. It is far under 1, since clipping spoils many blocks of a page.
_LEAST_FIT, _FEWEST_FITTING = 0.1, 5
# A block is the same within this deviation, for rounding, and this share of the lowest steps, for
# the clipping of one colour.
_ROUNDING, _CLIPPING = 0.7, 0.04
_LEAST_GRAY = 0.25  # The share of a block's samples that must be neither black nor white.
_WRONG_SHIFT, _OVER_WRONG = 3, 3  # A wrong grid lies this far off, and fits this many times worse.
_NEARLY_COARSEST = 1.4  # Of the tables that fit, those within this factor of the coarsest compete.
# The width of a coefficient's error about its multiple: in levels, plus a share of the step.
_ERROR_LEVELS, _ERROR_SHARE = 0.3, 0.015
_CHECKED, _RECODINGS = 120, 3  # The blocks, and how often each is coded to undo its clipping.
_CHROMA_SIDE = 256  # Of the part in which chroma is examined.
_MOST_MISFIT, _MISFIT_CAP = 1.5, 4  # Of chroma, in levels: on average, and for each sample.
_SUBSAMPLINGS = (2, 2), (1, 2), (2, 1), (1, 1)


class Component(NamedTuple):
    steps: Singles
    lattice: Lattice


class Quantisation(NamedTuple):
    luma: Component
    chroma: Component | None  # None in gray, or if its coding is not understood.


def find(executor: _core.Executor, planes: Singles, tables: Singles | None) -> Quantisation | None:
    """None if the planes are no JPEG's. `tables` are those of the file that they came from."""
    luma = luma_of(executor, planes[0]) if tables is None else Component(tables[0], Lattice((0, 0)))
    if luma is None:
        return None
    has_chroma = len(planes) > 1
    return Quantisation(
        luma, _chroma_of(executor, planes[1:], luma, tables) if has_chroma else None
    )


def luma_of(executor: _core.Executor, plane: Singles) -> Component | None:
    if not len(windows := _windows(plane)):
        return None
    blocks = sliding_window_view(windows, (SIDE, SIDE), (1, 2))[:, :SIDE, :SIDE]
    some = blocks[:: len(blocks) // _TRIED + 1]
    sizes = np.log1p(abs(coefficients_of(executor, some.reshape(-1, SIDE))[:, 1:]))
    sizes = sizes.reshape(len(some), SIDE**2, -1).mean(axis=(0, 2))
    if not sizes.min() < _SPARSER * np.median(sizes):
        return None
    y, x = divmod(int(sizes.argmin()), SIDE)
    candidates = [standard_tables(quality)[0] for quality in range(1, 101)]
    steps = _measured_steps(coefficients_of(executor, blocks[:, y, x].reshape(-1, SIDE)))
    if steps.any():
        candidates.append(np.where(steps > 0, steps, standard_tables(quality_of(steps))[0]))
    least = max(_LEAST_FIT * min(len(blocks), _CHECKED), _FEWEST_FITTING)
    own = _count_reproduced(executor, blocks[:, y, x], candidates)
    candidates, own = list(itertools.compress(candidates, own >= least)), own[own >= least]
    shifted = blocks[:, (y + _WRONG_SHIFT) % SIDE, (x + _WRONG_SHIFT) % SIDE]
    wrong = _count_reproduced(executor, shifted, candidates)
    counts = (own - wrong) * (own > _OVER_WRONG * wrong)
    if counts.max(initial=0) < least:
        return None
    # Far finer steps also reproduce the smooth blocks of a coarse coding.
    coarseness = np.array(candidates)[:, :3, :3].mean(axis=(1, 2)) * (2 * counts > counts.max())
    best = (counts * (_NEARLY_COARSEST * coarseness > coarseness.max())).argmax()
    return Component(candidates[best], Lattice((-y % SIDE, -x % SIDE)))


def unclipped(executor: _core.Executor, steps: Singles, plane: Singles) -> Singles:
    """Whole blocks of luma, with what the decoder cut off beyond black and white."""
    ends = plane <= BLACK + 0.5, plane >= WHITE - 0.5
    if not (ends[0].any() or ends[1].any()):
        return plane
    lowest, highest = np.where(ends[0], -np.inf, plane), np.where(ends[1], np.inf, plane)
    for _ in range(_RECODINGS):
        plane = _core.quantise_blocks(executor, steps, plane).clip(lowest, highest)
    return plane


@cache
def standard_tables(quality: int) -> Singles:
    """Those of libjpeg, for luma and for chroma."""
    from PIL import Image, JpegImagePlugin  # Pillow loads only if it is needed.

    Image.new("RGB", (1, 1)).save(stream := io.BytesIO(), "JPEG", quality=quality)
    stream.seek(0)
    tables = JpegImagePlugin.JpegImageFile(stream).quantization
    return np.array([tables[0], tables[1]], np.float32).reshape(2, SIDE, SIDE)


def quality_of(steps: Singles) -> int:
    """The quality whose steps for luma are nearest. Steps of 0 are unknown."""
    known = steps > 0
    tables = np.array([standard_tables(quality)[0][known] for quality in range(1, 101)])
    return int(abs(np.log(tables / steps[known])).mean(axis=1).argmin()) + 1


def _windows(plane: Singles) -> Singles:
    """Squares of two blocks a side, all over the plane. A drawing's repeats count once."""
    if min(plane.shape) < 2 * SIDE:
        return np.empty((0, 2 * SIDE, 2 * SIDE), np.float32)
    step = SIDE * (int((plane.size / SIDE**2 / _WINDOWS) ** 0.5) + 1)
    squares = sliding_window_view(plane, (2 * SIDE,) * 2)[::step, ::step]
    windows = squares.reshape(-1, 2 * SIDE, 2 * SIDE)
    spreads, firsts = np.unique(windows.std(axis=(1, 2)), return_index=True)
    return np.asarray(windows[firsts[spreads > 1]])


def _count_reproduced(executor: _core.Executor, blocks: Singles, tables: list[Singles]) -> Tallies:
    """For each table, how many different blocks with detail come back from it as they are."""
    # Coarse steps can code nearly any block that is only black and white, thanks to the clipping.
    grays = np.mean((blocks > BLACK + 0.5) & (blocks < WHITE - 0.5), axis=(1, 2))
    blocks = blocks[(blocks.std(axis=(1, 2)) > 1) & (grays > _LEAST_GRAY)]
    given = np.ascontiguousarray(blocks[:: len(blocks) // _CHECKED + 1].reshape(-1, SIDE))
    counts, powers = np.zeros(len(tables), np.int64), given.reshape(-1, SIDE**2).var(axis=1)
    for index, steps in enumerate(tables if len(given) else ()):
        decoded = _core.quantise_blocks(executor, steps, unclipped(executor, steps, given))
        errors = np.square(decoded.clip(BLACK, WHITE) - given).reshape(-1, SIDE**2).mean(axis=1)
        most = (_ROUNDING + _CLIPPING * steps[:3, :3].mean()) ** 2
        # A drawing repeats its shapes, and one of them may fit some steps by chance.
        shapes = decoded.reshape(-1, SIDE**2)[(errors < most) & (powers > 4 * most)]
        counts[index] = len(np.unique(shapes.var(axis=1).round()))
    return counts


def _measured_steps(coefficients: Singles) -> Singles:
    """The likeliest step of each frequency, or 0 if too few of its coefficients tell."""
    bins = np.minimum(abs(2 * coefficients).round(), 2 * _LARGEST_COEFFICIENT - 1).astype(int)
    counts = [np.bincount(each, minlength=2 * _LARGEST_COEFFICIENT) for each in bins.T]
    odds, odds_beyond_zero = np.array(counts, np.float32) @ _log_odds()
    best = odds.argmax(axis=1)
    is_measured = odds_beyond_zero[np.arange(len(best)), best] > _LEAST_EVIDENCE
    return np.asarray((best + 1) * is_measured, np.float32).reshape(SIDE, SIDE)


@cache
def _log_odds() -> Singles:
    """For each size of coefficient and each step: how much likelier that step makes it than none.

    The distance from a multiple has Cauchy's distribution, since clipping moves some far. The
    second table leaves out the coefficients that round to 0, which any larger step would explain.
    """
    sizes = np.arange(2 * _LARGEST_COEFFICIENT, dtype=np.float32)[:, None] / 2
    steps = np.arange(1, _LARGEST_STEP + 1, dtype=np.float32)
    ratio = np.exp(-2 * np.pi * (_ERROR_LEVELS / steps + _ERROR_SHARE))
    odds = np.log((1 - ratio**2) / (1 + ratio**2 - 2 * ratio * np.cos(2 * np.pi * sizes / steps)))
    odds *= sizes >= 2
    return np.array([odds, odds * (sizes > steps / 2)], np.float32)


def _chroma_of(
    executor: _core.Executor, planes: Singles, luma: Component, tables: Singles | None
) -> Component | None:
    """Tries each subsampling and each place of its blocks, and keeps the one that fits best."""
    corners = itertools.product(
        *(range(0, max(size - _CHROMA_SIDE, 0) + 1, _CHROMA_SIDE) for size in planes.shape[1:])
    )
    parts = (planes[:, y : y + _CHROMA_SIDE, x : x + _CHROMA_SIDE] for y, x in corners)
    part = max(parts, key=lambda each: float(each[:, ::SIDE, ::SIDE].std(axis=(1, 2)).sum()))
    usual = standard_tables(quality_of(luma.steps))[1]

    def tried(lattice: Lattice) -> tuple[float, Component]:
        stored = [lattice.stored(plane) for plane in part]
        if tables is None:
            steps = _measured_steps(coefficients_of(executor, np.vstack(stored)))
            steps = np.where(steps > 0, steps, usual)
        else:
            steps = tables[1]
        again = [_core.quantise_blocks(executor, steps, each) for each in stored]
        misfits = abs(part - [lattice.enlarged(each, part.shape[1:]) for each in again])
        return float(np.minimum(misfits, _MISFIT_CAP).mean()), Component(steps, lattice)

    lattices = [
        Lattice((luma.lattice.origin[0] + SIDE * y, luma.lattice.origin[1] + SIDE * x), subsampling)
        for subsampling in _SUBSAMPLINGS
        for y, x in np.ndindex(subsampling)
    ]
    misfit, best = min(map(tried, lattices), key=lambda each: each[0])
    return best if misfit < _MOST_MISFIT else None
