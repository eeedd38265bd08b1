"""Removes specks with networks that are trained on the page itself.

Copies of the page's own specks are scattered over it, and a network learns to tell them from what
was there before. Whatever it cannot tell from an added speck is a speck too.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Effort, Mask, Progress
from dudenoise._image.source import Source
from dudenoise._models.counts.symbols import as_bits, from_bits
from dudenoise._models.method import Cleaned, Forecast, Halo, Method, TileSize, joined_notes
from dudenoise._models.specks import attached, loose
from dudenoise._models.specks.scatter import SpeckScatterer
from dudenoise._models.specks.survey import SpeckSurvey, survey

if TYPE_CHECKING:
    from dudenoise._image.chunked.source import ChunkedSource

# The ink or the paper, with the specks that were found in it.
_Surveyed: TypeAlias = list[tuple[Mask, SpeckSurvey]]


@dataclass
class SpeckMethod(Method):
    strength: float
    effort: Effort

    name = "specks"
    halo = Halo(rows=64, columns=64)
    tile_size = TileSize(samples=2**24, leeway=1)
    working_bytes = 20

    def check(self, source: Source) -> None:
        source.require_symbols(2)

    def run(self, source: Source, progress: Progress) -> Cleaned:
        codes, results, notes = source.symbols(2), [], []
        for frame, report in with_progress(codes.frames(), progress):
            bits, common = as_bits(frame)
            ink = bits.view(bool)
            found, note = _survey_both_sides(source.executor, ink, frame.valid_plane)
            results.append(
                from_bits(self._clean(source.executor, ink, found, report), frame, common)
            )
            notes.append(note)
        return Cleaned(source.decode(codes, results), self.name, joined_notes(notes))

    def forecast(self, source: "ChunkedSource") -> Forecast:
        """Surveys the sample, which is quick beside the training."""
        notes = (
            _survey_both_sides(source.executor, as_bits(frame)[0].view(bool), frame.valid_plane)[1]
            for frame in source.sample().symbols(2).frames()
        )
        return Forecast(self.name, joined_notes(notes))

    def _clean(
        self, executor: _core.Executor, ink: Mask, found: _Surveyed, progress: Progress
    ) -> Mask:
        cleaned = ink.copy()
        for (side, seen), report in with_progress(found, progress):
            rng = np.random.default_rng(0)
            scatterer, kept = SpeckScatterer(executor, seen, self.strength, self.effort, rng), side
            for stage, part in with_progress((loose, attached), report):
                kept = kept & ~stage.find(scatterer, kept, part)
            cleaned ^= side ^ kept
        return cleaned


def _survey_both_sides(
    executor: _core.Executor, ink: Mask, valid: Mask | None
) -> tuple[_Surveyed, str]:
    """Holes in the ink are the specks of the negative. The note says why neither side has any."""
    paper = ~ink if valid is None else ~ink & valid
    surveys = survey(executor, ink, valid), survey(executor, paper, valid, narrow=True)
    found = [
        (side, seen)
        for side, seen in zip((ink, paper), surveys, strict=True)
        if isinstance(seen, SpeckSurvey)
    ]
    return found, "" if found else str(surveys[0])
