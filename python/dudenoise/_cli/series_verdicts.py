"""One verdict for all the frames of a series, so that none stands out by its treatment."""

import itertools
from contextlib import suppress

import numpy as np

from dudenoise._base.types import Array
from dudenoise._cli.content import Content, content_of
from dudenoise._cli.stack import PageStack, stacked
from dudenoise._engine.method import joined_notes
from dudenoise._files.series import Series
from dudenoise._image.montage import MOST_SAMPLES
from dudenoise._plan import lookup, wrong_axes
from dudenoise._plan.recipe import Verdict

_PAIRS = 4  # Of adjacent frames, spread over the series. More are more typical, and slower to read.
# Adjacent frames show one scene if the means of their blocks of this side differ by less than this
# share of a frame's deviation. Two pages of a document differ by more.
_BLOCK_SIDE, _MOST_DIFFERENCE = 8, 0.35


def verdicts_of(stack: PageStack, threads: int | None) -> dict[int, Verdict]:
    """The verdict for each page that is a frame of a series. Other pages are judged singly."""
    verdicts: dict[int, Verdict] = {}
    noise = stack.options.noise
    if len(stack) < 2 or not (noise is None or lookup.needs_series(noise)):
        return verdicts
    with suppress(ValueError):  # A damaged page is reported when its turn comes.
        for series in stack.series():
            if len(series) > 1 and (verdict := _shared(stack, series, threads)):
                verdicts |= dict.fromkeys(series, verdict)
    return verdicts


def _shared(stack: PageStack, series: Series, threads: int | None) -> Verdict | None:
    options = stack.options
    (height, width, bands, _), *others = {stack.sizes[index] for index in series}
    if others or min(height, width) < _BLOCK_SIDE:
        return None
    count = min(_PAIRS, len(series) - 1, max(MOST_SAMPLES // (height * width * bands), 1))
    starts = [(2 * pair + 1) * (len(series) - 1) // (2 * count) for pair in range(count)]
    contents: dict[int, Content] = {}
    for place in sorted({start + step for start in starts for step in (0, 1)}):
        page = stack.page(series[place])
        if page.palette is not None or page.samples.dtype == bool:
            return None
        contents[place] = content_of(page, options.noise, options.nodata)
        if len({(each.array.shape, each.array.dtype) for each in contents.values()}) > 1:
            return None
    first = contents[starts[0]]
    mosaic = False if options.method else options.mosaic
    sample = stacked([*contents.values()], threads, np.atleast_3d(first.array).shape[2], mosaic)
    frames = stack.frames(series, sample)
    doubt = wrong_axes.note_on(frames) if options.axes is None else ""
    is_one_scene = options.is_burst or options.neighbours == "all"  # On the caller's word.
    pairs = ((contents[at].masked(), contents[at + 1].masked()) for at in starts)
    if not (is_one_scene or doubt or all(itertools.starmap(_are_alike, pairs))):
        return None
    verdict = lookup.find(options.noise, sample, first.iso)
    if sample.pair is not None or lookup.is_for_pages(verdict.noise):
        return None
    verdict = lookup.over_series(verdict, frames, sample)
    return verdict._replace(note=joined_notes([doubt, verdict.note]))


def _are_alike(first: Array, second: Array) -> bool:
    rows, columns = (side // _BLOCK_SIDE for side in first.shape[:2])
    with np.errstate(all="ignore"):
        parts = [
            np.ma.masked_invalid(each[: rows * _BLOCK_SIDE, : columns * _BLOCK_SIDE].astype("f4"))
            for each in (first, second)
        ]
        blocks = (parts[0] - parts[1]).reshape(rows, _BLOCK_SIDE, columns, _BLOCK_SIDE, -1)
        return bool(blocks.mean(axis=(1, 3)).std() < _MOST_DIFFERENCE * parts[0].std())
