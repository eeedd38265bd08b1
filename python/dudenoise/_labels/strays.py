"""Strays are the samples that differ from their region. Their shape tells errors from detail."""

from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Bytes, Mask
from dudenoise._labels.patterns import LabelMaps, Labels
from dudenoise._labels.regions import PairKeys, SparseLikelihoods, pair_keys
from dudenoise._noise.confusions import PAIR, Confusions

# The least score of a stray on a line. About 3% of the errors in clumps reach it by chance, and 90%
# of a thin line does. Lower keeps shorter lines, and more errors.
LINE_SCORE = 7


class StrayShape(IntEnum):
    """The first six classify a stray by its clump's extent. Pickles hold these numbers."""

    LONE = 0
    TWO = 1
    UP_TO_4 = 2
    UP_TO_8 = 3
    UP_TO_16 = 4
    LONGER = 5
    BOX = 6  # A whole rectangle, at least 2 × 3.
    EDGE = 7  # Beside a region of its own label, as the corner of a field is.
    LINE = 8  # Or a sheet or a fibre, in a volume.


# The `StrayShape` for each extent of a clump. The bounds are those in the shapes' names.
_BY_EXTENT = np.digitize(np.arange(_core.EXTENT_BITS + 1), [2, 3, 5, 9, 17]).astype(np.uint8)


class StrayList(NamedTuple):
    where: Mask
    # The rest have an entry for each stray.
    keys: PairKeys
    clumps: Bytes  # The extent and the flags from `_core.describe_clumps`.
    line_scores: Bytes

    @classmethod
    def of(cls, executor: _core.Executor, volume: Labels, regions: Labels) -> Self:
        where = volume != regions
        return cls(
            where,
            pair_keys(regions[where], volume[where]),
            _core.describe_clumps(executor, volume, regions)[where],
            _core.score_lines(executor, volume, regions)[where],
        )

    def shapes(self, least_line_scores: Array) -> Bytes:
        """The `StrayShape` of each stray."""
        shapes: Bytes = _BY_EXTENT[self.clumps & _core.EXTENT_BITS]
        shapes[(self.clumps & _core.FILLS_BOX > 0) & (shapes > StrayShape.TWO)] = StrayShape.BOX
        shapes[self.clumps & _core.AT_EDGE > 0] = StrayShape.EDGE
        shapes[self.clumps & _core.IN_FIBRE > 0] = StrayShape.LINE
        shapes[self.line_scores >= least_line_scores] = StrayShape.LINE
        return shapes


class PairTable:
    """`Confusions`, translated to the label numbers of one map or tile."""

    def __init__(self, confusions: Confusions, maps: LabelMaps) -> None:
        own = {label: number for number, label in enumerate(maps.names())}
        numbers = np.array([own.get(name, _core.NO_LABEL) for name in confusions.labels], np.uint32)
        pairs = confusions.pairs
        regions, observed = numbers[pairs["region"]], numbers[pairs["observed"]]
        present = (regions != _core.NO_LABEL) & (observed != _core.NO_LABEL)
        # Both numberings sort the labels alike, so the keys stay sorted.
        keys, pairs = pair_keys(regions[present], observed[present]), pairs[present]
        self.likelihoods = SparseLikelihoods(keys, pairs["likelihood"].astype(np.float32))
        unlisted = np.zeros(1, PAIR)
        unlisted["wrong_shapes"], unlisted["line_score"] = confusions.wrong_shapes, LINE_SCORE
        self._pairs = np.concatenate([pairs, unlisted])

    def errors(self, strays: StrayList) -> Mask:
        """Which samples of the volume are wrong."""
        keys = self.likelihoods.keys
        rows = np.searchsorted(keys, strays.keys)
        rows[np.append(keys, np.uint64(0))[rows] != strays.keys] = len(keys)
        shapes = strays.shapes(self._pairs["line_score"][rows])
        errors = np.zeros_like(strays.where)
        errors[strays.where] = self._pairs["wrong_shapes"][rows] >> shapes & 1
        return errors
