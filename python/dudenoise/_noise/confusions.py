"""What `LabelSwap` learnt of a classifier's errors."""

from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Array

# What is known of one observed label within the regions of one label. Pickles hold these bytes.
PAIR = np.dtype(
    [
        ("region", "<u4"),  # An index of `Confusions.labels`.
        ("observed", "<u4"),
        ("likelihood", "<f4"),  # The logarithm of its share of those regions.
        ("errors", "<f4"),  # The share of the whole map that such errors make up.
        ("wrong_shapes", "<u2"),  # A bit for each `StrayShape` that is taken for an error.
        ("line_score", "u1"),  # From this score on, a stray is part of a line.
    ]
)
_TOLD = 3  # So many of the commonest confusions are named.


class Confusions(NamedTuple):
    """Pickles hold these fields, in this order."""

    labels: tuple[tuple[float, ...], ...]  # Each has a value for each channel.
    table: bytes  # Rows of `PAIR`.
    wrong_shapes: int  # For the pairs that the table lacks.

    @property
    def pairs(self) -> Array:
        return np.frombuffer(self.table, PAIR)

    def describe(self) -> str:
        names = [str(label if len(label) > 1 else label[0]) for label in self.labels]
        commonest = self.pairs[np.argsort(-self.pairs["errors"], kind="stable")[:_TOLD]]
        told = ", ".join(
            f"{names[pair['region']]} as {names[pair['observed']]}"
            for pair in commonest[commonest["errors"] > 0]
        )
        return f"{self.pairs['errors'].sum():.1%} confused, most often {told}"
