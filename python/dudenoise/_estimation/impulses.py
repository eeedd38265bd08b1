"""The rate of impulses on a gray image (Motta et al. 2011, section IV-C).

Where the image is calm, a sample far from its prediction is noise. The paper counts such samples in
iDUDE's own classes, but an impulse makes its surroundings look busy, so that runs some 10% low.
Here the prediction and the calm are both judged without the sample itself.
"""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._contexts.prefilter import prefilter, without_gaps
from dudenoise._noise import Impulse, RandomImpulse, SaltPepper
from dudenoise._source import Codes
from dudenoise._types import Bytes, Floats, Mask, Tallies

# Shares of the range. A neighbour this near to the median agrees with it.
_NEAR = 1 / 32
# A sample this far from it is noise. Nearer ones are often the image's own, but hardly ever exactly
# black or white, and a dark image has no farther pepper to show.
_FAR = 1 / 4
_FAR_IF_EXTREME = 1 / 8
# Under grain it must be this many deviations, but some samples must be left to count.
_DEVIATIONS, _FARTHEST = 4, 0.65
# A clean image yields estimates up to about here from its own details, and more if it is rough.
_FAINTEST, _FAINTEST_PER_ROUGHNESS = 0.002, 0.1
# The share of the samples that count as calm: fewer are purer, more give a steadier estimate.
_CALM_SHARE = 0.4
# Each of salt and pepper is drawn to their common rate as if by this many samples, which decides
# only where the image is too dark or too light to show one of them.
_PRIOR_CHANCES = 1000
# Beyond this the channel is all but singular.
_HIGHEST_RATE = 0.98
# Of a larger frame, bands of rows with about this many samples in all are enough.
_MOST_SAMPLES = 2**20
_BAND_ROWS = 64
_LEAST_SIDE = 32  # Of what a margin may surround.


class Evidence(NamedTuple):
    impulses: float
    chances: float  # How many there would be if every sample were hit.

    @property
    def rate(self) -> float:
        return self.impulses / self.chances if self.chances > 0 else 0.0

    @property
    def least(self) -> float:
        """The rate, less what luck could have added."""
        return self._replace(impulses=max(self.impulses - 3 * self.impulses**0.5, 0)).rate


def estimate(executor: _core.Executor, codes: Codes, noise: Impulse) -> Impulse:
    pairs = np.sum([_calm_pairs(executor, frame, noise) for frame in _samples_of(codes)], axis=0)
    roughness = _roughness(pairs)
    if isinstance(noise, SaltPepper):
        return salt_and_pepper(noise, *_extremes(pairs, roughness))
    evidence = _strays(pairs, roughness)
    return replace(noise, delta=min(evidence.rate, _HIGHEST_RATE * (1 - 1 / codes.levels)))


class Finding(NamedTuple):
    noise: Impulse | None
    roughness: float  # The deviation of the other samples, as a share of the range.
    one_sided: bool | None = (
        False  # Whether they only go up. None if the picture is too dark to tell.
    )


def identify(executor: _core.Executor, codes: Codes) -> Finding:
    frames = _samples_of(codes)
    pairs = np.sum([_calm_pairs(executor, frame, SaltPepper()) for frame in frames], axis=0)
    roughness = _roughness(pairs)
    strays, (pepper, salt) = _strays(pairs, roughness), _extremes(pairs, roughness)
    faintest = _FAINTEST + _FAINTEST_PER_ROUGHNESS * roughness
    if pepper.least + salt.least > max(faintest / 2, strays.rate):
        return Finding(salt_and_pepper(SaltPepper(salt=None), pepper, salt), roughness)
    if strays.least <= faintest:
        return Finding(None, roughness)
    darker = _strays(pairs, roughness, only_darker=True)
    expected = strays.rate * darker.chances
    one_sided = bool(darker.impulses < expected / 4) if expected > 20 else None
    delta = min(strays.rate, _HIGHEST_RATE * (1 - 1 / codes.levels))
    return Finding(RandomImpulse(delta), roughness, one_sided)


def _distances(levels: int) -> Floats:
    return np.asarray(abs(np.subtract.outer(np.arange(levels), np.arange(levels))) / levels)


