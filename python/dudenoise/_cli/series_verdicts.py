"""One verdict for all the frames of a series, so that none stands out by its treatment."""

import itertools
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dudenoise._base.types import Array
from dudenoise._cli.content import Content, content_of
from dudenoise._cli.options import BatchOptions
from dudenoise._files.input import Input
from dudenoise._files.optional import PDF
from dudenoise._files.series import Series
from dudenoise._image.frames import Frames, Part
from dudenoise._image.montage import MOST_SAMPLES
from dudenoise._image.source import Source
from dudenoise._plan import lookup
from dudenoise._plan.recipe import Verdict

_PAIRS = 4  # Of adjacent frames, spread over the series. More are more typical, and slower to read.
# Adjacent frames show one scene if the means of their blocks of this side differ by less than this
# share of a frame's deviation. Two pages of a document differ by more.
_BLOCK_SIDE, _MOST_DIFFERENCE = 8, 0.35


def verdicts_of(source: Input, options: BatchOptions, threads: int | None) -> dict[int, Verdict]:
    """The verdict for each page that is a frame of a series. Other pages are judged singly."""
    verdicts: dict[int, Verdict] = {}
    is_alone = options.noise is not None and not lookup.needs_series(options.noise)
    if is_alone or len(source) < 2 or source.format is PDF:
        return verdicts
    with suppress(ValueError):  # A damaged page is reported when its turn comes.
        for series in source.document.series():
            if len(series) > 1 and (verdict := _shared(source, series, options, threads)):
                verdicts |= dict.fromkeys(series, verdict)
    return verdicts


def _shared(
    source: Input, series: Series, options: BatchOptions, threads: int | None
) -> Verdict | None:
    sizes = {source.document.sizes[index] for index in series}
    (height, width, bands, _), *others = sizes
    if others or min(height, width) < _BLOCK_SIDE:
        return None
    count = min(_PAIRS, len(series) // 2, max(MOST_SAMPLES // (height * width * bands), 1))
    starts = [(2 * pair + 1) * (len(series) - 1) // (2 * count) for pair in range(count)]
    contents: list[Content] = []
    for start in starts:
        pages = [source.page(series[start + step]) for step in (0, 1)]
        if any(page.palette is not None or page.samples.dtype == bool for page in pages):
            return None
        contents += [content_of(page, None, options.nodata) for page in pages]
        if len({(each.array.shape, each.array.dtype) for each in contents}) > 1:
            return None
    arrays = [each.masked() for each in contents]
    pairs = zip(arrays[::2], arrays[1::2], strict=True)
    if not all(itertools.starmap(_are_alike, pairs)):
        return None
    stack = _stacked(contents, threads, False if options.method else options.mosaic)
    verdict = lookup.find(options.noise, stack, contents[0].iso)
    if stack.pair is not None or lookup.is_for_pages(verdict.noise):
        return None
    if not lookup.needs_series(verdict.noise):
        return verdict

    def read(some: slice, rows: Part, columns: Part) -> Source:
        pages = [
            content_of(source.page(index), options.noise, options.nodata) for index in series[some]
        ]
        return _stacked(pages, threads, mosaic=False).cut(slice(None), rows, columns)

    frames = replace(Frames.of(stack), count=len(series), cut=read)
    return lookup.over_series(verdict, frames, stack)


def _stacked(contents: list[Content], threads: int | None, mosaic: bool | None) -> Source:
    first = contents[0]
    return Source(
        np.ma.stack([each.masked() for each in contents]),
        channel_axis=-1 if first.array.ndim == 3 else None,
        levels=first.levels,
        nodata=first.nodata,
        threads=threads,
        volume=True,
        mosaic=mosaic,
    )


def _are_alike(first: Array, second: Array) -> bool:
    rows, columns = (side // _BLOCK_SIDE for side in first.shape[:2])
    with np.errstate(all="ignore"):
        parts = [
            np.ma.masked_invalid(each[: rows * _BLOCK_SIDE, : columns * _BLOCK_SIDE].astype("f4"))
            for each in (first, second)
        ]
        blocks = (parts[0] - parts[1]).reshape(rows, _BLOCK_SIDE, columns, _BLOCK_SIDE, -1)
        return bool(blocks.mean(axis=(1, 3)).std() < _MOST_DIFFERENCE * parts[0].std())
