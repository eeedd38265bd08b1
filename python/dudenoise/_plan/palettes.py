"""Blind detection on an image with a palette, which may be a label map or a picture."""

from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Bytes
from dudenoise._image.source import Source
from dudenoise._labels import swaps
from dudenoise._noise import Clean, Gaussian, SaltPepper
from dudenoise._plan.blind import FEWEST_SAMPLES, judge
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.lookup import spell
from dudenoise._plan.recipe import Verdict
from dudenoise._plan.recipes.label_swap import LabelSwapRecipe

# A gray palette with fewer shades is taken to show steps or a dither. Lower cleans more such
# images, but takes more dithers for noise.
_FEWEST_SHADES = 128
# A dither gets a note from this deviation on, in 8-bit levels, if under this share of the blocks
# are free of noise. Looser values put the note on more clean graphics.
_ROUGH_DITHER, _MOST_STILL = 3.5, 0.6


class PaletteVerdict(NamedTuple):
    verdict: Verdict
    is_label_map: bool  # Whether the indices are to be cleaned, rather than the colours.


def identify_palette(
    picture: Source, indices: Source, palette: Bytes, has_nodata: bool
) -> PaletteVerdict:
    """Detects the noise blind, and whether the indices or the colours should be cleaned.

    `picture` holds the colours, and `palette` is entries × RGB. A file with a no-data value is
    always taken for a label map.
    """
    evidence = Evidence(picture)
    verdict, is_gray = judge(evidence), picture.layout.channel_axis is None
    if picture.pair is not None and is_gray and not has_nodata:
        return PaletteVerdict(verdict, is_label_map=False)
    is_salt_pepper = isinstance(verdict.noise, SaltPepper)
    is_gray_scan = is_salt_pepper and is_gray and not has_nodata
    if not is_gray_scan and (swap := swaps.identify(indices, palette)) is not None:
        judged = LabelSwapRecipe().judge(swap)
        is_too_small = indices.array.size < FEWEST_SAMPLES and judged == Verdict(Clean())
        return PaletteVerdict(_declined(verdict) if is_too_small else judged, is_label_map=True)
    if has_nodata:
        return PaletteVerdict(_declined(verdict), is_label_map=True)
    # Any other noise would be the dither, or the steps between the palette's colours.
    is_dithered = not is_gray or len(np.unique(palette[:, 0])) < _FEWEST_SHADES
    if is_dithered and not is_salt_pepper:
        if isinstance(verdict.noise, Clean) and _is_rough(evidence):
            verdict = Verdict(Gaussian(evidence.sensor.pooled.sigma))
        verdict = _declined(verdict)
    return PaletteVerdict(verdict, is_label_map=False)


def _is_rough(evidence: Evidence) -> bool:
    """Whether the image looks dithered. Blind use ignores that, as some areas are flat."""
    return (
        evidence.sensor.pooled.sigma >= _ROUGH_DITHER and evidence.sensor.pooled.still < _MOST_STILL
    )


def _declined(verdict: Verdict) -> Verdict:
    """Turns a verdict of noise into `Clean`, with a note that the palette may be the cause."""
    if isinstance(verdict.noise, Clean):
        return verdict
    note = (
        "Not cleaned: what looks like noise may be the palette's dither, or the steps between its "
        f"colours. To clean it anyway, pass --noise {spell(verdict.noise)}."
    )
    return Verdict(Clean(), note)
