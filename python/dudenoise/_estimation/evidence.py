"""What the detectors may ask about an image. Each answer is measured once, when first wanted."""

import math
from functools import cached_property

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask
from dudenoise._estimation import flips, grain, impulses, white_noise
from dudenoise._estimation.grain import GrainSurvey
from dudenoise._estimation.impulses import ImpulseFinding
from dudenoise._estimation.white_noise import WhiteNoise
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle, spread_sample
from dudenoise._models.counts.symbols import as_bits
from dudenoise._models.patches.spots import screen
from dudenoise._models.specks.survey import Obstacle, SpeckSurvey, survey

# Specks are looked for below this rate of flips, and believed if so many are more than one sample.
_FLIPS_OF_SPECKS = 0.01
_BLOBS_AMONG_SPECKS = 0.3
_FEWEST_SPECKS = 5e-5  # For each sample. A scan called clean has some of its own.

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

    # These are for bilevel images.

    @cached_property
    def flip_rate(self) -> float:
        return flips.rate(flips.count(self.sample))

    @cached_property
    def speck_survey(self) -> SpeckSurvey | Obstacle | None:
        """The middle frame's specks, or why it has none. None if no survey was needed."""
        if self.flip_rate >= _FLIPS_OF_SPECKS:
            return None
        frames, executor = self.sample.symbols(2).frames(), self.sample.executor
        frame = frames[len(frames) // 2]
        ink = as_bits(frame)[0].view(bool)
        return survey(executor, ink, frame.valid_plane) if _has_lone_marks(executor, ink) else None

    @cached_property
    def speck_rate(self) -> float:
        """Specks for each sample. It is 0 if they are mostly single samples, as flips are."""
        seen = self.speck_survey
        if not isinstance(seen, SpeckSurvey):
            return 0.0
        are_blobs = (seen.blobs.areas[seen.specks] > 1).mean() > _BLOBS_AMONG_SPECKS
        return float(seen.rates.mean()) if are_blobs else 0.0

    @property
    def has_specks(self) -> bool:
        return self.speck_rate >= _FEWEST_SPECKS

    @property
    def has_clustered_dots(self) -> bool:
        return self.speck_survey is Obstacle.CLUSTERED

    # These are for all other images.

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
    def grain(self) -> GrainSurvey:
        return grain.measure(self.sample)

    @cached_property
    def bright_spots(self) -> int:
        """How many lone samples stand far above the whole picture."""
        return _count_spots(self.sample, _PHOTOGRAPH_BULK if self.is_photograph else _BULK)


def _has_lone_marks(executor: _core.Executor, ink: Mask) -> bool:
    """A quick count of cells with ink, and little around them, which spares most pages a survey."""
    rows, columns = (side // 8 for side in ink.shape)
    if min(rows, columns) < 7:
        return False
    words = np.ascontiguousarray(ink[: 8 * rows, : 8 * columns]).view(np.uint64)
    cells = np.bitwise_count(words).reshape(rows, 8, columns).sum(axis=1, dtype=np.uint8)
    is_inked = cells[3:-3, 3:-3] > 0
    # Where specks are many, none has much room. Where they are few, print has as many lone dots.
    near, far = (_core.box_sums(executor, cells, side)[3:-3, 3:-3] < 24 for side in (3, 7))
    if np.count_nonzero(is_inked & near) > 4 * _FEWEST_SPECKS * ink.size:
        return True
    return bool(np.count_nonzero(is_inked & far) >= max(_FEWEST_SPECKS * 32 * far.sum(), 10))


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
