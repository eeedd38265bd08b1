"""The rate of impulses on a gray image (Motta et al. 2011, section IV-C).

Where the image is calm, a sample far from its prediction is noise. The paper counts such samples in
iDUDE's own classes, but an impulse makes its surroundings look busy, so that runs some 10% low.
Here the prediction and the calm are both judged without the sample itself.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Array, Mask, Tallies
from dudenoise._estimation.coarse import coarse
from dudenoise._estimation.tiers import AGREEMENTS, distance, sample_of, tiers_of_pairs
from dudenoise._image.codes import Codes
from dudenoise._image.source import Source
from dudenoise._noise import Impulse, RandomImpulse, SaltPepper

# A sample this share of the range from its prediction is noise. Nearer ones are often the image's
# own, but hardly ever exactly black or white, and a dark image has no farther pepper to show.
_FAR = 1 / 4
_FAR_IF_EXTREME = 1 / 8
# Under grain it must be this many deviations, but some samples must be left to count.
_DEVIATIONS, _FARTHEST = 4, 0.65
# A clean image yields estimates up to about here from its own details, and more if it is rough.
_FAINTEST, _FAINTEST_PER_ROUGHNESS = 0.002, 0.1
_WORTH_A_NOTE = 0.1  # A share of that rate. Most clean photographs stay far below it.
# The share of the samples, from the calmest on, whose errors give the roughness.
_CALM_SHARE = 0.4
# Tiers are pooled until they hold this many impulses, for a spread of 2%. But not one whose rate is
# higher by this many deviations: noise falls everywhere alike, so the excess is the image's own.
_POOLED_IMPULSES, _EXCESS = 2500, 3.0
_PLAINLY_NOISY = 0.04
# With less than this of one to the other, it is all but salt alone, or pepper alone.
_LOPSIDED = 0.1
_MANY = 0.4  # From this rate on, hardly a sample lies apart from all impulses.
# With more black and white than this, the prefilter fills them from the impulses, and hides those.
_SATURATED = 0.01
# Each of salt and pepper is drawn to their common rate as if by this many samples, which decides
# only where the image is too dark or too light to show one of them.
_PRIOR_CHANCES = 1000
# Beyond this the channel is all but singular.
_HIGHEST_RATE = 0.98


class ImpulseCount(NamedTuple):
    impulses: float
    chances: float  # How many there would be if every sample were hit.

    @property
    def rate(self) -> float:
        return self.impulses / self.chances if self.chances > 0 else 0.0

    @property
    def least(self) -> float:
        """The rate, less what luck could have added."""
        return self._replace(impulses=max(self.impulses - 3 * self.impulses**0.5, 0)).rate


def salt_pepper_rates(source: Source) -> tuple[ImpulseCount, ImpulseCount]:
    """The counts of pepper and of salt."""
    pairs = tiers_of_pairs(source.executor, sample_of(coarse(source)), prefiltered=True)
    return _extremes(pairs, _roughness(pairs))


def random_impulse(source: Source) -> RandomImpulse:
    codes = coarse(source)
    pairs = tiers_of_pairs(source.executor, sample_of(codes), prefiltered=False)
    return _random_impulse(_strays(pairs, _roughness(pairs)), codes.levels)


class ImpulseFinding(NamedTuple):
    """At most one of the two kinds of impulses is found."""

    roughness: float  # The deviation of the other samples, as a share of the range.
    salt_pepper: SaltPepper | None = None
    random: RandomImpulse | None = None
    # Whether the random ones only go up. None if the picture is too dark to tell.
    one_sided: bool | None = False
    # The rates of impulses that were clearly seen, but are too rare to act on.
    faint_salt_pepper: float = 0.0
    faint_random: float = 0.0
    shows_pepper: bool = False  # On a dark picture, `salt_pepper` only assumes it.

    @property
    def noise(self) -> Impulse | None:
        return self.salt_pepper or self.random

    @property
    def go_down(self) -> bool:
        """Whether some are darker than the picture, as no hot pixel is."""
        return self.shows_pepper or (self.random is not None and self.one_sided is False)


def identify(source: Source) -> ImpulseFinding:
    executor, codes = source.executor, coarse(source)
    sample = sample_of(codes)
    pairs = tiers_of_pairs(executor, sample, prefiltered=True)
    roughness = _roughness(pairs)
    strays, (pepper, salt) = _strays(pairs, roughness), _extremes(pairs, roughness)
    faintest = _FAINTEST + _FAINTEST_PER_ROUGHNESS * roughness
    if min(pepper.least, salt.least) < _LOPSIDED * max(pepper.least, salt.least):
        # Print on white, and grain clipped at one end, pass for such noise, except where calm.
        is_calm, are_many = AGREEMENTS > 12, pepper.least + salt.least > _MANY
        pepper, salt = _extremes(pairs[np.append(is_calm, is_calm & are_many)], roughness)
        seen, end = (salt, -1) if salt.least > pepper.least else (pepper, 0)
        # Where that end is the very ground of a drawing, a few dots of it in the ink are its own.
        if seen.least < _PLAINLY_NOISY and pairs[..., end].sum() > seen.chances:
            pepper = salt = ImpulseCount(0, 0)
    is_common = pepper.least + salt.least > max(faintest / 2, strays.rate)
    if is_common and _lie_side_by_side(sample, pepper.least * salt.least):
        noise = salt_and_pepper(SaltPepper(salt=None), pepper, salt)
        return ImpulseFinding(roughness, noise, shows_pepper=pepper.least > _LOPSIDED * salt.least)
    if strays.least <= faintest:
        extremes, least = pepper.least + salt.least, _WORTH_A_NOTE * faintest
        if least < extremes and strays.rate < extremes:  # Black and white outnumber the others.
            rate = 0.0 if is_common else pepper.rate + salt.rate  # Common ones here form areas.
            return ImpulseFinding(roughness, faint_salt_pepper=rate)
        return ImpulseFinding(roughness, faint_random=strays.rate if strays.least > least else 0.0)
    darker = _strays(pairs, roughness, only_darker=True)
    expected = strays.rate * darker.chances
    one_sided = bool(darker.impulses < expected / 4) if expected > 20 else None
    if pairs[..., [0, -1]].sum() > _SATURATED * pairs.sum():
        strays = _strays(tiers_of_pairs(executor, sample, prefiltered=False), roughness)
    return ImpulseFinding(
        roughness, random=_random_impulse(strays, codes.levels), one_sided=one_sided
    )


def _random_impulse(strays: ImpulseCount, levels: int) -> RandomImpulse:
    return RandomImpulse(min(strays.rate, _HIGHEST_RATE * (1 - 1 / levels)))


@cache
def _steps(levels: int) -> Array:
    return np.asarray(abs(np.subtract.outer(np.arange(levels), np.arange(levels))))


def _lie_side_by_side(frame: Codes, expected: float) -> bool:
    """Whether black meets white as often as chance would have it. In a drawing, they form areas."""
    samples = frame.samples[0] if frame.valid is None else frame.samples[frame.valid][None]
    meetings = np.count_nonzero(distance(samples[:, 1:], samples[:, :-1]) == frame.levels - 1)
    return bool(meetings + 5 >= expected * samples.size)  # Half of what is expected, less luck.


def _far(levels: int, least: float, roughness: float) -> Mask:
    """Among few levels, a single step may be a matter of rounding."""
    share = min(max(least, _DEVIATIONS * roughness), _FARTHEST)
    return _steps(levels) >= min(max(share * levels, 2), levels - 1)


def _roughness(tiers: Tallies) -> float:
    """From the narrowest half of the errors, once those of random impulses are taken off."""
    pairs = tiers[_calm_tiers(tiers)].sum(axis=0)
    levels = len(pairs)
    steps = _steps(levels)[:, 1:-1].ravel()
    seen = np.bincount(steps, pairs[:, 1:-1].ravel(), levels)
    chances = np.bincount(steps, np.repeat(pairs[:, 1:-1].sum(axis=1), levels - 2), levels)
    far = slice(levels * 5 // 8, None)
    errors = np.cumsum(seen - chances * seen[far].sum() / max(chances[far].sum(), 1))
    return float(np.argmax(errors >= errors[-1] / 2)) / 0.6745 / levels


def _extremes(tiers: Tallies, roughness: float) -> tuple[ImpulseCount, ImpulseCount]:
    far, predictions = _far(tiers.shape[1], _FAR_IF_EXTREME, roughness), tiers.sum(axis=2)
    pepper, salt = (_pooled(tiers[..., e] @ far[:, e], predictions @ far[:, e]) for e in (0, -1))
    return pepper, salt


def _strays(tiers: Tallies, roughness: float, only_darker: bool = False) -> ImpulseCount:
    """The far samples that are neither black nor white."""
    levels = tiers.shape[1]
    far = _far(levels, _FAR, roughness)
    far = np.tril(far) if only_darker else far
    if levels > 3:
        far[:, [0, -1]] = False
    chances = tiers.sum(axis=2) @ far.sum(axis=1) / (levels - 1)
    impulses = np.einsum("tpz,pz->t", tiers, far.astype(tiers.dtype))
    found = _pooled(impulses, chances)
    if found.least < _PLAINLY_NOISY:
        return found
    # A sample has some sway over its own tier, which then matters more than the image's details.
    calm = _calm_tiers(tiers)
    return ImpulseCount(float(impulses[calm].sum()), float(chances[calm].sum()))


def _calm_tiers(tiers: Tallies) -> slice:
    sizes = np.cumsum(tiers.reshape(len(tiers), -1).sum(axis=1))
    return slice(np.searchsorted(sizes, _CALM_SHARE * sizes[-1]) + 1)


def _pooled(impulses: Array, chances: Array) -> ImpulseCount:
    pool = ImpulseCount(0, 0)
    for count, size in zip(impulses.tolist(), chances.tolist(), strict=True):
        both = ImpulseCount(pool.impulses + count, pool.chances + size)
        deviation = math.sqrt(both.rate * size * pool.chances / max(both.chances, 1))
        if pool.impulses < _POOLED_IMPULSES and count - both.rate * size <= _EXCESS * deviation:
            pool = both
    return pool


def salt_and_pepper(noise: SaltPepper, pepper: ImpulseCount, salt: ImpulseCount) -> SaltPepper:
    """Fills in whichever of δ and the share of salt `noise` leaves out."""
    impulses = pepper.impulses + salt.impulses
    share = noise.salt
    if share is None:
        imagined = _PRIOR_CHANCES * ImpulseCount(impulses, pepper.chances + salt.chances).rate
        white, black = (
            (n + imagined) / (chances + _PRIOR_CHANCES) for n, chances in (salt, pepper)
        )
        share = white / (white + black) if impulses > 0 else 0.5
    delta = noise.delta
    if delta is None:
        chances = (1 - share) * pepper.chances + share * salt.chances
        delta = min(ImpulseCount(impulses, chances).rate, _HIGHEST_RATE)
    return SaltPepper(delta, share)
