"""Puts a page's ink on even paper of the page's own colour."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import no_progress
from dudenoise._base.types import Mask, Progress, Singles, Strength
from dudenoise._engine.method import Cleaned, Forecast, Halo, Method, TileSize, Unchanged
from dudenoise._image.filters import widened
from dudenoise._image.picture_stack import PictureStack
from dudenoise._image.source import Source
from dudenoise._pages.plates import find_pictures
from dudenoise._pages.sheet import Sheet, light_scale
from dudenoise._pages.stains import detection, ghosts

if TYPE_CHECKING:
    from dudenoise._image.chunked.source import ChunkedSource

_NO_PAGE = (
    "Not cleaned: the image shows no dark ink on plain paper, and Stains is for scanned pages."
)
_SOFT_EDGE = 2  # This many samples around the ink keep their darkness, and one more fades out.
_MOST_SKEWNESS = 0.9  # Higher accepts pages that are more picture than print, and more photographs.
_LEAST_PAPER = 0.1  # Of a page, pictures and ink leave at least this share.


@dataclass
class StainMethod(Method):
    strength: float = 1

    name = "stains"
    halo = Halo(rows=128, columns=128)
    # Each tile finds its own colour of paper, so a page is cut only if it is very large.
    tile_size = TileSize(samples=2**27, leeway=1)
    working_bytes = 28

    def check(self, source: Source) -> None:
        source.require_gray("Stains")

    def with_strength(self, strength: Strength) -> Method:
        return replace(self, strength=strength.luma) if strength.luma else Unchanged()

    def run(self, source: Source, progress: Progress) -> Cleaned:
        stack, note = PictureStack(source, "balanced"), ""
        for picture in stack.pictures(progress):
            scale = light_scale(picture)
            channels = picture.working(scale)
            changes = _remove_stains(source.executor, channels, self.strength)
            if changes is None:
                note = _NO_PAGE
            else:
                where = picture.only_known(np.broadcast_to(changes, channels.shape))
                picture.replace(where, scale, channels, picture.extent())
        return Cleaned(stack.result(), self.name, note)

    def forecast(self, source: "ChunkedSource") -> Forecast:
        return Forecast(self.name, self.run(source.sample(), no_progress).note)


def _remove_stains(executor: _core.Executor, channels: Singles, strength: float) -> Mask | None:
    """Cleans `channels` in place, and returns where they may have changed. None if not a page."""
    if detection.skewness(executor, channels) > _MOST_SKEWNESS:
        return None
    sheet = Sheet.of(executor, channels)
    pictures = find_pictures(sheet, channels)
    is_ink = ghosts.is_front(sheet, channels, pictures, strength)
    ink = widened(executor, sheet.blobs.paint(is_ink), _SOFT_EDGE)
    if (ink | pictures).mean() > 1 - _LEAST_PAPER:
        return None
    inked, kept = (_core.box_mean(executor, mask.astype(np.float32), 1) for mask in (ink, pictures))
    for plane, paper, colour in zip(channels, sheet.papers, sheet.colour, strict=True):
        _core.repaper(executor, plane, paper, colour, inked, kept)
    return np.asarray(kept < 1)
