"""Removes specks by learning to tell more of them, scattered on purpose, from what was there.

Where a network cannot tell an added sample of ink from one that was there, that one is a speck too.
"""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core, _progress
from dudenoise._contexts.blobs import Blobs
from dudenoise._contexts.boxes import box_sums
from dudenoise._contexts.counts import as_bits
from dudenoise._contexts.network import Course, Examples, train
from dudenoise._contexts.survey import CELL, Survey, survey
from dudenoise._noise import Specks
from dudenoise._source import Source
from dudenoise._types import Array, Bytes, Effort, Mask, Progress, Tallies


@dataclass(frozen=True)
class _Size:
    copies: int  # Of the page, each with other specks added.
    radius: int  # Of the square of samples that the network sees.
    course: Course


_SIZES: dict[Effort, _Size] = {
    "fast": _Size(2, 3, Course((32, 16), samples=600_000, epochs=8)),
    "balanced": _Size(5, 5, Course((48, 32), samples=2_500_000, epochs=6)),
    "best": _Size(16, 5, Course((96, 48), samples=10_000_000, epochs=6)),
}
# Specks are added at this share of the page's rate, or more until they cover this much of it.
_SHARE = 0.5
_LEAST_COVER = 0.003
# Beyond its square, the network sees 5 × 5 sums over squares of these sides.
_SUMMED = (4, 12)
# Of the ink in large blobs, which is most of it, each copy shows this many samples for each added.
_LARGE_SAMPLES = 2.0
_SEED = 0


def run(source: Source, noise: Specks, effort: Effort, progress: Progress) -> tuple[Array, str]:
    """The result, and why the pages that were left alone were."""
    codes = source.symbols(2)
    results, reasons = [], []
    for frame, report in _progress.parts(codes.frames(), progress):
        bits, common = as_bits(frame)
        ink, valid = bits.view(bool), None if frame.valid is None else frame.valid[0]
        cleaned, reason = _clean(source.executor, ink, valid, noise.strength, _SIZES[effort], report)
        alphabet = np.array(frame.alphabet, np.uint8)
        results.append(np.where(cleaned, alphabet[1 - common], alphabet[common]))
        reasons += [reason] if reason else []
    return source.decode(codes, results), "; ".join(dict.fromkeys(reasons))


def _clean(
    executor: _core.Executor, ink: Mask, valid: Mask | None, strength: float, size: _Size, progress: Progress
) -> tuple[Mask, str]:
    """First the specks, and then, on the negative, the holes."""
    paper = ~ink if valid is None else ~ink & valid
    surveys = [(side, survey(executor, side, valid)) for side in (ink, paper)]
    found = [(side, seen) for side, seen in surveys if isinstance(seen, Survey)]
    cleaned = ink.copy()
    for (side, seen), report in _progress.parts(found, progress):
        cleaned.ravel()[_find(executor, side, seen, strength, size, report)] = side is paper
    return cleaned, "" if found else f"the page was left as it is: {surveys[0][1]}"


def _find(
    executor: _core.Executor, ink: Mask, seen: Survey, strength: float, size: _Size, progress: Progress
) -> Tallies:
    """The flat positions of the samples of `ink` that are noise."""
    rng = np.random.default_rng(_SEED)
    cover = float(seen.rates.mean() * seen.blobs.areas[seen.specks].mean())
    share = max(_SHARE, _LEAST_COVER / cover)
    in_large = np.count_nonzero(seen.blobs.areas[seen.blobs.owners] > seen.largest)
    shown = min(_LARGE_SAMPLES * share * cover * ink.size / max(in_large, 1), 1)

    tables, outcomes = [], []
    for _ in range(size.copies):
        page = _scatter(ink, seen, share, rng)
        blobs = Blobs.of(executor, page)
        added, large = ~ink.ravel()[blobs.positions], blobs.areas[blobs.owners] > seen.largest
        chosen = np.flatnonzero(added | ~large | (rng.random(len(added), np.float32) < shown))
        tables.append(_describe(executor, page, blobs, chosen, seen, size.radius))
        outcomes.append((2 * large[chosen] + added[chosen]).astype(np.uint8))
    # The hidden bit is "a speck". One that is shown is as often added as the rates say.
    added_if_speck = np.array([share / (share + 1), share / (share + shown)])
    likelihoods = np.array([row for b in added_if_speck for row in ([1, 1 - b], [0, b])])
    examples = _examples(tables, np.concatenate(outcomes), likelihoods)
    del tables
    network, _ = train(executor, examples, size.course, progress)

    blobs = seen.blobs
    open_to_doubt = np.flatnonzero(~seen.printed[blobs.owners])
    large = blobs.areas[blobs.owners[open_to_doubt]] > seen.largest
    table = _describe(executor, ink, blobs, open_to_doubt, seen, size.radius)
    log_odds = network.predict(executor, _examples([table], large, likelihoods).inputs())
    log_odds += np.log(1 - added_if_speck)[large * 1]
    return blobs.positions[open_to_doubt[log_odds > -np.log(strength)]]


