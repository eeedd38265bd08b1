"""The options' values, as the parser and the workers both know them."""

from dataclasses import dataclass
from enum import StrEnum

from dudenoise._files import MAX_PIXELS
from dudenoise._noise import Noise


class Effort(StrEnum):
    FAST = "fast"
    BALANCED = "balanced"
    BEST = "best"


class Method(StrEnum):
    DUDE = "dude"
    SDUDE = "sdude"
    IDUDE = "idude"
    COOCCURRENCE = "cooccurrence"
    POCS = "pocs"
    MSM = "msm"
    IMSM = "imsm"


@dataclass(frozen=True)
class Settings:
    """What holds for every file of a batch."""

    noise: Noise | None = None
    effort: Effort = Effort.BALANCED
    method: Method | None = None
    nodata: float | None = None
    max_pixels: int = MAX_PIXELS
    overwrite: bool = False
    wants_previews: bool = False
