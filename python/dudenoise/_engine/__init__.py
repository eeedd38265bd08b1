"""Runs a `Method` on an image, in memory or in chunks.

This is the one place that handles protected samples, no-data, the end of the progress, and notes.
"""

from dudenoise._base.progress import no_progress
from dudenoise._base.types import Mask, Progress
from dudenoise._engine import in_memory
from dudenoise._engine.method import Cleaned, Method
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
    method.check(source.digest)
    if isinstance(source, Source):
        cleaned = in_memory.run(method, source, protected, progress)
    else:
        from dudenoise._engine import chunked

        cleaned = chunked.run(method, source, protected, progress)
    progress(1.0)
    return cleaned
