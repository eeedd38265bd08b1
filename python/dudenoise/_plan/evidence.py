"""What blind use may ask about an image. Each answer is measured once, when first wanted."""

from functools import cached_property

import numpy as np

from dudenoise._base.types import Array
from dudenoise._defects.impulses import rates
from dudenoise._defects.impulses.rates import ImpulseFinding
from dudenoise._defects.spots import detection
from dudenoise._defects.spots.detection import SpotFinding
from dudenoise._image import margins
from dudenoise._image.any_source import AnySource
from dudenoise._image.frames import Frames
from dudenoise._image.source import Source
from dudenoise._image.subsets import quantile, spread_sample
from dudenoise._image.values import MAX_LEVELS
from dudenoise._image.wrappers import Unwrapped
from dudenoise._pages import dirt
from dudenoise._pages.dirt import DirtFinding
from dudenoise._papers.dude import flips
from dudenoise._patterns.stripes.signs import StripeSurvey
from dudenoise._sensor import surveys
from dudenoise._sensor.measure import counts
from dudenoise._sensor.measure.bands import BandSurvey
from dudenoise._sensor.measure.counts import PhotonFinding
from dudenoise._sensor.survey import SensorSurvey

# Dirt is looked for only below this rate of flips. Higher finds heavier dirt, but surveys more
# pages that have only flips.
_FLIPS_OF_SPECKS = 0.01
# Floats whose range lies between these are taken to run from 0 to 1, as a photograph's do. Looser
# values allow for more overshoot and dimmer pictures, but misjudge more data in other units.
_UNIT_RANGES = 0.25, 3
# Integers that pass this value fill a range of 16 bits, as a developed photograph's do.
_LEAST_DEEP_WHITE = 2**15
# In raw data, this share at each end is left out of the contrast, down to this part of the range.
_EXTREME, _MOST_NARROWING = 0.01, 2
_STEPS = MAX_LEVELS - 1  # From black to white in a photograph.


