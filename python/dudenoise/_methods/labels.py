"""The DUDE for label maps, with one table of contexts shared by all the labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from dudenoise import _core, _progress
from dudenoise._contexts import patterns
from dudenoise._contexts.neighbourhoods import sequence
from dudenoise._noise import LabelSwap
from dudenoise._source import Source
from dudenoise._types import Array, Effort, Offset, Progress, Singles, Tallies

# The neighbours in a pattern, by the number of dimensions.
_ORDERS: dict[Effort, dict[int, int]] = {
    "fast": {1: 6, 2: 12, 3: 18},
    "balanced": {1: 10, 2: 20, 3: 18},
    "best": {1: 10, 2: 20, 3: 18},
}
# A pattern's share is drawn to that of its inner rings, as if by this many samples.
_PRIOR_SAMPLES = 12


@dataclass(frozen=True)
class Rule:
    neighbours: Sequence[Offset]
    prior: Singles  # For each pattern, the probability that the clean centre has the label.
    loyalty: float  # How much likelier a label is to stay than to turn into one particular other.

    @classmethod
    def of(
        cls, counts: Tallies, neighbours: Sequence[Offset], noise: LabelSwap, labels: int
    ) -> Self:
        delta = noise._known("delta")
        stray = delta / (labels - 1)
        observed = patterns.shares(counts, neighbours, _PRIOR_SAMPLES)
        prior = np.maximum((observed - stray) / (1 - delta - stray), 0)
        return cls(neighbours, prior.astype(np.float32), (1 - delta) / stray)

    def apply(self, executor: _core.Executor, volume: patterns.Labels) -> patterns.Labels:
        return _core.relabel(executor, volume, self.neighbours, self.prior, self.loyalty)


def run(source: Source, noise: LabelSwap, effort: Effort, progress: Progress) -> Array:
    maps = patterns.LabelMaps(source)
    if not can_change(noise, maps.count):
        return source.array.copy()
    neighbours, results = neighbours_for(maps.ndim, effort), []
    for volume, _ in _progress.parts(list(maps.codes), progress):
        counts = patterns.count(source.executor, volume, neighbours, maps.count)
        results.append(
            Rule.of(counts, neighbours, noise, maps.count).apply(source.executor, volume)
        )
    return maps.decode(np.stack(results))


def neighbours_for(ndim: int, effort: Effort) -> Sequence[Offset]:
    return sequence("ball", ndim)[: _ORDERS[effort][ndim]]


def can_change(noise: LabelSwap, labels: int) -> bool:
    delta = noise._known("delta")
    if labels >= 2 and delta >= 1 - 1 / labels:
        raise ValueError(
            f"delta must be below {1 - 1 / labels:g} with {labels} labels, where no trace of the "
            f"map is left, not {delta}"
        )
    return delta > 0 and labels >= 2
