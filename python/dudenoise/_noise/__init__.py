"""The kinds of noise: small immutable values, in which None means "estimate this"."""

from dudenoise._noise.base import Clean, Noise
from dudenoise._noise.chain import Chain
from dudenoise._noise.compression import Jpeg
from dudenoise._noise.defects import BadPixels, HotPixels
from dudenoise._noise.discrete import Channel, Flip, LabelSwap
from dudenoise._noise.gaussian import Gaussian
from dudenoise._noise.impulse import Impulse, RandomImpulse, SaltPepper
from dudenoise._noise.measured import Grain, Speckle
from dudenoise._noise.mixed import Mixed
from dudenoise._noise.pages import Specks, Stains
from dudenoise._noise.patterns import Periodic, Stripes
from dudenoise._noise.poisson import Poisson

__all__ = [
    "BadPixels",
    "Chain",
    "Channel",
    "Clean",
    "Flip",
    "Gaussian",
    "Grain",
    "HotPixels",
    "Impulse",
    "Jpeg",
    "LabelSwap",
    "Mixed",
    "Noise",
    "Periodic",
    "Poisson",
    "RandomImpulse",
    "SaltPepper",
    "Speckle",
    "Specks",
    "Stains",
    "Stripes",
]
