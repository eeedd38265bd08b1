"""Cleans or inspects one file, a page at a time. This is what a worker runs."""

import itertools
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dudenoise import _engine
from dudenoise._base import advice, runtime
from dudenoise._base.progress import no_progress
from dudenoise._base.types import Floats, Mask, Progress
from dudenoise._cli import previews, series_verdicts, side_by_side
from dudenoise._cli.content import content_of
from dudenoise._cli.methods import PaperMethod
from dudenoise._cli.options import PIPE, BatchOptions
from dudenoise._cli.records import Outcome, Record, shortened
from dudenoise._cli.stack import Companions, PageStack
from dudenoise._cli.whole import WholeFile
from dudenoise._cli.window import PageWindow
from dudenoise._engine.method import Cleaned, Method, Unchanged
from dudenoise._files import atomic, limits
from dudenoise._files.document import Remark, Size
from dudenoise._files.input import Input, opened
from dudenoise._files.jpeg import JPEG
from dudenoise._files.optional import PDF
from dudenoise._files.output import Output
from dudenoise._files.page import Page
from dudenoise._files.png import write_png
from dudenoise._files.writers import Stamp
from dudenoise._noise import Noise
from dudenoise._plan import lookup
from dudenoise._plan.recipe import Verdict

_ALONE = "Cleaned without help from other frames."
# The record of a file with no image to clean, such as a born-digital PDF. It carries the note.
_NO_PAGE = Record(1, 0, 0, "no image", "clean", Unchanged.name, seconds=0.0)


@dataclass(frozen=True)
class FileJob:
    """One file to clean or inspect. Paths are absolute, as a worker may run in another folder."""

    name: str  # The input's name, as the user gave it.
    source: Path
    output_name: str | None = None
    output: Path | None = None  # None to inspect only.
    is_named: bool = False  # Whether the user chose the output's suffix, and with it the format.
    # For --changes: the mask's path if the file has one page, and the masks' folder if it has more.
    masks: tuple[Path, Path] | None = None
    # For cleaning in place: the input's stamp when the batch was planned.
    stamp: Stamp | None = None
    length: int = 0  # The input's size in bytes.
    companions: Companions | None = None


def run(
    job: FileJob, options: BatchOptions, threads: int | None, progress: Progress = no_progress
) -> Outcome:
    outcome = Outcome(job.name, job.output_name)
    try:
        if job.stamp is not None and job.stamp != Stamp.of(job.source):
            # The file changed since planning: a worker cleaned it, and died before reporting.
            return replace(outcome, is_skipped=True)
        with opened(job.source, options.max_pixels, options.dataset) as source:
            records = _FileRun(job, options, threads, source, progress).records()
        return replace(outcome, records=records)
    except MemoryError:
        return replace(outcome, error="out of memory")
    except (ValueError, TypeError, OSError) as error:
        return replace(outcome, error=shortened(str(error)))
    except Exception as error:  # One file must not stop a batch.
        return replace(outcome, error=shortened(f"unexpected {type(error).__name__}: {error}"))


class _SeriesCache(NamedTuple):
    """What was learnt from whole series."""

    verdicts: dict[int, Verdict]  # By page.
    methods: dict[int, Method]  # By the first page of each series.


# That of the last series of files, whose other jobs this process may run next.
_shared: dict[tuple[object, ...], _SeriesCache] = {}


def _series_cache(stack: PageStack, job: FileJob, threads: int | None) -> _SeriesCache:
    if job.companions is None:
        return _SeriesCache(series_verdicts.verdicts_of(stack, threads), {})
    key = job.companions, repr(stack.options), *map(Stamp.of, job.companions.paths)
    if (found := _shared.get(key)) is None:
        _shared.clear()
        found = _shared[key] = _SeriesCache(series_verdicts.verdicts_of(stack, threads), {})
    return found


