"""Checks the removal of any noise that strikes single samples or small spots.

Such noise knows nothing of the picture, so it falls on blank areas as it does on detail. If only
the detail lost something, then what it lost was its own.
"""

import numpy as np

from dudenoise._base.types import Array
from dudenoise._engine.method import Review
from dudenoise._image import margins
from dudenoise._image.changes import SIDE, BlockChanges
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle, quantile

_CALM_SHARE = 0.25  # The calmest blocks of the result stand for its blank areas.
# The check fails if their rate of changes is under this share of the whole image's. It needs this
# many changes to be expected there, or chance could fail it.
_LEAST_SHARE, _FEWEST_EXPECTED = 0.05, 12
# A bright dot cannot show on a block within this many working levels of white, nor a dark one near
# black.
_HEADROOM = 64
_MOST_FRAMES, _MOST_SIDE = 4, 2048  # More only take longer.


class FallsEverywhere(Review):
    def review(self, source: Source, samples: Array, may_mend: bool) -> str:
        layout, box = source.layout, margins.inside(source)

        def picture(frames: Array) -> Array:
            """The middle of some frames, one below the other."""
            channels = layout.by_channel(frames)[..., *box]
            channels = channels[:, *middle(channels[0], _MOST_FRAMES, _MOST_SIDE)]
            return channels.reshape(len(channels), -1, channels.shape[-1])

        known = None if source.finite is None else picture(source.finite)
        after = picture(layout.stack(samples))
        blocks = BlockChanges.of(source.executor, picture(source.frames), after, known)
        if not _spares_blank_areas(blocks):
            return ""
        if may_mend:
            samples[...] = source.array
        return "the dots lie only on the detail and not on the blank areas, as noise would"


def _spares_blank_areas(blocks: BlockChanges) -> bool:
    _, lowered, raised, brightness, activity = (each[blocks.is_whole] for each in blocks[:5])
    if not activity.size:
        return False
    is_calm = activity <= quantile(activity, _CALM_SHARE)
    rooms = brightness.max() - brightness, brightness - brightness.min()
    found = expected = 0.0
    for changed, room in zip((lowered, raised), rooms, strict=True):
        can_show = is_calm & (room > _HEADROOM)
        found += float(changed[can_show].sum())
        expected += float(changed.mean()) * np.count_nonzero(can_show)
    return expected * SIDE**2 >= _FEWEST_EXPECTED and found < _LEAST_SHARE * expected
