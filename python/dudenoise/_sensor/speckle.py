"""Noise in proportion to the signal, which the logarithm makes additive."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._image import filters
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.subsets import quantile
from dudenoise._sensor import flux
from dudenoise._sensor.blocks import Blocks

# Speckle is looked for if the deviation is at least this share of the brightness. That is about 40
# looks in intensity, or 10 in amplitude. A clean photograph's finest texture stays well below it.
_LEAST_VARIATION = 0.16
# That share is measured between these quantiles of the brightness, and must agree within this
# factor. For photons it falls as the root of the brightness, which must vary by the second factor.
_EDGES = np.array([0.1, 0.35, 0.65, 0.9, 0.97])
_MOST_DISAGREEMENT, _LEAST_CONTRAST = 1.25, 2.5
_MOST_CLIPPED = 0.02  # A block with more saturated samples understates its variance.
# The logarithm of speckle has a long dark tail, which a filter would keep as spots. It is cut at
# this many deviations below the mean over this radius. Lower cuts more, and fades thin dark lines.
_TAIL, _TAIL_RADIUS = 1.8, 2
# A point target is so bright that speckle reaches it as rarely as a Gaussian does this deviation.
# Lower keeps fainter targets, and leaves more speckle.
_TARGET = 3.9
_MEDIAN_PASSES = 3  # They rid the background of targets up to about four samples wide.
# Each area gets its mean back over this radius. A smaller one brings back more of the speckle.
_MEAN_RADIUS = 12


def is_likely(blocks: Blocks) -> bool:
    """Whether the first channel's noise is strong, and in proportion to its brightness."""
    is_unclipped = (blocks.clipped[0] < _MOST_CLIPPED) & (blocks.greatest[0] > blocks.least[0])
    means = blocks.means[0, is_unclipped].astype(float) + blocks.scale.offset
    roughness = blocks.roughness[0, is_unclipped]
    if not means.size or quantile(roughness / np.maximum(means, 1e-20), 0.5) < _LEAST_VARIATION:
        return False
    variances = blocks.three_bands()[2, is_unclipped]
    order = np.argsort(means)
    parts = np.split(order, (len(order) * _EDGES).astype(int))
    if not all(map(len, parts)) or means.min() <= 0:
        return False
    dark, bright = (quantile(means[parts[at]], 0.5) for at in (0, -1))
    shares = [quantile(variances[at] / means[at] ** 2, 0.5) ** 0.5 for at in parts]
    is_even = max(shares) < _MOST_DISAGREEMENT * min(shares)
    return is_even and min(shares) > _LEAST_VARIATION and bright > _LEAST_CONTRAST * dark


def logarithms(samples: Array, known: Mask | None) -> tuple[Singles, Mask]:
    """The logarithms, and where they exist. Elsewhere they are 0."""
    is_lit = samples > 0 if known is None else known & (samples > 0)
    wide = samples.astype(np.result_type(samples.dtype, np.float32).type)
    return np.log(wide, out=np.zeros_like(wide), where=is_lit).astype(np.float32), is_lit


def remove(picture: Picture, sigma: float, remove_additive: Callable[[Picture], None]) -> None:
    """Denoises the picture in place. `sigma` is the deviation of the logarithm."""
    executor, logs = picture.executor, _logged(picture, sigma)
    if logs.known is not None and not logs.known.any():
        return
    neighbours = tuple(_logged(each, sigma) for each in picture.neighbours)
    remove_additive(replace(logs, neighbours=neighbours))
    for index, estimate in enumerate(logs.samples):
        channel = picture.channel(index)
        (noisy,), (is_lit,) = logarithms(channel.samples, channel.known)
        if not is_lit.any():
            continue
        background = estimate
        for _ in range(_MEDIAN_PASSES):
            background = _core.median(executor, background)
        is_target = is_lit & (noisy - np.minimum(background, estimate) > _target_height(sigma))
        # The mean of a logarithm lies below the logarithm of the mean.
        weights = (is_lit & ~is_target).astype(np.float32)
        ratios = np.exp(np.minimum(noisy - estimate, _target_height(sigma))) * weights
        total, count = (filters.blurred(executor, each, _MEAN_RADIUS) for each in (ratios, weights))
        estimate += np.log(np.maximum(total, 1e-6) / np.maximum(count, 1e-6))
        # A lone 0 is dark speckle, but an area of them is a margin or a shadow.
        stays = is_target | (_core.median(executor, is_lit.astype(np.float32)) == 0) & ~is_lit
        unit = math.exp(float(np.median(noisy[is_lit][::7])))
        values = np.exp(np.minimum(estimate - math.log(unit), 80))
        known = ~stays[None] if channel.known is None else channel.known & ~stays
        if known.any():
            scale = Scale(0.0, unit)
            flux.write(replace(channel, known=known), scale, values, dark=0)


def _logged(picture: Picture, sigma: float) -> Picture:
    logs, is_lit = logarithms(picture.samples, picture.known)
    filters.fill(picture.executor, logs, ~is_lit)
    for plane in logs:
        floors = _core.box_mean(picture.executor, plane, _TAIL_RADIUS) - _TAIL * sigma
        np.maximum(plane, floors, out=plane)
    return replace(picture, samples=logs, known=None, neighbours=())


def _target_height(sigma: float) -> float:
    """How far a target's logarithm lies above the mean logarithm of its background.

    The looks follow from the series of the trigamma function, and the tail of the gamma
    distribution from the cube root of Wilson and Hilferty (1931).
    """
    looks = (1 + math.sqrt(1 + 2 * sigma * sigma)) / (2 * sigma * sigma)
    return 3 * math.log(max(1 - 1 / (9 * looks), 0) + _TARGET / (3 * looks**0.5)) + 1 / (2 * looks)
