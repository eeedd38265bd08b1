"""The robust mean of the step between each two columns, and how well it is known."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._image.subsets import MAD_PER_SIGMA, quantile, spread_sample

BLOCKS = 6  # Along the stripes. Their disagreement is the error of the mean.
# The next four were set on infrared scenes and sinograms, and matter little.
WIDTH = 2.5  # In deviations: a step this far from the mean counts a quarter.
_CALM = 1.5  # Times the median change along the stripes: a step there counts half.
_FIRST_ROWS = 31  # Their median is the first guess.
_ROUNDS = 3
_CLIPPED = 0.002  # An extreme value that this share of the samples have is a limit.
_TINY = 1e-6


@dataclass(frozen=True)
class Steps:
    """Each array ends in lanes × steps. A plane is one lane, and a series has one for each row."""

    weights: Singles  # For each block. It is 0 where the block holds no data.
    sums: Singles

    @classmethod
    def of(cls, executor: _core.Executor, samples: Singles, rounds: int = _ROUNDS) -> Self:
        """Measures `samples`, which are length × lanes × width, and NaN where they hold no data."""
        picked = np.linspace(0, len(samples) - 1, min(len(samples), _FIRST_ROWS)).round()
        some = np.diff(samples[picked.astype(int)], axis=2)
        centres = _medians(some)
        widths = WIDTH / MAD_PER_SIGMA * _medians(abs(some - centres))
        widths = np.maximum(widths, np.float32(max(typical(widths) / 2, _TINY)))
        calm, blocks = activity(samples), min(BLOCKS, len(samples))
        for _ in range(rounds):
            steps = cls(*_core.sum_steps(executor, samples, centres, widths, calm, blocks))
            centres = steps.means
        return steps

    @cached_property
    def means(self) -> Singles:
        return np.asarray(self.sums.sum(axis=0) / (self.weights.sum(axis=0) + _TINY))

    @cached_property
    def of_blocks(self) -> Singles:
        return np.asarray((self.sums + _TINY * self.means) / (self.weights + _TINY))

    @cached_property
    def variances(self) -> Singles:
        """Of the means. It is infinite for a step without data."""
        total = self.weights.sum(axis=0)
        scatter = (self.weights * (self.of_blocks - self.means) ** 2).sum(axis=0)
        return np.where(total > 0, scatter / (total + _TINY) / max(len(self.sums) - 1, 1), np.inf)


def activity(samples: Singles) -> float:
    """The sum of four changes along the stripes at which a step counts half."""
    picked = np.linspace(0, len(samples) - 2, min(len(samples) - 1, _FIRST_ROWS)).astype(int)
    return max(4 * _CALM * typical(samples[picked + 1] - samples[picked]), _TINY)


def typical(values: Array) -> float:
    """The median size of the finite values that are not 0, or else 0."""
    some = abs(spread_sample(values))
    some = some[(some > 0) & (some < np.inf)]
    return quantile(some, 0.5) if len(some) else 0.0


def are_clipped(plane: Singles) -> Mask:
    """Where the sensor was saturated, or black. No stripe shows there, so none may be taken out."""
    some = spread_sample(plane)
    some, clipped = some[~np.isnan(some)], np.zeros(plane.shape, bool)
    for end in {some.min(), some.max()} if len(some) else ():
        if _CLIPPED < np.mean(some == end) < 1:
            clipped |= plane == end
    return clipped


def without_clipped(plane: Singles) -> Singles:
    return np.where(are_clipped(plane), np.float32(np.nan), plane)


def _medians(values: Singles) -> Singles:
    """Along the first axis, without the NaN. Where all are, it is 0."""
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    return np.nan_to_num(np.take_along_axis(np.sort(values, axis=0), counts[None] // 2, 0))[0, ...]
