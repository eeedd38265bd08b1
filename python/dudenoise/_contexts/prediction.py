"""iDUDE's context models: a predictor, and classes that share their prediction errors."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._contexts.bins import equal_count_bins
from dudenoise._contexts.canvas import Canvas
from dudenoise._contexts.sheet import Learnt, Model, Sheet
from dudenoise._types import Bytes, Floats, Mask, Tallies

# A smaller class would learn little but its own impulses.
_LEAST_FLAT_SAMPLES = 256
# Uniform classes span the activities of all but this share of the samples at either end.
_OUTLYING_SHARE = 0.001


@dataclass(frozen=True)
class Histograms:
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
    """One iteration: what the frame's present estimate teaches, and the next estimate."""

    def __init__(self, canvas: Canvas, model: Model) -> None:
        learnt = Learnt(model)
        if model.clusters:
            vectors = np.concatenate(canvas.total(Sheet.sample_contexts, learnt))
            learnt = Learnt(model, _core.Codebook(canvas.executor, vectors, model.clusters))
        quantise = _uniform_classes if model.clusters else _equal_count_classes
        class_of, count = quantise(canvas.total(Sheet.activities, learnt), model.classes)
        learnt = learnt._replace(class_of=class_of, class_count=count)
        self._canvas, self._learnt = canvas, learnt._replace(biases=canvas.biases(learnt))
        errors, predictions = canvas.total(Sheet.histograms, self._learnt)
        zero, levels = errors.shape[1] // 2, canvas.levels
        self.histograms = Histograms(
            errors[:, zero - levels + 1 : zero + levels], predictions[:, :levels]
        )

    def joint_counts(self) -> Tallies:
        """How often each class, prediction and observed level meet: m of equation 13."""
        return self._canvas.total(Sheet.joint_counts, self._learnt)

    def apply(self, answers: Bytes, frozen: Mask) -> None:
        """Writes the answers, but not in `frozen` classes, and not over samples known intact."""
        self._canvas.update(Sheet.apply, self._learnt, answers, frozen)

    def apply_channel(self, errors: Floats, channel: Floats, loss: Floats | None) -> None:
        self._canvas.update(Sheet.apply_channel, self._learnt, errors, channel, loss)


def best_predictor(canvas: Canvas, models: list[Model]) -> Model:
    """The one of `models` whose fixed predictor comes nearest to the observed samples."""
    return models[int(canvas.total(Sheet.prediction_errors, models).argmin())]


def _equal_count_classes(activities: Tallies, count: int) -> tuple[Bytes, int]:
    """Class 0 is for flat contexts, if they are common, and `count` more share the rest evenly.

    Among contexts that are merely calm, solid black would be predicted as nearly black.
    """
    flat = int(activities[0] >= _LEAST_FLAT_SAMPLES)
    class_of = np.zeros(len(activities), np.uint8)
    class_of[flat:] = equal_count_bins(activities[flat:], count) + 1
    return class_of, count + 1


def _uniform_classes(activities: Tallies, count: int) -> tuple[Bytes, int]:
    ends = np.cumsum(activities)
    low, high = np.searchsorted(ends, ends[-1] * np.array([_OUTLYING_SHARE, 1 - _OUTLYING_SHARE]))
    places = (np.arange(len(activities)) - low) * count // (high - low + 1)
    return places.clip(0, count - 1).astype(np.uint8), count
