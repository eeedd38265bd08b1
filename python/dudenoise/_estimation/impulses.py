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
from dudenoise._types import Bytes, Mask, Tallies

# Shares of the range. A neighbour this near to the median agrees with it.
_NEAR = 1 / 32
# A sample this far from it is noise. Nearer ones are often the image's own, but hardly ever exactly
# black or white, and a dark image has no farther pepper to show.
_FAR = 1 / 4
_FAR_IF_EXTREME = 1 / 8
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


class Evidence(NamedTuple):
    impulses: float
    chances: float  # How many there would be if every sample were hit.

    @property
    def rate(self) -> float:
        return self.impulses / self.chances if self.chances > 0 else 0.0


def estimate(executor: _core.Executor, codes: Codes, noise: Impulse) -> Impulse:
    levels = codes.levels
    pairs = sum(_calm_pairs(executor, frame, noise) for frame in _samples_of(codes))
    predicted = np.sum(pairs, axis=1)
    distances = abs(np.subtract.outer(np.arange(levels), np.arange(levels))) / levels
    if isinstance(noise, SaltPepper):
        far = distances >= _FAR_IF_EXTREME
        seen, chances = np.sum(pairs * far, axis=0), predicted @ far
        return salt_and_pepper(
            noise, Evidence(seen[0], chances[0]), Evidence(seen[-1], chances[-1])
        )
    far = distances >= _FAR
    evidence = Evidence(float(np.sum(pairs * far)), np.sum(predicted @ far) / (levels - 1))
    return replace(noise, delta=min(evidence.rate, _HIGHEST_RATE * (1 - 1 / levels)))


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


def likelier_kind(executor: _core.Executor, codes: Codes) -> Impulse:
    """Salt and pepper if most of the samples far from their median are black or white."""
    extreme = outliers = 0
    for frame in _samples_of(codes):
        noisy = without_gaps(executor, frame)
        values = noisy[
            _distance(noisy, _core.modified_median(executor, noisy)) >= _FAR * codes.levels
        ]
        outliers += values.size
        extreme += int(np.count_nonzero((values == 0) | (values == codes.levels - 1)))
    return SaltPepper(salt=None) if 2 * extreme > outliers else RandomImpulse()


def _samples_of(codes: Codes) -> list[Codes]:
    _, height, width = codes.samples.shape
    step = height * width // _MOST_SAMPLES
    if step > 1:
        rows = np.arange(height) // _BAND_ROWS % step == 0
        valid = None if codes.valid is None else codes.valid.compress(rows, axis=1)
        codes = replace(codes, samples=codes.samples.compress(rows, axis=1), valid=valid)
    return codes.frames()


def _calm_pairs(executor: _core.Executor, frame: Codes, noise: Impulse) -> Tallies:
    """How often each prediction (rows) meets each observed level (columns) where it is calm."""
    levels = frame.levels
    noisy = without_gaps(executor, frame)
    # Salt and pepper can outnumber the clean neighbours, and agree with each other.
    surroundings = prefilter(executor, frame, noise) if isinstance(noise, SaltPepper) else noisy
    predictions = _core.modified_median(executor, surroundings)
    agreement = _agreement(surroundings, predictions, int(_NEAR * levels))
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
