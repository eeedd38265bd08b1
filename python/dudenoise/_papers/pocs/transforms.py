"""Orthonormal wavelet transforms, on PyWavelets. Imported only when they are needed."""

from collections.abc import Iterable

import numpy as np
import pywt

from dudenoise._base.types import Array, Floats

MAX_DEPTH = 5  # It reproduces the figures of Ishwar et al. (1998), who don't state theirs.


def orthonormal(names: Iterable[str] | str) -> list[str]:
    """The wavelets that a caller names, checked."""
    if not isinstance(names, Iterable):
        raise TypeError(f"wavelets must be names such as ('db3', 'db4'), not {names!r}")
    checked = [names] if isinstance(names, str) else list(names)
    known = pywt.wavelist(kind="discrete")
    named = all(isinstance(name, str) and name in known for name in checked)
    if not (checked and named and all(pywt.Wavelet(name).orthogonal for name in checked)):
        raise ValueError(
            f"wavelets must name orthonormal wavelets such as 'db3' or 'sym4', not {names!r}"
        )
    return checked


def depth_for(shape: tuple[int, ...]) -> int:
    return min(MAX_DEPTH, max(min(shape).bit_length() - 1, 1))


def padded(samples: Floats, depth: int) -> Floats:
    """The samples mirrored out to a multiple of 2^`depth`, as an orthonormal transform needs."""
    return np.pad(samples, [(0, -size % 2**depth) for size in samples.shape], mode="symmetric")


def forward(samples: Floats, wavelet: str, depth: int) -> Floats:
    """The coefficients in one array, with the coarsest in its first corner."""
    coefficients = samples.copy()
    for level in range(depth):
        corner = coarse_corner(coefficients, level)
        for axis in range(samples.ndim):
            corner[...] = np.concatenate(pywt.dwt(corner, wavelet, "periodization", axis), axis)
    return coefficients


def inverse(coefficients: Floats, wavelet: str, depth: int) -> Floats:
    samples = coefficients.copy()
    for level in reversed(range(depth)):
        corner = coarse_corner(samples, level)
        for axis in range(samples.ndim):
            corner[...] = pywt.idwt(*np.split(corner, 2, axis), wavelet, "periodization", axis)
    return samples


def coarse_corner(coefficients: Array, level: int) -> Array:
    return coefficients[tuple(slice(size >> level) for size in coefficients.shape)]
