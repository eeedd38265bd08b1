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
from dudenoise._defects.impulses.coarse import coarse
from dudenoise._defects.impulses.tiers import AGREEMENTS, distance, sample_of, tiers_of_pairs
from dudenoise._image.codes import Codes
from dudenoise._image.source import Source
from dudenoise._image.subsets import MAD_PER_SIGMA
from dudenoise._noise import Impulse, RandomImpulse, SaltPepper

# A sample at least this share of the range from its prediction counts as an impulse. Lower counts
# more impulses, but also more real detail.
_FAR = 1 / 4
# The same for black and white samples. It is lower because detail is seldom exactly black or white,
# and because a dark image has no pepper farther away.
_FAR_IF_EXTREME = 1 / 8
# Under grain, the distance must also be this many deviations. It is capped at this share of the
# range, so that some impulses are left to count.
_DEVIATIONS, _FARTHEST = 4, 0.65
# The least rate that is cleaned, and its growth with the roughness. A clean image's own detail
# gives estimates up to about here, so lower values would alter clean images.
_FAINTEST, _FAINTEST_PER_ROUGHNESS = 0.002, 0.1
# From this share of that rate on, a note is given. Most clean photographs stay far below it.
_WORTH_A_NOTE = 0.1
# The calmest share of the samples, which gives the roughness. More is steadier, but admits texture.
_CALM_SHARE = 0.4
# Errors beyond this many eighths of the range are taken to be all impulses when the roughness is
# measured. Higher admits less grain among them, but leaves fewer to count.
_PURE_EIGHTHS = 5
# Tiers are pooled until they hold this many impulses, for a spread of 2%. More admits busier tiers.
_POOLED_IMPULSES = 2500
# A tier is skipped if its count is this many deviations above the pool's rate. Noise is the same
# everywhere, so the excess is detail. Lower would skip tiers that are high by chance.
_EXCESS = 3.0
# The deviations taken off a count for `ImpulseCount.least`. Higher is safer, but misses rare noise.
_LUCK = 3
# From this rate on, impulses far outnumber real details, and the guards against those are dropped.
# Lower drops them for more drawings and textures.
_PLAINLY_NOISY = 0.04
# If salt or pepper is under this share of the other, the noise is one-sided and is counted again on
# calm tiers only. Higher mistakes less print for noise, but counts on fewer samples.
_LOPSIDED = 0.1
# Those calm tiers need more agreeing neighbours than this. Higher admits less print, and less data.
_CALM_AGREEMENT = 12
# Above this rate nearly every sample lies near an impulse, so such samples are counted too. Lower
# would admit black and white lines sooner.
_MANY = 0.4
# Random impulses are one-sided if the dark ones number less than the expected count over this. That
# is judged only if more than so many are expected. Lower values find more hot pixels, less surely.
_DARK_SHORTFALL, _FEWEST_DARK = 4, 20
# Black may meet white this many times too seldom, by chance. Higher passes more small drawings.
_MEETINGS_SLACK = 5
# If more of the samples are black or white, random impulses are counted again without the
# prefilter, which would copy them into those areas and so hide them. Lower costs that second pass
# more often.
_SATURATED = 0.01
# The rates of salt and of pepper are each drawn to their common rate by a prior worth this many
# samples. It matters where the image is too dark or too light to show one. Higher hides an
# imbalance.
_PRIOR_CHANCES = 1000
# The cap on the estimate. Nearer to 1, the channel's matrix is almost singular.
_HIGHEST_RATE = 0.98


class ImpulseCount(NamedTuple):
    impulses: float
    chances: float  # How many there would be if every sample were hit.

    @property
    def rate(self) -> float:
        return self.impulses / self.chances if self.chances > 0 else 0.0

    @property
    def least(self) -> float:
        """A lower confidence bound on the rate."""
        return self._replace(impulses=max(self.impulses - _LUCK * self.impulses**0.5, 0)).rate


