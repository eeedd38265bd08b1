"""The variance of a channel in working values, and the transform that makes it even."""

import math
from typing import NamedTuple, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Singles
from dudenoise._image.pictures import Scale
from dudenoise._noise.model import Detector

_MOST_VARIANCE = 1e12  # In working values, so that single floats do not overflow.


class VarianceLine(NamedTuple):
    """A sample with the mean m has the variance `slope` × m + `intercept`, or 0 if that is less.

    The slope is what one photon adds. It is 0 for noise that is the same everywhere.
    """

    slope: float
    intercept: float

    @classmethod
    def of(cls, detector: Detector, scale: Scale) -> Self:
        gain, sigma, offset = (value / scale.unit for value in detector)
        if gain < 1 / _MOST_VARIANCE:
            return cls(0.0, 1.0 if gain else min(sigma * sigma, _MOST_VARIANCE))
        # An offset far above the samples gives a hugely negative intercept, which is clamped.
        intercept = gain * (scale.offset - offset) + sigma * sigma
        return cls(gain, min(max(intercept, -_MOST_VARIANCE), _MOST_VARIANCE))

    @property
    def dark(self) -> float:
        """The level at which the variance falls to 0, or −∞ if it is the same everywhere."""
        return -self.intercept / self.slope if self.slope else -math.inf

    def at(self, means: Array) -> Singles:
        return np.maximum(self.slope * means + self.intercept, 0).astype(np.float32, copy=False)

    def times(self, factor: float) -> "VarianceLine":
        return VarianceLine(self.slope * factor, self.intercept * factor)

    def stabilise(self, executor: _core.Executor, plane: Singles) -> Singles:
        """Applies the generalised Anscombe transform in place, which makes the variance 1."""
        _core.stabilise(executor, self.slope, self.intercept, plane)
        return plane
