"""The DUDE for label maps, with one table of contexts shared by all the labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Array, Effort, Offset, Progress, Singles, Tallies
from dudenoise._image.source import Source
from dudenoise._models.labels import patterns
from dudenoise._models.method import Cleaned, Gathered, GatheringMethod
from dudenoise._models.neighbourhoods import sequence

if TYPE_CHECKING:
    import dask.array as da

    from dudenoise._image.chunked.source import ChunkedSource

# The neighbours in a pattern, by the number of dimensions.
_ORDERS: dict[Effort, dict[int, int]] = {
    "fast": {1: 6, 2: 12, 3: 18},
    "balanced": {1: 10, 2: 20, 3: 18},
    "best": {1: 10, 2: 20, 3: 18},
}
# A pattern's share is drawn to that of its inner rings, as if by this many samples.
_PRIOR_SAMPLES = 12


@dataclass(frozen=True)
class RelabelRule:
    neighbours: Sequence[Offset]
    prior: Singles  # For each pattern, the probability that the clean centre has the label.
    loyalty: float  # How much likelier a label is to stay than to turn into one particular other.

    @classmethod
    def of(cls, counts: Tallies, neighbours: Sequence[Offset], delta: float, labels: int) -> Self:
        stray = delta / (labels - 1)
        observed = patterns.shares(counts, neighbours, _PRIOR_SAMPLES)
        prior = np.maximum((observed - stray) / (1 - delta - stray), 0)
        return cls(neighbours, prior.astype(np.float32), (1 - delta) / stray)

    def apply(self, executor: _core.Executor, volume: patterns.Labels) -> patterns.Labels:
        return _core.relabel(executor, volume, self.neighbours, self.prior, self.loyalty)


@dataclass
class LabelMethod(GatheringMethod[RelabelRule | None]):
    """Its halo depends on the number of dimensions, so `gather` sets the tiles' margin."""

    delta: float
    effort: Effort

    name = "labels"
    working_bytes = 20
    takes_volumes = True

    def run(self, source: Source, progress: Progress) -> Cleaned:
        maps = patterns.LabelMaps(source)
        if not self._can_change(maps.count):
            return Cleaned(source.array.copy(), self.name)
        neighbours, results = self._neighbours(maps.ndim), []
        for volume, _ in with_progress(list(maps.codes), progress):
            counts = patterns.count(source.executor, volume, neighbours, maps.count)
            rule = RelabelRule.of(counts, neighbours, self.delta, maps.count)
            results.append(rule.apply(source.executor, volume))
        return Cleaned(maps.decode(np.stack(results)), self.name)

    def gather(
        self, source: "ChunkedSource", frames: "list[da.Array]", progress: Progress
    ) -> Iterator[Gathered[RelabelRule | None]]:
        from dudenoise._models.labels.tiled import TiledLabelMaps

        neighbours = self._neighbours(patterns.dimensions(frames[0].shape[1:]))
        maps = TiledLabelMaps(source, frames, neighbours)
        for tiles, _ in with_progress(maps.volumes, progress):
            rule = None
            if self._can_change(maps.count):
                rule = RelabelRule.of(
                    maps.count_patterns(tiles), neighbours, self.delta, maps.count
                )
            yield Gathered(tiles, rule, self.name)

    def apply(self, statistics: RelabelRule | None, tile: Source, extra: Array) -> Array:
        if statistics is None:
            return tile.array.copy()
        maps = patterns.LabelMaps(tile)
        return maps.decode(statistics.apply(tile.executor, maps.codes[0]))

    def _neighbours(self, ndim: int) -> Sequence[Offset]:
        return sequence("ball", ndim)[: _ORDERS[self.effort][ndim]]

    def _can_change(self, labels: int) -> bool:
        if labels >= 2 and self.delta >= 1 - 1 / labels:
            raise ValueError(
                f"delta must be below {1 - 1 / labels:g} with {labels} labels, where no trace of "
                f"the map is left, not {self.delta}"
            )
        return self.delta > 0 and labels >= 2
