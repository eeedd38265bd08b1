"""The generalised Anscombe transform, which gives photon noise one variance at every brightness."""

import math
from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Array, Singles

_ANSCOMBE = 3 / 8  # The photons that are added before the root is taken.
_LOWEST = -1e30  # Stands for −∞ in float32 arithmetic.


class VarianceLine(NamedTuple):
    """A sample with the mean m has the variance `slope` × m + `intercept`, or 0 if that is less.

    The slope is what one photon adds. It is 0 for noise that is the same everywhere.
    """

    slope: float
    intercept: float

    @property
    def dark(self) -> float:
        """The level at which the variance falls to 0, or −∞ if it is the same everywhere."""
        return -self.intercept / self.slope if self.slope else -math.inf

    def at(self, means: Array) -> Singles:
        return np.maximum(self.slope * means + self.intercept, 0).astype(np.float32, copy=False)

    def times(self, factor: float) -> "VarianceLine":
        return VarianceLine(self.slope * factor, self.intercept * factor)


class Stabiliser:
    """Converts between samples and values whose noise has a variance of 1.

    The transform is written as a quotient, so that it stays exact as the slope goes to 0. Below the
    level of no light it goes on in a straight line, so that read noise is not clipped there.
    """

    def __init__(self, line: VarianceLine) -> None:
        self._line = line
        self._dark_root = math.sqrt(_ANSCOMBE) * line.slope
        self._origin = max(line.dark, 0)  # This sample becomes 0.
        self._origin_root = math.sqrt(max(line.intercept, 0) + self._dark_root**2)

    def forward(self, samples: Singles) -> Singles:
        lit = np.maximum(samples, max(self._line.dark, _LOWEST))
        roots = np.sqrt(self._line.at(lit) + self._dark_root**2)
        return np.asarray(
            2 * (lit - self._origin) / (roots + self._origin_root) + (samples - lit) / roots
        )

    def inverse(self, values: Singles, shares: Singles | float = 1) -> Singles:
        """The mean of the samples whose transforms have the mean `values`.

        This is the closed form of the exact unbiased inverse (Mäkitalo and Foi 2011). `shares` is
        the factor by which averaging has lowered the variance.
        """
        slope = self._line.slope
        if slope == 0:
            return values * np.float32(self._origin_root)
        darkest = max(2 * (self._dark_root - self._origin_root) / slope, _LOWEST)
        lit = np.maximum(values, darkest)
        algebraic = self._origin + lit * (self._origin_root + slope / 4 * lit)
        roots = np.maximum(self._origin_root + slope / 2 * lit, self._dark_root)
        r = slope / 2 / np.maximum(roots, 1e-30)
        bias = 1 / 4 + math.sqrt(1.5) / 4 * r - 11 / 8 * r * r + 5 / 8 * math.sqrt(1.5) * r * r * r
        return np.asarray(algebraic + slope * shares * bias + (values - lit) * self._dark_root)
