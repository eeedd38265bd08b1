"""Trains a small network on examples from the image at hand."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Bytes, Floats, Progress, Singles, Tallies

_SEED = 0  # Of the initial weights. It is fixed so that results repeat.
_FIRST_RATE = 7e-3  # The first learning rate. Higher learns faster, and less steadily.
_STAGES = 8  # The held-out loss is checked after each. More stop overfitting sooner, and cost time.
# About one example in the first number is held out, up to about the second in all. Holding out more
# steadies the loss, and leaves less to train on.
_HELD_OUT_STEP, _MOST_HELD_OUT = 16, 20_000
# If the plan has over two epochs, a rise in that loss by this share means overfitting, and only one
# more stage runs. Lower reacts sooner, but also to chance.
_OVERFITTING = 0.01
# The weight decay for each epoch, and its cap. More curbs overfitting, and fits less detail.
_DECAY, _MOST_DECAY = 0.015, 0.25
# Inputs are divided by their deviation, but by at least this share of their range. Lower gives a
# rarely set input more weight, and its noise too.
_LEAST_SPREAD = 0.25


@dataclass(frozen=True)
class TrainingPlan:
    hidden: tuple[int, ...]  # The layers' widths. Work is done in vectors, so use multiples of 16.
    samples: int  # The most examples to show in all.
    epochs: float  # The most times to show each example.
    # In this many first stages, any outcome that a hidden 0 can cause is treated as a sure 0.
    # Otherwise rare zeros give no gradient once the network has learnt that the bit is mostly 1.
    trusting_stages: int = 0


@dataclass(frozen=True)
class Examples:
    """The inputs of each are the bytes of `buffer` at its position plus each of the `offsets`."""

    buffer: Bytes  # With `_core.RUN_LENGTH` bytes to spare at the end.
    offsets: list[int]
    positions: Tallies
    outcomes: Bytes
    likelihoods: Floats  # Of each outcome, given that the hidden bit is 0 and that it is 1.

    @classmethod
    def from_tables(cls, tables: list[Bytes], outcomes: Bytes, likelihoods: Floats) -> Self:
        """Makes examples from tables that have a row of inputs for each."""
        width = tables[0].shape[1]
        buffer = np.concatenate([*map(np.ravel, tables), np.zeros(_core.RUN_LENGTH, np.uint8)])
        positions = np.arange(len(outcomes)) * width
        return cls(buffer, list(range(width)), positions, outcomes, likelihoods)

    def __getitem__(self, index: slice | Array) -> Self:
        return replace(self, positions=self.positions[index], outcomes=self.outcomes[index])

    def __len__(self) -> int:
        return len(self.positions)

    def inputs(self) -> _core.Inputs:
        return _core.Inputs(self.buffer, self.offsets, self.positions)


def train(
    executor: _core.Executor, examples: Examples, plan: TrainingPlan, progress: Progress
) -> tuple[_core.Network, float]:
    """The network, and its loss in nats on examples that it has not seen."""
    is_held_out = np.zeros(len(examples), bool)
    is_held_out[:: max(_HELD_OUT_STEP, len(examples) // _MOST_HELD_OUT) | 1] = True
    held_out, training = examples[is_held_out], examples[~is_held_out]
    table = held_out.inputs().tabulate(executor).astype(np.float32)
    spreads = np.maximum(table.std(axis=0), _LEAST_SPREAD * np.maximum(table.max(axis=0), 1))
    network = _core.Network(table.mean(axis=0).tolist(), (1 / spreads).tolist(), plan.hidden, _SEED)

    trainer, inputs = _core.Trainer(network), training.inputs()
    exact = examples.likelihoods.astype(np.float32)
    trusting = np.where(exact[:, :1] > 0, np.array([1, 0], np.float32), exact)
    stage_samples = int(min(plan.samples, plan.epochs * len(training)) / _STAGES) + 1
    decay = min(_DECAY * max(_STAGES * stage_samples / len(training), 1), _MOST_DECAY)
    stages_left, least_loss, rate = _STAGES, np.inf, _FIRST_RATE
    while stages_left:
        is_trusting = _STAGES - stages_left < plan.trusting_stages
        likelihoods = trusting if is_trusting else exact
        stages_left -= 1
        rates = rate, (rate := rate * stages_left / (stages_left + 1))
        trainer.train(
            executor, network, inputs, training.outcomes, likelihoods, stage_samples, *rates, decay
        )
        loss = _loss(network.predict(executor, held_out.inputs()), held_out)
        if loss > least_loss * (1 + _OVERFITTING) and _STAGES * stage_samples > 2 * len(training):
            stages_left = min(stages_left, 1)
        least_loss = min(least_loss, loss)
        progress(1 - stages_left / _STAGES)
    return network, loss


def probabilities(log_odds: Array) -> Array:
    return np.asarray((1 + np.tanh(log_odds / 2)) / 2)


def _loss(log_odds: Singles, examples: Examples) -> float:
    """The mean negative log likelihood of the examples' outcomes, in nats."""
    if_clear, if_set = examples.likelihoods[examples.outcomes].T
    evidence = if_clear + (if_set - if_clear) * probabilities(log_odds)
    return float(-np.log(np.maximum(evidence, 1e-9)).mean())
