"""The variance, if it may be any curve in the brightness.

A block's activity is its power relative to that of flat blocks. In each bin of brightness, grain
alone sets the floor of the activity. The gain is that floor as a function of brightness.
"""

import numpy as np

from dudenoise._base.types import Floats
from dudenoise._image.subsets import quantile

# The quantile of the activity that is taken for grain alone. Higher is steadier, but admits
# texture.
FLOOR = 0.02
# Blocks up to this multiple of the floor count as flat. Higher averages more, but admits texture.
_FLAT = 1.6
# The bins of brightness, and the fewest blocks in one. Finer bins follow the gain more closely, but
# more of them lack a flat block.
_BINS, _FEWEST_IN_BIN = 8, 30
# The bins span these quantiles of brightness. Wider ones spend bins on a few extreme blocks.
_DARK_QUANTILE, _BRIGHT_QUANTILE = 0.01, 0.99
# The gain may change no faster than this power of the odds of brightness, b / (1 − b), so that its
# neighbours cap a bin without flat blocks. Lower rejects more texture, but flattens real changes.
_STEEPEST = 2.0
# Added to both terms of the odds. Lower lets the gain change faster near black and white.
_ODDS_MARGIN = 1 / 16
# A bin is trusted if this share of its blocks, and this many, are flat. Higher values reject more
# texture, but flatten real changes.
_FLAT_SHARE, _FLAT_COUNT = 0.3, 50
# An untrusted bin is capped more tightly, down to this share of `_STEEPEST`. Grain that a camera
# has smoothed is exempt, because its floor is never sharp.
_LEAST_SLOPE = 0.3
# Highlights, above this share of the range, may have lost their grain. They cap no darker bin if
# one of those has this support (see `_floor_and_support`). Lower values ignore them more often, and
# so let more texture count as grain.
_HIGHLIGHT, _SURE_SUPPORT = 0.8, 1.5


def floors_by_brightness(
    activities: Floats, brightness: Floats, ends: tuple[float, float], is_smoothed: bool
) -> tuple[Floats, Floats]:
    """The brightness of each bin of blocks, and the activity of its flattest ones."""
    dark, bright = quantile(brightness, _DARK_QUANTILE), quantile(brightness, _BRIGHT_QUANTILE)
    edges = np.linspace(dark, bright, _BINS + 1)
    bin_of = np.digitize(brightness, edges[1:-1])
    sizes = np.bincount(bin_of)
    bins = [bin_of == index for index in np.flatnonzero(sizes >= _FEWEST_IN_BIN)] or [bin_of >= 0]
    levels = np.array([brightness[members].mean() for members in bins])
    floors, supports = np.transpose([_floor_and_support(activities[members]) for members in bins])
    black, white = ends
    shares = ((levels - black) / max(white - black, 1e-6)).clip(0, 1)
    log_odds = np.log((shares + _ODDS_MARGIN) / (1 - shares + _ODDS_MARGIN))
    slopes = _STEEPEST * supports.clip(1 if is_smoothed else _LEAST_SLOPE, 1)
    limits = floors * np.exp(slopes[:, None] * abs(log_odds[:, None] - log_odds))
    is_highlight = shares > _HIGHLIGHT
    if (supports[~is_highlight] >= _SURE_SUPPORT).any():
        limits[np.ix_(~is_highlight, is_highlight)] = np.inf
    return levels, limits.min(axis=1)


def _floor_and_support(activities: Floats) -> tuple[float, float]:
    """A bin's floor, and its support: the number of flat blocks over that needed for trust."""
    floor = float(activities[activities <= _FLAT * quantile(activities, FLOOR)].mean())
    enough = max(_FLAT_SHARE * len(activities), _FLAT_COUNT)
    return floor, int(np.count_nonzero(activities <= _FLAT * floor)) / enough
