"""Whether an image has stripes, and along which axis."""

from enum import StrEnum
from typing import NamedTuple, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Floats, Mask, Singles
from dudenoise._image.frames import Frames, working
from dudenoise._image.pictures import Scale
from dudenoise._image.subsets import middle_of, quantile
from dudenoise._patterns.stripes import drift, lone, profiles
from dudenoise._patterns.stripes.steps import BLOCKS, Steps, typical, without_clipped

# These were set on infrared images and sinograms, and on 480 views of photographs and pages.
# The stripes' power over its error. Photographs reach 11, and real stripes start at 45.
_SURE_POWER = 20
_LIKELY_POWER = 12
_STEADY = 0.85  # The least share of the stripes that each block along them must show.
# Independent columns have a sharpness of 1.7. What came through a lens, such as a spectrum's lines
# or a fence, has under 1.2. A pattern for each pixel must be still sharper, as texture can be.
_SHARP, _SHARP_PIXELS = 1.25, 1.4
# The lower quartile of the steps over the upper. Stripes have about 0.28. A barcode has two levels,
# so half of its steps are 0.
_BARS = 0.08
_FAINTEST = 3e-4  # Steps under this share of the range do not show.
_DRIFTING = 0.8  # A `drift.share` that 1% of the photographs reach.
_FEWEST_STREAKS, _STREAK_RATIO = 20, 3  # In samples, and over those across the other way.
HALF = 0.5  # Blind use replaces a column that is bad along this share of its length.

_BANDS, _WIDEST = 24, 4096  # This many blocks of rows are read, and this many columns.
_GLANCE = 160  # The side of the part in which blind use looks for drifting stripes.
_FRAMES, _FEWEST_FRAMES, _LANES = 12, 8, 64  # For a pattern on the detector.
_MOVING_SHARE, _MOTION = 0.25, 2  # This share of it must change by this many times its own steps.


class Along(StrEnum):
    COLUMNS = "columns"
    ROWS = "rows"
    FRAMES = "frames"


class Signs(NamedTuple):
    """What the bends of the mean profile show. Unlike its steps, they ignore smooth shading."""

    power: float = 0  # Over their error, in the quarter of the width that has least.
    steadiness: float = 0
    sharpness: float = 0  # Their size over that of the steps.
    size: float = 0  # The upper quartile of the steps.
    evenness: float = 0  # The lower one over that.

    @classmethod
    def of(cls, executor: _core.Executor, samples: Singles, among: Mask | None = None) -> Self:
        if len(samples) < BLOCKS or samples.shape[2] < drift.LEAST_SIDE:
            return cls()
        steps = Steps.of(executor, samples, rounds=1)
        has_data = steps.weights.min(axis=0) > 0
        usable = has_data[:, 1:] & has_data[:, :-1] & (True if among is None else among[:, 1:-1])
        bends = np.diff(steps.of_blocks, axis=2)[:, usable].astype(float)
        if bends.shape[1] < drift.LEAST_SIDE or not (usual := typical(bends.mean(axis=0))):
            return cls()
        power = min(
            quantile(part.mean(axis=0) ** 2, 0.5) / (quantile(part.var(axis=0), 0.5) + 1e-12)
            for part in np.array_split(bends, 4, axis=1)
        )
        bends = bends.clip(-3 * usual, 3 * usual)
        others = (bends.sum(axis=0) - bends) / (BLOCKS - 1)
        steadiness = ((bends * others).sum(axis=1) / ((others**2).sum(axis=1) + 1e-20)).min()
        sizes = abs(steps.means[:, 1:][usable])
        sharpness = usual / (typical(sizes) or np.inf)
        low, high = (quantile(sizes, share) for share in (0.25, 0.75))
        return cls(2 * (BLOCKS - 1) * power, steadiness, sharpness, high, low / (high or 1))

    @property
    def are_likely(self) -> bool:
        return self.power > _LIKELY_POWER

    @property
    def are_whole(self) -> bool:
        return self.power > _SURE_POWER and self.steadiness > _STEADY

    def are_sure(self, span: float) -> bool:
        is_pattern = self.sharpness > _SHARP and self.evenness > _BARS
        return self.are_whole and is_pattern and self.size > _FAINTEST * span


