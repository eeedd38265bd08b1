"""The DUDE with a network in place of its counts (after Moon et al. 2016, and Ryu and Kim 2018).

The network sees a sample's neighbours, never the sample, and gives the odds that it was 1 before
the noise. It is fitted so that those odds, put through the channel, explain what was observed.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Effort, Floats, Mask, Progress, Singles
from dudenoise._image.codes import Codes
from dudenoise._pages.training import Examples, TrainingPlan, train
from dudenoise._papers import neighbourhoods
from dudenoise._papers.dude.method import DudeOptions
from dudenoise._papers.dude.order_search import Neighbours
from dudenoise._papers.dude.problem import WholeProblem
from dudenoise._papers.dude.symbols import as_bits, from_bits


class NetworkSettings(NamedTuple):
    neighbours: int  # How many the network sees. These numbers nearly fill whole vectors.
    training: TrainingPlan


# More neighbours, wider layers and longer training predict better, and take longer.
_SETTINGS: dict[Effort, NetworkSettings] = {
    "balanced": NetworkSettings(
        neighbours=60, training=TrainingPlan(hidden=(48, 16), samples=2_000_000, epochs=12)
    ),
    "best": NetworkSettings(
        neighbours=108, training=TrainingPlan(hidden=(96, 48), samples=6_000_000, epochs=16)
    ),
}
REACH = 7  # The halo. It must cover the largest neighbourhood in `_SETTINGS`, and `_WIDE_SIDE`.
_BAND_SAMPLES = 2**21  # Cleaned at once. More cost memory, and fewer repeat more of the halo.
# The states of a cell (see `_BilevelFrame`). A hard one needs the network. The others are easy:
# blank (1) or solid.
_HARD, _SOLID = 0, 2
# The sides of the two squares whose ink makes a cell. The packing of a cell into a byte assumes
# them.
_NEAR_SIDE, _WIDE_SIDE = 3, 7
# A cell is easy if its rarer clean value has under this share of a flip's probability. Higher saves
# time, and loses more fine detail.
_EASY = 0.1
# With fewer hard samples, the counts are used. Lower spends trainings that the counts then beat.
_LEAST_EXAMPLES = 3000


@dataclass(frozen=True)
class NetworkRule:
    states: Bytes  # For each value of a cell, whether it is hard, blank or solid.
    order: int
    network: _core.Network
    thresholds: Singles  # For each observed bit, the log odds above which the answer is 1.

    def apply(self, executor: _core.Executor, frame: Codes) -> Bytes:
        """Cleans a band of rows at a time, to bound the memory."""
        _, height, width = frame.samples.shape
        rows, result = max(_BAND_SAMPLES // width, 4 * REACH), np.empty((height, width), np.uint8)
        for top in range(0, height, rows):
            first = max(top - REACH, 0)
            window = np.s_[:, first : top + rows + REACH]
            valid = None if frame.valid is None else frame.valid[window]
            band = replace(frame, samples=frame.samples[window], valid=valid)
            result[top : top + rows] = self._clean_band(executor, band)[top - first :][:rows]
        return result

    def _clean_band(self, executor: _core.Executor, frame: Codes) -> Bytes:
        page = _BilevelFrame.of(executor, frame)
        states = self.states.take(page.cells)
        answers, hard = states == _SOLID, page.only_valid(states == _HARD)
        examples = page.examples(hard, self.order, np.eye(2))
        log_odds = self.network.predict(executor, examples.inputs())
        answers[hard] = log_odds > self.thresholds[examples.outcomes]
        return from_bits(answers, frame, page.common)


class _BilevelFrame(NamedTuple):
    """A frame as the network reads it, with 1 for the rarer value."""

    bits: Bytes
    common: int
    valid: Mask | None
    padded: Bytes
    # Each sample's cell, a coarse context: the ink near it and farther off, with its own value in
    # the lowest bit.
    cells: Bytes

    @classmethod
    def of(cls, executor: _core.Executor, frame: Codes) -> Self:
        bits, common = as_bits(frame)
        padded = np.pad(bits, ((REACH, REACH + 1), (REACH, REACH)))

        near, wide = (_core.box_sums(executor, bits, side) for side in (_NEAR_SIDE, _WIDE_SIDE))
        cells = ((near - bits) * 14 + (wide - near) // 3) * 2 + bits
        return cls(bits, common, frame.valid_plane, padded, cells)

    def only_valid(self, mask: Mask) -> Mask:
        return mask if self.valid is None else mask & self.valid

    def examples(self, hard: Mask, order: int, likelihoods: Floats) -> Examples:
        offsets = neighbourhoods.flat_ball(order, self.padded.shape[1])
        flat, positions = self.padded.ravel(), np.flatnonzero(np.pad(hard, REACH))
        return Examples(flat, offsets, positions, flat[positions], likelihoods)


def fit(
    executor: _core.Executor,
    frame: Codes,
    channel: Floats,
    ndim: int,
    effort: Effort,
    progress: Progress,
) -> NetworkRule | None:
    """Trains a network on `frame`. Returns None if the counts would do as well."""
    options, page = DudeOptions(), _BilevelFrame.of(executor, frame)
    problem = WholeProblem(executor, frame, ndim, options.risks(channel))
    if page.common:
        channel = channel[::-1, ::-1]
    states = _easy_states(executor, page, channel)
    hard = page.only_valid(states.take(page.cells) == _HARD)
    is_noiseless = np.trace(channel) == 2
    if is_noiseless or np.count_nonzero(hard) < _LEAST_EXAMPLES or min(hard.shape) < REACH:
        return None

    order, plan = _SETTINGS[effort]
    network, loss = train(executor, page.examples(hard, order, channel.T), plan, progress)
    neighbours, _ = options.search(problem)
    if loss >= _loss_of_counts(executor, page.bits, hard, neighbours):
        return None
    # Bayes' rule. For a symmetric channel this is the DUDE's: flip if P(z | context) < 2δ(1 − δ).
    with np.errstate(divide="ignore"):
        thresholds = np.log(channel[0]) - np.log(channel[1])
    return NetworkRule(states, order, network, thresholds.astype(np.float32))


def _loss_of_counts(
    executor: _core.Executor, bits: Bytes, hard: Mask, neighbours: Neighbours
) -> float:
    """The DUDE's adaptive code length for the `hard` samples, in nats per sample."""
    symbols = _core.Symbols(bits[None], 2, 0, 0, hard[None])
    length = _core.count_contexts(executor, symbols, neighbours).code_length()
    return length * math.log(2) / int(np.count_nonzero(hard))


def _easy_states(executor: _core.Executor, page: _BilevelFrame, channel: Floats) -> Bytes:
    """The state of each cell: hard, blank or solid. Most of a page is not hard.

    The state ignores the sample's own value, which would otherwise bias the training examples.
    """
    cells = page.cells if page.valid is None else page.cells[page.valid]
    counts = _core.histogram(executor, cells).reshape(-1, 2)
    totals = np.maximum(counts.sum(axis=1), 1)
    (_, gained), (lost, _) = channel
    ones = (counts[:, 1] / totals - gained) / (1 - gained - lost)
    doubt = np.sqrt((max(gained, lost) + 1 / totals) / totals)
    is_blank = ones + doubt < _EASY * gained
    is_solid = 1 - ones + doubt < _EASY * lost
    return np.repeat(is_blank + _SOLID * is_solid, 2).astype(np.uint8)
