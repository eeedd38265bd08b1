"""The DUDE for label maps, with one table of contexts shared by all the labels.

If a confusion matrix was learnt, a second step finds the map's broad regions. Each stray, a sample
that differs from its region, then takes the region's label if it is shaped like an error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import no_progress, with_progress
from dudenoise._base.types import Array, Effort, Offset, Progress, Singles, Tallies
from dudenoise._engine.method import Cleaned, Gathered, GatheringMethod
from dudenoise._image.source import Source
from dudenoise._labels import patterns, regions
from dudenoise._labels.strays import PairTable, StrayList
from dudenoise._noise.confusions import Confusions
from dudenoise._papers.neighbourhoods import reach_of, sequence

if TYPE_CHECKING:
    import dask.array as da

    from dudenoise._image.chunked.source import ChunkedSource

# The neighbours in a pattern, by the number of dimensions. Each one more adds context, and doubles
# the table, so that its counts are thinner.
_ORDERS: dict[Effort, dict[int, int]] = {
    "fast": {1: 6, 2: 12, 3: 18},
    "balanced": {1: 10, 2: 20, 3: 18},
    "best": {1: 10, 2: 20, 3: 18},
}
# A pattern's share takes that of its inner rings as a prior worth this many samples. More steadies
# rare patterns, and blurs what is special to them.
_PRIOR_SAMPLES = 12
# The `loyalty` if `delta` is 0. It is finite, because it may multiply a prior of 0.
_UTMOST_LOYALTY = 1e30
# The rounds of the mean field, by the number of dimensions. More absorb larger clumps of errors,
# but past these they erode more small regions than that gains.
_ROUNDS: dict[Effort, dict[int, int]] = {
    "fast": {1: 5, 2: 5, 3: 3},
    "balanced": {1: 8, 2: 8, 3: 5},
    "best": {1: 8, 2: 8, 3: 5},
}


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
        loyalty = (1 - delta) / stray if stray else _UTMOST_LOYALTY
        return cls(neighbours, prior.astype(np.float32), loyalty)

    @property
    def ndim(self) -> int:
        """The number of dimensions of the whole map. A thin tile may have fewer."""
        return int(np.count_nonzero(reach_of(self.neighbours)))

    def apply(self, executor: _core.Executor, volume: patterns.Labels) -> patterns.Labels:
        return _core.relabel(executor, volume, self.neighbours, self.prior, self.loyalty)


@dataclass
class LabelMethod(GatheringMethod[RelabelRule | None]):
    """Cleans label maps. The halo depends on their dimensions, so `gather` sets the margin."""

    delta: float
    effort: Effort
    confusions: Confusions | None = None

    name = "labels"
    takes_volumes = True

    def __post_init__(self) -> None:
        self.working_bytes = 20 if self.confusions is None else 40

    def run(self, source: Source, progress: Progress) -> Cleaned:
        maps = patterns.LabelMaps(source)
        if not self._can_change(maps.count):
            return Cleaned(source.array.copy(), self.name)
        neighbours, results = self._neighbours(maps.ndim), []
        for volume, report in with_progress(list(maps.codes), progress):
            counts = patterns.count(source.executor, volume, neighbours, maps.count)
            rule = RelabelRule.of(counts, neighbours, self.delta, maps.count)
            results.append(self._cleaned(source.executor, maps, volume, rule, report))
        return Cleaned(maps.decode(np.stack(results)), self.name)

    def gather(
        self, source: "ChunkedSource", frames: "list[da.Array]", progress: Progress
    ) -> Iterator[Gathered[RelabelRule | None]]:
        from dudenoise._labels.tiled import TiledLabelMaps

        ndim = patterns.dimensions(frames[0].shape[1:])
        neighbours = self._neighbours(ndim)
        maps = TiledLabelMaps(source, frames, neighbours, self._margin(ndim))
        for tiles, _ in with_progress(maps.volumes, progress):
            rule = None
            if self._can_change(maps.count):
                counts = maps.count_patterns(tiles)
                rule = RelabelRule.of(counts, neighbours, self.delta, maps.count)
            yield Gathered(tiles, rule, self.name)

    def apply(self, statistics: RelabelRule | None, tile: Source, extra: Array) -> Array:
        if statistics is None:
            return tile.array.copy()
        maps = patterns.LabelMaps(tile)
        return maps.decode(self._cleaned(tile.executor, maps, maps.codes[0], statistics))

    def _cleaned(
        self,
        executor: _core.Executor,
        maps: patterns.LabelMaps,
        volume: patterns.Labels,
        rule: RelabelRule,
        progress: Progress = no_progress,
    ) -> patterns.Labels:
        # The patterns go first, because they close the gaps that single swaps make in a line.
        result = rule.apply(executor, volume)
        if self.confusions is not None:
            table, ndim = PairTable(self.confusions, maps), rule.ndim
            rounds = _ROUNDS[self.effort][ndim]
            found = regions.find(executor, volume, table.likelihoods, ndim, rounds, progress)
            np.copyto(result, found, where=table.errors(StrayList.of(executor, result, found)))
        return result

    def _margin(self, ndim: int) -> tuple[int, ...]:
        if self.confusions is None:
            return reach_of(self._neighbours(ndim))
        return (regions.reach(ndim, _ROUNDS[self.effort][ndim]) + _core.STRAY_REACH,) * 3

    def _neighbours(self, ndim: int) -> Sequence[Offset]:
        return sequence("ball", ndim)[: _ORDERS[self.effort][ndim]]

    def _can_change(self, labels: int) -> bool:
        """Whether cleaning can change a map of this many labels. Raises if `delta` is too high."""
        if labels >= 2 and self.delta >= 1 - 1 / labels:
            raise ValueError(
                f"delta must be below {1 - 1 / labels:g} with {labels} labels, not {self.delta}: "
                "at that rate the noisy labels say nothing about the clean ones"
            )
        return (self.delta > 0 or self.confusions is not None) and labels >= 2
