"""Removes the dirt from pages, with networks that are trained on each page itself."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dudenoise._base.progress import with_progress
from dudenoise._base.types import Effort, Progress
from dudenoise._engine.method import Cleaned, Forecast, Halo, Method, TileSize, joined_notes
from dudenoise._image.filters import widened
from dudenoise._image.source import Source
from dudenoise._pages import check
from dudenoise._pages.specks.scans import scans_of
from dudenoise._pages.specks.separation import Caveat, forecast_note, separate

if TYPE_CHECKING:
    from dudenoise._image.chunked.source import ChunkedSource

_NO_PAGE = (
    "Not cleaned: the image shows no ink on plain paper, and Specks is for scanned pages. "
    "Name another noise, or let it be detected."
)


@dataclass
class SpeckMethod(Method):
    strength: float
    tints: bool
    effort: Effort

    name = "specks"
    halo = Halo(rows=64, columns=64)
    tile_size = TileSize(samples=2**24, leeway=1)
    working_bytes = 20

    def check(self, source: Source) -> None:
        source.require_levels()

    def run(self, source: Source, progress: Progress) -> Cleaned:
        frames, scans = source.frames.copy(), scans_of(source)[::-1]
        notes, doubts = [], [np.zeros((0, 3))]
        for _, report in with_progress(range(len(scans)), progress):
            scan = scans.pop()  # It holds large planes, which are freed before the next is read.
            if (seen := scan.survey(self.tints)) is None:
                notes.append(_NO_PAGE)
                continue
            removals, note = separate(seen, self.strength, self.effort, report)
            dirt = np.zeros(seen.blobs.shape, bool)
            for removal in removals:
                dirt.ravel()[removal.positions] = True
            dirt = scan.removable(dirt)
            if dirt.any():
                restored, doubted = check.review(
                    source.executor, seen.blobs.paint(np.ones(len(seen.blobs), bool)), dirt
                )
                dirt &= ~restored
                doubts.append(doubted)
            # A doubt about what was put back is no longer one.
            is_near = widened(source.executor, dirt, 2)
            for removal in removals:
                doubts.append(removal.doubts[is_near[tuple(removal.doubts[:, :2].T.astype(int))]])
            holes = scan.holes(seen)
            scan.erase(dirt, holes, frames)
            notes.append("" if len(holes) and note == Caveat.NO_DIRT else note)
        samples = source.layout.unstack(frames)
        return Cleaned(samples, self.name, joined_notes(notes), np.concatenate(doubts))

    def forecast(self, source: "ChunkedSource") -> Forecast:
        """Predicts the note from a survey of the sample, which is much quicker than training."""
        surveys = (scan.survey(self.tints) for scan in scans_of(source.sample()))
        notes = (_NO_PAGE if s is None else forecast_note(s, self.strength) for s in surveys)
        return Forecast(self.name, joined_notes(notes))
