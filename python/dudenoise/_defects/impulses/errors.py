"""How far a clean sample lies from its prediction, learnt from samples that may not be clean.

The groups' variances rank the errors well but misjudge their size, and real errors have heavier
tails than a Gaussian. So the error is a Student's t, with a scale for each class of variance.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dudenoise._base.types import Array, Singles
from dudenoise._image.subsets import MAD_PER_SIGMA

# The degrees of freedom that the fit chooses from. Fewer mean heavier tails. Each entry costs one
# more evaluation of the likelihood in each pass.
_DEGREES = (3.0, 4.0, 6.0, 10.0)
# Each class's scale is shrunk towards the common one, with the weight of this many samples. More
# steady the rare classes, but hide real differences between classes.
_PRIOR_SAMPLES = 30
_CLASSES = 256  # One for each exponent of a float32.
# The upper quartile of a Student's t is about the normal distribution's plus this slope over ν.
_QUARTILE_SLOPE = 0.26


def _classes(variances: Singles) -> Array:
    """The class of each variance, which is its binary exponent."""
    return (variances.view(np.int32) >> 23).astype(np.intp)


@dataclass(frozen=True)
class ErrorDistribution:
    least_variance: float  # What rounding alone would cause.
    degrees: float = 4.0  # ν
    factors: Singles | None = None  # From the groups' variance to the square of the scale.

    def squared_scales(self, variances: Singles) -> Singles:
        scaled = (
            variances
            if self.factors is None
            else variances * self.factors.take(_classes(variances))
        )
        return np.maximum(scaled, np.float32(self.least_variance))

    def density(self, errors: Singles, variances: Singles) -> Singles:
        nu = self.degrees
        peak = math.exp(math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2)) / math.sqrt(nu * math.pi)
        squares = self.squared_scales(variances)
        falls = np.exp(np.log(1 + errors * errors / (nu * squares)) * (-(nu + 1) / 2))
        density: Singles = peak * falls / np.sqrt(squares)
        return density

    def refitted(self, errors: Singles, variances: Singles, clean: Singles) -> Self:
        """One step of EM, in which each sample counts by its probability of being `clean`."""
        nu = self.degrees
        squares = errors * errors
        pulls = clean * (nu + 1) / (nu + squares / self.squared_scales(variances))
        classes = _classes(variances)
        sums = np.bincount(classes, pulls * squares / variances, _CLASSES)
        # Dividing by the sum of the t weights has the same fixed point as dividing by the number of
        # samples, and converges faster.
        counts = np.bincount(classes, pulls, _CLASSES)
        common = sums.sum() / max(counts.sum(), 1e-9)
        factors = (sums + _PRIOR_SAMPLES * common) / (counts + _PRIOR_SAMPLES)
        return replace(self, factors=factors.astype(np.float32))

    def rivals(self) -> list[Self]:
        """This distribution with each of `_DEGREES`, rescaled to keep its quartiles."""
        assert self.factors is not None

        def quartile(nu: float) -> float:
            return MAD_PER_SIGMA + _QUARTILE_SLOPE / nu

        return [
            replace(
                self,
                degrees=nu,
                factors=self.factors * (quartile(self.degrees) / quartile(nu)) ** 2,
            )
            for nu in _DEGREES
        ]
