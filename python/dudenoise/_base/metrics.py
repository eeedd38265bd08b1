"""How far one image lies from another."""

import math

import numpy as np

from dudenoise._base.types import Array


def error_rate(reference: Array, other: Array) -> float:
    """The share of the samples that differ."""
    return float(np.mean(reference != other))


def mean_squared_error(reference: Array, other: Array) -> float:
    return float(np.mean(np.square(np.subtract(reference, other, dtype=np.float64))))


def psnr(reference: Array, other: Array, peak: float = 255) -> float:
    """The peak signal-to-noise ratio in decibels; infinite for equal images."""
    error = mean_squared_error(reference, other)
    return 10 * math.log10(peak**2 / error) if error > 0 else math.inf
