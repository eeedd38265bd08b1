"""The kinds of noise: small immutable values, in which None means "estimate this"."""

from dudenoise._noise.base import Clean, Noise
from dudenoise._noise.discrete import Channel, Flip
from dudenoise._noise.gaussian import Gaussian
from dudenoise._noise.impulse import Impulse, RandomImpulse, SaltPepper

__all__ = [
    "Channel",
    "Clean",
    "Flip",
    "Gaussian",
    "Impulse",
    "Noise",
    "RandomImpulse",
    "SaltPepper",
]
