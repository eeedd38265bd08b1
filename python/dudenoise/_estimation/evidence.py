"""What the detectors may ask about an image. Each answer is measured once, when first wanted."""

import math
from functools import cached_property

import numpy as np

from dudenoise._estimation import counts, dirt, flips, grain, impulses, marks, spots, white_noise
from dudenoise._estimation.counts import PhotonFinding
from dudenoise._estimation.dirt import DirtFinding
from dudenoise._estimation.grain import GrainSurvey
from dudenoise._estimation.impulses import ImpulseFinding
from dudenoise._estimation.spots import SpotFinding
from dudenoise._estimation.white_noise import WhiteNoise
from dudenoise._image.any_source import AnySource

_FLIPS_OF_SPECKS = 0.01  # Dirt is looked for below this rate of flips.
_HARDLY_SALT = 0.1  # As a share of the impulses.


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
        """Only for a bilevel image."""
        return flips.rate(flips.count(self.sample))

    @cached_property
    def dirt(self) -> DirtFinding:
        if self.is_bilevel and self.flip_rate >= _FLIPS_OF_SPECKS:
            return DirtFinding()
        return dirt.measure(self.sample)

    # These are for images that are not bilevel.

    @cached_property
    def span(self) -> float:
        """From black to white, for data that may use only some of its type's bits."""
        low, high = self.sample.extent
        if self.sample.levels is not None:
            return self.sample.levels - 1
        if self.sample.array.dtype.kind == "f":
            return 1.0 if -1 < low <= high < 2 and high - low > 0.25 else float(high - low)
        return max(2.0 ** math.ceil(math.log2(high - min(low, 0) + 1)) - 1, 255)

    @property
    def is_photograph(self) -> bool:
        """Whether the range is a photograph's. Any other is taken for a sensor's raw counts."""
        return self.span in (1, 255) or self.sample.fits_a_byte

    @cached_property
    def impulses(self) -> ImpulseFinding:
        found = impulses.identify(self.sample)
        # Among low counts, a pixel without a photon looks like pepper and a lucky one like salt.
        return ImpulseFinding(found.roughness) if self.has_low_counts else found

    @cached_property
    def has_low_counts(self) -> bool:
        return counts.are_low(self.sample)

    @cached_property
    def white_noise(self) -> WhiteNoise:
        return white_noise.measure(self.sample.frames, self.sample.finite)

    @cached_property
    def channel_noises(self) -> list[WhiteNoise]:
        """Empty unless the channels clearly differ."""
        return white_noise.by_channel(self.sample)

    @cached_property
    def photons(self) -> PhotonFinding:
        """Impulses that also go down make the variance depend on the brightness, as photons do."""
        return PhotonFinding() if self.impulses.go_down else counts.measure(self.sample)

    @cached_property
    def grain(self) -> GrainSurvey:
        return grain.measure(self.sample)

    @cached_property
    def spots(self) -> SpotFinding:
        return spots.measure(self.sample, self.is_photograph, self._is_mosaic)

    @cached_property
    def has_gaps_of_zeros(self) -> bool:
        """Whether a sensor's frame has samples of 0 that would be taken for impulses."""
        if self.is_photograph or self.sample.extent[0] != 0:
            return False
        if marks.blank_value(self.sample) == 0:
            return not self.impulses.go_down
        seen = self.impulses.salt_pepper
        return seen is not None and seen._known("salt") < _HARDLY_SALT
