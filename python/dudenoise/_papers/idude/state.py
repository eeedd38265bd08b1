"""iDUDE's state on a frame or a tile, and its passes (Motta et al. 2011, figure 3)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Floats, Mask, Singles, Tallies
from dudenoise._image.tile_position import TilePosition

# How far a pass looks: two samples for the window, and two more for the gaps filled in it.
REACH = 4
# The search for runs of black and white reads a sample's own piece of a line, and the next ones.
EXTREMES_REACH = 2 * _core.PIECE_LENGTH
# The clusters where the paper gives no number. More tell textures apart better, but take longer and
# leave fewer samples in each.
_DEFAULT_CLUSTERS = 256


@dataclass(frozen=True)
class ContextSettings:
    """WGT (section IV-A), or LBG (section IV-F2) if it has clusters."""

    classes: int  # K
    texture_bits: int = 0  # T
    clusters: int = 0  # N
    gradient_weight: float = 0.1  # α
    gradient_threshold: float = 0.08  # g, as a share of the largest possible gradient.
    prior_samples: int = 1  # Error-free samples added to each class, to shrink its bias.
    learns_from_noisy: bool = False  # Whether biases come from z, whose noise averages out, or y.

    def with_clusters(self) -> "ContextSettings":
        """These settings with LBG clusters, for noises that have no LBG model in the paper."""
        return replace(self, texture_bits=0, clusters=_DEFAULT_CLUSTERS)

    def predictor(self, levels: int) -> _core.Predictor:
        return _core.Predictor(self.gradient_threshold * 3 * (levels - 1), self.gradient_weight)


class IterationStatistics(NamedTuple):
    """What an iteration has learnt from the whole frame so far, in the order of learning."""

    model: ContextSettings
    codebook: _core.Codebook | None = None
    class_of: Bytes | None = None  # For each activity.
    class_count: int = 0
    biases: _core.Biases | None = None

    def classes(self) -> _core.Classes:
        assert self.class_of is not None
        return _core.Classes(self.class_of, self.class_count)


@dataclass
class IdudeState:
    """The samples, the estimate and the contexts of a frame or a tile, with the passes over them.

    In memory, each pass reuses the contexts of the one before. A tile keeps only its final
    predictions between passes.
    """

    executor: _core.Executor
    levels: int
    noisy: Bytes  # With its gaps filled.
    valid: Mask | None
    estimate: Bytes
    intact: Mask | None = None  # The samples that are known to be clean.
    place: TilePosition | None = None  # None for a whole frame.
    uncounted: Mask | None = None  # The margin, in a pass that only counts.
    _activities: Tallies | None = None
    _is_clustered: bool = False

    # The passes that make the first estimate.

    def find_true_extremes(self, pepper: float, salt: float) -> None:
        """Marks as intact the black and white samples in runs too long to be noise."""
        top, left = (-start % _core.PIECE_LENGTH for start in self._corner)
        found = _core.find_true_extremes(
            self.executor, self.noisy[top:, left:], self.levels - 1, pepper, salt
        )
        self.intact = np.pad(found, ((top, 0), (left, 0))).view(bool) if found.any() else None

    def take_selective_medians(self) -> int:
        """Returns the squared distance that the estimate moved."""
        old = self.estimate
        self.estimate, moved = _core.selective_median(
            self.executor, old, self.noisy, self.levels - 1, self.intact
        )
        if self.place is not None:
            inside = self.place.interior[1:]
            steps = self.estimate[inside].astype(np.int32) - old[inside]
            moved = int(np.square(steps, out=steps).sum(dtype=np.int64))
        self._fill_gaps()
        return moved

    def take_medians(self) -> None:
        self._fill_gaps()
        self.estimate = _core.modified_median(self.executor, self.estimate)

    def look_up(self, table: Bytes) -> None:
        self.estimate = table[self.noisy]

    # The passes that gather statistics.

    def prediction_errors(self, models: list[ContextSettings]) -> Tallies:
        self._fill_gaps()
        predictors = [model.predictor(self.levels) for model in models]
        return self.contexts.prediction_errors(
            self.executor, self.estimate, self.noisy, self._counted, predictors
        )

    def sample_contexts(self, learnt: IterationStatistics) -> list[Singles]:
        self.activities(learnt)
        return [self.contexts.sample(self.executor, self.estimate)]

    def activities(self, learnt: IterationStatistics) -> Tallies:
        executor, model = self.executor, learnt.model
        if self._activities is None:
            self._fill_gaps()
            self._activities = self.contexts.describe_wgt(
                executor,
                self.estimate,
                self.noisy if model.learns_from_noisy else self.estimate,
                self._counted,
                model.predictor(self.levels),
                model.texture_bits,
            )
        if learnt.codebook is not None and not self._is_clustered:
            self._activities = self.contexts.describe_lbg(executor, self.estimate, learnt.codebook)
            self._is_clustered = True
        return self._activities

    def bias_tallies(self, learnt: IterationStatistics) -> Tallies:
        self.activities(learnt)
        return self.contexts.tally_biases(self.executor, learnt.classes())

    def settle(self, learnt: IterationStatistics) -> tuple[Tallies, Tallies]:
        """Makes the final predictions. Returns the histograms of the errors and the predictions."""
        assert learnt.biases is not None
        self.activities(learnt)
        return self.contexts.settle(
            self.executor, learnt.classes(), learnt.biases, self.noisy, self.levels - 1
        )

    # The passes that need the final predictions. The last two make the next estimate.

    def joint_counts(self, class_count: int) -> Tallies:
        cells = self.contexts.prediction.astype(np.intp) * 256 + self.noisy
        counts = np.bincount(cells.ravel(), minlength=(class_count + 1) * 256**2)
        return counts.reshape(-1, 256, 256)[:-1, : self.levels, : self.levels]

    def apply(self, answers: Bytes, frozen: Mask) -> int:
        """Returns the squared distance that the estimate moved."""
        self._activities, self._is_clustered = None, False
        return self.contexts.apply(
            self.executor, answers, frozen.view(np.uint8), self.noisy, self.intact, self.estimate
        )

    def apply_channel(self, errors: Floats, channel: Floats, loss: Floats | None) -> None:
        answers = self.contexts.answer_channel(self.executor, self.noisy, errors, channel, loss)
        self.apply(answers, np.zeros(len(answers), bool))

    @cached_property
    def contexts(self) -> _core.Contexts:
        height, width = self.noisy.shape
        frame = (height, width) if self.place is None else self.place.frame[1:]
        return _core.Contexts(height, width, self._corner, (frame[0], frame[1]))

    @property
    def _corner(self) -> tuple[int, int]:
        if self.place is None:
            return 0, 0
        return self.place.window[1].start, self.place.window[2].start

    @property
    def _counted(self) -> Mask | None:
        if self.uncounted is None:
            return self.valid
        return ~self.uncounted if self.valid is None else self.valid & ~self.uncounted

    def _fill_gaps(self) -> None:
        _core.fill_gaps(self.executor, self.estimate, self.valid)
