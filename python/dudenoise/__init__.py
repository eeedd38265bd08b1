"""Removes noise from an image by learning from that image alone."""

from dudenoise._methods.cooccurrence import cooccurrence
from dudenoise._methods.median import imsm, msm
from dudenoise._methods.pocs import pocs
from dudenoise._methods.sdude import sdude
from dudenoise._noise import (
    BadPixels,
    Channel,
    Clean,
    Flip,
    Gaussian,
    HotPixels,
    LabelSwap,
    Mixed,
    Noise,
    RandomImpulse,
    SaltPepper,
    Specks,
)
from dudenoise._papers import dude, idude
from dudenoise._restore import denoise, estimate_noise, restore
from dudenoise._result import Result

__version__ = "0.1.0"

__all__ = [
    "BadPixels",
    "Channel",
    "Clean",
    "Flip",
    "Gaussian",
    "HotPixels",
    "LabelSwap",
    "Mixed",
    "Noise",
    "RandomImpulse",
    "Result",
    "SaltPepper",
    "Specks",
    "cooccurrence",
    "denoise",
    "dude",
    "estimate_noise",
    "idude",
    "imsm",
    "msm",
    "pocs",
    "restore",
    "sdude",
]

# So that a pickle names no private module, which a later release might move.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__
