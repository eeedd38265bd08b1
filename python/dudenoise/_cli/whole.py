"""Cleans a file as one array, if ``--axes`` says that its pages are not its frames."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from dudenoise import _engine
from dudenoise._base.types import Mask, Progress
from dudenoise._cli.options import BatchOptions
from dudenoise._engine.method import Cleaned
from dudenoise._files import limits
from dudenoise._files.input import Input
from dudenoise._files.page import Page
from dudenoise._image.any_source import AnySource, open_image
from dudenoise._image.axes import Axes
from dudenoise._noise import Noise
from dudenoise._plan import lookup
from dudenoise._plan.recipe import Verdict

_WORKING_BYTES = 20  # For each sample, beside its copies as read, turned and cleaned.


class WholeFile:
    def __init__(self, source: Input, options: BatchOptions, threads: int | None) -> None:
        self._input, self._options, self._threads = source, options, threads
        self._cleaned: Cleaned | None = None

    @classmethod
    def if_needed(
        cls, source: Input, options: BatchOptions, threads: int | None
    ) -> "WholeFile | None":
        """Also checks the axes against the file."""
        if options.axes is None or not len(source):
            return None
        if len(set(source.document.sizes)) > 1:
            raise ValueError("--axes needs pages of one size and type")
        Axes.of(options.axes, shape := _shape(source))
        count = len(source.document.leading())
        are_frames = options.axes[count:] == "YXC"[: len(shape) - count]
        are_frames &= "C" not in options.axes[:count]
        return None if are_frames else cls(source, options, threads)

    @cached_property
    def _verdict(self) -> Verdict:
        return lookup.find(self._options.noise, self._source)

    def clean(self, index: int, page: Page, progress: Progress) -> tuple[Page, Noise, Cleaned]:
        """The first call cleans the whole file."""
        if self._cleaned is None:
            options, source = self._options, self._source
            method = lookup.method_for(
                self._verdict, source, options.effort, options.neighbours, options.strength
            )
            cleaned = _engine.run(method, source, progress=progress)
            samples = np.asarray(source.wrap(cleaned.samples)).reshape(-1, *page.samples.shape)
            self._cleaned = cleaned._replace(samples=samples, doubts=None)
        samples = self._cleaned.samples[index]
        return replace(page, samples=samples), self._verdict.noise, self._cleaned

    @cached_property
    def _source(self) -> AnySource:
        size, first = self._input.document.sizes[0], self._input.page(0)
        whole = size._replace(bands=size.bands * len(self._input))
        limits.require_memory(whole, _WORKING_BYTES + 3 * size.itemsize)
        pages = [np.ma.masked_array(each.samples, _missing(each)) for each in self._input.pages()]
        nodata = first.metadata.nodata if self._options.nodata is None else self._options.nodata
        return open_image(
            np.ma.stack(pages).reshape(_shape(self._input)),
            axes=self._options.axes,
            levels=first.levels,
            nodata=nodata,
            threads=self._threads,
            mosaic=self._options.mosaic,
        )


def _shape(source: Input) -> tuple[int, ...]:
    height, width, bands, _ = source.document.sizes[0]
    return *source.document.leading(), height, width, *[bands] * (bands > 1)


def _missing(page: Page) -> Mask | bool:
    return page.missing is not None and np.broadcast_to(page.missing, page.samples.shape)
