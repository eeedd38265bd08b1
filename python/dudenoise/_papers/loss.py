"""Loss functions, and the risks that the count-based methods derive from them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dudenoise._base import checks
from dudenoise._base.types import Array, Floats

# A channel's greatest singular value is about 1. If its least is below this, its inverse is mostly
# rounding error.
_SINGULAR = 1e-12

_NAMED: dict[str, Callable[[Array], Array]] = {
    "hamming": lambda error: error != 0,
    "absolute": np.abs,
    "squared": np.square,
}


def loss_matrix(loss: str | ArrayLike, levels: int) -> Floats:
    """Λ: entry (x, a) is the cost of answering a when the clean symbol is x."""
    if isinstance(loss, str):
        errors = np.subtract.outer(np.arange(levels), np.arange(levels))
        return _NAMED[checks.choice("loss", loss, _NAMED)](errors).astype(np.float64)
    matrix = checks.matrix("loss", loss)
    if matrix.shape != (levels, levels):
        raise ValueError(
            f"loss has shape {matrix.shape}, but needs a row and a column for each of the "
            f"{levels} clean symbols"
        )
    scale = abs(matrix).max()  # Scaling changes no answer, and keeps sums from overflowing.
    return matrix / scale if scale > 0 else matrix


def risks(channel: Floats, loss: Floats) -> Floats:
    """Entry (c, z, a) is Σₓ Π⁻¹(c, x) Π(x, z) Λ(x, a).

    It is what each count of the symbol c adds to the risk of answering a to an observed z.
    """
    left, singular_values, right = np.linalg.svd(channel, full_matrices=False)
    if singular_values[-1] < _SINGULAR:
        raise ValueError(
            "noise has a channel matrix that is singular, or too nearly so to invert: "
            "give a weaker noise, or call idude for gray levels"
        )
    joint = channel[:, :, np.newaxis] * loss[:, np.newaxis, :]
    inverse = (right.T / singular_values) @ left.T
    entries: Floats = inverse @ joint.reshape(len(channel), -1)
    return entries.reshape(len(inverse), *joint.shape[1:])
