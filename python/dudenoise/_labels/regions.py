"""The broad regions of a label map, by mean-field iteration with a confusion matrix."""

import math
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dudenoise import _core
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Progress, Singles
from dudenoise._labels.patterns import Labels, dimensions

# Each is a region's label × 2³² + an observed label.
PairKeys: TypeAlias = NDArray[np.uint64]

# Gaussian weights of the neighbours, by the number of dimensions. Their σ is 2, and 1.5 in a
# volume. Wider ones absorb larger clumps, but also small fields.
_TAPS = dict.fromkeys((1, 2), (9, 21, 39, 56, 64, 56, 39, 21, 9)) | {3: (9, 26, 51, 64, 51, 26, 9)}
# The log odds that unanimous neighbours give to a label. Below 8, clumps of errors survive. Higher
# values erode small regions.
_COUPLING = 12
_LEARNING_ROUNDS = 6  # More let the confusion matrix settle further, and take longer.
# The likelihoods of pairs that were never seen: of a label observed as itself, and as another. A
# higher second value lets regions absorb labels that they were never confused with.
_UNSEEN_SAME, _UNSEEN_OTHER = 0.8, 1e-4


class SparseLikelihoods(NamedTuple):
    """A confusion matrix, which lists only the pairs that occur."""

    keys: PairKeys  # Rising.
    logarithms: Singles

    @classmethod
    def of(cls, regions: Labels, observed: Labels) -> Self:
        keys, counts = _core.count_label_pairs(regions, observed)
        is_known = pair_labels(keys)[1] != _core.NO_LABEL
        keys, counts = keys[is_known], counts[is_known]
        rows, _ = pair_labels(keys)
        return cls(keys, np.log(counts / np.bincount(rows, counts)[rows]).astype(np.float32))


def pair_keys(regions: Labels, observed: Labels) -> PairKeys:
    return regions.astype(np.uint64) << np.uint64(32) | observed


def pair_labels(keys: PairKeys) -> tuple[Labels, Labels]:
    return (keys >> np.uint64(32)).astype(np.uint32), keys.astype(np.uint32)


def reach(ndim: int, rounds: int) -> int:
    return len(_TAPS[ndim]) // 2 * rounds


def learn(executor: _core.Executor, volumes: Labels) -> tuple[Labels, SparseLikelihoods]:
    """Estimates the regions of several volumes and their common confusion matrix, in turns."""
    taps = _TAPS[dimensions(volumes.shape[1:])]
    beliefs = [_observed_beliefs(volume) for volume in volumes]
    likelihoods = None
    for _ in range(_LEARNING_ROUNDS):
        for index, volume in enumerate(volumes):
            beliefs[index] = _updated(executor, volume, beliefs[index], taps, likelihoods)
        regions = np.stack([belief[..., 0] for belief in beliefs])
        likelihoods = SparseLikelihoods.of(regions, volumes)
    assert likelihoods is not None
    return regions, likelihoods


def find(
    executor: _core.Executor,
    volume: Labels,
    likelihoods: SparseLikelihoods,
    ndim: int,
    rounds: int,
    progress: Progress,
) -> Labels:
    """Each sample's region label. `ndim` is that of the whole map, since `volume` may be a tile."""
    beliefs = _observed_beliefs(volume)
    for _ in with_progress(range(rounds), progress):
        beliefs = _updated(executor, volume, beliefs, _TAPS[ndim], likelihoods)
    return np.ascontiguousarray(beliefs[..., 0])


def _observed_beliefs(volume: Labels) -> Labels:
    """The starting beliefs, each certain of the observed label.

    A belief is the likeliest label, the second likeliest, and the weight of the second.
    """
    return np.stack([volume, volume, np.zeros_like(volume)], axis=-1)


def _updated(
    executor: _core.Executor,
    volume: Labels,
    beliefs: Labels,
    taps: tuple[int, ...],
    likelihoods: SparseLikelihoods | None,
) -> Labels:
    """The beliefs after one mean-field round. With no `likelihoods`, only the neighbours count."""
    keys, logarithms = likelihoods or (np.zeros(0, np.uint64), np.zeros(0, np.float32))
    same, other = map(math.log, (_UNSEEN_SAME, _UNSEEN_OTHER) if likelihoods else (1, 1))
    return _core.update_beliefs(
        executor, volume, beliefs, taps, _COUPLING, keys, logarithms, same, other
    )
