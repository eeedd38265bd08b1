"""The rate of impulses on a gray image (Motta et al. 2011, section IV-C).

Where the image is calm, a sample far from its prediction is noise. Their number, against the number
that the channel would cause if it hit every sample, is δ.
"""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from dudenoise import _core
from dudenoise._contexts.prediction import ErrorModel, Histograms, Wgt
from dudenoise._contexts.prefilter import prefilter, without_gaps
from dudenoise._noise import Impulse, RandomImpulse, SaltPepper
from dudenoise._source import Codes

# Impulses seen, and the chances that there were to see one.
Evidence: TypeAlias = tuple[float, float]

_MODEL = Wgt(classes=4, texture_bits=0, gradient_weight=0.1)
_CALM_CLASSES = 2
# An error of this share of the range is far. Nearer ones are often the image's own; with only
# farther ones, a dark image would show no pepper.
_FAR = 0.25
# Beyond this the channel is all but singular.
_HIGHEST_RATE = 0.98


def estimate(executor: _core.Executor, codes: Codes, noise: Impulse) -> Impulse:
    frames = [
        ErrorModel(executor, frame).gather(prefilter(executor, frame, noise), _MODEL)
        for frame in codes.frames()
    ]
    calm = Histograms(
        np.concatenate([frame.errors[:_CALM_CLASSES] for frame in frames]),
        np.concatenate([frame.predictions[:_CALM_CLASSES] for frame in frames]),
    )
    errors = np.arange(1 - codes.levels, codes.levels)
    far = abs(errors) >= _FAR * codes.levels

    def evidence(level_rates: np.ndarray, side: np.ndarray) -> Evidence:
        chances = calm.impulse_errors(level_rates)
        return float(calm.errors[:, far & side].sum()), float(chances[:, far & side].sum())

    if isinstance(noise, SaltPepper):
        black, white = np.eye(codes.levels)[[0, -1]]
        return salt_and_pepper(noise, evidence(black, errors < 0), evidence(white, errors > 0))
    uniform = np.full(codes.levels, 1 / (codes.levels - 1))
    ceiling = _HIGHEST_RATE * (1 - 1 / codes.levels)
    return replace(noise, delta=min(_ratio(*evidence(uniform, far)), ceiling))


def salt_and_pepper(noise: SaltPepper, pepper: Evidence, salt: Evidence) -> SaltPepper:
    """Fills in whichever of δ and the share of salt `noise` leaves out."""
    share = noise.salt
    if share is None:
        both = _ratio(*salt) + _ratio(*pepper)
        share = _ratio(*salt) / both if both > 0 else 0.5
    delta = noise.delta
    if delta is None:
        chances = (1 - share) * pepper[1] + share * salt[1]
        delta = min(_ratio(pepper[0] + salt[0], chances), _HIGHEST_RATE)
    return SaltPepper(delta, share)


def likelier_kind(executor: _core.Executor, codes: Codes) -> Impulse:
    """Salt and pepper if most of the samples far from their median are black or white."""
    extreme = outliers = 0
    for frame in codes.frames():
        noisy = without_gaps(executor, frame)
        errors = noisy.astype(np.int16) - _core.modified_median(executor, noisy)
        values = noisy[abs(errors) >= _FAR * codes.levels]
        outliers += values.size
        extreme += np.count_nonzero((values == 0) | (values == codes.levels - 1))
    return SaltPepper(salt=None) if 2 * extreme > outliers else RandomImpulse()


def _ratio(seen: float, chances: float) -> float:
    return seen / chances if chances > 0 else 0.0
