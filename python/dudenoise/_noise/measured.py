"""The noises that have no parameters, since all of them is measured from an image."""

from dataclasses import dataclass, field
from typing import Any, Self

from dudenoise._noise.base import Noise
from dudenoise._noise.model import NoiseModel


@dataclass(frozen=True, repr=False)
class MeasuredNoise(Noise):
    # Plain tuples, so that a pickle names no private class. Empty until it is measured.
    _models: tuple[tuple[Any, ...], ...] = field(default=(), init=False)
    _channels: int = field(default=0, init=False)  # Of the image that it was measured on.

    def __repr__(self) -> str:
        parts = "; ".join(model.describe() for model in self._measured())
        return f"{type(self).__name__}({f'<{parts}>' if parts else ''})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        profiles = map(NoiseModel.of_profile, state.get("_profiles") or ())
        models = [NoiseModel(*fields) for fields in state.get("_models", profiles)]
        vars(self).update(vars(self._of(models, state.get("_channels", 0))))

    @classmethod
    def _of(cls, models: list[NoiseModel], channels: int) -> Self:
        noise = cls()
        if models:
            vars(noise).update(_models=tuple(map(tuple, models)), _channels=channels)
        return noise

    def _measured(self) -> list[NoiseModel]:
        """A channel that showed no noise has no model."""
        return [NoiseModel(*fields) for fields in self._models]

    def _models_for(self, channels: int) -> list[NoiseModel]:
        """Noise that was measured on a gray image serves each channel of any other."""
        models = self._measured()
        if self._channels == 1 and models[0].first_channel is not None:
            return [models[0]._replace(first_channel=index) for index in range(channels)]
        if self._channels not in (1, channels):
            raise ValueError(
                f"noise was measured on an image of {self._channels} channels, but this one has "
                f"{channels}: pass {type(self).__name__}() to measure it anew"
            )
        return models


@dataclass(frozen=True, repr=False)
class Grain(MeasuredNoise):
    """A real sensor's noise: correlated between pixels and channels, and dependent on brightness.

    All of it is measured from the image. The measured value is in the image's own units. It can be
    printed, pickled, and passed with other images from the same camera at the same settings.

    Notes
    -----
    The spectrum of the grain, and its strength at each brightness, are measured on the flattest
    blocks. So are correlation along scan lines, a level that varies with place, and the Rician
    floor of a magnitude image. Noise that proves to be plain gets the model of `Gaussian`,
    `Poisson` or `Speckle`.

    If a picture has no flat area, some of its texture is taken for grain. Measure on another
    picture then. Texture that is fainter than the grain goes with it.

    References
    ----------
    Lebrun, Colom and Morel (2015). Multiscale image blind denoising.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np, pywt.data
    >>> white = np.random.default_rng(0).normal(0, 6, (513, 513))
    >>> grain = white[1:, 1:] + white[1:, :-1] + white[:-1, 1:] + white[:-1, :-1]
    >>> photograph = pywt.data.camera()
    >>> measured = dn.restore(photograph + grain, dn.Grain(), effort="fast").noise
    >>> cleaned = dn.denoise(photograph.T + grain, measured, effort="fast")
    >>> bool((cleaned - photograph.T).std() < 0.7 * grain.std())
    True
    """


@dataclass(frozen=True, repr=False)
class Speckle(MeasuredNoise):
    """Noise in proportion to the signal, as in radar, ultrasound and laser imaging.

    Pass intensities or amplitudes, not decibels or complex samples. The strength and the spectrum
    are measured from the image, and the measured value can be reused as that of `Grain` can.

    Notes
    -----
    The logarithm makes the noise additive, and it is filtered as `Grain` is. Each area then gets
    back its mean. A point target, which is brighter than speckle could make it, keeps its value.

    References
    ----------
    Xie, Pierce and Ulaby (2002). Statistical properties of logarithmically transformed speckle.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np, pywt.data
    >>> scene = pywt.data.aero() + 10.0
    >>> speckled = scene * np.random.default_rng(0).gamma(4, 1 / 4, scene.shape)
    >>> cleaned = dn.denoise(speckled, dn.Speckle(), effort="fast")
    >>> bool((cleaned / scene).std() < 0.15), round(float(cleaned.mean() / speckled.mean()), 2)
    (True, 1.0)
    """
