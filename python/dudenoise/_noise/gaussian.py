"""Additive white Gaussian noise."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from dudenoise._base import checks
from dudenoise._base.types import Array, ByChannel, Floats
from dudenoise._image.values import integer_range, rounded_into
from dudenoise._noise import channels
from dudenoise._noise.base import Noise, matrix_levels
from dudenoise._noise.model import NoiseModel


@dataclass(frozen=True)
class Gaussian(Noise):
    """White noise on every sample. On an integer image the sum is rounded and clipped.

    Parameters
    ----------
    sigma : float or sequence of float, optional
        The standard deviation, in the image's own units, or one for each channel. Estimated if left
        out. The estimate is one number unless the channels clearly differ.

    Notes
    -----
    Groups of similar patches are filtered together, and the bias of clipping is undone. At
    ``effort="fast"``, 8-bit images get `idude`. Real sensors seldom give white noise of one
    strength: use `Grain` for a photograph, and `Poisson` for photon counts.

    References
    ----------
    Herbreteau and Kervrann (2023). Linear combinations of patches are unreasonably effective for
    single-image denoising.

    Motta, Ordentlich, Ramírez, Seroussi and Weinberger (2011). The iDUDE framework for grayscale
    image denoising.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> photograph = pywt.data.camera().astype(float)
    >>> result = dn.restore(dn.Gaussian(20).corrupt(photograph, rng=0), dn.Gaussian())
    >>> round(result.noise.sigma, -1), bool((result.image - photograph).std() < 9)
    (20.0, True)
    """

    sigma: ByChannel | None = None

    def __post_init__(self) -> None:
        channels.check(self, "sigma", checks.not_negative)

    def matrix(self, levels: int) -> Floats:
        # Equation 21 of Motta et al. (2011).
        levels = matrix_levels(levels)
        tails = upper_tails(self._known("sigma"), levels)
        clean = np.arange(levels)
        matrix: Floats = rounded_density(tails)[np.subtract.outer(clean, clean) + levels - 1]
        matrix[:, 0] = np.append(1 - tails[0], tails[:-1])
        matrix[:, -1] = matrix[::-1, 0]
        return matrix

    def _corrupt(self, clean: Array, rng: "np.random.Generator", levels: int | None) -> Array:
        if clean.dtype.kind == "b":
            raise TypeError("image is boolean, and cannot hold Gaussian noise: convert it to uint8")
        sigma = channels.spread("sigma", self._given("sigma"), clean.shape)
        return added(clean, rng.normal(0, sigma, clean.shape), levels)

    def _model(self) -> NoiseModel:
        return NoiseModel(
            tuple((0.0, each, 0.0) for each in np.ravel(self._given("sigma")).tolist())
        )


def added(clean: Array, noise: Floats, levels: int | None) -> Array:
    """The sum, within what the image's type can hold."""
    with np.errstate(over="ignore", invalid="ignore"):
        noisy: Array = clean + noise
    if clean.dtype.kind == "f":
        most = min(float(np.finfo(clean.dtype).max), sys.float_info.max)
        return np.where(np.isfinite(clean), noisy.clip(-most, most), clean)
    return rounded_into(noisy, clean.dtype, *integer_range(clean.dtype, levels))


def upper_tails(sigma: float, count: int) -> Floats:
    """The probability that the noise exceeds k + ½, for each k below `count`."""
    if sigma == 0:
        return np.zeros(count)
    return np.array([math.erfc((k + 0.5) / (sigma * math.sqrt(2))) / 2 for k in range(count)])


def rounded_density(tails: Floats) -> Floats:
    """The probability of each rounded value, either side of zero, from its `upper_tails`."""
    positive = -np.diff(tails)
    return np.concatenate([positive[::-1], [1 - 2 * tails[0]], positive])


def clipped_moments(depths: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of unit Gaussians about these values, once cut off below at 0."""
    inside = np.array([math.erfc(-depth / math.sqrt(2)) / 2 for depth in depths])
    density = np.exp(-depths * depths / 2) / math.sqrt(2 * math.pi)
    means = depths * inside + density
    return means, inside + depths * means - means * means
