"""How narrow a real thing can be, learnt from a plane's own bright sources.

The optics give every source the same least width. A defect arises behind them, and has any shape.
Width is measured by the neighbour-to-peak ratio: the share of its height that a peak keeps one
sample from its centre. So a lower ratio means a sharper peak.
"""

from typing import NamedTuple, Self

import numpy as np

from dudenoise._defects.spots.peaks import FEWEST_BRIGHT, Peaks
from dudenoise._defects.spots.terrain import Terrain
from dudenoise._image.subsets import median_of

# The ratio assumed without sources: 1.8 samples wide at half height. Higher removes wider spots,
# and more real detail.
USUAL_RATIO = 0.42
# The bounds of a learnt ratio. Below the first, a peak lies in one sample, and hot pixels would
# pass as real. The second keeps a peak 2.3 samples wide real, however wide the sources are.
_LEAST_RATIO, _MOST_RATIO = 0.03, 0.6
# Below this ratio, sources look like hot pixels. Higher makes blind detection decline more frames.
_NARROW_RATIO = 0.05
# The sources' ratio is raised to this power, since seeing and focus vary: a source may be 14%
# narrower. Higher spares sharper sources, and more defects.
_SLACK = 1.35

# The rest decide whether peaks are sources. Raising one of this group takes fewer defects for
# sources, but overlooks more real ones.
_FEWEST_SOURCES, _FEWEST_ON_LINES = 3, 10  # The peaks that must agree: round ones, or on lines.
_ALIKE = 0.7  # The share of them that must have the typical ratio.
_LEAST_RATIO_ON_PICTURES = 0.1  # On a picture, a few sharper spots may be alike by chance.
# Above this many peaks per sample, they are sources even if unalike: they blend with each other,
# and no detector takes that many hits.
_CROWD = 0.008
# Among many hot pixels some look round, by grain or by lying side by side. So if the round peaks
# number under this share of the hot pixels, sources need this ratio.
_FEW_DISCS, _CHANCE_RATIO = 0.5, 0.13
_RARE_WIDE = 0.005  # Up to this share of the hot pixels clump into wide peaks by chance.
_WIDE_RISE = 15  # In deviations. Wide peaks must rise higher, since texture has low ones too.
# The share of those high peaks that must be wide, since some gamma spots are wide too.
_WIDE_ON_PICTURES, _WIDE_ON_EMPTY_BACKGROUND = 0.5, 0.1

# Raising one of this group does the opposite.
_TOLERANCE = 0.2  # A ratio is typical if it is within this share of the median.
_GRAIN_TOLERANCE = 1.5  # On a plain ground, grain adds this many deviations to the tolerance.
# A ground is plain if its contrast is under this many deviations, and under this share of the
# bright peaks' height.
_PLAIN_GROUND, _PLAIN_SHARE = 10, 0.4

# Sources that differ are represented by this quantile of their ratios. Lower spares narrower ones,
# and more defects.
_LOW_QUANTILE = 0.25


class Optics(NamedTuple):
    neighbour_ratio: float = USUAL_RATIO  # No real peak has a lower ratio.
    has_sources: bool = False  # Whether that was learnt, rather than assumed.
    has_empty_background: bool = False  # Whether the peaks are all that the plane shows.

    @classmethod
    def of(cls, terrain: Terrain) -> Self:
        tall = Peaks.of(terrain, least_height=terrain.contrast)  # A lower peak may be mere texture.
        if not len(tall):
            return cls()
        has_empty_background = _has_empty_background(terrain, tall.only(~tall.is_cut))
        if (neighbour_ratio := _least_ratio(tall, has_empty_background)) is None:
            return cls(has_empty_background=_has_empty_background(terrain, tall))
        most = _MOST_RATIO if has_empty_background else USUAL_RATIO
        return cls(
            min(max(neighbour_ratio**_SLACK, _LEAST_RATIO), most), True, has_empty_background
        )

    @property
    def is_narrow(self) -> bool:
        """Whether a source may lie within one sample, just as a hot pixel does."""
        return self.neighbour_ratio < _NARROW_RATIO

    @property
    def is_field(self) -> bool:
        """Whether the plane is sources on an empty ground: stars, beads, molecules or lines."""
        return self.has_sources and self.has_empty_background


