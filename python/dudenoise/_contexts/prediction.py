"""iDUDE's context model: a predictor, and classes that share their prediction errors."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._source import Codes
from dudenoise._types import Bytes, Floats, Mask, Tallies


@dataclass(frozen=True)
class Wgt:
    """The size of the WGT model, and its predictor (Motta et al. 2011, section IV-A)."""

    classes: int  # K
    texture_bits: int  # T
    gradient_weight: float  # α
    gradient_threshold: float = 0.08  # g, as a share of the largest possible gradient.

    def predictor(self, levels: int) -> _core.Predictor:
        return _core.Predictor(self.gradient_threshold * 3 * (levels - 1), self.gradient_weight)


@dataclass(frozen=True)
class Histograms:
    """A row for each conditioning class, from calm to busy."""

    errors: Tallies  # Of z − x̂, from −white to white.
    predictions: Tallies  # Of x̂, from 0 to white.

    def impulse_errors(self, rates: Floats) -> Floats:
        """The part of `errors` to expect from impulses that hit each level at these rates."""
        return np.array([np.convolve(row[::-1], rates) for row in self.predictions])


class ErrorModel:
    """The passes of figure 3 over one frame. It keeps its memory from one iteration to the next."""

    def __init__(self, executor: _core.Executor, frame: Codes) -> None:
        self._executor = executor
        self._frame = frame
        self._noisy: Bytes = frame.samples[0]
        self._contexts = _core.Contexts(*self._noisy.shape)
        self._biases = _core.Biases()
        self._classes: _core.Classes

    def gather(self, prefiltered: Bytes, model: Wgt) -> Histograms:
        """Predicts each sample from its context in `prefiltered`, whose gaps this fills."""
        executor, contexts, levels = self._executor, self._contexts, self._frame.levels
        _core.fill_gaps(executor, prefiltered, self._frame.valid)
        activities = contexts.describe_wgt(
            executor, prefiltered, self._frame.valid, model.predictor(levels), model.texture_bits
        )
        self._classes = _core.Classes(equal_count_bins(activities, model.classes), model.classes)
        self._biases.gather(executor, contexts, self._classes)
        self._biases.cancel(executor, contexts, self._classes, levels - 1)
        errors, predictions = contexts.gather_errors(executor, self._classes, self._noisy)
        zero = errors.shape[1] // 2
        return Histograms(errors[:, zero - levels + 1 : zero + levels], predictions[:, :levels])

    def apply(self, answers: Bytes, frozen: Mask, estimate: Bytes) -> None:
        """Writes the answers for the contexts last gathered, outside the `frozen` classes."""
        self._contexts.apply(
            self._executor, self._classes, answers, frozen.view(np.uint8), self._noisy, estimate
        )


def equal_count_bins(histogram: Tallies, bins: int) -> Bytes:
    """The bin of each value of `histogram`, such that the bins hold about as many samples each."""
    ends = np.cumsum(histogram)
    twice_the_middles = 2 * ends - histogram
    places = twice_the_middles * bins // max(2 * int(ends[-1]), 1)
    return np.minimum(places, bins - 1).astype(np.uint8)