def salt_pepper_rates(source: Source) -> tuple[ImpulseCount, ImpulseCount]:
    """The counts of pepper and of salt."""
    pairs = tiers_of_pairs(source.executor, sample_of(coarse(source)), prefiltered=True)
    return _extremes(pairs, _roughness(pairs))


def random_impulse(source: Source) -> RandomImpulse:
    codes = coarse(source)
    pairs = tiers_of_pairs(source.executor, sample_of(codes), prefiltered=False)
    return _random_impulse(_strays(pairs, _roughness(pairs)), codes.levels)


class ImpulseFinding(NamedTuple):
    """What blind detection saw of impulses. At most one of `salt_pepper` and `random` is set."""

    roughness: float  # The deviation of the other samples, as a share of the range.
    salt_pepper: SaltPepper | None = None
    random: RandomImpulse | None = None
    # Whether the random impulses are all brighter than the picture. None if it is too dark to tell.
    one_sided: bool | None = False
    # The rates of impulses that were clearly seen, but are too rare to act on.
    faint_salt_pepper: float = 0.0
    faint_random: float = 0.0
    # Whether pepper was really seen. On a dark picture, `salt_pepper` only assumes it.
    shows_pepper: bool = False

    @property
    def noise(self) -> Impulse | None:
        return self.salt_pepper or self.random

    @property
    def go_down(self) -> bool:
        """Whether some impulses are darker than the picture, which rules out hot pixels."""
        return self.shows_pepper or (self.random is not None and self.one_sided is False)


def identify(source: Source) -> ImpulseFinding:
    executor, codes = source.executor, coarse(source)
    sample = sample_of(codes)
    pairs = tiers_of_pairs(executor, sample, prefiltered=True)
    roughness = _roughness(pairs)
    strays, (pepper, salt) = _strays(pairs, roughness), _extremes(pairs, roughness)
    faintest = _FAINTEST + _FAINTEST_PER_ROUGHNESS * roughness
    if min(pepper.least, salt.least) < _LOPSIDED * max(pepper.least, salt.least):
        # Print on white paper and clipped grain look like one-sided noise, except in calm areas.
        is_calm, are_many = AGREEMENTS > _CALM_AGREEMENT, pepper.least + salt.least > _MANY
        pepper, salt = _extremes(pairs[np.append(is_calm, is_calm & are_many)], roughness)
        seen, end = (salt, -1) if salt.least > pepper.least else (pepper, 0)
        # If that colour is a drawing's background, a few dots of it within the ink are detail.
        if seen.least < _PLAINLY_NOISY and pairs[..., end].sum() > seen.chances:
            pepper = salt = ImpulseCount(0, 0)
    is_common = pepper.least + salt.least > max(faintest / 2, strays.rate)
    if is_common and _lie_side_by_side(sample, pepper.least * salt.least):
        noise = salt_and_pepper(SaltPepper(salt=None), pepper, salt)
        return ImpulseFinding(roughness, noise, shows_pepper=pepper.least > _LOPSIDED * salt.least)
    if _DEVIATIONS * roughness > _FARTHEST:  # Grain this strong reaches that far by itself.
        faintest += _PLAINLY_NOISY
    if strays.least <= faintest:
        extremes, least = pepper.least + salt.least, _WORTH_A_NOTE * faintest
        if least < extremes and strays.rate < extremes:  # Black and white outnumber the others.
            # If they are common, they failed the test above: they form areas, and need no note.
            rate = 0.0 if is_common else pepper.rate + salt.rate
            return ImpulseFinding(roughness, faint_salt_pepper=rate)
        return ImpulseFinding(roughness, faint_random=strays.rate if strays.least > least else 0.0)
    darker = _strays(pairs, roughness, only_darker=True)
    expected = strays.rate * darker.chances
    one_sided = (
        bool(darker.impulses < expected / _DARK_SHORTFALL) if expected > _FEWEST_DARK else None
    )
    if pairs[..., [0, -1]].sum() > _SATURATED * pairs.sum():
        strays = _strays(tiers_of_pairs(executor, sample, prefiltered=False), roughness)
        if strays.rate <= faintest:  # The prefilter made detail look calm, as on a dotted grid.
            return ImpulseFinding(roughness)
    return ImpulseFinding(
        roughness, random=_random_impulse(strays, codes.levels), one_sided=one_sided
    )