def _scatter(ink: Mask, seen: Survey, share: float, rng: "np.random.Generator") -> Mask:
    """The page with copies of its own specks added, at `share` of the rate at each place."""
    blobs, (height, width) = seen.blobs, ink.shape
    bounds = np.cumsum(seen.rates, dtype=float)
    count = round(share * bounds[-1] * CELL**2)
    cells = np.searchsorted(bounds, np.sort(rng.random(count)) * bounds[-1])
    targets = np.array(divmod(cells, seen.rates.shape[1])) * CELL + rng.integers(CELL, size=(2, count))

    samples = np.flatnonzero(seen.specks[blobs.owners])
    samples = samples[np.argsort(blobs.owners[samples], kind="stable")]
    offsets = np.array(divmod(blobs.positions[samples], width)) - np.array(blobs.centres)[:, blobs.owners[samples]]
    areas = blobs.areas[seen.specks]
    shapes = rng.integers(len(areas), size=count)
    lengths = areas[shapes]
    taken = np.repeat(np.cumsum(areas)[shapes] - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
    rows, columns = np.repeat(targets, lengths, axis=1) + offsets[:, taken]
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    page = ink.copy()
    page[rows[inside], columns[inside]] = True
    return page


def _describe(
    executor: _core.Executor, page: Mask, blobs: Blobs, chosen: Tallies, seen: Survey, radius: int
) -> list[Bytes]:
    """The network's inputs for the `chosen` samples of ink, as tables side by side."""
    sides = [side * seen.zoom for side in _SUMMED]
    margin = 3 * max(sides)
    rows, columns = divmod(blobs.positions[chosen], page.shape[1])
    plane = np.pad(page.view(np.uint8), margin)

    def grid(values: Array, reach: int, step: int, shift: int) -> Bytes:
        stride = values.shape[1]
        span = range(-reach * step, reach * step + 1, step)
        positions = (rows + margin - shift) * stride + columns + margin - shift
        return _core.Inputs(values.ravel(), [y * stride + x for y in span for x in span], positions).tabulate(executor)

    tables = [grid(plane, radius, 1, 0)]
    for side in sides:
        sums = box_sums(plane if side**2 < 256 else plane.astype(np.uint16), side)
        # A lone dot must register, as well as a solid area.
        roots = np.sqrt(np.arange(side**2 + 1) / side**2) * 255
        if sums.dtype != np.uint8:
            tables.append(grid(roots.astype(np.uint8).take(sums), 2, side, side // 2))
        else:
            tables.append(roots.astype(np.uint8).take(grid(np.ascontiguousarray(sums), 2, side, side // 2)))
    measures = np.stack([blobs.areas, blobs.heights, blobs.widths], axis=1)
    logs = np.minimum(32 * np.log2(measures), 255).astype(np.uint8)
    traits = np.column_stack([logs, blobs.areas > seen.largest]).take(blobs.owners[chosen], axis=0)
    rates = seen.rates[rows // CELL, columns // CELL] / seen.rates.mean()
    return [*tables, traits, (128 + 32 * np.log2(rates)).clip(0, 255).astype(np.uint8)[:, None]]


def _examples(tables: list[list[Bytes]], outcomes: Array, likelihoods: Array) -> Examples:
    width = sum(part.shape[1] for part in tables[0])
    rows = np.empty((len(outcomes) + 1, width), np.uint8)
    first = 0
    for parts in tables:
        np.concatenate(parts, axis=1, out=rows[first : (first := first + len(parts[0]))])
    return Examples(rows.ravel(), list(range(width)), np.arange(len(outcomes)) * width, outcomes, likelihoods)
