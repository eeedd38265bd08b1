"""Reads each frame of an image as a mask of ink, and writes the removals back to its samples."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from dudenoise._base.progress import no_progress
from dudenoise._base.types import Array, Mask, Singles, Tallies
from dudenoise._image.codes import Codes
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.source import Source
from dudenoise._pages.sheet import light_scale
from dudenoise._pages.specks.holes import find_holes
from dudenoise._pages.specks.paper import InkOnPaper, ink_sign
from dudenoise._pages.specks.survey import PageSurvey, survey
from dudenoise._papers.dude.symbols import as_bits

# The side of the thumbnail that tells a page from a photograph. More sees finer ink, and is slower.
_GLANCE = 512


class Scan(ABC):
    """One page. It caches large planes, so drop it once the page is done."""

    def __init__(self, source: Source, index: int) -> None:
        self._source, self._index = source, index

    @property
    @abstractmethod
    def _ink(self) -> Mask | None:
        """The mask of the ink, or None if the frame is not a page."""

    @property
    @abstractmethod
    def _valid(self) -> Mask | None: ...

    @abstractmethod
    def erase(self, dirt: Mask, holes: Tallies, frames: Array) -> None:
        """Makes `dirt` paper and `holes` ink in `frames`, which is a copy of the source's."""

    def holes(self, seen: PageSurvey) -> Tallies:
        """The flat indices of pinholes. Empty for gray ink, which has no one value to fill in."""
        return np.zeros(0, np.int64)

    def removable(self, dirt: Mask) -> Mask:
        """The `dirt`, without what only the page's tones show to be print."""
        return dirt

    def looks_like_paper(self) -> bool:
        """Whether a thumbnail shows dark marks on a light ground."""
        return True

    def survey(self, tints: bool) -> PageSurvey | None:
        """Surveys the page, or returns None if the frame is not a page.

        The source caches the latest survey, so the method reuses the one from blind detection.
        """
        findings, key = self._source.findings, (self._index, tints)
        if findings.get(Scan, (None,))[0] != key:
            ink, executor = self._ink, self._source.executor
            findings[Scan] = key, None if ink is None else survey(executor, ink, self._valid, tints)
        seen: PageSurvey | None = findings[Scan][1]
        return seen


class _BilevelScan(Scan):
    """A page of two values, of which the rarer is the ink."""

    def __init__(self, source: Source, index: int, codes: Codes) -> None:
        super().__init__(source, index)
        self._codes = codes

    @cached_property
    def _ink(self) -> Mask:
        return as_bits(self._codes)[0].view(bool)

    @property
    def _valid(self) -> Mask | None:
        return self._codes.valid_plane

    def holes(self, seen: PageSurvey) -> Tallies:
        return find_holes(seen, self._ink, self._valid)

    def erase(self, dirt: Mask, holes: Tallies, frames: Array) -> None:
        ink, frame = self._ink, frames[self._index]
        paper = ~ink if self._valid is None else ~ink & self._valid
        ink_value, paper_value = (frame.flat[mask.argmax()] for mask in (ink, paper))
        frame.flat[holes] = ink_value
        np.copyto(frame, paper_value, where=dirt)


class _TonedScan(Scan):
    """A gray page, or a colour one with all its channels."""

    def _picture(self, frames: Array) -> Picture:
        source = self._source
        by_channel, finite = source.layout.by_channel, source.finite
        known = None if finite is None else by_channel(finite)[:, self._index]
        samples = by_channel(frames)[:, self._index]
        return Picture(source, samples, known, None, "balanced", no_progress)

    @cached_property
    def _scale(self) -> Scale:
        return light_scale(self._picture(self._source.frames))

    @cached_property
    def _channels(self) -> Singles:
        return self._picture(self._source.frames).working(self._scale)

    @cached_property
    def _found(self) -> InkOnPaper | None:
        return InkOnPaper.of(self._source.executor, self._channels)

    @property
    def _valid(self) -> Mask | None:
        known = self._picture(self._source.frames).known
        return None if known is None else np.asarray(known.all(axis=0))

    @property
    def _ink(self) -> Mask | None:
        if self._found is None:
            return None
        return self._found.ink if self._valid is None else self._found.ink & self._valid

    def removable(self, dirt: Mask) -> Mask:
        return dirt if self._found is None else dirt & ~self._found.spared

    def looks_like_paper(self) -> bool:
        samples = self._picture(self._source.frames).samples
        step = max(samples.shape[1:]) // _GLANCE + 1
        some = samples[:, ::step, ::step]
        return ink_sign(Scale.of(some, np.isfinite(some)).working(some)) > 0

    def erase(self, dirt: Mask, holes: Tallies, frames: Array) -> None:
        if self._found is not None and dirt.any():
            picture = self._picture(frames)
            changes, values = self._found.without(dirt, self._channels)
            where = picture.only_known(np.broadcast_to(changes, values.shape))
            picture.replace(where, self._scale, values, picture.extent())


def scans_of(source: Source) -> list[Scan]:
    if source.pair is not None:
        frames = source.symbols(2).frames()
        return [_BilevelScan(source, index, codes) for index, codes in enumerate(frames)]
    count = source.layout.by_channel(source.frames).shape[1]
    return [_TonedScan(source, index) for index in range(count)]
