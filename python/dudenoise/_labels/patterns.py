"""Label maps, and their patterns: for one label, a bit for each neighbour that carries it."""

import itertools
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dudenoise import _core
from dudenoise._base.types import Array, Bounds, Floats, Offset, Tallies
from dudenoise._image.source import Source

Labels: TypeAlias = NDArray[np.uint32]


class LabelMaps:
    """An image as volumes × depth × height × width of numbered labels. Each colour is a label."""

    def __init__(self, source: Source) -> None:
        self._source = source
        channels = source.layout.by_channel(source.frames)
        samples = channels.reshape(len(channels), -1)
        valid = None if source.valid is None else source.valid.reshape(samples.shape)
        self._present = slice(None) if valid is None else valid.all(axis=0)
        self.labels, numbers = _numbered(samples[:, self._present])
        codes = np.full(samples.shape[1], _core.NO_LABEL, np.uint32)
        codes[self._present] = numbers
        self.codes: Labels = codes.reshape(-1, *(1, 1, *source.layout.spatial_shape)[-3:])
        self.count = max(self.labels.shape[1], source.levels or 0)
        self.ndim = dimensions(self.codes.shape[1:])

    def names(self) -> tuple[tuple[float, ...], ...]:
        """The labels in their order, as plain numbers for each channel."""
        return tuple(map(tuple, self.labels.T.tolist()))

    def decode(self, codes: Labels) -> Array:
        frames = self._source.frames.copy()
        samples = frames.reshape(len(self.labels), -1)
        samples[:, self._present] = self.labels.take(codes.ravel()[self._present], axis=1)
        return self._source.layout.unstack(frames)


def dimensions(shape: Sequence[int]) -> int:
    """The dimensions of a depth × height × width shape: 2 for one plane, and 1 for one row."""
    return 3 if shape[0] > 1 else 2 if shape[1] > 1 else 1


def _numbered(samples: Array) -> tuple[Array, Array]:
    """The distinct columns of `samples`, and the number of each."""
    first = samples[0]
    if first.dtype.kind == "u" and first.dtype.itemsize <= 2:  # Spares a sort.
        present = np.bincount(first) > 0
        values, numbers = np.flatnonzero(present), (np.cumsum(present) - 1).take(first)
    else:
        values = np.unique(first)
        numbers = np.searchsorted(values, first)
    if len(samples) == 1:
        return values[None], numbers
    others, other_numbers = _numbered(samples[1:])
    _, examples, numbers = np.unique(
        numbers * others.shape[1] + other_numbers, return_index=True, return_inverse=True
    )
    return samples[:, examples], numbers


def count(
    executor: _core.Executor,
    volume: Labels,
    neighbours: Sequence[Offset],
    labels: int,
    interior: Bounds | None = None,
) -> Tallies:
    """For each pattern, how often the centre lacks the label and how often it has it."""
    counts = _core.count_patterns(executor, volume, neighbours, interior)
    # The kernel skips the labels that neither a sample nor its neighbours have. Each pair of a
    # sample and a label counts once, so those are the remainder.
    counts[0, 0] = int(counts[:, 1].sum()) * labels - counts.sum()
    return counts


def shares(counts: Tallies, neighbours: Sequence[Offset], prior_samples: float) -> Floats:
    """For each pattern, the share of the centres that have the label.

    Rings of neighbours are added from the inside out, each with the last estimate as its prior. So
    a rare pattern gets about the share of its inner rings.
    """
    rings = itertools.groupby(neighbours, key=lambda offset: math.hypot(*offset))
    estimate = np.array([counts[:, 1].sum() / max(counts.sum(), 1)])
    for order in itertools.accumulate(len(list(ring)) for _, ring in rings):
        lacks, has = counts.reshape(-1, 2**order, 2).sum(axis=0).T
        inner = np.tile(estimate, 2**order // len(estimate))
        estimate = (has + prior_samples * inner) / (lacks + has + prior_samples)
    return estimate
