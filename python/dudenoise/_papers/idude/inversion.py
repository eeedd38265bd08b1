"""From noisy counts to distributions of clean errors (Motta et al. 2011, section III)."""

import numpy as np

from dudenoise._base.types import Floats, Tallies
from dudenoise._papers.idude.prediction import ErrorHistograms

# The steps of the constrained fit. Fewer leave the distribution blurred; more fit spikes to the
# sampling noise.
_FITTING_STEPS = 60


def regularise(weights: Floats, kept_mass: float) -> Floats:
    """Equation 14: normalises each row, and lowers it until `kept_mass` is left above zero."""
    totals = weights.sum(axis=1, keepdims=True)
    shares: Floats = weights / np.where(totals > 0, totals, 1)
    if kept_mass == 1 and shares.min() >= 0:
        return shares
    sums_of_largest = np.cumsum(np.sort(shares, axis=1)[:, ::-1], axis=1)
    cuts = (sums_of_largest - kept_mass) / np.arange(1, shares.shape[1] + 1)
    distributions: Floats = np.maximum(shares - cuts.max(axis=1, keepdims=True), 0) / kept_mass
    return distributions


def inverted(joint_counts: Tallies, inverse: Floats) -> Floats:
    """Equation 13: inverts the channel for each prediction, shifts the result, and adds them up."""
    classes, levels, _ = joint_counts.shape
    clean = joint_counts @ inverse
    weights = np.zeros((classes, 2 * levels - 1))
    for prediction in range(levels):
        weights[:, _window(prediction, levels)] += clean[:, prediction]
    return weights


def constrained(histograms: ErrorHistograms, channel: Floats) -> Floats:
    """Section III-F: for each class, the distribution P for which V P comes nearest to U.

    Nearest is in the Kullback-Leibler sense. Its updates (Richardson-Lucy) only multiply, so P
    stays a distribution and keeps the thin tails that a least-squares fit would cut to zero.
    """
    levels = len(channel)
    # Row x + white is the output for a clean x, which saturates beyond the range.
    saturating = np.pad(channel, ((levels - 1, levels - 1), (0, 0)), mode="edge")
    distributions = np.full(histograms.errors.shape, 1 / (2 * levels - 1))
    for fit, observed, predicted in zip(
        distributions, histograms.errors, histograms.predictions, strict=True
    ):
        if not observed.any():
            continue
        response = np.zeros((len(fit), len(fit)))  # Vᵀ, normalised.
        for prediction in np.flatnonzero(predicted).tolist():
            outputs = saturating[prediction : prediction + len(fit)]
            response[:, _window(prediction, levels)] += predicted[prediction] * outputs
        response /= predicted.sum()
        for _ in range(_FITTING_STEPS):
            fit *= response @ (observed / (fit @ response + 1e-300))
            fit += 1e-30  # Never zero or subnormal, and never all zero.
            fit /= fit.sum()
    return distributions


def _window(prediction: int, levels: int) -> slice:
    """Where the levels fall among the errors from this prediction: S_a of equation 8."""
    return slice(levels - 1 - prediction, 2 * levels - 1 - prediction)