class Evidence:
    """The answers do not depend on the image's margins, orientation, dtype or offset."""

    def __init__(self, source: AnySource, iso: float = 0) -> None:
        """`iso` is the camera's sensitivity, if the file records it."""
        self.source, self.whole, self.iso = source, source.sample().narrowed(), iso
        self._is_mosaic = source.digest.is_mosaic
        self.is_bilevel = self.whole.pair is not None
        self.sample, self.is_transposed = self.whole, False
        if not self.is_bilevel and self.whole.layout.frame_ndim == 2:
            self.sample, self.is_transposed = _in_standard_position(self.whole)

    @cached_property
    def sample_count(self) -> int:
        """The number of samples that hold data."""
        finite = self.sample.finite
        return self.sample.array.size if finite is None else int(np.count_nonzero(finite))

    @cached_property
    def flip_rate(self) -> float:
        """The estimated rate of flips. The image must be bilevel."""
        return flips.rate(flips.count(self.sample))

    @cached_property
    def dirt(self) -> DirtFinding:
        if self.is_bilevel and self.flip_rate >= _FLIPS_OF_SPECKS:
            return DirtFinding()
        return dirt.measure(self.whole)  # A page's margins show its dirt best.

    # The remaining properties are for images that are not bilevel.

    @cached_property
    def level_count(self) -> int:
        """The number of distinct values among many samples of the channel that has most."""
        by_channel, known = self.sample.layout.by_channel, self.sample.finite
        channels = by_channel(self.sample.frames)
        masks = [None] * len(channels) if known is None else by_channel(known)
        return max(
            len(np.unique(spread_sample(*each))) for each in zip(channels, masks, strict=True)
        )

    @cached_property
    def span(self) -> float:
        """The range from black to white. A dim picture of few steps counts as one of 8 bits."""
        low, high = self.sample.extent
        if self.sample.levels is not None:
            return self.sample.levels - 1
        is_unit = (
            self.sample.array.dtype.kind == "f" and _UNIT_RANGES[0] < high - low < _UNIT_RANGES[1]
        )
        return 1.0 if is_unit else max(float(high) - float(low), _STEPS * self._step)

    @cached_property
    def contrast(self) -> float:
        """What the noise is weighed against. A sensor's few extreme samples don't count."""
        sample = self.sample
        if (
            self.is_photograph
            or sample.levels
            or sample.extent[1] > _LEAST_DEEP_WHITE * self._step > 0
        ):
            return self.span
        some = spread_sample(sample.frames, sample.finite)
        low, high = (quantile(some, share) for share in (_EXTREME, 1 - _EXTREME))
        return max(high - low, self.span / _MOST_NARROWING)

    @property
    def is_photograph(self) -> bool:
        """Whether the range is a photograph's. Any other is taken for a sensor's raw counts."""
        return self.span in (1, _STEPS) or self.sample.fits_a_byte

    @cached_property
    def has_low_counts(self) -> bool:
        return counts.are_low(self.sample)

    @cached_property
    def stripes(self) -> StripeSurvey | None:
        """None for a mosaic, whose colours alternate as stripes do."""
        if self._is_mosaic or self.source.layout.frame_ndim < 2:
            return None
        return StripeSurvey(self.source.executor, Frames.of(self.source))

    @cached_property
    def sensor(self) -> SensorSurvey:
        own = SensorSurvey(self.sample, is_transposed=self.is_transposed)
        if self.bands is not None:  # They measure the noise better than frames could.
            return own
        return surveys.across_frames(self.source, own) or own

    @cached_property
    def bands(self) -> BandSurvey | None:
        return BandSurvey.if_related(self.whole)

    @cached_property
    def impulses(self) -> ImpulseFinding:
        found = rates.identify(self._from_black)
        # Among low counts, a pixel without a photon looks like pepper and a lucky one like salt.
        return ImpulseFinding(found.roughness) if self.has_low_counts else found

    @property
    def roughness(self) -> float:
        """The deviation of single samples in calm places, raised by one step for its rounding."""
        black, white = self._from_black.impulse_ends
        return (self.impulses.roughness + 1 / _STEPS) * (float(white) - float(black))

    @property
    def is_smooth(self) -> bool:
        """Whether rounding explains all the fine detail, as in a drawn gradient."""
        return self.sensor.pooled.typical < self._step / 2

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
    def noise_explains_peaks(self) -> bool:
        """Whether the sensor's noise alone could make the bright samples that look like defects."""
        if self.photons.noise is not None:
            return not self.photons.has_defects
        black = self.sample.extent[0]
        return self.sample.layout.channels == 1 and any(
            each.is_strong(black) for each in self.sensor.findings
        )

    @property
    def _step(self) -> float:
        return float(self.sample.array.dtype.kind != "f")

    @cached_property
    def _from_black(self) -> Source:
        """The sample as bytes, if only an offset keeps it from fitting them."""
        sample, (low, high) = self.sample, self.sample.extent
        if sample.fits_a_byte or sample.levels or not self._step or high - low > _STEPS:
            return sample
        return _source_like(sample, (sample.frames - low).astype(np.uint8), sample.finite)


def _in_standard_position(source: Source) -> tuple[Source, bool]:
    """The image without margins, and turned so that all its mirror images give the same array.

    Blocks are sampled at fixed places, so a borderline verdict could otherwise turn with the image.
    Also returns whether it was transposed.
    """
    at = slice(None), *margins.inside(source)
    frames, known = source.frames[at], None if source.finite is None else source.finite[at]
    is_bright = frames[0] > np.median(frames[0, [0, -1]][:, [0, -1]].astype(float) / 2) * 2
    is_bright = is_bright if known is None else is_bright & known[0]
    profiles = (np.count_nonzero(is_bright, axis=axis) for axis in (1, 0))
    down, across = (int(each @ np.arange(1 - len(each), len(each), 2)) for each in profiles)
    is_transposed = (frames.shape[1], abs(down)) > (frames.shape[2], abs(across))

    def turned(array: Array) -> Array:
        array = array[:, :: -1 if down < 0 else 1, :: -1 if across < 0 else 1]
        return array.swapaxes(1, 2) if is_transposed else array

    known = None if known is None else turned(known)
    return _source_like(source, turned(frames), known), is_transposed


def _source_like(source: Source, frames: Array, known: Array | None) -> Source:
    shape = source.layout.channels, -1, *frames.shape[1:]
    gaps = None if known is None or known.all() else ~known.reshape(shape)
    image = Unwrapped(np.ascontiguousarray(frames).reshape(shape), gaps)
    result = Source(image, channel_axis=0, levels=source.levels, threads=source.threads)
    if result.extent[0] < 0:  # Signed data has no conventional black and white.
        result.impulse_ends = result.extent
    return result
