"""The option values that the command line passes to the workers."""

from dataclasses import dataclass

from dudenoise._base.types import FULL_STRENGTH, Effort, Neighbours, Strength
from dudenoise._files import MAX_PIXELS
from dudenoise._noise import Noise

PIPE = "-"  # In place of the input's or the output's name.


@dataclass(frozen=True)
class BatchOptions:
    """The options that apply to every file of a batch."""

    noise: Noise | None = None
    effort: Effort = "balanced"
    method: str | None = None
    nodata: float | None = None
    max_pixels: int = MAX_PIXELS
    overwrite: bool = False
    wants_previews: bool = False
    keep_format: bool = False
    neighbours: Neighbours = None  # The frames on each side of a page that may help to clean it.
    mosaic: bool | None = None
    dataset: str | None = None
    strength: Strength = FULL_STRENGTH
    axes: str | None = None
    is_burst: bool = False  # Whether the input files are the frames of one scene.
