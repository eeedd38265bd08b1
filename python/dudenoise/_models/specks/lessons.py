"""Examples from soiled pages, and what their labels prove.

What was added is dirt. What was there may be the page's own dirt, so the networks are fitted to
positive and unlabelled examples (Elkan and Noto 2008).
"""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Bytes, Mask, Singles
from dudenoise._models.network.training import Examples

# The share of the dirt that is the page's own is rounded to so many steps.
_STEPS = 32
# The likelihood of each outcome, for print and for dirt. The last outcome is "added".
_LIKELIHOODS = np.array([*([1, step / _STEPS] for step in range(_STEPS + 1)), [0, 1]])
# Print is clean enough to learn from if it has no more dirt of its own than this, for each added.
_MOST_OWN_DIRT = 0.4


@dataclass(frozen=True)
class Lesson:
    table: Bytes  # A row of inputs for each example.
    added: Mask
    own_dirt: Array  # How much of the page's own dirt is among the examples, for each added.

    @property
    def outcomes(self) -> Bytes:
        steps = np.rint(_STEPS * self.own_dirt / (1 + self.own_dirt))
        return np.where(self.added, _STEPS + 1, steps).astype(np.uint8)


def is_clean_enough(own_dirt: Array, was_there: Mask) -> Mask:
    """Where to learn. On a page that is dirty all over, the cleaner half of the print must do."""
    some = own_dirt[was_there][:: len(own_dirt) // 10_000 + 1]
    return own_dirt <= max(_MOST_OWN_DIRT, float(np.median(some)) if len(some) else 0)


def as_examples(lessons: list[Lesson]) -> Examples:
    outcomes = np.concatenate([lesson.outcomes for lesson in lessons])
    return Examples.from_tables([lesson.table for lesson in lessons], outcomes, _LIKELIHOODS)


def ask(executor: _core.Executor, network: _core.Network, table: Bytes) -> Singles:
    """The log odds of dirt for each row."""
    return network.predict(
        executor, Examples.from_tables([table], table[:, 0], _LIKELIHOODS).inputs()
    )
