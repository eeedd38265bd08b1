"""Label maps on tiles. A pattern doesn't depend on how labels are numbered, so each has its own."""

from collections.abc import Sequence
from functools import partial

import dask.array as da
import numpy as np

from dudenoise import _progress
from dudenoise._chunked.counting import reach_of
from dudenoise._chunked.source import ChunkedSource, Opener
from dudenoise._chunked.tiles import Tiles
from dudenoise._contexts import patterns
from dudenoise._methods import labels
from dudenoise._noise import LabelSwap
from dudenoise._place import Place
from dudenoise._types import Array, Effort, Offset, Progress, Tallies


def relabel(
    source: ChunkedSource,
    volumes: list[da.Array],
    noise: LabelSwap,
    effort: Effort,
    report: Progress,
) -> list[da.Array]:
    opener, (channels, *shape) = source.opener, volumes[0].shape
    neighbours = labels.neighbours_for(patterns.dimensions(shape), effort)
    maps = [Tiles.of(volume).reaching(reach_of(neighbours)).kept() for volume in volumes]
    found = [part for tiles in maps for part in tiles.total(partial(_labels, opener))]
    count = max(np.unique(np.hstack(found), axis=1).shape[1], source.digest.levels or 0)
    if not labels.can_change(noise, count):
        return volumes
    results = []
    for tiles, _ in _progress.parts(maps, report):
        counts = tiles.total(partial(_count, opener, neighbours, count))
        rule = labels.Rule.of(counts, neighbours, noise, count)
        results.append(tiles.result(partial(_apply, opener, rule), channels, source.array.dtype))
    return results


def _labels(opener: Opener, window: Array, place: Place) -> list[Array]:
    return [patterns.LabelMaps(opener(window)).labels]


def _count(
    opener: Opener, neighbours: Sequence[Offset], count: int, window: Array, place: Place
) -> Tallies:
    source = opener(window)
    (volume,) = patterns.LabelMaps(source).codes
    return patterns.count(source.executor, volume, neighbours, count, place.bounds)


def _apply(opener: Opener, rule: labels.Rule, window: Array, place: Place) -> Array:
    source = opener(window)
    maps = patterns.LabelMaps(source)
    return maps.decode(rule.apply(source.executor, maps.codes[0]))