def _random_impulse(strays: ImpulseCount, levels: int) -> RandomImpulse:
    return RandomImpulse(min(strays.rate, _HIGHEST_RATE * (1 - 1 / levels)))


@cache
def _steps(levels: int) -> Array:
    return np.asarray(abs(np.subtract.outer(np.arange(levels), np.arange(levels))))


def _lie_side_by_side(frame: Codes, expected: float) -> bool:
    """Whether black samples touch white ones about as often as independent impulses would.

    In a drawing they form areas instead. `expected` is the product of the two rates.
    """
    samples = frame.samples[0] if frame.valid is None else frame.samples[frame.valid][None]
    meetings = np.count_nonzero(distance(samples[:, 1:], samples[:, :-1]) == frame.levels - 1)
    # Either of two neighbours may be the white one, so this asks for half of what chance gives.
    return bool(meetings + _MEETINGS_SLACK >= expected * samples.size)


def _far(levels: int, least: float, roughness: float) -> Mask:
    """For each prediction and observed level, whether they are far enough apart for an impulse.

    Unless there are only two levels, one step is never enough, since it may be rounding.
    """
    share = min(max(least, _DEVIATIONS * roughness), _FARTHEST)
    return _steps(levels) >= min(max(share * levels, 2), levels - 1)


def _roughness(tiers: Tallies) -> float:
    """The deviation of the prediction errors in calm areas, as a share of the range.

    It comes from their median, after the errors that random impulses explain are subtracted.
    """
    pairs = tiers[_calm_tiers(tiers)].sum(axis=0)
    levels = len(pairs)
    steps = _steps(levels)[:, 1:-1].ravel()
    seen = np.bincount(steps, pairs[:, 1:-1].ravel(), levels)
    chances = np.bincount(steps, np.repeat(pairs[:, 1:-1].sum(axis=1), levels - 2), levels)
    far = slice(levels * _PURE_EIGHTHS // 8, None)
    errors = np.cumsum(seen - chances * seen[far].sum() / max(chances[far].sum(), 1))
    return float(np.argmax(errors >= errors[-1] / 2)) / MAD_PER_SIGMA / levels


def _extremes(tiers: Tallies, roughness: float) -> tuple[ImpulseCount, ImpulseCount]:
    """Counts the black samples, and the white ones, that lie far from their predictions."""
    far, predictions = _far(tiers.shape[1], _FAR_IF_EXTREME, roughness), tiers.sum(axis=2)
    pepper, salt = (_pooled(tiers[..., e] @ far[:, e], predictions @ far[:, e]) for e in (0, -1))
    return pepper, salt


def _strays(tiers: Tallies, roughness: float, only_darker: bool = False) -> ImpulseCount:
    """Counts the samples that lie far from their predictions and are neither black nor white."""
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
    # A sample slightly affects its own tier. At high rates that biases the calmest tiers more than
    # detail biases the others, so a fixed share of the samples is used.
    calm = _calm_tiers(tiers)
    return ImpulseCount(float(impulses[calm].sum()), float(chances[calm].sum()))


def _calm_tiers(tiers: Tallies) -> slice:
    """The calmest tiers that together hold `_CALM_SHARE` of the samples."""
    sizes = np.cumsum(tiers.reshape(len(tiers), -1).sum(axis=1))
    return slice(np.searchsorted(sizes, _CALM_SHARE * sizes[-1]) + 1)


def _pooled(impulses: Array, chances: Array) -> ImpulseCount:
    """Sums the tiers from the calmest on, skipping any whose rate is clearly higher."""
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
