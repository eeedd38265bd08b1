"""The commands that take their files one by one: ``corrupt`` and ``compare``."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from dudenoise._base import metrics
from dudenoise._base.types import Array
from dudenoise._cli.content import content_of
from dudenoise._cli.records import printable
from dudenoise._files import atomic
from dudenoise._files.input import opened_by_name
from dudenoise._files.output import Output
from dudenoise._files.page import Page
from dudenoise._noise import Noise
from dudenoise._plan import lookup


def corrupt(path: Path, output: Path, noise: Noise, seed: int | None, overwrite: bool) -> list[str]:
    """Writes a copy of the file with noise added, and returns the notes to show the user."""
    rng, faults = np.random.default_rng(seed), list[str]()

    def corrupted(page: Page) -> Page:
        faults.extend(page.faults)
        content = content_of(page, noise)
        noisy = content.page_with(noise.corrupt(content.array, rng, levels=content.levels))
        return replace(noisy, treatment=f"added {lookup.recipe_of(noise).name}")

    atomic.require_writable(output, overwrite=overwrite)
    with opened_by_name(path) as source:
        target = Output(source, source.page(0), output)
        remarks = target.save(output, map(corrupted, source.pages()), overwrite=overwrite)
    return list(map(printable, dict.fromkeys([*faults, *(remark.text for remark in remarks)])))


def compare(reference: Path, other: Path) -> tuple[float, float]:
    """The PSNR and the error rate of what a viewer shows, over all pages."""
    counts = []
    for path in (reference, other):
        with opened_by_name(path) as source:
            counts.append(len(source))
    if counts[0] != counts[1]:
        raise ValueError(f"{reference} has {counts[0]} pages, but {other} has {counts[1]}")
    totals = np.zeros(3)
    for first, second in zip(_appearances(reference), _appearances(other), strict=True):
        if first.shape[:2] != second.shape[:2] or 1 < first.shape[2] != second.shape[2] > 1:
            raise ValueError(f"{reference} has shape {first.shape}, but {other} has {second.shape}")
        first, second = np.broadcast_arrays(first, second)
        error = metrics.mean_squared_error(first, second)
        totals += first.size * np.array([1, error, metrics.error_rate(first, second)])
    _, error, rate = totals / totals[0]
    return -10 * math.log10(error) if error else math.inf, float(rate)


def _appearances(path: Path) -> Iterator[Array]:
    """Yields each page's colours as a viewer shows them, scaled so that white is 1."""
    with opened_by_name(path) as source:
        for stored in source.pages():
            page = stored.direct().upright()
            yield np.nan_to_num((page.colours if page.colour_bands else page.samples) / page.white)
