"""Runs the stages of a `Method` on an image, in memory or in chunks.

This is the one place that handles protected samples, no-data, the end of the progress, and notes.
"""

import numpy as np

from dudenoise._base.progress import no_progress, with_progress
from dudenoise._base.types import Mask, Progress
from dudenoise._engine import in_memory
from dudenoise._engine.method import Cleaned, Method, joined_notes
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source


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
        if isinstance(source, Source):
            results.append(in_memory.run(stage, source, protected, report))
        else:
            from dudenoise._engine import chunked

            results.append(chunked.run(stage, source, protected, report))
    progress(1.0)
    doubts = [each.doubts for each in results if each.doubts is not None]
    return Cleaned(
        results[-1].samples,
        "+".join(each.method for each in results),
        joined_notes(each.note for each in results),
        np.concatenate(doubts) if doubts else None,
    )
