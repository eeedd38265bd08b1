"""Stripes that fade, drift or lean, such as curtains and a light sheet's shadows.

In the spectrum of the steps they fill a narrow wedge around the axis. The picture's own power there
is judged from the angles beside it, and a Wiener filter takes out the rest.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._image.subsets import MAD_PER_SIGMA, middle_of
from dudenoise._patterns.stripes.profiles import logarithm
from dudenoise._patterns.stripes.steps import WIDTH, activity, typical

SIDE, OVERLAP = 640, 64  # Of the windows. Larger ones part stripes from picture more finely.
LEAST_SIDE = 32
# The wedge reaches this slope, about 7°, and this frequency further, for stripes that end soon.
_SLOPE, _SHORTEST = 0.12, 0.02
_BESIDE = 0.25, 0.6  # The slopes between which the picture's power is measured.
_MARGIN = 1.5  # That power is multiplied by this. Less removes more stripes, and more picture.
_BROADEST = 0.02  # The filter fades out below this frequency across the stripes.
_POOLED = 7  # The radius, in frequencies across, over which the power is averaged.
_GAP = 32  # Rows without data below a window, since the transform joins its bottom to its top.
_ROUNDS, _GAIN = 4, 2.5  # Of reweighting. The gain makes up for weights that average about a half.


class _Angles(NamedTuple):
    wedge: Singles  # 0 outside it, and fading at the lowest frequencies.
    beside: Mask
    integrator: Array  # Turns the spectrum of the steps into that of the stripes.


@lru_cache(4)
def _angles(height: int, width: int) -> _Angles:
    along, across = abs(np.fft.fftfreq(height))[:, None], np.fft.rfftfreq(width)
    reach = _SLOPE * across + np.minimum(_SHORTEST, _SLOPE * across + 0.5 / height)
    wedge = (along < reach) * across**2 / (across**2 + _BROADEST**2)
    beside = (along > _BESIDE[0] * across + 1 / height) & (along < _BESIDE[1] * across + 3 / height)
    integrator = np.append(0, 1 / (np.exp(2j * np.pi * across[1:]) - 1)).astype(np.complex64)
    return _Angles(wedge.astype(np.float32), beside, integrator)


class _StepSpectrum:
    def __init__(self, executor: _core.Executor, samples: Singles) -> None:
        self._executor, self._samples = executor, np.ascontiguousarray(samples)
        self.angles, self._calm = _angles(*samples.shape), activity(samples)
        self._width = WIDTH / MAD_PER_SIGMA * _calm_step(samples) or 1

    def spectrum(self, steps: Singles) -> Array:
        """That of the stripes' `steps`, once they have been pulled towards the window's own."""
        _core.pull_steps(self._executor, self._samples, self._width, self._calm, _GAIN, steps)
        return np.fft.rfft2(steps)

    def shares(self, powers: Singles, strength: float) -> Singles:
        """The share of each frequency that belongs to the stripes."""
        beside = self.angles.beside
        floor = (powers * beside).sum(axis=0) / np.maximum(beside.sum(axis=0), 1, dtype=np.float32)
        floor = _core.box_mean(self._executor, floor[None], _POOLED // 2)
        rows = np.flatnonzero(self.angles.wedge.any(axis=1))
        near = sum(powers.take(rows + step, axis=0, mode="wrap") for step in (-1, 0, 1))
        pooled = np.concatenate(
            [_core.box_mean(self._executor, row[None], _POOLED) for row in np.asarray(near)]
        )
        shares = np.zeros_like(powers)
        shares[rows] = np.maximum(1 - 3 * _MARGIN / strength * floor / (pooled + 1e-20), 0)
        return shares * self.angles.wedge


def share(executor: _core.Executor, plane: Singles) -> float:
    """How much of the wedge's power is more than the picture explains, in the plane's middle."""
    if min(plane.shape) < LEAST_SIDE:
        return 0
    part = plane[middle_of(len(plane), SIDE), middle_of(plane.shape[1], SIDE)]
    window = _StepSpectrum(executor, part)
    powers = np.square(abs(window.spectrum(np.zeros(part.shape, np.float32))))
    total = float((powers * window.angles.wedge).sum())
    return float((powers * window.shares(powers, 1)).sum()) / total if total else 0


def measure(
    executor: _core.Executor, plane: Singles, black: float | None, strength: float
) -> Singles:
    """The stripes at each sample, as the values of a `Correction` with this `black`."""
    stripes = np.zeros_like(plane)
    for rows, down in _windows(len(plane)):
        for columns, across in _windows(plane.shape[1]):
            steps: Array = np.zeros((len(down) + _GAP, len(across)), np.float32)
            part = np.pad(plane[rows, columns], ((0, _GAP), (0, 0)), constant_values=np.nan)
            window = _StepSpectrum(executor, part if black is None else logarithm(part, black))
            for number in range(_ROUNDS):
                spectrum = window.spectrum(steps)
                spectrum *= window.shares(np.square(abs(spectrum)), strength)
                if number == _ROUNDS - 1:
                    spectrum *= window.angles.integrator
                steps = np.fft.irfft2(spectrum, steps.shape)
            stripes[rows, columns] += steps[:-_GAP] * down[:, None] * across
    return stripes


def _calm_step(samples: Singles) -> float:
    """The usual step across the stripes, where the picture is calm along them."""
    rows, below = samples[:-1:8], samples[1::8]
    is_calm = abs(below - rows)[:, 1:] <= typical(below - rows)
    return typical(np.diff(rows, axis=1)[is_calm]) if is_calm.any() else 0


def _windows(length: int) -> list[tuple[slice, Singles]]:
    """Overlapping parts of an axis, with weights that add up to 1."""
    side = min(SIDE, length)
    count = -(-(length - side) // (SIDE - OVERLAP)) + 1
    parts = [slice(at, at + side) for at in np.linspace(0, length - side, count).astype(int)]
    ramp = np.minimum(np.arange(side), np.arange(side)[::-1]).clip(0, OVERLAP) + np.float32(0.5)
    total = np.zeros(length)
    for part in parts:
        total[part] += ramp
    return [(part, (ramp / total[part]).astype(np.float32)) for part in parts]
