"""`NoiseModel`: all that is known of a sensor's noise, in the image's own units."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from dudenoise._base.types import Floats

# Orthonormal rows that turn red, green and blue into luma and two axes of chroma.
OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
# A spectrum is tabulated at these frequencies along each side, as shares of Nyquist's.
GRID = (np.arange(64) + 0.5) / 64

LARGEST_DEVIATION = 1e308  # Still finite in float64.
_NO_NOISE = 0.01  # A factor that removes nothing, and still has a logarithm.

Row = tuple[float, ...]


class Detector(NamedTuple):
    """A sample whose mean is m has the variance `gain` × (m − `offset`) + `sigma`²."""

    gain: float
    sigma: float
    offset: float

    def deviation(self, mean: float) -> float:
        """At this mean, or at one photon if that is more."""
        if self.gain == 0:
            return self.sigma
        half = max(mean / 2 - self.offset / 2, self.gain / 2)  # Halved against overflow.
        photons = math.sqrt(self.gain) * math.sqrt(half) * math.sqrt(2)
        return min(math.hypot(photons, self.sigma), LARGEST_DEVIATION)


class NoiseModel(NamedTuple):
    """The noise of a set of channels. Its variance is the product of the parts below.

    An empty part is a factor of 1, so the defaults describe white, independent and even noise.
    Pickles hold these fields as plain tuples, in this order, so a new field needs a default.
    """

    # Against brightness. A `Detector` for each channel, or one for them all, gives a constant or a
    # line. The measured `gains` multiply that, and are interpolated in the mean of the channels.
    detectors: tuple[Row, ...]
    brightnesses: Row = ()
    gains: Row = ()
    # Between channels. These rows turn the channels into axes whose noise is independent.
    axes: tuple[Row, ...] = ()
    # Against frequency. Each axis has a factor on the deviation at each radial frequency. The
    # `anisotropy` multiplies the variance at each of a block's frequencies, down and across.
    frequencies: Row = ()
    deviations: tuple[Row, ...] = ()
    anisotropy: tuple[Row, ...] = ()
    # Against place. The map belongs to a picture and not to its sensor, so each gets its own.
    is_uneven: bool = False
    # If set, all of the above describes the logarithm, so the variance is quadratic in brightness.
    is_multiplicative: bool = False
    gamma: float = 1.0  # The noise is symmetric in the samples raised to this power.
    rician_sigma: float = 0.0  # The deviation of the two parts whose magnitude the samples are.
    has_peaks: bool = False  # Whether the picture had a lattice, which must be kept apart.
    first_channel: int | None = None  # None if it serves every channel of the image.

    @classmethod
    def of_profile(cls, fields: tuple[Any, ...]) -> Self:
        """Converts the grain that version 2 of the stored format holds."""
        first, frequencies, deviations, brightnesses, gains, gamma = fields
        peak = max(map(max, deviations))
        if len(frequencies) == 1:  # Photon noise, as its variance at no light and at the median.
            dark, bright = brightnesses
            gain = (1 - gains[0]) * peak * (peak / (bright - dark))
            return cls(((gain, math.sqrt(gains[0]) * peak, dark),))
        return cls(
            ((0.0, peak, 0.0),) * len(deviations),
            brightnesses,
            gains,
            as_rows(OPPONENT, 7) if len(deviations) == 3 else (),
            frequencies,
            as_rows(np.divide(deviations, peak), 7),
            gamma=gamma,
            first_channel=first,
        )

    @property
    def channels(self) -> slice:
        first = self.first_channel or 0
        return slice(first, first + len(self.detectors))

    @property
    def is_white(self) -> bool:
        return not self.frequencies and not self.anisotropy

    @property
    def is_parametric(self) -> bool:
        """Whether the detectors say it all, as they do for `Gaussian` and `Poisson`."""
        return self == NoiseModel(self.detectors)

    @property
    def is_constant(self) -> bool:
        return not self.gains and not any(gain for gain, *_ in self.detectors)

    def detector(self, channel: int) -> Detector:
        """The detector of one of the image's channels."""
        index = channel - (self.first_channel or 0) if len(self.detectors) > 1 else 0
        return Detector(*self.detectors[index])

    def serves(self, channel: int) -> bool:
        return self.first_channel is None or self.channels.start <= channel < self.channels.stop

    def variances(self, channel: int, means: Floats, unit: float) -> Floats:
        """A channel's variance at these means, in `unit`s squared, before the spectrum's factor."""
        gain, sigma, offset = self.detector(channel)
        if self.is_multiplicative:
            return np.square(sigma * means / unit)
        line = gain / unit * np.maximum(means / unit - offset / unit, 0) + (sigma / unit) ** 2
        return np.asarray(
            line * (np.interp(means, self.brightnesses, self.gains) if self.gains else 1)
        )

    def spectra(self, frequencies: Floats = GRID) -> Floats:
        """The factor on the variance of each axis, at each pair of these frequencies."""
        radii = np.hypot(frequencies[:, None], frequencies)
        logs = [np.interp(radii, self.frequencies, 2 * np.log(each)) for each in self.deviations]
        spectra: Floats = np.exp(logs or [0 * radii])
        if side := len(self.anisotropy):
            weights = [np.interp(side * frequencies, range(side), each) for each in np.eye(side)]
            spectra *= np.exp(np.transpose(weights) @ np.log(self.anisotropy) @ weights)
        return spectra

    def channel_spectra(self, count: int, frequencies: Floats = GRID) -> Floats:
        """As `spectra`, for each of `count` channels."""
        spectra = self.spectra(frequencies)
        if len(spectra) == 1:
            return spectra.repeat(count, axis=0)
        return np.asarray(np.einsum("ac,ayx->cyx", np.square(self.axes), spectra))

    def sigmas(self) -> Floats:
        """The deviation on each axis, over all frequencies, where the measured gain is 1."""
        return np.asarray(np.sqrt(self.spectra().mean(axis=(1, 2))) * self.detectors[0][1])

    def scaled(self, luma: float, chroma: float) -> Self:
        """The model with these factors on the deviation. A white one has no chroma of its own."""
        if len(self.deviations) == 3:
            factors = np.array([[max(luma, _NO_NOISE)], [chroma], [chroma]])
            return self._replace(deviations=as_rows(factors * self.deviations))
        factor = luma or chroma
        scaled = np.multiply(self.detectors, (factor * factor, factor, 1))
        return self._replace(detectors=as_rows(scaled, 15))

    def describe(self) -> str:
        luma, *chroma = self.sigmas().tolist()
        if gain := self.detectors[0][0]:
            text = f"photons with a gain of {gain:.3g}"
        elif chroma:
            text = f"sigma {luma:.3g} in luma and {math.hypot(*chroma) / 2**0.5:.3g} in chroma"
        else:
            text = f"sigma {luma:.3g}{' in the logarithm' * self.is_multiplicative}"
        return text + ", varying with place" * self.is_uneven + ", Rician" * (self.rician_sigma > 0)


def rounded(value: float, digits: int = 4) -> float:
    """Rounds to significant digits, so that the processor's last bits seldom affect a result."""
    return float(f"{min(value, 1e308):.{digits}g}")


def as_rows(table: Floats, digits: int = 4) -> tuple[Row, ...]:
    return tuple(tuple(rounded(value, digits) for value in row) for row in table.tolist())
