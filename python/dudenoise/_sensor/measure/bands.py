"""Measures the noise of many bands from each other: the scene repeats, and noise does not."""

from functools import cached_property

import numpy as np

from dudenoise._base.types import Floats
from dudenoise._image.source import Source
from dudenoise._image.subsets import spread_indices
from dudenoise._noise import Gaussian, Grain, Noise, Poisson
from dudenoise._noise.model import rounded
from dudenoise._sensor.blocks import Blocks
from dudenoise._sensor.measure import constant

MOST_CHANNELS = 4  # More than this are bands, and fewer are a colour picture.
_PIXELS, _PIXELS_PER_BAND = 60_000, 4  # The most that are read, and the fewest that can tell.
# Bands show one scene if the others predict the usual band to within this multiple of what its own
# flat areas show. Empty air makes those read low.
_RELATED = 1.5
_GROWING = 1.12  # Photon noise grows by this factor with each quarter of the brightness.


class BandSurvey:
    def __init__(self, sample: Source) -> None:
        self._sample = sample
        by_channel = sample.layout.by_channel
        self._bands = by_channel(sample.frames)
        self._known = None if sample.finite is None else by_channel(sample.finite)

    @classmethod
    def if_related(cls, sample: Source) -> "BandSurvey | None":
        """None unless the image has bands that show one scene."""
        if sample.layout.channels <= MOST_CHANNELS or sample.layout.frame_ndim < 2:
            return None
        if BandSurvey not in sample.findings:
            survey = cls(sample)
            has_room = survey._pixels.shape[1] >= _PIXELS_PER_BAND * sample.layout.channels
            sample.findings[BandSurvey] = survey if has_room and survey._ratio < _RELATED else None
        found: BandSurvey | None = sample.findings[BandSurvey]
        return found

    def gaussian(self) -> Gaussian:
        sigmas = np.sqrt(self._quarters[1].mean(axis=0))
        return Gaussian(tuple(rounded(each * self._unit) for each in sigmas))

    def poisson(self) -> Poisson:
        levels, variances = self._quarters
        low, high = (levels[half].mean(axis=0) for half in (slice(2), slice(2, 4)))
        dark, bright = (variances[half].mean(axis=0) for half in (slice(2), slice(2, 4)))
        gains = np.maximum((bright - dark) / np.maximum(high - low, 1e-9), 1e-6 * np.sqrt(bright))
        # The variance may not fall under a quarter of the darker half's, where little was seen.
        floors = np.minimum(dark, bright) / 4
        offsets = high - (bright - floors) / np.maximum(gains, 1e-30)
        columns = (each * self._unit for each in (gains, np.sqrt(floors), offsets))
        return Poisson(*(tuple(rounded(value, 8) for value in column) for column in columns))

    def simplest(self) -> Gaussian | Poisson:
        variances = self._quarters[1][:, self._quarters[1].min(axis=0) > 0]
        growth = np.median(variances[1:] / variances[:-1], axis=1) if variances.size else [0]
        return self.poisson() if min(growth) > _GROWING else self.gaussian()

    def grain(self) -> Grain:
        return Grain._of([self.simplest()._model()], len(self._bands))

    def certain(self, least: float) -> Noise | None:
        """The noise, if the usual band has a deviation of at least `least`."""
        usual = np.median(np.sqrt(self._quarters[1].mean(axis=0))) * self._unit
        return self.simplest() if usual > least else None

    @cached_property
    def _unit(self) -> float:
        return max(map(abs, map(float, self._sample.extent))) or 1.0

    @cached_property
    def _pixels(self) -> Floats:
        """Bands × pixels, where all bands hold data, in `_unit`s."""
        known = np.ones(self._bands.shape[1:], bool)
        if self._known is not None:
            known &= self._known.all(axis=0)
        at = spread_indices(known, _PIXELS)
        pixels = self._bands.reshape(len(self._bands), -1).take(at, axis=1)
        return np.asarray(pixels.astype(float) / self._unit)

    @cached_property
    def _residuals(self) -> Floats:
        """What a regression on all the other bands leaves of each."""
        count, pixels = self._pixels.shape
        centred = self._pixels - self._pixels.mean(axis=1, keepdims=True)
        spreads = centred.std(axis=1, keepdims=True) + 1e-30
        centred /= spreads
        precision = np.linalg.inv(centred @ centred.T / pixels + 1e-12 * np.eye(count))
        residuals = precision @ centred / np.diag(precision)[:, None] * spreads
        return np.asarray(residuals * (pixels / (pixels - count)) ** 0.5)

    @cached_property
    def _flat(self) -> Floats:
        """The deviation that each band's own flat areas show."""
        masks = [None] * len(self._bands) if self._known is None else self._known
        pairs = zip(self._bands, masks, strict=True)
        blocks = (Blocks.small(self._sample.executor, *each) for each in pairs)
        return np.array([constant.fit(each).typical / self._unit for each in blocks])

    @cached_property
    def _ratio(self) -> float:
        if not (has_noise := self._flat > 0).any():
            return np.inf
        return float(np.median(self._residuals[has_noise].std(axis=1) / self._flat[has_noise]))

    @cached_property
    def _quarters(self) -> tuple[Floats, Floats]:
        """For each quarter of each band's pixels by brightness: their level, and their variance.

        A band that is unlike the others keeps its scene in its residual, so its flat areas cap it.
        """
        levels = self._pixels - self._residuals
        order = np.array_split(np.argsort(levels, axis=1), 4, axis=1)
        means, variances = (
            np.array([np.take_along_axis(each, part, axis=1).mean(axis=1) for part in order])
            for each in (levels, self._residuals**2)
        )
        most = (self._flat * max(self._ratio, 1)) ** 2
        is_unlike = variances.mean(axis=0) > _RELATED**2 * most
        variances[:, is_unlike] = most[is_unlike]
        return means, variances
