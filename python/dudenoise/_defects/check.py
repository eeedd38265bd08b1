"""Checks the removal of any noise that strikes single samples or small spots.

Such noise knows nothing of the picture, so it falls on blank areas as it does on detail. If only
the detail lost something, then what it lost was its own. Nor does such noise line up in a grid.
"""

import math
from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask
from dudenoise._engine.method import Review
from dudenoise._image import margins
from dudenoise._image.blobs import Blobs
from dudenoise._image.changes import BlockChanges
from dudenoise._image.filters import closed
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle, quantile

# This calmest share of the result's blocks stands for its blank areas. Their surroundings reach
# this many blocks in each direction.
_CALM_SHARE, _REACH = 0.25, 2
_FAINT = 0.7  # So little activity is calm too: on paper without grain, a removal leaves a trace.
_DEVIATIONS = 3  # They must fall short by this many deviations of chance to fail the check.
# A bright dot cannot show on a block within this many working levels of white, nor a dark one near
# black.
_HEADROOM = 64
_MOST_FRAMES, _MOST_SIDE = 4, 2048  # More only take longer.
# A dotted line has this many separate dots, and this many times as many as the usual line has.
_FEWEST_DOTS, _OVER_USUAL = 10, 4
# A grid has two such lines each way, which hold this share of all that changed. A sensor's bad
# lines run one way, or lie among many other defects.
_ON_GRID = 0.75
_MOST_COVERED = 0.1  # Thin lines cover no more of a picture, so dense noise is not examined.


@dataclass(frozen=True)
class FallsEverywhere(Review):
    # It fails if blank blocks were changed less than this share as often as all blocks.
    least_share: float = 0.5
    # In a JPEG, a spot leaves up to 2 × 2 blocks ringing. Allowing for that also hides thin lines.
    allows_ringing: bool = False

    def review(self, source: Source, samples: Array, may_mend: bool) -> str:
        layout, box = source.layout, margins.inside(source)

        def picture(frames: Array) -> Array:
            """The middle of some frames, one below the other."""
            channels = layout.by_channel(frames)[..., *box]
            channels = channels[:, *middle(channels[0], _MOST_FRAMES, _MOST_SIDE)]
            return channels.reshape(len(channels), -1, channels.shape[-1])

        known = None if source.finite is None else picture(source.finite)
        before, after = picture(source.frames), picture(layout.stack(samples))
        blocks = BlockChanges.of(source.executor, before, after, known)
        if self.allows_ringing and source.pair is None:
            calmed = -closed(source.executor, -blocks.activity, 1)
            blocks = blocks._replace(activity=calmed)
        if _spares_blank_areas(source.executor, blocks, self.least_share):
            failure = "the dots lie only on the detail and not on the blank areas, as noise would"
        elif _lie_on_grid(
            source.executor, np.logical_or.reduce((before < after) | (before > after))
        ):
            failure = "the dots lie along the lines of a grid, as noise would not"
        else:
            return ""
        if may_mend:
            samples[...] = source.array
        return failure


def _lie_on_grid(executor: _core.Executor, changed: Mask) -> bool:
    if np.count_nonzero(changed) > _MOST_COVERED * changed.size:
        return False
    dots = Blobs.of(executor, changed)
    is_on_grid = np.zeros(len(dots), bool)
    for places, length in zip(dots.centres, changed.shape, strict=True):
        counts = np.bincount(places, minlength=length)
        is_dotted = counts >= max(_FEWEST_DOTS, _OVER_USUAL * counts.mean())
        if np.count_nonzero(is_dotted) < 2:
            return False
        # A dot's centre may fall on either side of a line that is two samples wide. A lattice, such
        # as a tint or a sensor's focusing pixels, has every dot on two lines, and does not count.
        is_on_grid ^= np.convolve(is_dotted, np.ones(3, bool))[places + 1]
    return bool(is_on_grid.mean() > _ON_GRID)


def _spares_blank_areas(executor: _core.Executor, blocks: BlockChanges, share: float) -> bool:
    if not blocks.is_whole.any():
        return False
    whole = blocks.is_whole
    activity, brightness = blocks.activity[whole], blocks.brightness[whole]
    around = _core.box_mean(executor, blocks.activity, _REACH)[whole]
    # Blocks are counted rather than samples, or a few that lost much would outweigh the others.
    lowered, raised = blocks.lowered[whole] > 0, blocks.raised[whole] > 0
    is_calm = activity <= max(quantile(activity, _CALM_SHARE), _FAINT)
    # A light part of a halftone may have been wiped blank, but it lies among busy blocks.
    is_calm &= around <= max(quantile(around[is_calm], 1 / 2), _FAINT / (2 * _REACH + 1))
    rooms = brightness.max() - brightness, brightness - brightness.min()
    found = expected = 0.0
    for changed, room in zip((lowered, raised), rooms, strict=True):
        can_show = is_calm & (room > _HEADROOM)
        found += float(changed[can_show].sum())
        expected += float(changed.mean()) * np.count_nonzero(can_show)
    return found < min(share * expected, expected - _DEVIATIONS * math.sqrt(expected))
