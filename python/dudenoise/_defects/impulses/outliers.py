"""Noise whose positions must be found along with the picture.

Each pass predicts the samples from the trusted ones, and Bayes' rule says which to trust next. A
sample wrongly distrusted tends to stay so, because its neighbours are then predicted without it. So
only gross outliers start out distrusted, and the threshold falls from pass to pass.
"""

from typing import NamedTuple, Protocol

import numpy as np

from dudenoise._base.types import Array, Mask, Singles
from dudenoise._defects.impulses.errors import ErrorDistribution
from dudenoise._defects.impulses.passes import PassPlan, passes
from dudenoise._image import filters
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.subsets import Flat, indices_of, spread_indices

# The steps of EM in the first pass and in each later one, which starts from the last fit. More
# converge further, and take longer.
_FIRST_STEPS, _STEPS = 9, 3
# The probability of noise above which a sample is distrusted, in the first and the last pass. Lower
# thresholds keep more noise out of the predictions, but also more real detail.
_BARS = (0.9, 0.8)
# Later passes predict only around samples that are likelier than this to be noise. A higher value
# is faster, but revisits fewer borderline samples.
_SETTLED = 0.005
# The search may end once about this share of the samples is expected to be misjudged. A higher
# share ends it sooner, with more errors left.
_LITTLE_DOUBT = 3e-4
# The variance of rounding to whole levels.
_ROUNDING = 1 / 12
# A floor on that variance in working units. Very wide integers would give less, and ratios to it
# would overflow.
_TINY_VARIANCE = 1e-18
# The floor on the error variance for fractional samples, in working units. A lower one finds
# fainter outliers in smooth areas, but takes more real deviations for noise.
_LEAST_VARIANCE = 1e-6
# Keeps divisions and logarithms finite in float32.
_TINY_DENSITY = 1e-37


class OutlierSearch(NamedTuple):
    plan: PassPlan
    thorough: int  # The first passes, which look everywhere. Later ones look where doubt remains.
    # After this many passes the result stops improving, so the later results are averaged.
    settling: int
    least: int  # This many passes run even if no doubt remains.
    fitted: int = 20_000  # The samples that the models learn from in each pass.


class Outliers(Protocol):
    """What is known of the noise. `errors` are those of the predictions `at` some samples."""

    # A sample likelier than this to be noise is replaced by its posterior mean.
    least_suspicion: float

    def odds(self, errors: Singles, at: Flat) -> Singles:
        """The prior odds of noise, times its density."""

    def learn(self, errors: Singles, suspicion: Singles) -> None:
        """One step of EM on some of the samples, given the probability that each is noise."""

    def review(self, suspicion: Singles) -> None:
        """Receives that probability for all the samples, before each pass."""


def remove(
    picture: Picture,
    scale: Scale,
    noisy: Singles,
    outliers: Outliers,
    search: OutlierSearch,
    gross: Mask,
    withheld: Mask | None = None,
    among: Mask | None = None,
) -> Mask:
    """Replaces the outliers in place, and returns the mask of those likelier noise than not.

    The `gross` samples start out distrusted. The `withheld` are judged, but never used to predict.

    If `among` is given, only its samples can be noise, and it must include both other masks.
    """

    def unknown(distrusted: Mask) -> Mask:
        return picture.with_gaps(distrusted if withheld is None else distrusted | withheld)

    estimate, missing = noisy.copy(), unknown(gross)
    filters.fill(picture.executor, estimate, missing)
    ends = picture.extent()
    low, high = map(scale.level, ends)
    suspicion = picture.only_known(gross).astype(np.float32)
    model = ErrorDistribution(
        max(_ROUNDING / scale.unit / scale.unit, _TINY_VARIANCE)
        if picture.has_whole_numbers()
        else _LEAST_VARIANCE
    )
    observed, answer = noisy.ravel(), estimate
    for turn, current in enumerate(passes(picture, search.plan)):
        if turn >= search.least and (suspicion * (1 - suspicion)).mean() < _LITTLE_DOUBT:
            break
        outliers.review(suspicion)
        wanted = picture.known if turn < search.thorough else suspicion > _SETTLED
        means, variances = current.predict(estimate, missing, wanted)
        reached = picture.only_known(variances > 0)
        means, variances = means.clip(low, high, out=means).ravel(), variances.ravel()
        if (some := spread_indices(reached, search.fitted)).size:
            model = _fit(model, outliers, observed[some] - means[some], variances[some], some)
        for at in indices_of(reached if among is None else reached & among):
            errors = observed[at] - means[at]
            noise = _posterior(outliers.odds(errors, at), model.density(errors, variances[at]))
            suspicion.ravel()[at] = noise
            trust = 1 - noise if withheld is None else (1 - noise) * ~withheld.ravel()[at]
            estimate.ravel()[at] = means[at] + trust * errors
        del means, variances
        if turn == search.settling:
            answer = estimate.copy()
        elif turn > search.settling:
            answer += (estimate - answer) / (turn - search.settling + 1)
        missing = unknown(suspicion > _BARS[0] + current.done * (_BARS[1] - _BARS[0]))
    picture.replace(suspicion > outliers.least_suspicion, scale, answer, ends)
    return suspicion > 0.5


def _posterior(odds: Singles, density: Singles) -> Array:
    return odds / (odds + density + np.float32(_TINY_DENSITY))


def _fit(
    model: ErrorDistribution, outliers: Outliers, errors: Singles, variances: Singles, at: Flat
) -> ErrorDistribution:
    for _ in range(_STEPS if model.factors is not None else _FIRST_STEPS):
        odds = outliers.odds(errors, at)
        suspicion = _posterior(odds, model.density(errors, variances))
        model = model.refitted(errors, variances, 1 - suspicion)
        outliers.learn(errors, suspicion)
    return max(
        model.rivals(),
        key=lambda rival: np.log(rival.density(errors, variances) + odds + _TINY_DENSITY).sum(
            dtype=float
        ),
    )
