"""Cleans each scale of a picture after its own Anscombe transform.

Halving pools photons. So where a sample has too few for the transform to work, a coarser level has
enough, and that level supplies the low frequencies (after Azzari and Foi 2016).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Effort, Floats, Progress, Singles
from dudenoise._image.filters import rotate_channels
from dudenoise._image.subsets import bands
from dudenoise._sensor import colours, progressive
from dudenoise._sensor.grain import pyramid
from dudenoise._sensor.photons.stabiliser import Stabiliser, VarianceLine

_LEVELS = 3  # More levels pool more photons, but a fourth gains nothing even at one a sample.
# A level takes from the coarser one the band that a binomial filter of this order passes. A higher
# order narrows that band, so it relies less on the pooled photons.
_ORDER = 8
# The factor on the variance for DCT blocks, which would smooth too much at 1. A lower one keeps
# more detail and more noise.
_BLOCK_STRENGTH = 0.85


@dataclass(frozen=True)
class ScaleFilter:
    executor: _core.Executor
    lines: Sequence[VarianceLine]  # For each channel.
    effort: Effort
    removable: float = 1.0  # The share of the samples that still have their noise.

    def clean(
        self, noisy: Singles, shares: Singles | None, progress: Progress, level: int = 0
    ) -> Singles:
        """Denoises a level and those below it. `shares` scales the variance at each pixel."""
        coarse = None
        if level + 1 < _LEVELS and min(noisy.shape[1:]) >= pyramid.SHORTEST_SIDE:
            coarse = self.clean(
                _core.halve(self.executor, pyramid.HALVING, noisy),
                None if shares is None else shares[::2, ::2].copy(),
                lambda done: progress(done / 4),
                level + 1,
            )
        responses = pyramid.block_responses(level).sum(axis=1)
        powers = np.outer(responses, responses)
        usual = 1.0 if shares is None else float(shares.mean())
        variance = float(powers.ravel()[1:].mean())
        stabilisers = [Stabiliser(line.times(variance * usual)) for line in self.lines]
        shares = None if shares is None else shares / usual

        values = _stabilised(stabilisers, noisy)
        axes = colours.principal_axes(values)
        rotate_channels(values, axes)
        values = self._filtered(
            values, powers / variance, shares, lambda done: progress((1 + 3 * done) / 4)
        )
        rotate_channels(values, axes.T)
        for stabiliser, plane in zip(stabilisers, values, strict=True):
            for band in bands(plane):
                plane[band] = stabiliser.inverse(plane[band], 1 if shares is None else shares[band])
        if coarse is not None:
            coarse -= _core.halve(self.executor, pyramid.HALVING, values)
            _core.add_doubled(self.executor, pyramid.binomial(_ORDER), coarse, values)
        return values

    def _filtered(
        self, values: Singles, powers: Floats, shares: Singles | None, progress: Progress
    ) -> Singles:
        """Denoises stabilised values. `powers` is each DCT coefficient's variance, about 1."""
        if self.effort == "fast":
            variances = np.repeat(_BLOCK_STRENGTH * powers[None], len(values), 0).astype(np.float32)
            gains = np.ones_like(values[0]) if shares is None else shares
            return pyramid.shrink_blocks(self.executor, values, variances, gains)
        # Halving weakens the highest frequencies. Groups get the variance of the others.
        peak = float(np.square(powers.ravel()[1:]).mean())
        values /= np.float32(peak**0.5)
        arguments = self.effort, progress, shares, self.removable / peak
        estimate = progressive.denoise(self.executor, values, *arguments)
        estimate *= np.float32(peak**0.5)
        return estimate


def _stabilised(stabilisers: Sequence[Stabiliser], samples: Singles) -> Singles:
    values = np.empty_like(samples)
    for stabiliser, plane, result in zip(stabilisers, samples, values, strict=True):
        for band in bands(plane):
            result[band] = stabiliser.forward(plane[band])
    return values
