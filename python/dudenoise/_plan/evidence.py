"""What the detectors may ask about an image. Each answer is measured once, when first wanted."""

import math
from functools import cached_property

import numpy as np

from dudenoise._defects.impulses import rates
from dudenoise._defects.impulses.rates import ImpulseFinding
from dudenoise._defects.spots import detection
from dudenoise._defects.spots.detection import SpotFinding
from dudenoise._image.any_source import AnySource
from dudenoise._pages import dirt
from dudenoise._pages.dirt import DirtFinding
from dudenoise._papers.dude import flips
from dudenoise._plan import marks
from dudenoise._sensor.measure import counts
from dudenoise._sensor.measure.constant import WhiteNoise
from dudenoise._sensor.measure.counts import PhotonFinding
from dudenoise._sensor.survey import SensorSurvey

# Dirt is looked for only below this rate of flips. Higher finds heavier dirt, but surveys more
# pages that have only flips.
_FLIPS_OF_SPECKS = 0.01
# If a smaller share of a sensor's impulses are salt, its zeros are taken for missing data. Higher
# protects more depth maps, but leaves more real pepper.
_HARDLY_SALT = 0.1
# Floats within these bounds that span more than this are taken to run from 0 to 1. Looser values
# allow for more overshoot and dimmer pictures, but misjudge more data in other units.
_UNIT_LOW, _UNIT_HIGH, _LEAST_UNIT_SPAN = -1, 2, 0.25


class Evidence:
    def __init__(self, source: AnySource) -> None:
        self.sample = source.sample().narrowed()
        self._is_mosaic = source.digest.is_mosaic

    @property
    def is_bilevel(self) -> bool:
        return self.sample.pair is not None

    @cached_property
    def sample_count(self) -> int:
        """The number of samples that hold data."""
        finite = self.sample.finite
        return self.sample.array.size if finite is None else int(np.count_nonzero(finite))

    @cached_property
    def has_sparse_counts(self) -> bool:
        return counts.are_sparse(self.sample)

    @cached_property
    def has_scattered_marks(self) -> bool:
        return marks.are_scattered(self.sample)

    @cached_property
    def flip_rate(self) -> float:
        """The estimated rate of flips. The image must be bilevel."""
        return flips.rate(flips.count(self.sample))

    @cached_property
    def dirt(self) -> DirtFinding:
        if self.is_bilevel and self.flip_rate >= _FLIPS_OF_SPECKS:
            return DirtFinding()
        return dirt.measure(self.sample)

    # The remaining properties are for images that are not bilevel.

    @cached_property
    def span(self) -> float:
        """The range from black to white, allowing for data that use only some of their bits."""
        low, high = self.sample.extent
        if self.sample.levels is not None:
            return self.sample.levels - 1
        if self.sample.array.dtype.kind == "f":
            is_unit = _UNIT_LOW < low <= high < _UNIT_HIGH and high - low > _LEAST_UNIT_SPAN
            return 1.0 if is_unit else float(high - low)
        return max(2.0 ** math.ceil(math.log2(high - min(low, 0) + 1)) - 1, 255)

    @property
    def is_photograph(self) -> bool:
        """Whether the range is a photograph's. Any other is taken for a sensor's raw counts."""
        return self.span in (1, 255) or self.sample.fits_a_byte

    @cached_property
    def impulses(self) -> ImpulseFinding:
        found = rates.identify(self.sample)
        # Among low counts, a pixel without a photon looks like pepper and a lucky one like salt.
        return ImpulseFinding(found.roughness) if self.has_low_counts else found

    @cached_property
    def has_low_counts(self) -> bool:
        return counts.are_low(self.sample)

    @cached_property
    def sensor(self) -> SensorSurvey:
        return SensorSurvey(self.sample)

    @property
    def white_noise(self) -> WhiteNoise:
        return self.sensor.pooled

    @cached_property
    def photons(self) -> PhotonFinding:
        """The photon noise, if any.

        It is not looked for under dark impulses, which also make the variance depend on brightness.
        """
        return PhotonFinding() if self.impulses.go_down else self.sensor.photons

    @cached_property
    def spots(self) -> SpotFinding:
        return detection.measure(self.sample, self.is_photograph, self._is_mosaic)

    @cached_property
    def has_gaps_of_zeros(self) -> bool:
        """Whether a sensor's frame has samples of 0 that would be taken for impulses."""
        if self.is_photograph or self.sample.extent[0] != 0:
            return False
        if marks.blank_value(self.sample) == 0:
            return not self.impulses.go_down
        seen = self.impulses.salt_pepper
        return seen is not None and seen._known("salt") < _HARDLY_SALT
