"""iDUDE's context models: a predictor, and classes that share their prediction errors."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Floats, Mask, Tallies
from dudenoise._papers.bins import equal_count_bins
from dudenoise._papers.idude.frame import IdudeFrame
from dudenoise._papers.idude.state import ContextSettings, IdudeState, IterationStatistics

# Flat contexts get their own class if there are this many. A smaller class would learn little but
# its own impulses; a higher limit loses small solid areas.
_LEAST_FLAT_SAMPLES = 256
# Uniform classes span the activities of all but this share of the samples at either end. A higher
# share makes the classes finer, but lumps more samples into the outer two.
_OUTLYING_SHARE = 0.001


@dataclass(frozen=True)
class ErrorHistograms:
    """A row for each conditioning class, from calm to busy."""

    errors: Tallies  # Of z − x̂, from −white to white.
    predictions: Tallies  # Of x̂, from 0 to white.

    def impulse_errors(self, rates: Floats) -> Floats:
        """The part of `errors` to expect from impulses that hit each level at these rates."""
        if rates[1:-1].any():
            return np.array([np.convolve(row[::-1], rates) for row in self.predictions])
        expected = np.zeros(self.errors.shape)  # The same convolution, with only two terms.
        expected[:, : len(rates)] = rates[0] * self.predictions[:, ::-1]
        expected[:, -len(rates) :] += rates[-1] * self.predictions[:, ::-1]
        return expected


class ErrorModel:
    """One iteration: learns the error statistics from the current estimate, and makes the next."""

    def __init__(self, frame: IdudeFrame, model: ContextSettings) -> None:
        learnt = IterationStatistics(model)
        if model.clusters:
            vectors = np.concatenate(frame.total(IdudeState.sample_contexts, learnt))
            codebook = _core.Codebook(frame.executor, vectors, model.clusters)
            learnt = learnt._replace(codebook=codebook)
        quantise = _uniform_classes if model.clusters else _equal_count_classes
        class_of, count = quantise(frame.total(IdudeState.activities, learnt), model.classes)
        learnt = learnt._replace(class_of=class_of, class_count=count)
        self._frame, self._class_count = frame, count
        errors, predictions = frame.settle(learnt._replace(biases=frame.biases(learnt)))
        zero, levels = errors.shape[1] // 2, frame.levels
        self.histograms = ErrorHistograms(
            errors[:, zero - levels + 1 : zero + levels], predictions[:, :levels]
        )

    def joint_counts(self) -> Tallies:
        """How often each class, prediction and observed level meet: m of equation 13."""
        return self._frame.total(IdudeState.joint_counts, self._class_count)

    def apply(self, answers: Bytes, frozen: Mask) -> int:
        """Writes the answers, but not in `frozen` classes, and not over samples known intact."""
        return self._frame.update(IdudeState.apply, answers, frozen)

    def apply_channel(self, errors: Floats, channel: Floats, loss: Floats | None) -> None:
        self._frame.update(IdudeState.apply_channel, errors, channel, loss)


def _equal_count_classes(activities: Tallies, count: int) -> tuple[Bytes, int]:
    """The class of each activity, for `count` classes of equal population, and the total number.

    Flat contexts get class 0 to themselves if they are common. Mixed with contexts that are merely
    calm, solid black would be predicted as nearly black.
    """
    flat = int(activities[0] >= _LEAST_FLAT_SAMPLES)
    class_of = np.zeros(len(activities), np.uint8)
    class_of[flat:] = equal_count_bins(activities[flat:], count) + 1
    return class_of, count + 1


def _uniform_classes(activities: Tallies, count: int) -> tuple[Bytes, int]:
    """The class of each activity, for `count` classes of equal width, and that number."""
    ends = np.cumsum(activities)
    low, high = np.searchsorted(ends, ends[-1] * np.array([_OUTLYING_SHARE, 1 - _OUTLYING_SHARE]))
    places = (np.arange(len(activities)) - low) * count // (high - low + 1)
    return places.clip(0, count - 1).astype(np.uint8), count
