"""The lines that dirt on a sheet feeder's glass draws on a page, from one edge to the other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Progress, Singles
from dudenoise._engine.method import Cleaned, Method, TileSize
from dudenoise._image.blobs import Blobs
from dudenoise._image.filters import closed
from dudenoise._image.pictures import Scale
from dudenoise._image.source import Source
from dudenoise._image.subsets import quantile, spread_sample

_NO_LINE = "Not cleaned for stripes: no line runs across the whole page, as a sheet feeder's do."
_WIDEST = 6  # Half the width of the widest line. A wider one is a border.
# The length is cut into this many bands. A line shows in the first and the last, where a table's
# rules do not, and in this share of all.
_BANDS, _MOST_BANDS = 40, 0.9
_FAINTEST = 8  # In working values, of which about 255 span the page.
_RULED = 8  # More lines than this are the paper's ruling.


@dataclass
class StreakMethod(Method):
    axes: Sequence[int]  # Of a frame, along which the lines may run.

    name = "stripes"
    tile_size = TileSize(samples=2**62, leeway=1)  # A line is known by its two ends.
    working_bytes = 8

    def run(self, source: Source, progress: Progress) -> Cleaned:
        frames, note = source.frames.copy(), _NO_LINE
        pages = source.layout.by_channel(frames)
        for index in range(pages.shape[1]):
            page = pages[:, index]
            some = page.view(np.uint8) > 0 if page.dtype == bool else page
            light = Scale.of(some, np.isfinite(some)).working(some, source.executor).mean(axis=0)
            if source.pair is not None and (light > light.min()).mean() < 1 / 2:
                light = -light  # The rarer value is the ink.
            for axis in self.axes:
                plane = light.swapaxes(0, axis)
                for start, stop in _lines(source.executor, plane):
                    _erase(page.swapaxes(1, 1 + axis), plane, start, stop)
                    note = ""
            progress((index + 1) / pages.shape[1])
        return Cleaned(source.layout.unstack(frames), self.name, note)


def _lines(executor: _core.Executor, light: Singles) -> list[tuple[int, int]]:
    """The first column of each line, and the one after its last."""
    if len(light) < _BANDS:
        return []
    bands = np.stack([band.mean(axis=0) for band in np.array_split(light, _BANDS)])
    darkness = np.concatenate([closed(executor, band[None], _WIDEST) - band for band in bands])
    shows = darkness > max(_FAINTEST, 4 * quantile(spread_sample(darkness[[0, -1]]), 0.5))
    is_line: Mask = shows[0] & shows[-1] & (shows.mean(axis=0) >= _MOST_BANDS)
    runs = Blobs.of(executor, is_line[None])
    lines = zip(runs.lefts.tolist(), (runs.lefts + runs.widths).tolist(), strict=True)
    inner = [(start, stop) for start, stop in lines if start > 0 and stop < len(is_line)]
    return inner if len(inner) <= _RULED else []


def _erase(page: Array, light: Singles, start: int, stop: int) -> None:
    """Gives the line the value of its darker side, so it stays ink where a letter touches it."""
    rows = np.arange(len(light))
    sides = np.where(light[:, start - 1] < light[:, stop], start - 1, stop)
    is_darker = light[:, start:stop] < light[rows, sides, None]
    np.copyto(page[..., start:stop], page[:, rows, sides, None], where=is_darker)
