"""What the detectors may ask about an image. Each answer is measured once, when first wanted."""

import math
from functools import cached_property

import numpy as np

from dudenoise._estimation import counts, dirt, flips, grain, impulses, white_noise
from dudenoise._estimation.counts import PhotonFinding
from dudenoise._estimation.dirt import DirtFinding
from dudenoise._estimation.grain import GrainSurvey
from dudenoise._estimation.impulses import ImpulseFinding
from dudenoise._estimation.white_noise import WhiteNoise
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle, spread_sample
from dudenoise._models.patches.spots import screen

_FLIPS_OF_SPECKS = 0.01  # Dirt is looked for below this rate of flips.

# A spot stands this high over the roughness around it.
_SPOT = 10
# The share of a frame that is surely the picture, and that of a photograph, which has glints.
_BULK, _PHOTOGRAPH_BULK = 0.95, 0.995


class Evidence:
    def __init__(self, sample: Source) -> None:
        self.sample = sample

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
        return impulses.identify(self.sample)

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
    def bright_spots(self) -> int:
        """How many lone samples stand far above the whole picture."""
        return _count_spots(self.sample, _PHOTOGRAPH_BULK if self.is_photograph else _BULK)


def _count_spots(source: Source, bulk: float) -> int:
    """The lone samples that stand above the `bulk` of the picture by half of its range."""
    some = spread_sample(source.frames, source.finite).astype(float) / 4  # Nothing overflows.
    low, high = np.quantile(some, [1 - bulk, bulk], method="nearest")
    bar, top = high + (high - low) / 2, source.extent[1] / 4
    if top <= bar:
        return 0
    part = middle(source.frames, 1)
    samples = source.frames[part][0].astype(np.float64) / 4
    known = np.ones(samples.shape, bool) if source.finite is None else source.finite[part][0]
    unit = max((top - low) / 2**16, np.finfo(float).tiny)
    image = (np.where(known, samples.clip(low), low) - low) / unit
    quantum = 1.0 if source.array.dtype.kind == "f" else max(1 / (4 * unit), 1)
    heights = screen(source.executor, image.astype(np.float32), quantum, dark=False)
    return int(np.count_nonzero(known & (heights > _SPOT) & (samples > bar)))
