"""iDUDE for Gaussian noise (Motta et al. 2011, sections III-F and IV-F)."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from dudenoise._base.types import Floats, Tallies
from dudenoise._noise import Gaussian
from dudenoise._noise.gaussian import rounded_density, upper_tails
from dudenoise._papers.idude.prediction import ErrorModel
from dudenoise._papers.idude.state import ContextSettings, IdudeState
from dudenoise._papers.idude.task import LARGE, IdudeTask

# Noise is heavy from this σ on, at 256 levels, and gets a second iteration, which pays from about
# here. Table II has settings only for σ = 5 and σ = 20.
_HEAVY_NOISE = 10
# σ is capped at this many times the range, which keeps every square finite. Such noise has erased
# the image anyway.
_WIDEST = 1000
# The Gaussian kernel is cut off at this many standard deviations. A longer one only costs time.
_GAUSSIAN_REACH = 6
# Section V's ranges for g and α.
_PREDICTORS = list(itertools.product((0.05, 0.11, 0.17), (0.0, 0.01, 0.05)))


@dataclass(frozen=True)
class _GaussianIteration:
    averaged: float  # k: the number of samples whose noise the prediction averages.
    prior_samples: int
    learns_from_noisy: bool
    leak: float  # The share of a sample's own noise that reaches its prediction.


# The first iteration's contexts are noisy, so its biases get more prior samples to steady them.
_FIRST = _GaussianIteration(averaged=10, prior_samples=6, learns_from_noisy=True, leak=0)
# Later contexts are denoised, and each carries a little of its own centre's noise. Biases learnt
# from the noisy samples would take that for signal, and lose 1.5 dB.
_LATER = _GaussianIteration(averaged=50, prior_samples=1, learns_from_noisy=False, leak=0.08)


def default_model(context: str | None, heavy: bool, samples: int) -> ContextSettings:
    """The context settings of table II.

    The table has no WGT model for heavy noise. That gets few activity classes, since finer ones
    tell nothing there.
    """
    if context == "wgt" and heavy:
        return ContextSettings(classes=8, texture_bits=10)
    if context == "wgt":
        return ContextSettings(classes=32, texture_bits=6)
    if heavy:
        return ContextSettings(classes=32, clusters=192)
    return ContextSettings(classes=96 if samples >= LARGE else 32, clusters=256)


def remove_gaussian(task: IdudeTask, noise: Gaussian) -> None:
    sigma, levels = noise._known("sigma"), task.frame.levels
    heavy = sigma * 256 / levels >= _HEAVY_NOISE
    contexts = default_model(task.context, heavy, task.frame.size)
    rivals = [
        replace(contexts, gradient_threshold=g, gradient_weight=alpha) for g, alpha in _PREDICTORS
    ]
    contexts = rivals[int(task.frame.total(IdudeState.prediction_errors, rivals).argmin())]
    iterations = task.iterations or (2 if heavy else 1)
    for iteration in range(iterations):
        this = _LATER if iteration else _FIRST
        contexts = replace(
            contexts, prior_samples=this.prior_samples, learns_from_noisy=this.learns_from_noisy
        )
        model = ErrorModel(task.frame, contexts)
        unexplained = min(sigma, _WIDEST * levels) * math.sqrt(1 - this.leak)
        errors = laplacian_gaussians(model.histograms.errors, unexplained, this.averaged)
        channel = Gaussian(unexplained).matrix(levels)
        model.apply_channel(errors, channel, task.loss)
        task.progress((iteration + 1) / iterations)


def laplacian_gaussians(observed: Tallies, sigma: float, averaged: float) -> Floats:
    """For each class, the distribution of x − x̂ that fits the moments of z − x̂ (section IV-F3)."""
    white = observed.shape[1] // 2
    errors = np.arange(-white, white + 1)
    shares = observed / np.maximum(observed.sum(axis=1, keepdims=True), 1)
    mean = (shares * errors).sum(axis=1, keepdims=True)
    variance = (shares * (errors - mean) ** 2).sum(axis=1, keepdims=True)

    # Equations 22 and 23. The Laplacian is a blend of two, on the integers either side of the mean.
    below, fraction = np.divmod(mean, 1)
    spread = np.maximum(
        variance - sigma * sigma * (1 + 1 / averaged) - fraction * (1 - fraction), 0
    )
    theta = spread / (spread + 1 + np.sqrt(2 * spread + 1))
    lower, upper = theta ** abs(errors - below), theta ** abs(errors - below - 1)
    laplacians = (1 - fraction) * lower + fraction * upper

    # Appendix A's closed form overflows; over so few levels the convolution itself is cheap.
    deviation = sigma / math.sqrt(averaged)
    reach = min(math.ceil(_GAUSSIAN_REACH * deviation), white)
    gaussian = rounded_density(upper_tails(deviation, reach + 1))
    blurred = np.array([np.convolve(row, gaussian, "same") for row in laplacians])
    distributions: Floats = blurred / blurred.sum(axis=1, keepdims=True)
    return distributions
