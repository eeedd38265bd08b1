"""iDUDE for any channel on gray levels, by the recipe in section VI of Motta et al. (2011)."""

import numpy as np

from dudenoise._base.types import Array, Bytes, Floats
from dudenoise._models.idude import inversion
from dudenoise._models.idude.prediction import ErrorModel
from dudenoise._models.idude.state import ContextSettings, IdudeState
from dudenoise._models.idude.task import IdudeTask
from dudenoise._noise import Channel

# Past this condition number, the inverse magnifies the chance in the counts more than it helps.
_WELL_CONDITIONED = 30
_KEPT_MASS = 0.99  # γ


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
        iterations, contexts = task.iterations or 6, ContextSettings(classes=4, texture_bits=10)
    else:
        iterations, contexts = (
            task.iterations or 1,
            ContextSettings(classes=16, texture_bits=6, gradient_weight=0.01, prior_samples=16),
        )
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
    # For a bell curve it is about three times the lowest quartile.
    return bool(root_mean_square > 5 * quartile + 2)
