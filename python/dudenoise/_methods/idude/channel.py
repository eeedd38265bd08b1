"""iDUDE for any channel on gray levels, by the recipe in section VI of Motta et al. (2011)."""

import numpy as np

from dudenoise._contexts.prediction import ErrorModel
from dudenoise._contexts.sheet import Model, Sheet
from dudenoise._methods.idude import inversion
from dudenoise._methods.idude.job import Job
from dudenoise._noise import Channel
from dudenoise._types import Array, Bytes, Floats

# Past this condition number, the inverse magnifies the chance in the counts more than it helps.
_WELL_CONDITIONED = 30
_KEPT_MASS = 0.99  # γ


def denoise_frame(job: Job, noise: Channel) -> None:
    channel, levels = noise.matrix(), job.canvas.levels
    if channel.shape != (levels, levels):
        raise ValueError(
            f"noise has a matrix of shape {channel.shape}, but idude needs a row and a column for "
            f"each of the {levels} levels: call dude"
        )
    likeliest = channel.argmax(axis=0).astype(np.uint8)
    job.canvas.update(Sheet.look_up, likeliest)
    if _is_impulsive(channel, likeliest):
        job.canvas.update(Sheet.take_medians)
        iterations, size = job.iterations or 6, Model(classes=4, texture_bits=10)
    else:
        iterations, size = (
            job.iterations or 1,
            Model(classes=16, texture_bits=6, gradient_weight=0.01, prior_samples=16),
        )
    if job.context == "lbg":
        size = size.with_clusters()

    inverse: Array | None = None
    if np.linalg.cond(channel) < _WELL_CONDITIONED:
        inverse = np.linalg.inv(channel)
    for iteration in range(iterations):
        model = ErrorModel(job.canvas, size)
        if inverse is None:
            errors = inversion.constrained(model.histograms, channel)
        else:
            weights = inversion.inverted(model.joint_counts(), inverse)
            errors = inversion.regularise(weights, _KEPT_MASS)
        model.apply_channel(errors, channel, job.loss)
        job.progress((iteration + 1) / iterations)


def _is_impulsive(channel: Floats, likeliest: Bytes) -> bool:
    """Whether the noise is mostly small but sometimes large, which a median then removes."""
    errors = abs(np.subtract.outer(np.arange(len(channel)), likeliest.astype(int))).ravel()
    shares = np.bincount(errors, channel.ravel()) / len(channel)
    quartile = np.searchsorted(np.cumsum(shares), 0.25)
    root_mean_square = np.sqrt(shares @ np.arange(len(shares)) ** 2)
    # For a bell curve it is about three times the lowest quartile.
    return bool(root_mean_square > 5 * quartile + 2)
