"""Photon noise, with a detector's read noise on top of it."""

from dataclasses import dataclass

import numpy as np

from dudenoise._base import checks
from dudenoise._base.types import Array, ByChannel
from dudenoise._noise import channels
from dudenoise._noise.base import Noise
from dudenoise._noise.gaussian import added
from dudenoise._noise.model import Detector, NoiseModel

_MOST_PHOTONS = 1e12  # NumPy cannot draw many more. Their noise is Gaussian, and is scaled up.


@dataclass(frozen=True)
class Poisson(Noise):
    """Photon counts times `gain`, plus `offset` and white read noise.

    A sample whose mean is m has the variance ``gain * (m - offset) + sigma**2``. All three are in
    the image's own units, and each may be one value for each channel. Those left out are estimated.
    `corrupt` needs only the gain, and takes the clean image for the mean, offset included.

    Parameters
    ----------
    gain : float or sequence of float, optional
        What one photon adds to a sample. It is 1 for raw counts.
    sigma : float or sequence of float, optional
        The standard deviation of the read noise.
    offset : float or sequence of float, optional
        The mean of a sample that got no light.

    Notes
    -----
    The Anscombe transform makes the noise even, on each level of a pyramid, and groups of similar
    patches remove it. Each frame keeps its total, but a faint source loses light to its
    surroundings. Read noise and offset cannot be measured apart, so give one if you know it.

    References
    ----------
    Foi, Trimeche, Katkovnik and Egiazarian (2008). Practical Poissonian-Gaussian noise modeling and
    fitting for single-image raw-data.

    Mäkitalo and Foi (2011). Optimal inversion of the Anscombe transformation in low-count Poisson
    image denoising.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> photons = pywt.data.camera() / 25
    >>> counts = dn.Poisson(gain=1).corrupt(photons, rng=0)
    >>> result = dn.restore(counts, dn.Poisson(), effort="fast")
    >>> round(result.noise.gain, 1), round(float(result.image.sum() / counts.sum()), 3)
    (1.0, 1.0)
    """

    gain: ByChannel | None = None
    sigma: ByChannel | None = None
    offset: ByChannel | None = None

    def __post_init__(self) -> None:
        channels.check(self, "gain", checks.positive)
        channels.check(self, "sigma", checks.not_negative)
        channels.check(self, "offset", checks.real)
        if len({len(value) for value in vars(self).values() if isinstance(value, tuple)}) > 1:
            raise ValueError(f"the parameters of {self!r} differ in their number of channels")

    def _corrupt(self, clean: Array, rng: "np.random.Generator", levels: int | None) -> Array:
        if clean.dtype.kind == "b":
            raise TypeError("image is boolean, and cannot hold photon noise: convert it to uint8")
        gain = channels.spread("gain", self._given("gain"), clean.shape)
        sigma = channels.spread("sigma", self.sigma or 0.0, clean.shape)
        offset = channels.spread("offset", self.offset or 0.0, clean.shape)
        with np.errstate(over="ignore", invalid="ignore"):
            photons = np.nan_to_num((clean.astype(np.float64) - offset) / gain).clip(0)
            drawn = photons.clip(max=_MOST_PHOTONS)
            shot = (rng.poisson(drawn) - drawn) * np.sqrt(np.maximum(photons / _MOST_PHOTONS, 1))
            noise = gain * shot + rng.normal(0, sigma, clean.shape)
        return added(clean, noise, levels)

    def _model(self) -> NoiseModel:
        columns = np.broadcast_arrays(*(np.ravel(self._given(name)) for name in Detector._fields))
        return NoiseModel(tuple(zip(*(column.tolist() for column in columns), strict=True)))
