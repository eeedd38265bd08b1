"""Cleans a page with help from its neighbouring frames, and holds only those in memory."""

import itertools
from collections.abc import Sequence

import numpy as np

from dudenoise import _engine
from dudenoise._base.types import Array, Progress
from dudenoise._cli.content import Content, content_of
from dudenoise._cli.stack import PageStack
from dudenoise._engine.method import Cleaned, Method
from dudenoise._files import limits
from dudenoise._files.document import Size
from dudenoise._files.page import Page
from dudenoise._files.series import Planes, Series
from dudenoise._image.source import Source
from dudenoise._noise import Noise
from dudenoise._plan import lookup
from dudenoise._plan.recipe import Verdict

# The copies of each frame in the memory estimate: as read, stacked, split by channel, and two in
# the method.
_COPIES = 5


class PageWindow:
    """A sliding window over a file's frames.

    Where series are interleaved, pages are read again rather than kept in memory.
    """

    def __init__(self, stack: PageStack, threads: int | None) -> None:
        self._stack, self._options, self._threads = stack, stack.options, threads
        self._held: dict[int, Page] = {}
        self._extremes: dict[int, Source] = {}  # By the index of each series' first page.
        # A file without neighbouring frames is an error only if --neighbours was given.
        self._is_asked = bool(stack.options.neighbours)
        self._found = _places(stack) if self._is_asked else None

    @property
    def _places(self) -> dict[int, tuple[Series, int]]:
        if self._found is None:
            try:
                self._found = _places(self._stack)
            except ValueError:
                self._found = {}
        return self._found

    def page(self, index: int) -> Page:
        return self._held[index] if index in self._held else self._stack.page(index)

    def are_pages_apart(self) -> bool:
        """Whether no page has neighbours. The window is then never used, and holds no page."""
        return not self._places

    def has_neighbours(self, index: int) -> bool:
        return index in self._places

    def is_depth(self, index: int) -> bool:
        return (
            self._is_asked and index in self._places and isinstance(self._places[index][0], Planes)
        )

    def series_of(self, index: int) -> Series:
        return self._places[index][0]

    def clean(
        self,
        index: int,
        content: Content,
        verdict: Verdict,
        method: Method,
        is_mosaic: bool,
        progress: Progress,
    ) -> Cleaned:
        """Cleans page `index` with its neighbours, and returns the samples of that page alone.

        `method` only gives the number of neighbours and the memory needed. The method that runs is
        chosen again for the stacked frames.
        """
        options, own, reach = self._options, content.masked(), method.halo.frames
        noise, (series, place) = verdict.noise, self._places[index]
        near = series[max(place - reach, 0) : place + reach + 1]
        size = Size(own.shape[0], own.shape[1], np.atleast_3d(own).shape[2], own.itemsize)
        limits.require_memory(size, method.working_bytes + _COPIES * len(near) * own.itemsize)
        # Without --neighbours only hot pixels get here. The frame's own range is enough for them,
        # which avoids reading the whole series.
        needs_range = self._is_asked and not options.is_burst  # Each file of a burst keeps its own.
        extremes = self._extremes_of(series, noise) if needs_range else content.source()
        self._slide(near, index, content.page)
        frames = self._frames(index, own, noise)
        at, is_plain = list(frames).index(index), {*map(type, frames.values())} == {np.ndarray}
        # With the channels first, the methods need no second copy.
        planes = [np.moveaxis(np.atleast_3d(each), 2, 0) for each in frames.values()]
        stack = np.empty((size.bands, len(planes), *own.shape[:2]), own.dtype)
        stack = np.stack(planes, 1, stack) if is_plain else np.ma.stack(planes, 1)
        del frames, planes
        if options.is_burst:  # The file has no other page that could use them.
            self._held.clear()
        source = Source(
            stack if own.ndim == 3 else stack[0],
            channel_axis=0 if own.ndim == 3 else None,
            levels=content.levels,
            nodata=content.nodata,
            threads=self._threads,
            volume=own.ndim < 3,  # Gray frames may be three or four samples wide.
            mosaic=is_mosaic,
        )
        source.extent, source.impulse_ends = extremes.extent, extremes.impulse_ends
        source.is_depth = self.is_depth(index)
        method = lookup.method_for(
            verdict, source, options.effort, options.neighbours, options.strength
        )
        cleaned = _engine.run(method.for_frames(slice(at, at + 1)), source, progress=progress)
        found = np.moveaxis(cleaned.samples[:, at], 0, 2) if own.ndim == 3 else cleaned.samples[at]
        return cleaned._replace(samples=found.copy())

    def _slide(self, near: Sequence[int], index: int, own: Page) -> None:
        # Drop the pages that left the window before reading new ones, to limit the peak memory.
        self._held = {each: self._held[each] for each in near if each in self._held} | {index: own}
        self._held = {each: self.page(each) for each in near}
        for each, page in self._held.items() if self._is_asked else ():
            if (page.samples.dtype, page.describe()) != (own.samples.dtype, own.describe()):
                raise _mismatch(*sorted((index, each)))

    def _frames(self, index: int, own: Array, noise: Noise) -> dict[int, Array]:
        """Returns the window's frames that match `own` in shape and dtype, by page index.

        Gray neighbours of a colour page are expanded to colour. A page that reads as gray, such as
        a blank one, does not use its colour neighbours.
        """
        frames = {}
        for each, page in self._held.items():
            array = own if each == index else content_of(page, noise, self._options.nodata).masked()
            if array.ndim < own.ndim:
                array = array[..., None].repeat(own.shape[2], axis=2)
            if (array.shape, array.dtype) == (own.shape, own.dtype):
                frames[each] = array
        return frames

    def _extremes_of(self, series: Series, noise: Noise) -> Source:
        """Returns a tiny source with the range of the whole series, which a window may not span."""
        if series[0] not in self._extremes:
            ends = []
            for index in series:
                content = content_of(self.page(index), noise, self._options.nodata)
                frame = content.source(self._threads)
                # Two samples at each end are enough to tell a clipped range from a lone extreme.
                ends += [frame.array[frame.array == end][:2].copy() for end in set(frame.extent)]
            samples = np.concatenate(ends)
            self._extremes[series[0]] = Source(
                # The series may have no valid data.
                samples[None] if samples.size else frame.array,
                levels=frame.levels,
                nodata=frame.nodata,
                threads=self._threads,
            )
        return self._extremes[series[0]]


def _places(stack: PageStack) -> dict[int, tuple[Series, int]]:
    """Maps each page that has neighbours to its series and its position in that series."""
    if len(stack) == 1:
        raise ValueError("--neighbours needs a stack of frames, but it has a single page")
    try:
        several = [series for series in stack.series() if len(series) > 1]
    except ValueError as error:
        raise ValueError(f"{error}: omit --neighbours") from error
    if not several:
        raise ValueError(
            f"--neighbours needs a stack of frames, but each of its {len(stack)} pages is a "
            "channel or a series of its own"
        )
    for before, after in (pair for series in several for pair in itertools.pairwise(series)):
        if stack.sizes[before] != stack.sizes[after]:
            raise _mismatch(before, after)
    return {index: (series, place) for series in several for place, index in enumerate(series)}


def _mismatch(first: int, second: int) -> ValueError:
    return ValueError(
        f"--neighbours needs frames of one size and type, but pages {first + 1} and {second + 1} "
        "differ"
    )
