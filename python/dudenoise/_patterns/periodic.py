"""Interference and halftone screens, which are peaks in the spectrum."""

from dataclasses import dataclass, replace

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Progress, Singles, Strength
from dudenoise._engine.method import Cleaned, Halo, Method, TileSize, Unchanged
from dudenoise._image.blobs import Blobs
from dudenoise._image.filters import blurred, widened
from dudenoise._image.picture_stack import PictureStack
from dudenoise._image.pictures import Scale, middle_picture
from dudenoise._image.source import Source

_NO_PATTERN = "Not cleaned: the spectrum has no peak, so there is no periodic pattern to remove."
_LEAST_SIDE = 32
_LOWEST = 0.02  # In cycles a sample. Below it the picture's own spectrum is too steep to judge.
_RINGS = 48  # The picture's level is the geometric mean in each of this many rings.
# The mean power of 3 × 3 frequencies is a peak at this multiple of the level, and a peak's skirt
# reaches down to the second. Photographs without a pattern rarely reach the first.
_PEAK, _SKIRT = 20, 2
_BEFORE_AND_BEYOND = 0.8, 1.2  # Multiples of the frequency, at which a straight edge is as strong.
_REACH = 0.3  # A skirt ends within this share of its peak's frequency.
_MARGIN, _ROUNDS = 32, 3  # The pattern is continued this far past the border, in as many rounds.
_GLANCE, _WORTH_A_NOTE = 192, 0.1  # Peaks hold this share of the fine detail of the middle.


@dataclass
class PeriodicMethod(Method):
    strength: float = 1

    name = "periodic"
    halo = Halo(rows=2 * _MARGIN, columns=2 * _MARGIN)
    tile_size = TileSize(samples=2**23, leeway=2)
    working_bytes = 48

    def check(self, source: Source) -> None:
        source.require_gray("Periodic")

    def with_strength(self, strength: Strength) -> Method:
        return replace(self, strength=strength.luma) if strength.luma else Unchanged()

    def run(self, source: Source, progress: Progress) -> Cleaned:
        stack, note = PictureStack(source, "balanced"), _NO_PATTERN
        for picture in stack.pictures(progress, wanted=self.wanted_frames):
            scale = Scale.of(picture.samples, picture.known)
            pattern = _pattern(source.executor, picture.working(scale), self.strength)
            if pattern is not None:
                picture.move(scale, -min(self.strength, 1) * pattern, source.full_range)
                note = ""
        return Cleaned(stack.result(), self.name, note)


def is_shown_by(sample: Source) -> bool:
    """Whether the middle of an image has a pattern that is worth a note."""
    picture, executor = middle_picture(sample, _GLANCE), sample.executor
    if min(picture.samples.shape[1:]) < 2 * _LEAST_SIDE:
        return False
    part = picture.working(Scale.of(picture.samples, picture.known))
    window = np.outer(*map(np.hanning, part.shape[1:])).astype(np.float32)
    spectrum = _Spectrum(executor, np.fft.rfft2(_detail(executor, part) * window), part.shape[2])
    fine = spectrum.powers * spectrum.radii**2  # A picture's power falls about as fast as this.
    return bool(fine[widened(executor, spectrum.peaks(1))].sum() > _WORTH_A_NOTE * fine.sum())


class _Spectrum:
    """The power of all channels, with the zero frequency in the middle of the left side."""

    def __init__(self, executor: _core.Executor, spectra: Array, width: int) -> None:
        self._executor = executor
        self.powers = np.fft.fftshift(np.square(abs(spectra)).sum(axis=0), 0)
        self._down = np.fft.fftshift(np.fft.fftfreq(len(self.powers)))
        self._across = np.fft.rfftfreq(width)
        self.radii = np.hypot(self._down[:, None], self._across).astype(np.float32)
        self.means = _core.box_mean(executor, self.powers, 1)
        rings = (np.sqrt(self.radii / self.radii.max()) * (_RINGS - 1)).round().astype(np.uint8)
        counts = np.bincount(rings.ravel())
        present = np.flatnonzero(counts)
        logs = np.bincount(rings.ravel(), np.log(self.means.ravel().clip(1e-20)))[present]
        places = (present / (_RINGS - 1)) ** 2 * self.radii.max()
        log_level = np.interp(self.radii, places, logs / counts[present])
        self.level = np.exp(log_level).astype(np.float32)

    def peaks(self, strength: float) -> Mask:
        least = _PEAK / strength**0.5
        rows, columns = np.nonzero((self.means > least * self.level) & (self.radii > _LOWEST))
        height, width = self.means.shape
        centre, powers = height // 2, self.means[rows, columns]
        is_peak = np.ones(len(rows), bool)
        for factor in _BEFORE_AND_BEYOND:
            down = np.rint(centre + factor * (rows - centre)).clip(0, height - 1).astype(int)
            across = np.minimum(np.rint(factor * columns).astype(int), width - 1)
            is_same = (abs(down - rows) <= 3) & (abs(across - columns) <= 3)  # At the far edge.
            is_peak &= (powers > least / 2 * self.means[down, across]) | (is_same & (factor > 1))
        peaks = np.zeros(self.means.shape, bool)
        peaks[rows[is_peak], columns[is_peak]] = True
        return peaks

    def shares(self, peaks: Mask) -> Singles:
        """The share of each frequency that belongs to the pattern."""
        ratios = blurred(self._executor, self.powers / self.level, 1)
        clusters, near = Blobs.of(self._executor, peaks), np.zeros(peaks.shape, bool)
        for row, column in zip(*clusters.centres, strict=True):
            reach = _REACH * self.radii[row, column]
            rows = abs((self._down - self._down[row] + 0.5) % 1 - 0.5) < reach
            near[np.ix_(rows, abs(self._across - self._across[column]) < reach)] = True
            if self._across[column] < reach:  # The skirt goes on in the mirrored half.
                near[np.ix_(abs(self._down + self._down[row]) < reach, self._across < reach)] = True
        shares = np.where(near & (ratios > _SKIRT), 1 - _SKIRT / np.maximum(ratios, _SKIRT), 0)
        return np.fft.ifftshift(shares.astype(np.float32), 0)


def _pattern(executor: _core.Executor, channels: Singles, strength: float) -> Singles | None:
    _, height, width = channels.shape
    if min(height, width) < _LEAST_SIDE:
        return None
    detail = _detail(executor, channels)
    padded: Array = np.pad(detail, ((0, 0), (0, 2 * _MARGIN), (0, 2 * _MARGIN)))
    for number in range(_ROUNDS):
        spectra = np.fft.rfft2(padded)
        spectrum = _Spectrum(executor, spectra, padded.shape[2])
        if not (peaks := spectrum.peaks(strength)).any() and not number:
            return None
        padded = np.fft.irfft2(spectra * spectrum.shares(peaks), padded.shape[1:])
        pattern: Singles = padded[:, :height, :width].astype(np.float32)
        padded[:, :height, :width] = detail
    return pattern


def _detail(executor: _core.Executor, channels: Singles) -> Singles:
    """Without the shading, whose jump at the borders would draw a cross on the spectrum."""
    radius = round(1 / _LOWEST / 2)
    return np.stack([p - blurred(executor, np.ascontiguousarray(p), radius) for p in channels])
