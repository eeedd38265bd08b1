"""iDUDE's context models: a predictor, and classes that share their prediction errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dudenoise import _core
from dudenoise._contexts.bins import equal_count_bins
from dudenoise._source import Codes
from dudenoise._types import Bytes, Floats, Mask, Tallies

# A smaller class would learn little but its own impulses.
_LEAST_FLAT_SAMPLES = 256
# Uniform classes span the activities of all but this share of the samples at either end.
_OUTLYING_SHARE = 0.001


@dataclass(frozen=True)
class Model:
    """WGT (Motta et al. 2011, section IV-A), or LBG (section IV-F2) if it has clusters."""

    classes: int  # K
    texture_bits: int = 0  # T
    clusters: int = 0  # N
    gradient_weight: float = 0.1  # α
    gradient_threshold: float = 0.08  # g, as a share of the largest possible gradient.
    prior_samples: int = 1  # Imagined in each prediction class, to shrink its bias.
    learns_from_noisy: bool = False  # Whether biases come from z, whose noise averages out, or y.

    def with_clusters(self) -> "Model":
        """The LBG model of about this size, for the noises that the paper gives it none for."""
        return replace(self, texture_bits=0, clusters=256)

    def predictor(self, levels: int) -> _core.Predictor:
        return _core.Predictor(self.gradient_threshold * 3 * (levels - 1), self.gradient_weight)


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
    """The passes of figure 3 over one frame. It keeps its memory from one iteration to the next."""

    def __init__(self, executor: _core.Executor, frame: Codes) -> None:
        self._executor = executor
        self._frame = frame
        self._noisy: Bytes = frame.samples[0]
        self._contexts = _core.Contexts(*self._noisy.shape)
        self._biases = _core.Biases()

    def best_predictor(self, prefiltered: Bytes, models: Sequence[Model]) -> Model:
        """The one of `models` whose fixed predictor comes nearest to the observed samples."""
        _core.fill_gaps(self._executor, prefiltered, self._frame.valid)
        predictors = [model.predictor(self._frame.levels) for model in models]
        errors = _core.prediction_errors(
            self._executor, prefiltered, self._noisy, self._frame.valid, predictors
        )
        return models[int(errors.argmin())]

    def gather(self, prefiltered: Bytes, model: Model) -> Histograms:
        """Predicts each sample from its context in `prefiltered`, whose gaps this fills."""
        executor, contexts = self._executor, self._contexts
        valid, levels = self._frame.valid, self._frame.levels
        _core.fill_gaps(executor, prefiltered, valid)
        target = self._noisy if model.learns_from_noisy else prefiltered
        activities = contexts.describe_wgt(
            executor, prefiltered, target, valid, model.predictor(levels), model.texture_bits
        )
        if model.clusters:
            activities = contexts.describe_lbg(executor, prefiltered, model.clusters)
            classes = _uniform_classes(activities, model.classes)
        else:
            classes = _equal_count_classes(activities, model.classes)
        self._biases.gather(executor, contexts, classes, model.prior_samples)
        errors, predictions = contexts.settle(
            executor, classes, self._biases, self._noisy, levels - 1
        )
        zero = errors.shape[1] // 2
        return Histograms(errors[:, zero - levels + 1 : zero + levels], predictions[:, :levels])

    # The rest works on the contexts last gathered.

    def joint_counts(self, classes: int) -> Tallies:
        """How often each class, prediction and observed level meet: m of equation 13."""
        cells = self._contexts.prediction.astype(np.intp) * 256 + self._noisy
        counts = np.bincount(cells.ravel(), minlength=(classes + 1) * 256**2).reshape(-1, 256, 256)
        return counts[:classes, : self._frame.levels, : self._frame.levels]

    def answer_channel(self, errors: Floats, channel: Floats, loss: Floats | None) -> Bytes:
        return self._contexts.answer_channel(self._executor, self._noisy, errors, channel, loss)

    def apply(
        self,
        answers: Bytes,
        estimate: Bytes,
        frozen: Mask | None = None,
        intact: Mask | None = None,
    ) -> None:
        """Writes the answers, but not in `frozen` classes, and not over samples known `intact`."""
        skipped = np.zeros(len(answers), np.uint8) if frozen is None else frozen.view(np.uint8)
        self._contexts.apply(self._executor, answers, skipped, self._noisy, intact, estimate)


def _equal_count_classes(activities: Tallies, count: int) -> _core.Classes:
    """Class 0 is for flat contexts, if they are common, and `count` more share the rest evenly.

    Among contexts that are merely calm, solid black would be predicted as nearly black.
    """
    flat = int(activities[0] >= _LEAST_FLAT_SAMPLES)
    class_of = np.zeros(len(activities), np.uint8)
    class_of[flat:] = equal_count_bins(activities[flat:], count) + 1
    return _core.Classes(class_of, count + 1)


def _uniform_classes(activities: Tallies, count: int) -> _core.Classes:
    ends = np.cumsum(activities)
    low, high = np.searchsorted(ends, ends[-1] * np.array([_OUTLYING_SHARE, 1 - _OUTLYING_SHARE]))
    places = (np.arange(len(activities)) - low) * count // (high - low + 1)
    return _core.Classes(places.clip(0, count - 1).astype(np.uint8), count)
