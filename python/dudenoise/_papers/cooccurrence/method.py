"""The DUDE on pairwise statistics."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base import checks
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Bytes, Progress
from dudenoise._engine.method import Cleaned, Method
from dudenoise._image.codes import Codes
from dudenoise._image.source import Source
from dudenoise._noise import SaltPepper
from dudenoise._papers.bins import equal_count_bins

# The paper's width of the loss, at 256 levels, and floor on probabilities (sections 5.2 and 5.3).
_LOSS_WIDTH = 15
_FLOOR = 0.005
# How far the counts are smoothed, at 256 levels, since the paper doesn't say how it interpolates.
# Less leaves holes in the counts; more blurs them.
_SMOOTHING = 2
# Pair counts overrate a black or white centre in rough texture. So true black or white is allowed
# only if the image has more of it than the noise explains, by this many standard deviations. A
# higher value leaves less noise, but removes rare true black and white.
_SIGNIFICANCE = 4


@dataclass
class CooccurrenceMethod(Method):
    noise: SaltPepper
    contrast_bins: int

    name = "cooccurrence"

    def __post_init__(self) -> None:
        most = _core.MAX_CONTRAST_BINS
        self.contrast_bins = checks.integer("contrast_bins", self.contrast_bins, 1, most)

    def check(self, source: Source) -> None:
        source.require_gray_levels()

    def run(self, source: Source, progress: Progress) -> Cleaned:
        codes = source.gray()
        frames = with_progress(codes.frames(), progress)
        results = [self._clean(source.executor, frame) for frame, _ in frames]
        return Cleaned(source.decode(codes, results), self.name)

    def _clean(self, executor: _core.Executor, frame: Codes) -> Bytes:
        noisy, histogram = frame.samples[0], frame.histograms[0]
        if frame.valid is not None:
            noisy = noisy.copy()
            _core.fill_gaps(executor, noisy, frame.valid_plane)
        white, scale, rates = frame.levels - 1, frame.levels / 256, self.noise._rates(2)
        expected = rates * histogram.sum()
        has_black, has_white = histogram[[0, -1]] > expected + _SIGNIFICANCE * np.sqrt(expected)
        contrast = _core.measure_contrast(executor, noisy)
        bins = equal_count_bins(_core.histogram(executor, contrast), self.contrast_bins)[contrast]
        model = _core.Cooccurrences(
            executor, noisy, bins, self.contrast_bins, white, _SMOOTHING * scale, _FLOOR
        )
        rule = (rates[0], rates[1], bool(has_black), bool(has_white), _LOSS_WIDTH * scale)
        return model.apply(executor, noisy, bins, white, *rule)
