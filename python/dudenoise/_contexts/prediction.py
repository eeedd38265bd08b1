"""iDUDE's context model: a predictor, and classes that share their prediction errors."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._source import Codes
from dudenoise._types import Bytes, Floats, Mask, Tallies

# A smaller class would learn little but its own impulses.
_LEAST_FLAT_SAMPLES = 256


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

    def gather(self, prefiltered: Bytes, model: Wgt) -> Histograms:
        """Predicts each sample from its context in `prefiltered`, whose gaps this fills."""
        executor, contexts, levels = self._executor, self._contexts, self._frame.levels
        _core.fill_gaps(executor, prefiltered, self._frame.valid)
        activities = contexts.describe_wgt(
            executor, prefiltered, self._frame.valid, model.predictor(levels), model.texture_bits
        )
        classes = _classes_of(activities, model.classes)
        self._biases.gather(executor, contexts, classes)
        errors, predictions = contexts.settle(
            executor, classes, self._biases, self._noisy, levels - 1
        )
        zero = errors.shape[1] // 2
        return Histograms(errors[:, zero - levels + 1 : zero + levels], predictions[:, :levels])

    def apply(self, answers: Bytes, frozen: Mask, intact: Mask | None, estimate: Bytes) -> None:
        """Writes the answers for the contexts last gathered, outside the `frozen` classes."""
        self._contexts.apply(
            self._executor, answers, frozen.view(np.uint8), self._noisy, intact, estimate
        )


def _classes_of(activities: Tallies, count: int) -> _core.Classes:
    """Class 0 is for flat contexts, if they are common, and `count` more share the rest evenly.

    Among contexts that are merely calm, solid black would be predicted as nearly black.
    """
    if activities[0] < _LEAST_FLAT_SAMPLES:
        return _core.Classes(equal_count_bins(activities, count) + 1, count + 1)
    class_of = np.zeros(len(activities), np.uint8)
    class_of[1:] = equal_count_bins(activities[1:], count) + 1
    return _core.Classes(class_of, count + 1)


def equal_count_bins(histogram: Tallies, bins: int) -> Bytes:
    """The bin of each value of `histogram`, such that the bins hold about as many samples each."""
    ends = np.cumsum(histogram)
    twice_the_middles = 2 * ends - histogram
    places: Tallies = twice_the_middles * bins // max(2 * int(ends[-1]), 1)
    return np.minimum(places, bins - 1).astype(np.uint8)
