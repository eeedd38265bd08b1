"""A gray or colour page, split into its uneven paper and the darkness of what lies on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Mask, Singles
from dudenoise._image.blobs import Blobs
from dudenoise._image.filters import closed
from dudenoise._image.pictures import SPAN, Picture, Scale
from dudenoise._image.subsets import quantile, spread_sample, weighted_median

# The three sizes of the closing were set on degraded manuscripts, where their values matter little.
_WIDEST_STROKE = 20  # The radius of the closing in which the strokes' width is first measured.
_PAPER_REACH = 2.5  # In stroke widths. What is over twice as wide is taken for paper.
_LEAST_REACH = 4
_MOST_SMOOTHING = 0.06  # Smoothing may change the closing by this share.
_PEAK_REACH = 0.7  # In stroke widths: from a stroke's edge to its darkest part.
# A stroke's edge lies at this share of its own darkness, so faint ink stays whole.
EDGE_SHARE = 0.5
_GRAINS = 3  # Ink is darker than the paper by this many deviations of its grain,
_FAINTEST = 0.02  # and by this share of its light, which covers a JPEG's ripples on blank paper.
_ONE_DEVIATION = 0.16  # The quantile that lies one deviation below a normal distribution's median.
_CLEAN_PAPER = 0.75  # The quantile of the paper's lightness that stands for its own colour.
_DIMMEST = 1.0  # Working values are raised to this, so that they can divide.


class Rims(NamedTuple):
    """For each blob, measures along its border with the paper."""

    lengths: Floats
    slopes: Floats  # The mean gradient of the darkness.
    peaks: Floats  # The mean of the greatest darkness nearby.

    @classmethod
    def of(cls, blobs: Blobs, ink: Mask, slopes: Singles, peaks: Singles) -> Self:
        sums = np.zeros((len(blobs), 3))
        _core.sum_rims(ink.view(np.uint8), blobs.positions, blobs.owners, slopes, peaks, sums)
        lengths = np.maximum(sums[:, 0], 1)
        return cls(lengths, sums[:, 1] / lengths + 1e-9, sums[:, 2] / lengths + 1e-9)

    @property
    def sharpness(self) -> Floats:
        """The inverse of the edge's width. It does not depend on how faint the blob is."""
        return self.slopes / self.peaks

    @property
    def weights(self) -> Floats:
        """Each blob's weight in a mean over a page's ink. Grain and ghosts count for little."""
        return self.lengths * self.slopes**2

    @property
    def usual_sharpness(self) -> float:
        return float(self.weights @ self.sharpness / (self.weights.sum() + 1e-30))


@dataclass(frozen=True)
class Sheet:
    executor: _core.Executor
    papers: Singles  # For each channel, the light that the paper would give at each sample.
    darkness: Singles  # The share of that light which is missing, in the channel that lacks most.
    grain: float  # The deviation of the darkness on blank paper.
    stroke: float  # The usual width of the strokes.

    @classmethod
    def of(cls, executor: _core.Executor, channels: Singles) -> Self:
        """`channels` are in proportion to the light, as `light_scale` makes them."""
        smooth = np.stack([smoothed(executor, plane) for plane in channels])
        stroke = _stroke_width(executor, smooth[len(smooth) // 2])
        reach = max(round(_PAPER_REACH * stroke), _LEAST_REACH)
        papers = np.stack([_paper(executor, plane, reach) for plane in smooth])
        # A closing follows the grain's light peaks, so it lies above the paper's mean.
        for plane, paper in zip(smooth, papers, strict=True):
            paper *= quantile(spread_sample(plane) / spread_sample(paper), 0.5)
        darkness = _core.ink_darkness(executor, smooth, papers)
        some = spread_sample(darkness)
        grain = quantile(some, 0.5) - quantile(some, _ONE_DEVIATION)
        return cls(executor, papers, darkness, grain, stroke)

    @cached_property
    def colour(self) -> Floats:
        """The paper's own value in each channel, where it is clean and well lit."""
        return np.array([quantile(spread_sample(paper), _CLEAN_PAPER) for paper in self.papers])

    @property
    def faintest(self) -> float:
        """The least darkness that stands out of the grain."""
        return max(_GRAINS * self.grain, _FAINTEST)

    @cached_property
    def peaks(self) -> Singles:
        return _core.maxima(self.executor, self.darkness, max(round(_PEAK_REACH * self.stroke), 1))

    @cached_property
    def ink(self) -> Mask:
        """All that stands out of the paper, however faint, and whichever side it is printed on."""
        found = _core.find_ink(self.executor, self.darkness, self.peaks, self.faintest, EDGE_SHARE)
        return found.view(bool)

    @cached_property
    def blobs(self) -> Blobs:
        return Blobs.of(self.executor, self.ink)

    @cached_property
    def rims(self) -> Rims:
        slopes = _core.maxima(self.executor, _core.slopes(self.executor, self.darkness), 1)
        return Rims.of(self.blobs, self.ink, slopes, self.peaks)


def light_scale(picture: Picture) -> Scale:
    """A scale on which black is 0. Signed data has no conventional black, so its least value is."""
    low, high = picture.extent()
    black = min(low, 0)
    unit = high / SPAN - black / SPAN or 1.0
    return Scale(black / unit, unit)


def smoothed(executor: _core.Executor, plane: Singles) -> Singles:
    smooth = _core.box_mean(executor, plane, 1)
    return np.maximum(smooth, _DIMMEST, out=smooth)


def _paper(executor: _core.Executor, plane: Singles, reach: int) -> Singles:
    """The closing, smoothed, but hardly across a blot's edge, which would leave a ring."""
    filled = closed(executor, plane, reach)
    paper = _core.box_mean(executor, filled, reach)
    np.clip(paper, filled * (1 - _MOST_SMOOTHING), filled * (1 + _MOST_SMOOTHING), out=paper)
    return paper


def _stroke_width(executor: _core.Executor, plane: Singles) -> float:
    paper = closed(executor, plane, _WIDEST_STROKE)
    darkness = _core.ink_darkness(executor, plane[None], paper[None])
    # High powers give the darkness of the ink, even if nearly all of the page is blank.
    some = spread_sample(darkness).astype(float)
    level = (some**4).sum() / ((some**3).sum() + 1e-9)
    blobs = Blobs.of(executor, darkness > EDGE_SHARE * level)
    if not len(blobs):
        return 1.0
    weights = np.sqrt(blobs.areas)  # So that neither specks nor one large mass decide.
    return weighted_median(blobs.strokes, weights)
