"""iDUDE for any channel on gray levels, by the recipe in section VI of Motta et al. (2011)."""

import numpy as np

from dudenoise._base.types import Array, Bytes, Floats
from dudenoise._noise import Channel
from dudenoise._papers.idude import inversion
from dudenoise._papers.idude.prediction import ErrorModel
from dudenoise._papers.idude.state import ContextSettings, IdudeState
from dudenoise._papers.idude.task import IdudeTask

# The channel is inverted directly below this condition number, and by a constrained fit above it.
# The inverse is faster, but amplifies the sampling noise in the counts by up to this factor.
_WELL_CONDITIONED = 30
# γ of equation 14. A lower value trims more sampling noise from the tails of the error
# distributions, and more real detail with it.
_KEPT_MASS = 0.99
# The defaults for impulsive noise, and for other noise, which gets one iteration. More iterations
# take longer. More classes and texture bits tell contexts apart better, but leave fewer samples in
# each.
_IMPULSIVE_ITERATIONS = 6
_IMPULSIVE_CONTEXTS = ContextSettings(classes=4, texture_bits=10)
_SMOOTH_CONTEXTS = ContextSettings(
    classes=16, texture_bits=6, gradient_weight=0.01, prior_samples=16
)
# Noise is impulsive if its RMS error exceeds this multiple of the errors' lower quartile, plus this
# many levels. For a Gaussian the multiple is about 3. Lower values give more channels the median
# prefilter, which removes impulses but blurs detail.
_IMPULSIVE_RATIO, _IMPULSIVE_MARGIN = 5, 2


def remove_channel_noise(task: IdudeTask, noise: Channel) -> None:
    channel, levels = noise.matrix(), task.frame.levels
    if channel.shape != (levels, levels):
        raise ValueError(
            f"noise has a matrix of shape {channel.shape}, but idude needs a row and a column for "
            f"each of the {levels} levels: call dude"
        )
    likeliest = channel.argmax(axis=0).astype(np.uint8)
    task.frame.update(IdudeState.look_up, likeliest)
    if _is_impulsive(channel, likeliest):
        task.frame.update(IdudeState.take_medians)
        iterations, contexts = task.iterations or _IMPULSIVE_ITERATIONS, _IMPULSIVE_CONTEXTS
    else:
        iterations, contexts = task.iterations or 1, _SMOOTH_CONTEXTS
    if task.context == "lbg":
        contexts = contexts.with_clusters()

    inverse: Array | None = None
    if np.linalg.cond(channel) < _WELL_CONDITIONED:
        inverse = np.linalg.inv(channel)
    for iteration in range(iterations):
        model = ErrorModel(task.frame, contexts)
        if inverse is None:
            errors = inversion.constrained(model.histograms, channel)
        else:
            weights = inversion.inverted(model.joint_counts(), inverse)
            errors = inversion.regularise(weights, _KEPT_MASS)
        model.apply_channel(errors, channel, task.loss)
        task.progress((iteration + 1) / iterations)


def _is_impulsive(channel: Floats, likeliest: Bytes) -> bool:
    """Whether the noise is mostly small but sometimes large, which a median then removes."""
    errors = abs(np.subtract.outer(np.arange(len(channel)), likeliest.astype(int))).ravel()
    shares = np.bincount(errors, channel.ravel()) / len(channel)
    quartile = np.searchsorted(np.cumsum(shares), 0.25)
    root_mean_square = np.sqrt(shares @ np.arange(len(shares)) ** 2)
    return bool(root_mean_square > _IMPULSIVE_RATIO * quartile + _IMPULSIVE_MARGIN)
