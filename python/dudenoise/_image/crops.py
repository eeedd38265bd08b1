"""Crops for a preview: the few that tell most about a denoiser, and their margins."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from dudenoise._base.types import Array
from dudenoise._image.tile_position import Slices, relative

Crop: TypeAlias = tuple[slice, slice]  # Rows and columns.

_SIDE = 192
_STEP = 4  # Between the samples that are read.
# Each crop's rank by detail. Faint texture is the first thing to go with the noise.
_RANKS = {"Flat": 0.05, "Faint texture": 0.55, "Detailed": 0.97}


def telling(picture: Array) -> dict[str, Crop]:
    """Crops of a picture of rows × columns × channels, by title. A small one is its only crop."""
    rows, columns = (max(size // _SIDE, 1) for size in picture.shape[:2])
    if rows * columns < len(_RANKS):
        return {"Whole": (slice(0, 3 * _SIDE), slice(0, 3 * _SIDE))}
    boxes = [
        (slice(y * _SIDE, (y + 1) * _SIDE), slice(x * _SIDE, (x + 1) * _SIDE))
        for y, x in np.ndindex(rows, columns)
    ]
    plane = picture[..., picture.shape[2] // 2]
    with np.errstate(all="ignore"):
        details = np.array([plane[box][::_STEP, ::_STEP].std(dtype=float) for box in boxes])
    # A blank or clipped place shows nothing, and nor does one without data.
    order = [at for at in np.argsort(details) if details[at] > 0] or [0]
    chosen = {order[int(rank * len(order))]: title for title, rank in _RANKS.items()}
    return {title: boxes[at] for at, title in chosen.items()}


def with_margins(crop: Slices, margins: Sequence[int], alignment: int = 1) -> tuple[Slices, Slices]:
    """The crop with a margin along each axis, and where the crop lies within that."""
    outer = tuple(
        slice(max(part.start - margin, 0) // alignment * alignment, part.stop + margin)
        for part, margin in zip(crop, margins, strict=True)
    )
    return outer, relative(crop, outer)
