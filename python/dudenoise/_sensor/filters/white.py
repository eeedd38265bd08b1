"""Removes white noise: each level gets its own Anscombe transform, and then patch groups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Effort, Floats, Progress, Singles
from dudenoise._image.filters import mix_channels
from dudenoise._sensor.filters import colours, progressive
from dudenoise._sensor.filters.pyramid import Level, PyramidFilter, block_responses
from dudenoise._sensor.stabiliser import VarianceLine

# More levels pool more photons, but a fourth gains nothing even at one a sample. Noise of constant
# variance gains nothing from a second.
_LEVELS = 3
# A level takes from the coarser one the band that a binomial filter of this order passes. A higher
# order narrows that band, so it relies less on the pooled photons.
_ORDER = 8
# The factor on the variance for DCT blocks, which would smooth too much at 1. A lower one keeps
# more detail and more noise.
_BLOCK_STRENGTH = 0.85


def reach(effort: Effort, is_constant: bool) -> int:
    """How far a sample draws on others, in the image's pixels.

    That is a group's search on the coarsest level, and as much again for the groups that overlap
    its members.
    """
    return 2 * progressive.radius(effort) << (0 if is_constant else _LEVELS - 1)


@dataclass
class WhiteFilter(PyramidFilter):
    lines: Sequence[VarianceLine]  # For each channel.
    whitening: Floats  # It makes the noise of the stabilised channels independent.
    effort: Effort
    is_constant: bool
    removable: float = 1.0  # The share of the samples that still have their noise.

    def __post_init__(self) -> None:
        self.levels = 1 if self.is_constant else _LEVELS

    def clean_level(self, level: Level, progress: Progress) -> Singles:
        executor, number, values, factors, _ = level
        responses = block_responses(number).sum(axis=1)
        powers = np.outer(responses, responses)
        usual = 1.0 if factors is None else float(factors.mean())
        variance = float(powers.ravel()[1:].mean())
        lines = [line.times(variance * usual) for line in self.lines]
        level = level._replace(factors=None if factors is None else factors / usual)

        for line, plane in zip(lines, values, strict=True):
            line.stabilise(executor, plane)
        mix_channels(executor, values, self.whitening)
        axes = colours.principal_axes(values)
        mix_channels(executor, values, axes)
        values = self._filtered(level, powers / variance, progress)
        mix_channels(executor, values, np.linalg.inv(axes @ self.whitening).astype(float))
        for line, plane in zip(lines, values, strict=True):
            _core.unstabilise(executor, line.slope, line.intercept, level.factors, plane)
        return level.with_low_band(values, _ORDER)

    def _filtered(self, level: Level, powers: Floats, progress: Progress) -> Singles:
        """Denoises stabilised values. `powers` is each DCT coefficient's variance, about 1."""
        values = level.noisy
        if self.effort == "fast" and not self.is_constant:
            return level.shrunk(values, np.repeat(_BLOCK_STRENGTH * powers[None], len(values), 0))
        # Halving weakens the highest frequencies. Groups get the variance of the others.
        peak = float(np.square(powers.ravel()[1:]).mean())
        values /= np.float32(peak**0.5)

        def clean(strip: Level, report: Progress) -> Singles:
            arguments = self.effort, report, strip.factors, self.removable / peak
            return progressive.denoise(strip.executor, strip.noisy, *arguments)

        estimate = level.in_strips(clean, progress)
        estimate *= np.float32(peak**0.5)
        return estimate