class _FileRun:
    def __init__(
        self,
        job: FileJob,
        options: BatchOptions,
        threads: int | None,
        source: Input,
        progress: Progress,
    ) -> None:
        self._job, self._options, self._source, self._progress = job, options, source, progress
        self._records: list[Record] = []
        self._whole = None if job.companions else WholeFile.if_needed(source, options, threads)
        alone = replace(options, neighbours=0, axes=None)
        self._stack = PageStack.of(source, alone if self._whole else options, job.companions)
        self._window = PageWindow(self._stack, threads)
        self._cache = (
            _SeriesCache({}, {}) if self._whole else _series_cache(self._stack, job, threads)
        )
        cores, self._workers = runtime.thread_count(threads), 1
        are_apart = len(source) > 1 and not self._whole and self._window.are_pages_apart()
        if job.output is not None and are_apart:
            self._workers = side_by_side.workers_for(source.document.sizes, cores)
        self._threads = cores // self._workers

    def records(self) -> list[Record]:
        job, source, remarks = self._job, self._source, []
        if job.output is None:
            self._records = [self._clean(*item, None)[1] for item in enumerate(source.pages())]
        else:
            remarks = self._save(job.output)
        records = self._records or [replace(_NO_PAGE, changed=None if job.output is None else 0.0)]
        for text, index, _ in [*map(Remark, source.document.notes), *remarks]:
            records[index] = records[index].with_note(text)
        return records

    def _save(self, path: Path) -> list[Remark]:
        job, source, options = self._job, self._source, self._options
        first = source.page(0) if len(source) else None
        output = Output(source, first, path if job.is_named else None, options.keep_format)
        others = map(self._window.page, range(1, len(source)))
        pages = itertools.chain([first] if first else [], others)
        del first
        with closing(self._cleaned(pages)) as cleaned:
            is_piped = job.output_name == PIPE
            return output.save(path, cleaned, overwrite=options.overwrite, is_piped=is_piped)

    def _cleaned(self, pages: Iterator[Page]) -> Generator[Page, None, None]:
        budget, count = previews.PreviewBudget(), len(self._source)
        tasks = (partial(self._clean_and_compare, *each) for each in enumerate(pages))
        results = side_by_side.results_of(tasks, count, self._workers, self._progress)
        with closing(results):
            for page, record in results:
                self._records.append(record)
                budget.add(record.urgency, record.preview)
                yield page

    def _clean_and_compare(self, index: int, page: Page, progress: Progress) -> tuple[Page, Record]:
        cleaned, record, doubts = self._clean(index, page, progress)
        changed = _differences(page, cleaned)
        share = int(np.count_nonzero(changed)) / changed.size
        record = replace(record, changed=share, doubt=float(doubts[:, 2].sum()))
        if self._options.wants_previews:
            record = replace(record, preview=previews.preview(page, cleaned, doubts))
        self._write_mask(record, changed, page)
        treatment = f"removed {record.noise} by the method {record.method}" if share else ""
        return replace(cleaned, treatment=treatment), record

    def _clean(
        self, index: int, page: Page, progress: Progress | None
    ) -> tuple[Page, Record, Floats]:
        """Returns the cleaned page, its record and its `Cleaned.doubts`.

        If `progress` is None, it only chooses the method and leaves the page unchanged.
        """
        start, (height, width, _) = time.perf_counter(), page.samples.shape
        if self._whole is not None and progress is not None:
            cleaned_page, noise, cleaned = self._whole.clean(index, page, progress)
        else:
            cleaned_page, noise, cleaned = self._of_frame(index + self._stack.first, page, progress)
        seconds = round(time.perf_counter() - start, 4)
        found = page.describe(), lookup.spell(noise), cleaned.method
        number, part = self._source.document.place(index)
        record = Record(
            number, width, height, *found, seconds=seconds, part=part, warning=cleaned.warning
        )
        for text in (*page.faults, advice.in_flags(cleaned.note)):
            record = record.with_note(text)
        return cleaned_page, record, np.zeros((0, 3)) if cleaned.doubts is None else cleaned.doubts

    def _of_frame(
        self, index: int, page: Page, progress: Progress | None
    ) -> tuple[Page, Noise, Cleaned]:
        """As `_clean`, for the page at `index` of the stack."""
        options, window = self._options, self._window
        content = content_of(page, options.noise, options.nodata)
        source = content.source(self._threads, False if options.method else options.mosaic)
        source.is_depth = window.is_depth(index)
        source.is_recoded = self._source.format is PDF or (
            options.keep_format and self._source.format is JPEG
        )
        verdict = self._cache.verdicts.get(index) or content.verdict(source)
        choose = partial(
            lookup.method_for, verdict, source, options.effort, strength=options.strength
        )
        method = choose(options.neighbours)
        has_help = method.takes_neighbours and method.halo.frames > 0
        learns = any(stage.learns_each_series for stage in method.stages)
        if learns and progress is not None and window.has_neighbours(index):
            series, methods = window.series_of(index), self._cache.methods
            if series[0] not in methods:
                methods[series[0]] = _engine.learnt(method, self._stack.frames(series, source))
            has_help, method = False, methods[series[0]]
        elif not (has_help and window.has_neighbours(index)):
            has_help, learns, method = False, False, choose(0)
        if options.method is not None and not isinstance(method, Unchanged):
            has_help, method = False, PaperMethod(options.method, verdict.noise)
        if isinstance(method, Unchanged):
            return page, verdict.noise, Cleaned(page.samples, method.name, method.note)
        if progress is None:
            return page, verdict.noise, Cleaned(page.samples, method.name, method.foreword)
        if has_help:
            cleaned = window.clean(index, content, verdict, method, source.is_mosaic, progress)
        else:
            height, width, _ = page.samples.shape
            size = Size(height, width, len(source.frames), source.array.itemsize)
            limits.require_memory(size, method.working_bytes)
            cleaned = _engine.run(method, source, progress=progress)
            if options.neighbours and not learns:
                cleaned = cleaned._replace(note=f"{cleaned.note} {_ALONE}".strip())
        return content.page_with(cleaned.samples), verdict.noise, cleaned

    def _write_mask(self, record: Record, changed: Mask, page: Page) -> None:
        if self._job.masks is None:
            return
        path, folder = self._job.masks
        if len(self._source) > 1:
            digits = max(len(str(self._source.document.place(len(self._source) - 1).page)), 4)
            part = f"-{record.part}" if record.part > 1 else ""
            path = folder / f"{record.page:0{digits}}{part}.png"
        metadata = replace(page.metadata, profile=None, exif=None, xmp=None, comment=None)
        with atomic.writing(path, overwrite=self._options.overwrite) as stream:
            write_png(stream, replace(Page.of(changed), metadata=metadata))


def _differences(old: Page, new: Page) -> Mask:
    """Returns where any colour band changed. A NaN in the new page counts as unchanged."""
    changed = np.zeros(old.samples.shape[:2], bool)
    for band in old.colour_bands if new is not old else ():
        before, after = old.samples[..., band], new.samples[..., band]
        differs = before != after
        changed |= differs & ~np.isnan(after) if after.dtype.kind == "f" else differs
    return changed
