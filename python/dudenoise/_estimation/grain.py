"""The deviation of Gaussian noise (after Chen, Zhu and Heng 2015).

An image's patches vary along few directions, and white noise along all alike. So the small
eigenvalues of their covariance are the noise's variance.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise._source import Source
from dudenoise._types import Floats

_PATCH_SAMPLES = 49
# Enough for a spread of 0.5%. More only take longer.
_MOST_PATCHES = 20_000
# With fewer patches for each of a patch's samples, chance spreads the eigenvalues too far.
_LEAST_PATCHES_PER_SAMPLE = 10


def sigma(source: Source) -> float:
    size = _PATCH_SAMPLES
    patches = _patches(source, size)
    while len(patches) < _LEAST_PATCHES_PER_SAMPLE * patches.shape[1] and size > 2:
        size //= 2
        patches = _patches(source, size)
    scale = abs(patches).max(initial=0)  # Taken out, so that no square overflows.
    if min(patches.shape) < 2 or scale == 0:
        return 0.0
    variances = np.linalg.eigvalsh(np.cov(patches / scale, rowvar=False))[:-1]
    # The noise's eigenvalues lie evenly about their mean; the image's drag it above the median.
    while len(variances) > 2 and variances.mean() > np.median(variances):
        variances = variances[:-1]
    # Rounded, so that the last bits, which depend on the linear algebra library, decide nothing.
    return float(f"{scale * math.sqrt(max(variances.mean(), 0)):.6g}")


def _patches(source: Source, size: int) -> Floats:
    """Patches of up to `size` samples, spread over all frames, with data in every sample."""
    _, height, width = source.frames.shape
    rows = min(math.isqrt(size), height)
    shape = rows, min(size // rows, width)
    windows = sliding_window_view(source.frames, shape, axis=(1, 2))
    count = math.prod(windows.shape[:3])
    chosen = np.unravel_index(np.arange(0, count, (count // _MOST_PATCHES) | 1), windows.shape[:3])
    patches: Floats = windows[chosen].reshape(-1, math.prod(shape)).astype(np.float64)
    usable = np.isfinite(patches).all(axis=1)
    if source.valid is not None:
        usable &= sliding_window_view(source.valid, shape, axis=(1, 2))[chosen].all(axis=(1, 2))
    patches = patches[usable]
    if len(patches) == 0:
        return patches
    # Clipping hides noise, so keep away from the ends of the range if the image allows.
    unclipped = ((patches > patches.min()) & (patches < patches.max())).all(axis=1)
    return patches[unclipped] if unclipped.mean() > 0.1 else patches
