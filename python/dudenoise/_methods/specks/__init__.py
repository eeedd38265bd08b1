"""Removes specks by learning to tell more of them, scattered on purpose, from what was there.

Where a network cannot tell an added speck from something that was there, that is a speck too.
"""

import numpy as np

from dudenoise import _core, _progress
from dudenoise._contexts.counts import as_bits, from_bits
from dudenoise._contexts.survey import Survey, survey
from dudenoise._methods.specks import attached, loose
from dudenoise._methods.specks.job import Job
from dudenoise._noise import Specks
from dudenoise._source import Source
from dudenoise._types import Array, Effort, Mask, Progress


def run(source: Source, noise: Specks, effort: Effort, progress: Progress) -> tuple[Array, str]:
    """The result, and why the pages that were left alone were."""
    codes = source.symbols(2)
    results, reasons = [], []
    for frame, report in _progress.parts(codes.frames(), progress):
        bits, common = as_bits(frame)
        ink, valid = bits.view(bool), frame.valid_plane
        cleaned, reason = _clean(source.executor, ink, valid, noise, effort, report)
        results.append(from_bits(cleaned, frame, common))
        reasons += [f"A page was left as it is: {reason}."] if reason else []
    return source.decode(codes, results), " ".join(dict.fromkeys(reasons))


def _clean(
    executor: _core.Executor,
    ink: Mask,
    valid: Mask | None,
    noise: Specks,
    effort: Effort,
    progress: Progress,
) -> tuple[Mask, str]:
    """The specks go, and so do those of the negative, which are holes."""
    paper = ~ink if valid is None else ~ink & valid
    surveys = survey(executor, ink, valid), survey(executor, paper, valid, narrow=True)
    found = [
        (side, seen)
        for side, seen in zip((ink, paper), surveys, strict=True)
        if isinstance(seen, Survey)
    ]
    cleaned = ink.copy()
    for (side, seen), report in _progress.parts(found, progress):
        job = Job(executor, seen, noise.strength, effort, np.random.default_rng(0))
        kept = side
        for stage, part in _progress.parts((loose, attached), report):
            kept = kept & ~stage.find(job, kept, part)
        cleaned ^= side ^ kept
    return cleaned, "" if found else str(surveys[0])
