"""iDUDE for salt and pepper and for random impulses (Motta et al. 2011, sections IV-C to IV-E)."""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._contexts.prediction import ErrorModel, Histograms, Wgt
from dudenoise._contexts.prefilter import prefilter
from dudenoise._noise import Impulse, SaltPepper
from dudenoise._source import Codes
from dudenoise._types import Bytes, Floats, Mask, Progress

# Where the paper's very small (0.1 MP), small (0.26 MP) and large (1.8 MP and up) images part.
_SMALL = 160_000
_LARGE = 1_500_000

# The monitor freezes a class whose far errors stray by this many standard deviations.
_MONITOR_DEVIATIONS = 12


@dataclass(frozen=True)
class Settings:
    iterations: int  # R
    model: Wgt
    kept_mass: float  # γ. Below 1 it trims the tails, which chance leaves too heavy.


def default_settings(noise: Impulse, samples: int) -> Settings:
    """Table II, with each of its noise levels standing for those nearest to it."""
    delta, large = noise._known("delta"), samples >= _LARGE
    if isinstance(noise, SaltPepper):
        if large:
            iterations, classes, bits = 15 if delta < 0.4 else 20, 32, 16 if delta < 0.6 else 14
        else:
            iterations, classes, bits = 10 if delta < 0.6 else 20, 4, 14 if samples >= _SMALL else 8
        return Settings(iterations, Wgt(classes, bits, gradient_weight=0.075), kept_mass=1.0)
    if large:
        iterations, classes, bits = (15, 8, 16) if delta < 0.4 else (20, 16, 8)
    else:
        iterations, classes = 15 if delta < 0.35 else 20, 4
        bits = 14 if delta < 0.25 else 10 if delta < 0.35 else 9 if delta < 0.45 else 8
    return Settings(iterations, Wgt(classes, bits, gradient_weight=0.1), kept_mass=0.99)


def denoise_frame(
    executor: _core.Executor,
    frame: Codes,
    noise: Impulse,
    settings: Settings,
    loss: Floats | None,
    progress: Progress,
) -> Bytes:
    """Figure 5."""
    rates = noise._rates(frame.levels)
    if rates.sum() >= 1:
        raise ValueError(
            f"delta must be below {1 - 1 / frame.levels:g} with {frame.levels} levels, where no "
            f"trace of the image is left, not {noise.delta}"
        )
    estimate = prefilter(executor, frame, noise)
    model = ErrorModel(executor, frame)
    for iteration in range(settings.iterations):
        histograms = model.gather(estimate, settings.model)
        impulses = histograms.impulse_errors(rates)
        # Equation 13, but for a factor that the regularisation removes.
        distributions = regularise(histograms.errors - impulses, settings.kept_mass)
        answers = _core.answer_impulses(executor, distributions, rates, loss)
        # At first there is no earlier answer to keep, only the prefilter's.
        frozen = contaminated(histograms, impulses) & (iteration > 0)
        model.apply(answers, frozen, estimate)
        progress((iteration + 1) / settings.iterations)
    return estimate


def regularise(weights: Floats, kept_mass: float) -> Floats:
    """Equation 14: normalises each row, lowers it until `kept_mass` is left above zero, and clips.

    An empty class, whose answers nothing reads, gets a uniform distribution.
    """
    totals = weights.sum(axis=1, keepdims=True)
    shares = weights / np.where(totals > 0, totals, 1)
    sums_of_largest = np.cumsum(np.sort(shares, axis=1)[:, ::-1], axis=1)
    cuts = (sums_of_largest - kept_mass) / np.arange(1, shares.shape[1] + 1)
    distributions: Floats = np.maximum(shares - cuts.max(axis=1, keepdims=True), 0) / kept_mass
    return distributions


def contaminated(histograms: Histograms, impulses: Floats) -> Mask:
    """The monitor of section IV-C: the classes whose far errors the channel doesn't explain."""
    levels = histograms.predictions.shape[1]
    far = abs(np.arange(1 - levels, levels)) >= levels / 2
    seen, expected = histograms.errors[:, far].sum(axis=1), impulses[:, far].sum(axis=1)
    strays: Mask = abs(seen - expected) > _MONITOR_DEVIATIONS * np.sqrt(expected + 1)
    return strays
