"""iDUDE for salt and pepper and for random impulses (Motta et al. 2011, sections IV-C to IV-E)."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Mask
from dudenoise._noise import RandomImpulse, SaltPepper
from dudenoise._papers.idude.inversion import regularise
from dudenoise._papers.idude.prediction import ErrorHistograms, ErrorModel
from dudenoise._papers.idude.prefilter import selective_median
from dudenoise._papers.idude.state import EXTREMES_REACH, ContextSettings, IdudeState
from dudenoise._papers.idude.task import LARGE, SMALL, IdudeTask

# The monitor freezes a class whose count of large errors is off by this many standard deviations. A
# lower value stops feedback sooner, but also freezes classes that were still improving.
_MONITOR_DEVIATIONS = 12
# Under light noise, iterating may stop after this share of table II's iterations. The rest gain
# 0.15 dB at most.
_ENOUGH = 0.6
# Salt and pepper is light below this delta. A higher limit saves time, but heavy noise needs all
# the iterations.
_LIGHT_NOISE = 0.4
# The `ImpulseSettings` of these names for salt and pepper, which the paper does not have.
_SIGNIFICANCE, _LEAST_SUSPICION = 2.0, 0.5


@dataclass(frozen=True)
class ImpulseSettings:
    iterations: int  # R
    model: ContextSettings
    # Subtracting the expected impulses leaves sampling noise in the tails. That lets impulses pass
    # for detail, and grows with each iteration. These two trim it, and some real detail with it.
    kept_mass: float = 1.0  # γ
    significance: float = 0.0  # Standard deviations of the impulses' count, subtracted as well.
    # A sample less likely than this to be noise stays as it is. The paper's 0 has the least squared
    # error, but turns true black and white to gray.
    least_suspicion: float = 0.0
    may_stop: bool = False  # Whether it ends early, once the estimate has settled.


def salt_pepper_settings(delta: float, samples: int) -> ImpulseSettings:
    """The settings of table II, from the row whose noise level is nearest to `delta`."""
    if samples >= LARGE:
        iterations, classes, bits = 15 if delta < 0.4 else 20, 32, 16 if delta < 0.6 else 14
    else:
        iterations, classes, bits = 10 if delta < 0.6 else 20, 4, 14 if samples >= SMALL else 8
    model = ContextSettings(classes=classes, texture_bits=bits, gradient_weight=0.075)
    return ImpulseSettings(
        iterations,
        model,
        significance=_SIGNIFICANCE,
        least_suspicion=_LEAST_SUSPICION,
        may_stop=delta < _LIGHT_NOISE,
    )


def random_impulse_settings(delta: float, samples: int) -> ImpulseSettings:
    """The rows of table II for random impulses."""
    if samples >= LARGE:
        iterations, classes, bits = (15, 8, 16) if delta < 0.4 else (20, 16, 8)
    else:
        iterations, classes = 15 if delta < 0.35 else 20, 4
        bits = 14 if delta < 0.25 else 10 if delta < 0.35 else 9 if delta < 0.45 else 8
    model = ContextSettings(classes=classes, texture_bits=bits, gradient_weight=0.1)
    return ImpulseSettings(iterations, model, kept_mass=0.99)


def remove_salt_pepper(task: IdudeTask, noise: SaltPepper) -> None:
    frame = task.frame
    frame.update(IdudeState.find_true_extremes, *noise._rates(2), reach=EXTREMES_REACH)
    selective_median(frame)
    settings = salt_pepper_settings(noise._known("delta"), frame.size)
    _iterate(task, noise._rates(frame.levels), settings)


def remove_random_impulses(task: IdudeTask, noise: RandomImpulse) -> None:
    frame = task.frame
    rates = noise._rates(frame.levels)
    if rates.sum() >= 1:
        raise ValueError(
            f"delta must be below {1 - 1 / frame.levels:g} with {frame.levels} levels, not "
            f"{noise.delta}: from that rate on, no trace of the image is left"
        )
    frame.update(IdudeState.take_medians)
    _iterate(task, rates, random_impulse_settings(noise._known("delta"), frame.size))


def _iterate(task: IdudeTask, rates: Floats, settings: ImpulseSettings) -> None:
    """Runs the iterations of figure 5 on a frame that has been prefiltered."""
    frame = task.frame
    iterations = task.iterations or settings.iterations
    contexts = settings.model.with_clusters() if task.context == "lbg" else settings.model
    monitor, moves = Monitor(), list[int]()
    for iteration in range(iterations):
        model = ErrorModel(frame, contexts)
        histograms = model.histograms
        impulses = histograms.impulse_errors(rates)
        # Equation 13, but for a factor that the regularisation removes.
        weights = histograms.errors - impulses
        if settings.significance:
            weights = np.maximum(weights - settings.significance * np.sqrt(impulses), 0)
        errors = regularise(weights, settings.kept_mass)
        answers = _core.answer_impulses(
            frame.executor, errors, rates, settings.least_suspicion, task.loss
        )
        moves.append(model.apply(answers, monitor.contaminated(histograms, impulses)))
        task.progress((iteration + 1) / iterations)
        if settings.may_stop and task.iterations is None and _has_settled(moves, iterations):
            return


def _has_settled(moves: list[int], iterations: int) -> bool:
    """Whether enough iterations have run, and the last moved the estimate no more than the second.

    The first move is no guide, since it starts from the prefilter. A move larger than the second
    means that noise came back.
    """
    return len(moves) >= _ENOUGH * iterations and moves[-1] <= moves[1]


class Monitor:
    """Section IV-C: notices when iterating lets samples leak into their own contexts.

    The symptom is a count of large errors that the channel doesn't explain. Thin lines and text
    cause large errors too, so each class is allowed what it showed in the first iteration.
    """

    def __init__(self) -> None:
        self._allowance: Floats | None = None

    def contaminated(self, histograms: ErrorHistograms, impulses: Floats) -> Mask:
        half = histograms.predictions.shape[1] // 2  # This many bins at either end are large.
        seen, expected = (
            table[:, :half].sum(axis=1) + table[:, -half:].sum(axis=1)
            for table in (histograms.errors, impulses)
        )
        deviations = abs(seen - expected) / np.sqrt(expected + 1)
        if self._allowance is None:
            self._allowance = deviations
        strays: Mask = deviations > self._allowance + _MONITOR_DEVIATIONS
        return strays
