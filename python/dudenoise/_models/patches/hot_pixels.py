"""Hot pixels: outliers on one side, of any height, that come in clumps."""

import numpy as np

from dudenoise._base.types import Array, Bytes, Mask, Singles
from dudenoise._image.subsets import Flat
from dudenoise._models.patches import outliers
from dudenoise._models.patches.outliers import OutlierSearch
from dudenoise._models.patches.passes import LARGE, QUICK, PassPlan
from dudenoise._models.patches.spots import screen
from dudenoise._models.pictures import Picture, Scale
from dudenoise._noise import HotPixels

# In units of the roughness around it: a spot this high is distrusted from the start.
_GROSS = 15
_GROUPS = {
    "fast": [QUICK] * 3,
    "balanced": [QUICK] + [LARGE] * 3,
    "best": [QUICK] * 2 + [LARGE] * 6,
}
# The typical spot is at least this many times as high as the typical error, or a skewed grain would
# pass for many low ones.
_LEAST_HEIGHT = 6
# The rates are drawn to their prior as if by this many samples.
_PRIOR_SAMPLES = 200
# For a sample with no spot beside it, with one at a corner, and with one at a side.
_PRIOR_RATES = np.array([0.0005, 0.05, 0.1])


class _Spots:
    """Their heights are log-logistic, and their rate depends on whether there is one nearby."""

    least_suspicion = 0.5

    def __init__(self, sides: Array) -> None:
        # 1 where a sample could be a bright spot, −1 where a dark one, and else 0.
        self._sides = sides.ravel()
        self._company: Bytes = np.zeros(sides.size, np.uint8)
        self._odds = _PRIOR_RATES.astype(np.float32)
        self._height: float | None = None

    def review(self, suspicion: Singles) -> None:
        spots = np.pad(suspicion > 0.5, ((0, 0), (1, 1), (1, 1)))
        beside = spots[:, :, :-2] | spots[:, :, 2:]
        at_side = beside[:, 1:-1] | spots[:, :-2, 1:-1] | spots[:, 2:, 1:-1]
        near = at_side | beside[:, :-2] | beside[:, 2:]
        self._company = (near.view(np.uint8) + at_side).ravel()
        accompanied = np.flatnonzero(self._company)
        counts, spotted = (
            np.bincount(self._company[accompanied], weights, 3).astype(float)
            for weights in (None, suspicion.ravel()[accompanied])
        )
        counts[0], spotted[0] = suspicion.size - counts.sum(), suspicion.sum() - spotted.sum()
        rates = (np.maximum(spotted, 0) + _PRIOR_SAMPLES * _PRIOR_RATES) / (counts + _PRIOR_SAMPLES)
        self._odds = (rates / (1 - rates)).astype(np.float32)

    def odds(self, errors: Singles, at: Flat) -> Singles:
        if self._height is None:
            self._height = self._least_height(errors)
        heights = np.maximum(errors * self._sides[at], 0) / np.float32(self._height)
        falling = 1 / (1 + heights * heights)
        density = heights * falling * falling * np.float32(2 / self._height)
        odds: Array = self._odds.take(self._company[at]) * density
        return odds

    def learn(self, errors: Singles, suspicion: Singles) -> None:
        least = self._least_height(errors)
        logs = np.log(np.maximum(abs(errors), least / 10) / least)
        self._height = least * max(
            float(np.exp((suspicion * logs).sum() / (suspicion.sum() + 1))), 1
        )

    @staticmethod
    def _least_height(errors: Singles) -> float:
        return max(_LEAST_HEIGHT * float(np.median(abs(errors[::7]))), 1e-2)


def remove(picture: Picture, noise: HotPixels) -> Mask:
    scale = Scale.of(picture.samples, picture.known)
    noisy = picture.working(scale)
    quantum = 1 / scale.unit if picture.has_integers else 0.0
    heights = np.stack(
        [screen(picture.executor, channel, quantum, noise.dark) for channel in noisy]
    )
    spots = _Spots(np.sign(heights).astype(np.int8))
    gross = abs(heights) > _GROSS
    del heights
    plan = PassPlan(
        _GROUPS[picture.effort], ridges=(0.03, 0.003), relative_ridge=0.03, leaves_out=True
    )
    search = OutlierSearch(
        plan,
        thorough=3 if picture.effort == "best" else 1,
        settling=3,
        least=6 if picture.effort == "best" else 2,
    )
    return outliers.remove(picture, scale, noisy, spots, search, gross)
