"""iDUDE for any channel on gray levels, by the recipe in section VI of Motta et al. (2011)."""

import numpy as np

from dudenoise import _core
from dudenoise._contexts.prediction import ErrorModel, Model
from dudenoise._methods.idude import inversion
from dudenoise._methods.idude.job import Job
from dudenoise._noise import Channel
from dudenoise._types import Array, Bytes, Floats

# Past this condition number, the inverse magnifies the chance in the counts more than it helps.
_WELL_CONDITIONED = 30
_KEPT_MASS = 0.99  # γ


def denoise_frame(job: Job, noise: Channel) -> Bytes:
    channel, levels = noise.matrix(), job.frame.levels
    if channel.shape != (levels, levels):
        raise ValueError(
            f"noise has a matrix of shape {channel.shape}, but idude needs a row and a column for "
            f"each of the {levels} levels: call dude"
        )
    likeliest = channel.argmax(axis=0).astype(np.uint8)
    estimate: Bytes = likeliest[job.frame.samples[0]]
    if _is_impulsive(channel, likeliest):
        _core.fill_gaps(job.executor, estimate, job.frame.valid)
        estimate = _core.modified_median(job.executor, estimate)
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
    model = ErrorModel(job.executor, job.frame)
    for iteration in range(iterations):
        histograms = model.gather(estimate, size)
        if inverse is None:
            errors = inversion.constrained(histograms, channel)
        else:
            weights = inversion.inverted(model.joint_counts(len(histograms.errors)), inverse)
            errors = inversion.regularise(weights, _KEPT_MASS)
        model.apply(model.answer_channel(errors, channel, job.loss), estimate)
        job.progress((iteration + 1) / iterations)
    return estimate


def _is_impulsive(channel: Floats, likeliest: Bytes) -> bool:
    """Whether the noise is mostly small but sometimes large, which a median then removes."""
    errors = abs(np.subtract.outer(np.arange(len(channel)), likeliest.astype(int))).ravel()
    shares = np.bincount(errors, channel.ravel()) / len(channel)
    quartile = np.searchsorted(np.cumsum(shares), 0.25)
    root_mean_square = np.sqrt(shares @ np.arange(len(shares)) ** 2)
    # For a bell curve it is about three times the lowest quartile.
    return bool(root_mean_square > 5 * quartile + 2)
