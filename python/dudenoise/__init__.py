"""Removes noise from an image by learning from that image alone."""

from dudenoise._api.cleaning import denoise, estimate_noise, restore
from dudenoise._api.papers import cooccurrence, dude, idude, imsm, msm, pocs, sdude
from dudenoise._api.result import Result
from dudenoise._noise import (
    BadPixels,
    Chain,
    Channel,
    Clean,
    Flip,
    Gaussian,
    Grain,
    HotPixels,
    Jpeg,
    LabelSwap,
    Mixed,
    Noise,
    Periodic,
    Poisson,
    RandomImpulse,
    SaltPepper,
    Speckle,
    Specks,
    Stains,
    Stripes,
)

__version__ = "0.3.0"

__all__ = [
    "BadPixels",
    "Chain",
    "Channel",
    "Clean",
    "Flip",
    "Gaussian",
    "Grain",
    "HotPixels",
    "Jpeg",
    "LabelSwap",
    "Mixed",
    "Noise",
    "Periodic",
    "Poisson",
    "RandomImpulse",
    "Result",
    "SaltPepper",
    "Speckle",
    "Specks",
    "Stains",
    "Stripes",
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
    globals()[_name].__module__ = __name__