class StripeSurvey:
    """Reads a few bands of the middle frame, each way, and some rows of other frames."""

    def __init__(self, executor: _core.Executor, frames: Frames) -> None:
        self._executor, self._frames = executor, frames
        _, height, width = frames.shape
        self._middle = slice(frames.count // 2, frames.count // 2 + 1)
        columns = frames.read(self._middle, _bands(height), middle_of(width, _WIDEST))
        rows = frames.read(self._middle, middle_of(height, _WIDEST), _bands(width))
        self._scale = Scale.of(columns, ~np.isnan(columns))
        self._planes = {Along.COLUMNS: self._gray(columns)[0], Along.ROWS: self._gray(rows)[0].T}
        self._signs = {
            along: Signs.of(executor, without_clipped(np.ascontiguousarray(plane))[:, None])
            for along, plane in self._planes.items()
        }

    def certain(self, span: float, is_raw: bool) -> list[Along]:
        """`span` runs from black to white. Only in `is_raw` data is a thin line surely a defect."""
        if self._has_fixed_pattern(_SHARP_PIXELS):
            return [Along.FRAMES]
        return [
            along
            for along, signs in self._signs.items()
            if signs.are_sure(span / self._scale.unit)
            or (is_raw and signs.evenness > _BARS and self._has_bad_column(along))
        ]

    def are_likely(self) -> bool:
        """Whether something that may be stripes is worth a note."""
        return any(
            (signs.power > _SURE_POWER and signs.sharpness > 1)
            or drift.share(self._executor, self._centre(along, _GLANCE)) > _DRIFTING
            for along, signs in self._signs.items()
        )

    def likeliest(self) -> list[Along]:
        """For an image that is said to have stripes."""
        if self._has_fixed_pattern(_SHARP):
            return [Along.FRAMES]
        planes = {along: self._centre(along, drift.SIDE) for along in self._planes}
        streaks = {a: int(lone.find_streaks(plane).sum()) for a, plane in planes.items()}
        shares = {along: drift.share(self._executor, plane) for along, plane in planes.items()}
        least = max(_FEWEST_STREAKS, _STREAK_RATIO * min(streaks.values()))
        found = [
            along
            for along, signs in self._signs.items()
            if signs.are_whole
            or shares[along] > _DRIFTING
            or streaks[along] > least
            or self._has_bad_column(along, HALF / 4, lone.WIDEST)
        ]
        return found or [max(shares, key=lambda along: shares[along])]

    def _has_bad_column(self, along: Along, least: float = HALF, widest: int = 1) -> bool:
        plane = self._planes[along]
        return bool(lone.find_columns(self._executor, plane, least, widest)[:, 1:-1].any())

    def _has_fixed_pattern(self, sharp: float) -> bool:
        """Whether fine detail stays on the same pixels while the scene moves across them."""
        frames, (_, height, width) = self._frames, self._frames.shape
        if frames.count < _FEWEST_FRAMES:
            return False
        step = max(frames.count // _FRAMES, 1)
        part = slice(0, _FRAMES * step, step), middle_of(height, _LANES), middle_of(width)
        samples = self._gray(frames.read(*part))
        if (zero := profiles.zero_of(samples, self._scale)) is not None:
            samples = profiles.logarithm(samples, profiles.below_black(samples, zero))
        smooth = np.stack([_core.box_mean(self._executor, np.nan_to_num(s), 4) for s in samples])
        smooth -= smooth.mean(axis=(1, 2), keepdims=True)  # Flicker and bleaching are no motion.
        moves = smooth.std(axis=0) > _MOTION * typical(np.diff(samples.mean(axis=0), axis=1))
        if moves.mean() < _MOVING_SHARE:
            return False
        signs = Signs.of(self._executor, samples, moves)
        return signs.are_likely and signs.steadiness > _STEADY and signs.sharpness > sharp

    def _centre(self, along: Along, side: int) -> Singles:
        _, height, width = self._frames.shape
        part = self._frames.read(self._middle, middle_of(height, side), middle_of(width, side))
        plane = self._gray(part)[0]
        return np.ascontiguousarray(plane if along is Along.COLUMNS else plane.T)

    def _gray(self, channels: Floats) -> Singles:
        return working((channels / len(channels)).sum(axis=0), self._scale)


def _bands(length: int) -> slice | Array:
    if length <= _BANDS * lone.ROWS:
        return slice(None)
    starts = np.linspace(0, length - lone.ROWS, _BANDS).round().astype(np.intp)
    return (starts[:, None] + np.arange(lone.ROWS)).ravel()
