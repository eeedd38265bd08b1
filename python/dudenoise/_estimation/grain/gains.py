"""How the grain's variance depends on brightness: the floor of the blocks' activity in each bin."""

import math

import numpy as np

from dudenoise._base.types import Array, Floats

FLOOR = 0.02  # The quantile of the blocks' activity that grain alone explains.
_FLAT = 1.6  # Blocks up to this multiple of the floor are averaged.
_BINS, _FEWEST_IN_BIN = 8, 30
# The gain may change no faster than this power of the odds of brightness, so a bin with no flat
# block leans on its neighbours. The odds let it change fastest near black and white.
_STEEPEST, _ODDS_MARGIN = 2.0, 1 / 16
# A bin with a smaller share or number of flat blocks leans more, down to the last share of that
# power. Smoothed grain is exempt, because its floor is never sharp.
_FLAT_SHARE, _FLAT_COUNT, _LEAST_SLOPE = 0.3, 50, 0.3
# Highlights may have lost all their grain. No bin leans on them if another has a pile this large.
_HIGHLIGHT, _SURE_PILE = 0.8, 1.5


def floors_by_brightness(
    activities: Floats, brightness: Floats, ends: tuple[float, float], is_smoothed: bool
) -> tuple[Floats, Floats]:
    """The brightness of each bin of blocks, and the activity of its flattest ones."""
    edges = np.linspace(quantile(brightness, 0.01), quantile(brightness, 0.99), _BINS + 1)
    bin_of = np.digitize(brightness, edges[1:-1])
    sizes = np.bincount(bin_of)
    bins = [bin_of == index for index in np.flatnonzero(sizes >= _FEWEST_IN_BIN)] or [bin_of >= 0]
    levels = np.array([brightness[members].mean() for members in bins])
    floors, piles = np.transpose([_floor_and_pile(activities[members]) for members in bins])
    black, white = ends
    shares = ((levels - black) / max(white - black, 1e-6)).clip(0, 1)
    log_odds = np.log((shares + _ODDS_MARGIN) / (1 - shares + _ODDS_MARGIN))
    slopes = _STEEPEST * piles.clip(1 if is_smoothed else _LEAST_SLOPE, 1)
    limits = floors * np.exp(slopes[:, None] * abs(log_odds[:, None] - log_odds))
    is_highlight = shares > _HIGHLIGHT
    if (piles[~is_highlight] >= _SURE_PILE).any():
        limits[np.ix_(~is_highlight, is_highlight)] = np.inf
    return levels, limits.min(axis=1)


def _floor_and_pile(activities: Floats) -> tuple[float, float]:
    """The pile counts the blocks on the floor. It is 1 where they are just enough to be trusted."""
    floor = float(activities[activities <= _FLAT * quantile(activities, FLOOR)].mean())
    enough = max(_FLAT_SHARE * len(activities), _FLAT_COUNT)
    return floor, int(np.count_nonzero(activities <= _FLAT * floor)) / enough


def quantile(values: Array, share: float) -> float:
    """As `np.quantile`, which takes ten times as long on so few values."""
    ordered, place = np.sort(values), share * (len(values) - 1)
    below, above = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return below + place % 1 * (above - below)