def _has_empty_background(terrain: Terrain, peaks: Peaks) -> bool:
    """Whether the ground's contrast is small, beside both the grain and the bright `peaks`."""
    if not len(peaks) or terrain.contrast >= _PLAIN_GROUND * terrain.typical_roughness:
        return False
    return terrain.contrast < _PLAIN_SHARE * median_of(peaks.brightest().heights)


def _least_ratio(peaks: Peaks, has_empty_background: bool) -> float | None:
    """The ratio of the narrowest kind of sources among the peaks, or None if there are none."""
    # Saturation flattens any peak, so those at the highest value are left out if there are several.
    is_top = peaks.values == peaks.values.max()
    saturated = int(np.count_nonzero(is_top))
    discs = peaks.only(peaks.is_round & ~(is_top & (saturated > 1)))
    of_all = _shared_ratio(discs, _FEWEST_SOURCES, has_empty_background)
    if of_all is None and peaks.crowding > _CROWD and peaks.round_share > 0.5:
        return _low_ratio(discs)
    ratios = [
        of_all,
        _shared_ratio(
            discs.only(discs.neighbour_ratios < USUAL_RATIO), FEWEST_BRIGHT, has_empty_background
        ),
    ]
    hot_pixels = int(np.count_nonzero(peaks.is_cut))
    if len(discs) < _FEW_DISCS * hot_pixels:
        ratios = [each for each in ratios if each and each > _CHANCE_RATIO]

    # Galaxies are wider than stars, and need not be alike.
    are_wide = discs.neighbour_ratios[discs.rises > _WIDE_RISE] > USUAL_RATIO
    share = _WIDE_ON_EMPTY_BACKGROUND if has_empty_background else _WIDE_ON_PICTURES
    fewest = max(_FEWEST_SOURCES + saturated, share * len(are_wide), _RARE_WIDE * hot_pixels)
    if np.count_nonzero(are_wide) >= fewest:
        ratios.append(
            _low_ratio(discs.only(discs.neighbour_ratios > USUAL_RATIO * (1 - _TOLERANCE)))
        )

    lines = peaks.only(peaks.is_long & peaks.is_even & ~peaks.is_cut)
    if len(lines) > np.count_nonzero(peaks.is_long) / 2:
        ratios.append(_shared_ratio(lines, _FEWEST_ON_LINES, has_empty_background))
    return min(filter(None, ratios), default=None)


def _low_ratio(peaks: Peaks) -> float:
    """A ratio at the narrow end of the brightest peaks, or 0 if there are none."""
    return (
        float(np.quantile(peaks.brightest().neighbour_ratios, _LOW_QUANTILE)) if len(peaks) else 0.0
    )


def _shared_ratio(peaks: Peaks, fewest: int, has_empty_background: bool) -> float | None:
    """The median ratio of the brighter half of the peaks, or None if too few agree on it."""
    bright = peaks.brightest(share=0.5)
    if len(bright) < fewest:
        return None
    typical = median_of(bright.neighbour_ratios)
    # On a picture the peaks are probably not the subject, so very sharp ones must be many.
    if (
        not has_empty_background
        and typical < _LEAST_RATIO_ON_PICTURES
        and len(bright) < FEWEST_BRIGHT
    ):
        return None
    grain = np.minimum(_GRAIN_TOLERANCE / bright.rises, typical / 2) if has_empty_background else 0
    is_alike = abs(bright.neighbour_ratios - typical) <= _TOLERANCE * typical + grain
    return typical if is_alike.mean() >= _ALIKE else None
