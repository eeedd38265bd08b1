"""Finds the ink on a gray or colour page, and turns dirt back into the paper around it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles
from dudenoise._image.filters import closed, widened
from dudenoise._pages.cells import CellGrid
from dudenoise._pages.plates import find_pictures
from dudenoise._pages.sheet import EDGE_SHARE, Sheet

_GLANCE = 2**18  # The samples read for the levels of paper and ink. More are steadier, and slower.
# The ink's level is this quantile. Lower finds sparser ink, but follows outliers.
_DARKEST = 2e-4
# On a page, the median lies within the first share of the contrast from the second, a light
# quantile. A wider spread or a lower quantile accepts more uneven paper, and more photographs.
_PAPER_SPREAD, _LIGHT_QUANTILE = 0.25, 0.9
_PAPER_QUANTILE = 0.75  # The whole page's paper level. Higher allows more ink, but reads too light.
# These quantiles of the darkness lie one deviation apart on Gaussian paper. Both are low, since
# higher ones would take in ink.
_GRAIN_QUANTILES = 0.1, 0.4
# The local paper level is the upper quartile of blocks of this side, after a morphological closing
# with this radius in blocks. Larger values bridge wider ink, and follow shadows less closely.
_BLOCK, _CLOSING = 16, 4
# Paper may be shaded by this share of the contrast. A wide area that is darker is a picture. More
# follows deeper shadows, and takes more of a picture for paper.
_DEEPEST_SHADE = 0.4
# Ink is darker than the paper by this share of the contrast, and by this many deviations of its
# grain. Lower values find fainter dirt, but also print that shows through from the other side.
_FAINTEST_INK, _GRAINS = 0.16, 5
# An image is no page if grain lifts that threshold above the first, or if less than the second
# share of it lies within half the threshold of the paper. Looser limits admit more photographs.
_MOST_FAINTEST, _LEAST_PAPER = 0.5, 0.45
# A blob is a stroke if it is this many stroke widths long, and so far around it all is spared.
_STROKE_LENGTH = 3
# It is faded if it has under the first share of the ink's darkness, or if under the second share
# of it passes the page's threshold.
_PALE, _WHOLE_STROKE = 0.6, 0.8
_MOST_FADED = 0.03  # If a larger share of the strokes have faded, any may be in pieces.
_EDGE = 2  # The width of a soft edge. More erases a wider halo around dirt, and more paper with it.
# Dirt becomes the mean of the paper within this radius. More is smoother, and less true to shading.
_PAPER_RADIUS = 8
_FEWEST_PAPER_SAMPLES = 4  # For that mean, or it is filled in from around. Fewer make it grainy.


def ink_sign(channels: Singles) -> int:
    """1 for dark ink on light paper, -1 for the negative, and 0 if the image has no paper."""
    step = _glance_step(channels)
    some = channels[:, ::step, ::step].mean(axis=0)
    for sign in (1, -1):
        ink, middle, light = np.quantile(sign * some, [_DARKEST, 0.5, _LIGHT_QUANTILE])
        if light - middle < _PAPER_SPREAD * (light - ink):
            return sign
    return 0


@dataclass(frozen=True)
class InkOnPaper:
    executor: _core.Executor
    darkness: Singles  # 0 on the paper, and 1 on the darkest ink.
    grain: float  # The deviation of the paper's darkness.
    ink: Mask
    spared: Mask  # Faded strokes, and whatever is not paper. Nothing is removed from these.

    @classmethod
    def of(cls, executor: _core.Executor, channels: Singles) -> Self | None:
        """Finds the ink, or returns None if the image is not a page."""
        if not (sign := ink_sign(channels)):
            return None
        lightness = sign * channels
        step = _glance_step(channels)
        inks, papers = np.quantile(
            lightness[:, ::step, ::step], [_DARKEST, _PAPER_QUANTILE], axis=(1, 2)
        )
        if (contrast := float((papers - inks).max())) <= 0:
            return None
        # Coloured ink is dark in some channel.
        darkness = np.max(
            [
                _paper_level(executor, plane, paper - _DEEPEST_SHADE * contrast) - plane
                for plane, paper in zip(lightness, papers, strict=True)
            ],
            axis=0,
        ) / np.float32(contrast)
        low, middle = np.quantile(darkness[::step, ::step], _GRAIN_QUANTILES)
        darkness -= middle
        grain = float(middle - low)  # For a normal distribution that is one deviation.
        if (faintest := max(_FAINTEST_INK, _GRAINS * grain)) > _MOST_FAINTEST:
            return None
        if (abs(darkness[::step, ::step]) < faintest / 2).mean() < _LEAST_PAPER:
            return None
        # An edge lies at half the darkness of its own stroke, so that hairlines stay whole.
        peaks = _core.maxima(executor, darkness, _EDGE)
        ink = _core.find_ink(executor, darkness, peaks, faintest, EDGE_SHARE).view(bool)
        light = channels if sign > 0 else channels.max() - channels
        sheet = Sheet.of(executor, light)
        faded = _faded_strokes(sheet, ink)
        spared = widened(executor, faded, round(_STROKE_LENGTH * sheet.stroke))
        spared |= find_pictures(sheet, light)
        return cls(executor, darkness, grain, ink | faded, spared)

    def without(self, dirt: Mask, channels: Singles) -> tuple[Mask, Singles]:
        """Where the channels change if `dirt` goes, soft edge included, and their values there."""
        executor, printed = self.executor, self.ink & ~dirt
        changes = dirt.copy()
        for radius in range(1, _EDGE + 1):
            is_edge = widened(executor, dirt, radius) & ~widened(executor, printed, radius)
            changes |= is_edge & (self.darkness > self.grain)
        paper = (~widened(executor, self.ink, _EDGE)).astype(np.float32)
        weights = _core.box_mean(executor, paper, _PAPER_RADIUS)
        is_bare = weights * (2 * _PAPER_RADIUS + 1) ** 2 < _FEWEST_PAPER_SAMPLES
        values = np.empty_like(channels)
        for plane, value in zip(channels, values, strict=True):
            sums = _core.box_mean(executor, plane * paper, _PAPER_RADIUS)
            np.divide(sums, np.where(is_bare, 1, weights), out=value)
            if (is_bare & changes).any():
                _core.fill_smoothly(executor, value, is_bare.view(np.uint8))
        return changes & ~is_bare.all(), values


def _faded_strokes(sheet: Sheet, ink: Mask) -> Mask:
    """The strokes that stand out of their own paper, but which the page's threshold may break."""
    blobs, rims = sheet.blobs, sheet.rims
    is_long = np.maximum(blobs.heights, blobs.widths) > _STROKE_LENGTH * sheet.stroke
    is_pale = rims.peaks * rims.weights.sum() < _PALE * (rims.peaks @ rims.weights)
    is_broken = blobs.within(widened(sheet.executor, ink)) < _WHOLE_STROKE
    is_faded = is_long & (is_pale | is_broken)
    is_worn = np.count_nonzero(is_faded) > _MOST_FADED * np.count_nonzero(is_long)
    return blobs.paint(is_long if is_worn else is_faded)


def _glance_step(channels: Singles) -> int:
    return int(max(round((channels[0].size / _GLANCE) ** 0.5), 1))


def _paper_level(executor: _core.Executor, plane: Singles, least: float) -> Singles:
    """The paper's smoothed lightness at each sample, never below `least`."""
    padded = np.pad(plane, [(0, -length % _BLOCK) for length in plane.shape], "edge")[::2, ::2]
    side = _BLOCK // 2
    blocks = padded.reshape(len(padded) // side, side, -1, side).swapaxes(1, 2)
    levels = np.sort(blocks.reshape(*blocks.shape[:2], -1))[..., 3 * side**2 // 4]
    levels = np.maximum(closed(executor, levels, _CLOSING), np.float32(least))
    steps = CellGrid(executor, plane.shape, _BLOCK).spread(levels)
    return _core.box_mean(executor, steps, _BLOCK)
