"""What the two networks share: scattering a page's own specks, and reading the odds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Effort, Floats, Mask, Singles, Tallies
from dudenoise._models.specks.survey import CELL, SpeckSurvey


@dataclass(frozen=True)
class SpeckScatterer:
    executor: _core.Executor
    seen: SpeckSurvey
    strength: float
    effort: Effort
    rng: "np.random.Generator"

    def share(self, least: float, least_cover: float) -> float:
        """How many specks to add for each of the page's own: `least`, or enough to cover it."""
        blobs = self.seen.blobs
        return max(
            least,
            least_cover / float(self.seen.rates.mean() * blobs.areas[self.seen.specks].mean()),
        )

    def scatter(self, share: float) -> tuple[Tallies, Tallies]:
        """The flat positions of new specks' samples, and the speck that each belongs to."""
        height, width = self.seen.blobs.shape
        bounds = self._cumulative_rates
        count = round(share * bounds[-1] * CELL**2)
        cells = np.searchsorted(bounds, np.sort(self.rng.random(count)) * bounds[-1])
        corners = np.array(divmod(cells, self.seen.rates.shape[1])) * CELL
        centres = corners + self.rng.integers(CELL, size=(2, count))

        areas = self.seen.blobs.areas[self.seen.specks]
        shapes = self.rng.integers(len(areas), size=count)
        sizes = areas[shapes]
        owners = np.repeat(np.arange(count), sizes)
        taken = np.repeat(np.cumsum(areas)[shapes] - np.cumsum(sizes), sizes)
        taken += np.arange(len(taken))
        rows, columns = centres.repeat(sizes, axis=1) + self._shapes.take(taken, axis=1)
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return (rows * width + columns)[inside], owners[inside]

    def is_noise(self, log_odds: Singles, added_if_speck: float) -> Mask:
        """Bayes' rule for what was there, from the odds that it or its like is a speck."""
        verdicts: Mask = log_odds + np.log(1 - added_if_speck) > -np.log(self.strength)
        return verdicts

    @cached_property
    def _cumulative_rates(self) -> Floats:
        return np.cumsum(self.seen.rates, dtype=float)

    @cached_property
    def _shapes(self) -> Tallies:
        """The rows and columns of the specks' samples from their centres, speck after speck."""
        blobs = self.seen.blobs
        samples = np.flatnonzero(self.seen.specks[blobs.owners])
        samples = samples[np.argsort(blobs.owners[samples], kind="stable")]
        places = np.array(divmod(blobs.positions[samples], blobs.shape[1]))
        offsets: Tallies = places - np.take(blobs.centres, blobs.owners[samples], axis=1)
        return offsets


def likelihoods(added_if_speck: float) -> Floats:
    """Of "was there" and "was added". The hidden bit is "a speck"."""
    return np.array([[1, 1 - added_if_speck], [0, added_if_speck]])
