"""The variance, if it is the same at every brightness (after Ponomarenko et al. 2007).

White noise is the same at all frequencies, and independent between them. So blocks that are quiet
at low frequencies are flat, and their high frequencies show the noise without bias.
"""

import math
from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Array, Floats
from dudenoise._image.subsets import quantile
from dudenoise._noise.gaussian import clipped_moments
from dudenoise._noise.model import rounded
from dudenoise._sensor.blocks import Blocks

# The noise is measured on this flattest share of the blocks, but on at least this many
# coefficients. Higher values are steadier, but admit more texture.
_FLAT_SHARE, _LEAST_COEFFICIENTS = 0.015, 3000
# Rounds of correcting for clipping, which depends on the estimate. More converge further, at a
# cost.
_ROUNDS = 3
# A block is left out if clipping leaves it under this share of the noise's variance, unless it is
# above this quantile of that share. Higher values need less correction, but leave fewer blocks.
_LEAST_UNCLIPPED, _UNCLIPPED_QUANTILE = 0.9, 0.8
# An end of the range is clipped if it holds one sample in this many, plus a block's worth. Higher
# notices slighter clipping, but takes more dark or bright detail for it.
_SAMPLES_PER_CLIPPED = 2000
# The means, in deviations from the end of the range, at which the effect of clipping is tabulated.
_CLIP_DEPTHS = np.linspace(0, 4, 41)
# Removing clipped samples narrows the noise as much as clipping at an end this many times nearer.
# Higher raises the estimate near black and white.
_TRUNCATION = 1.6
# Filling in scales the power at high frequencies by the unfilled share to this exponent. Higher
# raises the estimate. The floor on that share bounds the correction.
_FILLED_POWER, _LEAST_UNFILLED = 2.0, 0.05
# Blocks above this quantile of the filled share are left out. Lower needs less correction, but
# leaves fewer blocks.
_MOSTLY_THERE = 0.6
# A block with a larger share of equal neighbours has no noise, as in a margin or a screenshot.
# Lower would also drop blocks with faint, quantised noise.
_STILL = 0.6
# Noise must be everywhere but in margins: under this share of the blocks may lack it. Higher allows
# wider margins, but takes more textures in graphics for noise.
_MOST_STILL = 0.2
# Noise is white if its middle band has under this multiple of its high band's power. Higher lets
# more texture pass for white noise.
_MOST_TILT = 1.45
# The highest 1/n of the frequencies gives a second estimate, which is used if it is under this
# share of the first. Higher values shed more fine texture, but follow chance more often.
_TOP_PART, _CLEARLY_LESS = 8, 0.94
# Channels get their own deviations if those differ by this factor. Texture and clipping alone make
# smaller differences, which a lower value would take for real.
_CLEARLY_APART = 1.4


class WhiteNoise(NamedTuple):
    sigma: float = 0.0
    is_white: bool = True
    still: float = 0.0  # The share of the blocks that have no noise at all.
    # The deviation over the flatter half of the blocks, for noise that is not white, like film
    # grain.
    typical: float = 0.0

    @property
    def is_everywhere(self) -> bool:
        return self.still < _MOST_STILL


def fit(blocks: Blocks | None, was_clipped: bool = False) -> WhiteNoise:
    """Measures the noise on the flattest small blocks, allowing for clipping and filled samples.

    Clipping is detected from samples piled at the ends of the range. Pass `was_clipped` if those
    samples have been filled in.
    """
    if blocks is None:
        return WhiteNoise()
    is_still = blocks.still[0] > _STILL
    if is_still.all():
        return WhiteNoise(still=1.0)
    blocks = blocks.only(~is_still)
    (shares,), (means,), count = blocks.filled, blocks.means, blocks.frequency_count
    left = np.maximum(1 - shares, _LEAST_UNFILLED) ** _FILLED_POWER
    lows, middles, highs = blocks.three_bands()
    middles, highs = middles / left, highs / left
    is_mostly_there = shares <= quantile(shares, _MOSTLY_THERE)
    piled = blocks.samples.size / _SAMPLES_PER_CLIPPED + count + 1
    rooms = [
        abs(end - means) / (_TRUNCATION if was_clipped else 1)
        for end in (blocks.least.min(), blocks.greatest.max())
        if was_clipped or np.count_nonzero(blocks.samples == end) > piled
    ]

    wanted = max(int(_FLAT_SHARE * len(blocks)), _LEAST_COEFFICIENTS * 3 // count)
    variance = max(quantile(highs, 0.5), 1e-30)
    for _ in range(_ROUNDS):
        kept = np.prod(
            [np.ones_like(means), *(_unclipped(r / variance**0.5) for r in rooms)], axis=0
        )
        enough = min(_LEAST_UNCLIPPED, quantile(kept[is_mostly_there], _UNCLIPPED_QUANTILE))
        usable = np.flatnonzero(is_mostly_there & (kept >= enough))
        activities, last = (lows / kept)[usable], min(wanted, len(usable)) - 1
        flat = usable[activities <= np.partition(activities, last)[last]]
        variance = max(float((highs / kept)[flat].mean()), 1e-30)
    is_white = bool((middles / kept)[flat].mean() < _MOST_TILT * variance)
    # Less of a fine texture reaches the very highest frequencies. They are few, so they count only
    # if they show clearly less.
    highest = float((blocks.band_powers(-count // _TOP_PART)[1] / (left * kept))[flat].mean())
    if is_white and highest < _CLEARLY_LESS * variance:
        variance = highest
    typical = quantile(middles[lows <= quantile(lows, 0.5)], 0.5)
    sigmas = [rounded(math.sqrt(power) * blocks.scale.unit) for power in (variance, typical)]
    return WhiteNoise(sigmas[0], is_white, float(is_still.mean()), max(sigmas))


def clearly_differ(channels: list[WhiteNoise]) -> bool:
    """Whether the channels need a deviation each, which also needs the strongest to be white."""
    noisy = sorted(each for each in channels if each.sigma)  # An empty channel says nothing.
    return bool(noisy) and noisy[-1].is_white and noisy[-1].sigma > _CLEARLY_APART * noisy[0].sigma


def _unclipped(room: Array) -> Floats:
    """The variance of a clipped unit Gaussian whose observed mean is `room` from the limit."""
    return np.asarray(np.interp(room, *clipped_moments(_CLIP_DEPTHS)))
