"""Blind detection of whether an image's sharp peaks are defects or real sources."""

from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats
from dudenoise._defects.spots.optics import Optics
from dudenoise._defects.spots.peaks import Peaks
from dudenoise._defects.spots.screen import Screen
from dudenoise._defects.spots.terrain import Terrain
from dudenoise._image.source import Source
from dudenoise._image.subsets import MAD_PER_SIGMA, spread_sample

# The side of the part that is surveyed. Larger finds rarer spots, and takes longer.
_SIDE = 1024
# The range from the dark parts to the highest sample is scaled to this many working levels.
_LEVELS = 2**16

# Looser values in this group find more defects, but take more stars and glints for them.
# The fewest spots that are acted on.
_FEWEST_SPOTS = 3
# The quantile up to which samples surely belong to the picture. A photograph's allows for glints.
_BULK, _PHOTOGRAPH_BULK = 0.95, 0.995
# A spot lies this many deviations above the highest value that real detail could have there.
_SPOT = 10
# On a mosaic, a lone sample that rises this many deviations is a spot at any brightness.
_LONE_RISE = 30
# A defect's ratio (see `Optics`) is under this value, or under this share of the sources' if known.
_SHARP_RATIO, _SHARP_SHARE = 0.2, 0.5
# If a larger share of the spots are round, they may be sources: particles would also leave tracks
# and single samples. The first is for an empty background, and the second for a picture.
_ROUND_ON_EMPTY_BACKGROUND, _ROUND_ON_PICTURES = 0.5, 0.9

# Looser values in this group protect fainter sources, but leave more noisy frames uncleaned.
# This many round peaks that rise this many deviations are sources. Photon noise makes fewer.
_BRIGHT_RISE, _FEWEST_DISCS = 15, 8
# Faint sources are at least this many peaks that rise this many deviations in the smoothed frame.
_FAINT_RISE, _FEWEST_FAINT = 5.5, 4
# On average, each must have fewer samples than this above that level.
_FAINT_AREA = 20
# The smoothed background must vary by less than this share of the roughness.
_FLAT = 0.5

# The local mean's weight against the sample's in that smoothing. Higher suppresses more noise, but
# also flattens narrow sources.
_MEAN_WEIGHT = 5


class SpotFinding(NamedTuple):
    optics: Optics = Optics()
    defects: int = 0  # The spots that nothing real can explain.
    doubtful: int = 0  # The number of spots if they may be sources instead, and otherwise 0.
    # Whether a flat ground holds only small things, perhaps too faint for their shapes to be seen.
    has_only_points: bool = False
    has_bright_discs: bool = False  # Whether it has round peaks that no lucky photons would make.

    @property
    def has_defects(self) -> bool:
        return self.defects >= _FEWEST_SPOTS

    @property
    def is_in_doubt(self) -> bool:
        return self.doubtful >= _FEWEST_SPOTS


def measure(source: Source, is_photograph: bool, is_mosaic: bool) -> SpotFinding:
    """Finds the spots in the middle frame, and judges whether they are defects.

    A spot is a peak that exceeds the bulk of the picture by half of that bulk's range.
    """
    some = spread_sample(source.frames, source.finite).astype(float) / 4  # Avoids overflow.
    low, bar = _bar(some, _BULK)
    top = source.extent[1] / 4
    if top <= (low if is_mosaic else bar):
        return SpotFinding()
    frame, known = source.middle_frame(_SIDE)
    unit = max((top - low) / _LEVELS, np.finfo(float).tiny)
    with np.errstate(over="ignore"):
        plane = np.where(known, frame.astype(np.float64) / 4 - low, 0) / unit
    quantum = 1.0 if source.array.dtype.kind == "f" else max(1 / (4 * unit), 1)
    working = plane.clip(-_LEVELS).astype(np.float32)
    _core.fill_smoothly(source.executor, working, (~known).view(np.uint8))
    terrain = Terrain.of(source.executor, working, quantum, None if known.all() else known)
    screen, peaks = Screen.of(terrain), Peaks.of(terrain)
    optics = screen.optics

    if is_photograph and not optics.is_field:  # A field of sources has no glints to allow for.
        bar = _bar(some, _PHOTOGRAPH_BULK)[1]
    stands_out = peaks.values > (bar - low) / unit
    if is_mosaic:  # A raw photograph fills its range, so no hot pixel can stand above it.
        stands_out |= peaks.is_cut & peaks.is_isolated & (peaks.rises > _LONE_RISE)
    spots = peaks.only(stands_out & ~(peaks.is_long & peaks.is_even))
    if len(spots):
        spots = spots.only(screen.excess_at(spots.places) > _SPOT)
    # Every sensor has grain. Data without any were computed, so their sharp details are real.
    is_computed = not is_photograph and terrain.typical_roughness <= quantum / 2
    defects = 0 if is_computed else _count_defects(spots, optics)
    has_discs = np.count_nonzero(peaks.is_round & (peaks.rises > _BRIGHT_RISE)) >= _FEWEST_DISCS
    doubtful = 0 if defects else len(spots)
    return SpotFinding(optics, defects, doubtful, _has_only_points(terrain), bool(has_discs))


def _bar(samples: Floats, bulk: float) -> tuple[float, float]:
    """The low end of the `bulk`, and the level above which a sample stands out from it."""
    low, high = np.quantile(samples, [1 - bulk, bulk], method="nearest")
    return low, high + (high - low) / 2


def _count_defects(spots: Peaks, optics: Optics) -> int:
    """The number of sharp, isolated spots, or 0 if the spots as a whole may be real."""
    most = _SHARP_SHARE * optics.neighbour_ratio if optics.has_sources else _SHARP_RATIO
    defects = int(np.count_nonzero((spots.neighbour_ratios < most) & spots.is_isolated))
    # Round spots may be sources that are too few or too narrow to be known as such.
    most_round = _ROUND_ON_EMPTY_BACKGROUND if optics.has_empty_background else _ROUND_ON_PICTURES
    may_be_subject = not optics.has_sources and spots.round_share > most_round
    return 0 if optics.is_narrow or may_be_subject or defects < len(spots) / 2 else defects


def _has_only_points(terrain: Terrain) -> bool:
    """Whether the frame is a flat background with several small peaks, however faint."""
    means = _core.box_mean(terrain.executor, terrain.samples, 1)
    smooth = (terrain.samples + _MEAN_WEIGHT * means) / (_MEAN_WEIGHT + 1)
    level = np.median(spread_sample(smooth))
    deviation = np.median(abs(spread_sample(smooth) - level)) / MAD_PER_SIGMA
    if not 0 < deviation < _FLAT * terrain.typical_roughness:
        return False
    is_high = smooth > level + _FAINT_RISE * deviation
    count = len(_core.summits(terrain.executor, smooth, np.flatnonzero(is_high)))
    return count >= _FEWEST_FAINT and int(np.count_nonzero(is_high)) < _FAINT_AREA * count
