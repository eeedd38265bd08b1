"""Whether an image is a page, and one that `Stains` would change visibly."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Singles
from dudenoise._image.filters import widened
from dudenoise._image.pictures import middle_picture
from dudenoise._image.source import Source
from dudenoise._image.subsets import quantile, spread_sample
from dudenoise._pages.plates import find_pictures
from dudenoise._pages.sheet import Sheet, light_scale, smoothed
from dudenoise._pages.stains import ghosts

_GLANCE, _MIDDLE = 256, 900  # The sides of the parts that rule out a photograph, and are measured.
_REACH = 12  # The radius of the local extremes in `skewness`.
_MOST_SKEWNESS = 0.6  # Nearly all manuscripts are under this, and nearly all photographs over it.
_LEAST_PAPER = 0.5  # The share of a page that is neither ink nor picture.
_FEWEST_STROKES, _STROKE_LENGTH = 10, 4  # Blobs that are this many stroke widths long.
# Paper is stained if this share of it is darker than its colour by the second share.
_STAINED_SHARE, _VISIBLE = 0.05, 0.07


def is_page(sample: Source) -> bool:
    return _paper(sample) is not None


def is_stained(sample: Source) -> bool:
    if (light := _paper(sample)) is None:
        return False
    return quantile(light, _STAINED_SHARE) < (1 - _VISIBLE) * quantile(light, 0.75)


def _middle(sample: Source, side: int) -> Singles:
    picture = middle_picture(sample, side)
    if picture.known is not None and not picture.known.any():
        return np.zeros(picture.known.shape, np.float32)
    return picture.working(light_scale(picture))


def _paper(sample: Source) -> Array | None:
    """The light of the paper at many places, or None if the image is no page."""
    executor = sample.executor
    if skewness(executor, _middle(sample, _GLANCE)) > _MOST_SKEWNESS:
        return None
    channels = _middle(sample, _MIDDLE)
    sheet = Sheet.of(executor, channels)
    pictures, blobs = find_pictures(sheet, channels), sheet.blobs
    is_ink = ghosts.is_front(sheet, channels, pictures, 1) & ~pictures[blobs.centres]
    lengths = np.maximum(blobs.heights, blobs.widths)
    is_stroke = (lengths > _STROKE_LENGTH * sheet.stroke) & (2 * lengths < max(blobs.shape))
    paper = ~(widened(executor, blobs.paint(is_ink), 3) | pictures)
    if np.count_nonzero(is_ink & is_stroke) < _FEWEST_STROKES or paper.mean() < _LEAST_PAPER:
        return None
    return spread_sample(smoothed(executor, channels.mean(axis=0)), paper)


def skewness(executor: _core.Executor, channels: Singles) -> float:
    """How far the light lies under its local maximum, over how far it lies above its minimum.

    Dark ink on paper gives well under 1, a photograph about 1, and a negative more.
    """
    light = smoothed(executor, channels.mean(axis=0))
    under, above = (
        np.square(spread_sample(extreme(executor, light, _REACH)) - spread_sample(light)).mean()
        for extreme in (_core.maxima, _core.minima)
    )
    return float((under + 1) / (above + 1))
