"""Runs a method on an array in memory: a whole image, or one block of a Dask array."""

import numpy as np

from dudenoise._base.progress import no_progress
from dudenoise._base.types import Array, Mask, Progress
from dudenoise._engine.method import Cleaned, Method, Unchanged, joined_notes
from dudenoise._image.source import Source

NUMBERS_ADVICE = "Leave out the noise's numbers to have them measured."


def run(
    method: Method,
    source: Source,
    protected: Mask | None = None,
    progress: Progress = no_progress,
    is_tile: bool = False,
) -> Cleaned:
    given = _without_masked_nan(source, method.mask) if method.fills_nan else source
    cleaned = method.run(given, progress)
    respect_nodata(given, cleaned.samples)
    review, may_mend = method.review, not method.obeys_caller
    if review is not None and (not is_tile or (review.is_local and may_mend)):
        cleaned = with_failure(cleaned, method, review.review(given, cleaned.samples, may_mend))
    if protected is not None:
        np.copyto(cleaned.samples, source.array, where=np.asarray(protected))
    return cleaned


def with_failure(cleaned: Cleaned, method: Method, failure: str) -> Cleaned:
    """Tells the user that the check failed, if it did, and what was done about that."""
    if not failure:
        return cleaned
    if method.obeys_caller:
        return cleaned._replace(
            warning=f"Content was probably removed: {failure}. {NUMBERS_ADVICE}"
        )
    if method.review is not None and method.review.is_local:
        note = f"Not cleaned in full: {failure}, so it was put back."
        return cleaned._replace(note=joined_notes([cleaned.note, note]))
    return Cleaned(cleaned.samples, Unchanged.name, f"Not cleaned: {failure}.")


def _without_masked_nan(source: Source, mask: Mask | None) -> Source:
    """A source in which NaN and infinities under `mask` are replaced by a valid value.

    They then count as data, so the method fills them in. It never reads the value itself.
    """
    if mask is None or source.finite is None:
        return source
    holes = source.layout.broadcast_mask("mask", mask) & ~np.isfinite(source.array)
    if source.nodata is not None and np.isinf(float(source.nodata)):
        holes &= source.array != source.nodata
    if source.masked is not None:
        holes &= ~source.masked
    array = source.array.copy()
    array[holes] = next(end for end in (*source.extent, 1) if end != source.nodata)
    return source.after(array)


def respect_nodata(source: Source, cleaned: Array) -> None:
    """Corrects `cleaned` in place, so that no sample gains or loses the no-data value.

    A valid sample that was cleaned to that value is moved one step back towards its original.
    """
    if source.valid is not None:
        np.copyto(cleaned, source.array, where=~source.layout.unstack(source.valid))
    if source.nodata is None:
        return
    with np.errstate(over="ignore"):
        lost = (cleaned == source.nodata) & (source.array != source.nodata)
    new, old = cleaned[lost], source.array[lost]
    if cleaned.dtype.kind == "f":
        cleaned[lost] = np.nextafter(new, old)
    else:
        cleaned[lost] = old if cleaned.dtype == bool else np.where(old > new, new + 1, new - 1)
