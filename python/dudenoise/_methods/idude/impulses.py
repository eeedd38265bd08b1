"""iDUDE for salt and pepper and for random impulses (Motta et al. 2011, sections IV-C to IV-E)."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._contexts.prediction import ErrorModel, Histograms
from dudenoise._contexts.prefilter import prefilter
from dudenoise._contexts.sheet import EXTREMES_REACH, Model, Sheet
from dudenoise._methods.idude.inversion import regularise
from dudenoise._methods.idude.job import LARGE, SMALL, Job
from dudenoise._noise import Impulse, SaltPepper
from dudenoise._types import Floats, Mask

# The monitor freezes a class whose far errors stray by this many standard deviations.
_MONITOR_DEVIATIONS = 12


@dataclass(frozen=True)
class Settings:
    iterations: int  # R
    model: Model
    # Subtracting the expected impulses leaves a residue of chance in the tails, which lets impulses
    # pass for detail and then feeds on itself. These two trim it, and some real detail with it.
    kept_mass: float = 1.0  # γ
    significance: float = 0.0  # Standard deviations of the impulses' count, subtracted as well.
    # A sample less likely than this to be noise stays as it is. The paper's 0 has the least squared
    # error, but turns true black and white to gray.
    least_suspicion: float = 0.0


def default_settings(noise: Impulse, samples: int) -> Settings:
    """Table II, with each of its noise levels standing for those nearest to it."""
    delta, large = noise._known("delta"), samples >= LARGE
    if isinstance(noise, SaltPepper):
        if large:
            iterations, classes, bits = 15 if delta < 0.4 else 20, 32, 16 if delta < 0.6 else 14
        else:
            iterations, classes, bits = 10 if delta < 0.6 else 20, 4, 14 if samples >= SMALL else 8
        return Settings(
            iterations,
            Model(classes, bits, gradient_weight=0.075),
            significance=2.0,
            least_suspicion=0.5,
        )
    if large:
        iterations, classes, bits = (15, 8, 16) if delta < 0.4 else (20, 16, 8)
    else:
        iterations, classes = 15 if delta < 0.35 else 20, 4
        bits = 14 if delta < 0.25 else 10 if delta < 0.35 else 9 if delta < 0.45 else 8
    return Settings(iterations, Model(classes, bits, gradient_weight=0.1), kept_mass=0.99)


def denoise_frame(job: Job, noise: Impulse) -> None:
    """Figure 5."""
    canvas = job.canvas
    settings = default_settings(noise, canvas.size)
    iterations = job.iterations or settings.iterations
    size = settings.model.with_clusters() if job.context == "lbg" else settings.model
    rates = noise._rates(canvas.levels)
    if rates.sum() >= 1:
        raise ValueError(
            f"delta must be below {1 - 1 / canvas.levels:g} with {canvas.levels} levels, where no "
            f"trace of the image is left, not {noise.delta}"
        )
    if isinstance(noise, SaltPepper):
        canvas.update(Sheet.find_true_extremes, *noise._rates(2), reach=EXTREMES_REACH)
    prefilter(canvas, noise)
    monitor = Monitor()
    for iteration in range(iterations):
        model = ErrorModel(canvas, size)
        histograms = model.histograms
        impulses = histograms.impulse_errors(rates)
        # Equation 13, but for a factor that the regularisation removes.
        weights = histograms.errors - impulses
        if settings.significance:
            weights = np.maximum(weights - settings.significance * np.sqrt(impulses), 0)
        errors = regularise(weights, settings.kept_mass)
        answers = _core.answer_impulses(
            canvas.executor, errors, rates, settings.least_suspicion, job.loss
        )
        model.apply(answers, monitor.contaminated(histograms, impulses))
        job.progress((iteration + 1) / iterations)


class Monitor:
    """Section IV-C: notices when iterating lets samples leak into their own contexts.

    The sign is a number of far errors that the channel doesn't explain. Thin lines and text cause
    far errors too, so each class is allowed what it showed in the first iteration.
    """

    def __init__(self) -> None:
        self._allowance: Floats | None = None

    def contaminated(self, histograms: Histograms, impulses: Floats) -> Mask:
        half = histograms.predictions.shape[1] // 2  # So many errors at either end are far.
        seen, expected = (
            table[:, :half].sum(axis=1) + table[:, -half:].sum(axis=1)
            for table in (histograms.errors, impulses)
        )
        deviations = abs(seen - expected) / np.sqrt(expected + 1)
        if self._allowance is None:
            self._allowance = deviations
        strays: Mask = deviations > self._allowance + _MONITOR_DEVIATIONS
        return strays
