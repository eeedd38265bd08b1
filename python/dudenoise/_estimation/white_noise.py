"""The deviation of Gaussian noise (after Ponomarenko et al. 2007).

White noise is the same at all frequencies, and independent between them. So blocks that are quiet
at low frequencies are flat, and their high frequencies show the noise without bias.
"""

import math
from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Array, Floats, Mask
from dudenoise._estimation import small_blocks
from dudenoise._image.source import Source
from dudenoise._noise.gaussian import clipped_moments

# The share of the blocks that count as flat, and the fewest coefficients to measure.
_FLAT_SHARE = 0.015
_LEAST_COEFFICIENTS = 3000
# A block is left out where clipping leaves less than this share of the noise's variance.
_LEAST_UNCLIPPED = 0.9
# A block with this share of equal neighbours has no noise: a margin, a caption or a screenshot.
_STILL = 0.6
# Removing the clipped samples narrows the noise as much as clipping it this many times as near.
_TRUNCATION = 1.6
# Filling in lowers the noise at high frequencies by this power of the share that is left. The
# blocks with the most filled in are left out, beyond this quantile.
_FILLED_POWER, _MOSTLY_THERE = 2.0, 0.6
# Noise is everywhere but in a margin, so at most this share of the blocks may lack it.
_MOST_STILL = 0.2
# From middle frequencies to high ones, the power of a texture falls by more than this factor.
_MOST_TILT = 1.45
_CLEARLY_LESS = 0.94  # Chance alone seldom takes a variance of the highest frequencies so low.
_CLEARLY_APART = 1.4  # Texture and clipping part the deviations of equal channels by less.


class WhiteNoise(NamedTuple):
    sigma: float = 0.0
    is_white: bool = True
    still: float = 0.0  # The share of the blocks that have no noise at all.
    # Film grain is neither white nor even. Then this, from the flatter half of the blocks, serves.
    typical: float = 0.0

    @property
    def is_everywhere(self) -> bool:
        return self.still < _MOST_STILL


def measure(
    frames: Array, valid: Mask | None, filled: Mask | None = None, was_clipped: bool = False
) -> WhiteNoise:
    """Clipping is seen by the samples at the ends of the range, unless they have been `filled`."""
    blocks, shares = small_blocks.cut(frames, valid, filled)
    if blocks.size == 0 or blocks[0].size < 4:
        return WhiteNoise()
    samples = blocks.reshape(len(blocks), -1)
    samples /= 2  # So that no difference overflows.
    is_still = (samples[:, 1:] == samples[:, :-1]).mean(axis=1) > _STILL
    if is_still.all():
        return WhiteNoise(still=1.0)
    samples = samples[~is_still] if is_still.any() else samples
    samples -= samples.min()
    span = float(samples.max())
    samples = np.divide(samples, span, out=samples).astype(np.float32, copy=False)

    powers = small_blocks.powers(samples.reshape(-1, *blocks.shape[1:]))
    lows, middles, highs = small_blocks.by_band(powers)
    shares = shares[~is_still]
    left = np.maximum(1 - shares, 0.05) ** _FILLED_POWER
    middles, highs = middles / left, highs / left
    is_mostly_there = shares <= np.quantile(shares, _MOSTLY_THERE)
    means = samples.mean(axis=1)
    piled = samples.size / 2000 + samples.shape[1]
    rooms = [
        abs(end - means) / (_TRUNCATION if was_clipped else 1)
        for end in (0, 1)
        if was_clipped or np.count_nonzero(samples == end) > piled
    ]

    count = max(int(_FLAT_SHARE * len(samples)), _LEAST_COEFFICIENTS * 3 // powers.shape[1])
    variance = max(float(np.median(highs)), 1e-30)
    for _ in range(3):
        kept = np.prod(
            [np.ones_like(means), *(_unclipped(r / variance**0.5) for r in rooms)], axis=0
        )
        enough = min(_LEAST_UNCLIPPED, np.quantile(kept[is_mostly_there], 0.8))
        usable = np.flatnonzero(is_mostly_there & (kept >= enough))
        activities, last = (lows / kept)[usable], min(count, len(usable)) - 1
        flat = usable[activities <= np.partition(activities, last)[last]]
        variance = max(float((highs / kept)[flat].mean()), 1e-30)
    is_white = bool((middles / kept)[flat].mean() < _MOST_TILT * variance)
    # Less of a fine texture reaches the very highest frequencies. They are few, so they count only
    # if they show clearly less.
    tops = powers[flat, -powers.shape[1] // 8 :].mean(axis=1)
    highest = float((tops / (left * kept)[flat]).mean())
    if is_white and highest < _CLEARLY_LESS * variance:
        variance = highest
    typical = float(np.median(middles[lows <= np.median(lows)]))
    # Rounded, so that the last bits, which depend on the linear algebra library, decide nothing.
    sigmas = [float(f"{2 * math.sqrt(power) * span:.4g}") for power in (variance, typical)]
    return WhiteNoise(sigmas[0], is_white, float(is_still.mean()), max(sigmas))


def by_channel(source: Source) -> list[WhiteNoise]:
    """Empty unless the channels clearly differ, and the noisiest has white noise."""
    layout, finite = source.layout, source.finite
    if layout.channels == 1:
        return []
    masks = [None] * layout.channels if finite is None else layout.by_channel(finite)
    found = list(map(measure, layout.by_channel(source.frames), masks))
    noisy = sorted(each for each in found if each.sigma)  # An empty channel says nothing.
    differ = noisy and noisy[-1].is_white and noisy[-1].sigma > _CLEARLY_APART * noisy[0].sigma
    return found if differ else []


def _unclipped(room: Array) -> Floats:
    """The variance left to a clipped unit Gaussian, given how far off its mean then lies."""
    return np.asarray(np.interp(room, *clipped_moments(np.linspace(0, 4, 41))))
