"""The core's plain filters, over each frame of a stack."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles


def fill(executor: _core.Executor, frames: Singles, missing: Mask) -> None:
    """Interpolates the `missing` samples, in place."""
    for frame, gaps in zip(frames, missing, strict=True):
        _core.fill_smoothly(executor, frame, gaps.view(np.uint8))


def medians(executor: _core.Executor, frames: Singles) -> Singles:
    return np.stack([_core.median(executor, frame) for frame in frames])
