"""Runs the stages of a `Method` on an image, in memory or in chunks.

This is the one place that handles protected samples, no-data, checks and notes.
"""

from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from dudenoise._base.progress import no_progress, with_progress
from dudenoise._base.types import Array, Mask, Progress
from dudenoise._engine import in_memory
from dudenoise._engine.method import Cleaned, Method, Stages, Unchanged, joined_notes
from dudenoise._image import crops
from dudenoise._image.any_source import AnySource
from dudenoise._image.frames import Frames, Part
from dudenoise._image.montage import Montage
from dudenoise._image.source import Source

if TYPE_CHECKING:
    from dudenoise._image.chunked.source import ChunkedSource

_TRIAL_SAMPLES = 2**20  # More check a large image more surely, and take longer.
_WIDEST_MARGIN = 48  # Of a crop. Samples that are farther away hardly show in it.
_ALIGNMENT = 48  # A crop then keeps the phase of a mosaic, of a pyramid and of JPEG's blocks.


def run(
    method: Method,
    source: AnySource,
    protected: Mask | None = None,
    progress: Progress = no_progress,
) -> Cleaned:
    """Cleans `source`, and returns a plain array without the caller's wrapper, lazy on Dask.

    `protected` has the image's shape, and marks the samples that must not change.
    """
    for stage in method.stages:
        stage.check(source.digest)
    results: list[Cleaned] = []
    for stage, report in with_progress(method.stages, progress):
        if results:
            source = source.after(results[-1].samples)
            results[-1] = results[-1]._replace(samples=np.empty(0))  # Only the last are needed.
        results.append(_run_stage(stage, source, protected, report))
    progress(1.0)
    doubts = [each.doubts for each in results if each.doubts is not None]
    return Cleaned(
        results[-1].samples,
        "+".join(each.method for each in results),
        joined_notes([method.foreword, *(each.note for each in results)]),
        np.concatenate(doubts) if doubts else None,
        joined_notes(each.warning for each in results),
    )


def run_on_crop(method: Method, source: Source, crop: crops.Crop) -> Array:
    """The result in a crop of a picture whose rows and columns come first, from a margin alone."""
    margin = min(max(method.halo.rows, method.halo.columns), _WIDEST_MARGIN)
    box, inner = crops.with_margins(crop, (margin, margin), _ALIGNMENT)
    given = source.picked(itemgetter(box))
    part = source.facts().part(given, source.layout.channel_axis, source.threads)
    for stage in method.stages:
        stage.check(source)
        stage = stage if stage.mask is None else stage.with_mask(stage.mask[box])
        part = part.after(in_memory.run(stage, part, is_tile=True).samples)
    return part.array[inner]


def learnt(method: Method, frames: Frames) -> Method:
    """The method, once each stage has learnt from the frames as the stages before it leave them."""
    stages = []
    for stage in method.stages:
        stages.append(stage.learnt(frames))
        frames = replace(frames, cut=partial(_cut_after, stages[-1], frames))
    return stages[0] if len(stages) == 1 else Stages(stages, method.foreword)


def _cut_after(stage: Method, frames: Frames, some: slice, rows: Part, columns: Part) -> Source:
    part = frames.cut(some, slice(None), slice(None))
    part.period = frames.period
    cleaned = in_memory.run(stage, part, is_tile=True)
    return part.after(cleaned.samples).cut(slice(None), rows, columns)


def _run_stage(
    stage: Method, source: AnySource, protected: Mask | None, progress: Progress
) -> Cleaned:
    layout = source.layout
    if stage.learns_each_series and len(layout.spatial_shape) > 3:
        axis = int(layout.channel_axis == 0)
        parts = [
            _run_stage(stage, source.at(axis, index), _at(protected, axis, index), report)
            for index, report in with_progress(range(layout.shape[axis]), progress)
        ]
        return parts[0]._replace(
            samples=np.stack([each.samples for each in parts], axis),
            note=joined_notes(each.note for each in parts),
            warning=joined_notes(each.warning for each in parts),
        )
    stage = stage.learnt(Frames.of(source))
    if isinstance(source, Source):
        return in_memory.run(stage, source, protected, progress)
    return _run_lazily(stage, source, protected, progress)


def _at(mask: Mask | None, axis: int, index: int) -> Mask | None:
    return None if mask is None else np.moveaxis(mask, axis, 0)[index]


def trial_part(sample: Source) -> Source:
    """A part of a sample that is small enough for a quick trial."""
    return sample.sampled_by(Montage(sample.layout, _TRIAL_SAMPLES))


def trial(method: Method, sample: Source) -> str:
    """Runs a method on a sample, and returns why its check failed, or nothing."""
    if method.review is None or method.mask is not None:
        return ""
    cleaned = method.with_neighbours(0).run(sample, no_progress)
    in_memory.respect_nodata(sample, cleaned.samples)
    return method.review.review(sample, cleaned.samples, may_mend=False)


def _run_lazily(
    stage: Method, source: "ChunkedSource", protected: Mask | None, progress: Progress
) -> Cleaned:
    """The result is not there to be checked, so a trial on the sample stands in for it."""
    from dudenoise._engine import chunked

    failure, is_dropped = "", False
    if stage.review and not stage.learns_each_series:  # A trial has no whole series.
        failure = trial(stage, trial_part(source.sample()))
        is_dropped = bool(failure) and not (stage.review.is_local or stage.obeys_caller)
    cleaned = chunked.run(Unchanged() if is_dropped else stage, source, protected, progress)
    return in_memory.with_failure(cleaned, stage, failure)