def _roughness(pairs: Tallies) -> float:
    """From the narrowest half of the errors, once those of random impulses are taken off."""
    levels = len(pairs)
    steps = np.rint(_distances(levels) * levels).astype(int)[:, 1:-1].ravel()
    seen = np.bincount(steps, pairs[:, 1:-1].ravel(), levels)
    chances = np.bincount(steps, np.repeat(pairs[:, 1:-1].sum(axis=1), levels - 2), levels)
    far = slice(levels * 5 // 8, None)
    errors = np.cumsum(seen - chances * seen[far].sum() / max(chances[far].sum(), 1))
    return float(np.argmax(errors >= errors[-1] / 2)) / 0.6745 / levels


def _extremes(pairs: Tallies, roughness: float) -> tuple[Evidence, Evidence]:
    far = _distances(len(pairs)) >= min(max(_FAR_IF_EXTREME, _DEVIATIONS * roughness), _FARTHEST)
    seen, chances = np.sum(pairs * far, axis=0), pairs.sum(axis=1) @ far
    return Evidence(seen[0], chances[0]), Evidence(seen[-1], chances[-1])


def _strays(pairs: Tallies, roughness: float, only_darker: bool = False) -> Evidence:
    """The far samples that are neither black nor white."""
    far = _distances(len(pairs)) >= min(max(_FAR, _DEVIATIONS * roughness), _FARTHEST)
    far = np.tril(far) if only_darker else far
    if len(pairs) > 3:
        far[:, [0, -1]] = False
    return Evidence(float(np.sum(pairs * far)), np.sum(pairs.sum(axis=1) @ far) / (len(pairs) - 1))


def salt_and_pepper(noise: SaltPepper, pepper: Evidence, salt: Evidence) -> SaltPepper:
    """Fills in whichever of δ and the share of salt `noise` leaves out."""
    impulses = pepper.impulses + salt.impulses
    share = noise.salt
    if share is None:
        imagined = _PRIOR_CHANCES * Evidence(impulses, pepper.chances + salt.chances).rate
        white, black = (
            (n + imagined) / (chances + _PRIOR_CHANCES) for n, chances in (salt, pepper)
        )
        share = white / (white + black) if impulses > 0 else 0.5
    delta = noise.delta
    if delta is None:
        chances = (1 - share) * pepper.chances + share * salt.chances
        delta = min(Evidence(impulses, chances).rate, _HIGHEST_RATE)
    return SaltPepper(delta, share)


def _samples_of(codes: Codes) -> list[Codes]:
    codes = _without_margins(codes)
    _, height, width = codes.samples.shape
    step = height * width // _MOST_SAMPLES
    if step > 1:
        rows = np.arange(height) // _BAND_ROWS % step == 0
        valid = None if codes.valid is None else codes.valid.compress(rows, axis=1)
        codes = replace(codes, samples=codes.samples.compress(rows, axis=1), valid=valid)
    return codes.frames()


def _without_margins(codes: Codes) -> Codes:
    """A plain margin, added after the noise, would be the calmest part and show none."""
    varied = [np.flatnonzero(np.ptp(codes.samples, axis=axis).any(axis=0)) for axis in (2, 1)]
    if min(map(len, varied)) < _LEAST_SIDE:
        return codes
    inner = slice(None), *(slice(lines[0], lines[-1] + 1) for lines in varied)
    valid = None if codes.valid is None else np.ascontiguousarray(codes.valid[inner])
    return replace(codes, samples=np.ascontiguousarray(codes.samples[inner]), valid=valid)


def _calm_pairs(executor: _core.Executor, frame: Codes, noise: Impulse) -> Tallies:
    """How often each prediction (rows) meets each observed level (columns) where it is calm."""
    levels = frame.levels
    noisy = without_gaps(executor, frame)
    # Salt and pepper can outnumber the clean neighbours, and agree with each other.
    surroundings = prefilter(executor, frame, noise) if isinstance(noise, SaltPepper) else noisy
    predictions = _core.modified_median(executor, surroundings)
    agreement = _agreement(surroundings, predictions, int(_NEAR * levels))
    # The prefilter hides black and white lines, so a sample beside such a one comes last.
    on_ends = np.pad(
        ((noisy == 0) | (noisy == levels - 1)) & (_distance(noisy, predictions) > _NEAR * levels), 1
    )
    apart = ~(on_ends[:-2, 1:-1] | on_ends[2:, 1:-1] | on_ends[1:-1, :-2] | on_ends[1:-1, 2:])
    agreement += apart * np.uint8(8)
    valid: Mask = np.ones(noisy.shape, bool) if frame.valid is None else frame.valid[0]
    at_least = np.cumsum(_core.histogram(executor, agreement[valid])[::-1])[::-1]
    calm = valid & (agreement >= np.flatnonzero(at_least >= _CALM_SHARE * at_least[0])[-1])
    cells = predictions[calm].astype(np.intp) * levels + noisy[calm]
    return np.bincount(cells, minlength=levels**2).reshape(levels, levels)


def _agreement(image: Bytes, predictions: Bytes, tolerance: int) -> Bytes:
    """How many of each sample's 24 neighbours lie within `tolerance` of its prediction."""
    height, width = image.shape
    padded = np.pad(image, 2, mode="reflect")
    count = np.zeros_like(image)
    for y, x in itertools.product(range(5), repeat=2):
        if (y, x) != (2, 2):
            count += _distance(padded[y : y + height, x : x + width], predictions) <= tolerance
    return count


def _distance(first: Bytes, second: Bytes) -> Bytes:
    return np.maximum(first, second) - np.minimum(first, second)
