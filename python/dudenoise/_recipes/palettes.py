"""Blind detection on an image with a palette, which may be a label map or a picture."""

from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Bytes
from dudenoise._estimation import swaps
from dudenoise._image.source import Source
from dudenoise._noise import (
    Clean,
    SaltPepper,
)
from dudenoise._recipes.lookup import identify
from dudenoise._recipes.recipe import Verdict

# A gray palette with fewer shades than this has visible steps between them, or a dither.
_FEWEST_SHADES = 128


class PaletteVerdict(NamedTuple):
    verdict: Verdict
    is_label_map: bool  # Whether the indices are to be cleaned, rather than the colours.


def identify_palette(
    picture: Source, indices: Source, palette: Bytes, has_nodata: bool
) -> PaletteVerdict:
    """`picture` holds the colours, and `palette` is entries × RGB. Only a map has no-data."""
    verdict, is_gray = identify(picture), picture.layout.channel_axis is None
    if picture.pair is not None and is_gray and not has_nodata:
        return PaletteVerdict(verdict, is_label_map=False)
    is_salt_pepper = isinstance(verdict.noise, SaltPepper)
    is_gray_scan = is_salt_pepper and is_gray and not has_nodata
    if not is_gray_scan and (swap := swaps.identify(indices, palette)):
        return PaletteVerdict(Verdict(swap), is_label_map=True)
    if has_nodata:
        return PaletteVerdict(Verdict(Clean()), is_label_map=True)
    # Any other noise would be the dither, or the steps between the palette's colours.
    is_dithered = not is_gray or len(np.unique(palette[:, 0])) < _FEWEST_SHADES
    if is_dithered and not is_salt_pepper:
        verdict = Verdict(Clean())
    return PaletteVerdict(verdict, is_label_map=False)
