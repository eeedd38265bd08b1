"""Training examples from soiled pages, and the likelihoods of their labels.

What was added is dirt. What was there already is print or the page's own dirt, so the networks are
fitted to positive and unlabelled examples (Elkan and Noto 2008).
"""

from dataclasses import dataclass

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Bytes, Mask, Singles
from dudenoise._image.subsets import weighted_median
from dudenoise._pages.training import Examples

# The share of the dirt that is the page's own is rounded to this many steps. More are finer, but an
# outcome must fit in a byte.
_STEPS = 32
# The likelihood of each outcome, for print and for dirt. The last outcome is "added".
_LIKELIHOODS = np.array([*([1, step / _STEPS] for step in range(_STEPS + 1)), [0, 1]])
# Examples come from places where the ratio of the page's own dirt to the added dirt is at most
# this. Higher gives more examples, with less reliable labels.
_MOST_OWN_DIRT = 0.4
FEWEST_EXAMPLES = 32  # For a network, or none is trained. Fewer risk a badly fitted one.


@dataclass(frozen=True)
class TrainingBatch:
    """The training examples from one soiled page."""

    table: Bytes  # A row of inputs for each example.
    added: Mask
    own_dirt: Array  # For each example, the local ratio of the page's own dirt to added dirt.

    @property
    def outcomes(self) -> Bytes:
        """For each example, its row of `_LIKELIHOODS`."""
        steps = np.rint(_STEPS * self.own_dirt / (1 + self.own_dirt))
        return np.where(self.added, _STEPS + 1, steps).astype(np.uint8)


def is_clean_enough(own_dirt: Array, old: Array) -> Mask:
    """Which places are clean enough to learn from. At least the cleaner half of the print is.

    `old` is how much of the print each place holds.
    """
    is_clean = own_dirt <= _MOST_OWN_DIRT
    if 2 * (old * is_clean).sum() >= old.sum():
        return is_clean
    return own_dirt <= weighted_median(own_dirt[old > 0], old[old > 0])


def as_examples(batches: list[TrainingBatch]) -> Examples:
    outcomes = np.concatenate([batch.outcomes for batch in batches])
    return Examples.from_tables([batch.table for batch in batches], outcomes, _LIKELIHOODS)


def predict(executor: _core.Executor, network: _core.Network, table: Bytes) -> Singles:
    """The log odds of dirt for each row."""
    unused_outcomes = np.zeros(len(table), np.uint8)
    examples = Examples.from_tables([table], unused_outcomes, _LIKELIHOODS)
    return network.predict(executor, examples.inputs())
