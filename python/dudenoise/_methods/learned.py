"""The DUDE with a network in place of its counts (after Moon et al. 2016, and Ryu and Kim 2018).

The network sees a sample's neighbours, never the sample, and gives the odds that it was 1 before
the noise. It is fitted so that those odds, put through the channel, explain what was observed.
"""

import math

import numpy as np

from dudenoise import _core, _progress
from dudenoise._contexts import neighbourhoods
from dudenoise._contexts.boxes import box_sums
from dudenoise._contexts.counts import as_bits, from_bits
from dudenoise._contexts.network import Course, Examples, train
from dudenoise._methods import dude
from dudenoise._methods.discrete import encode
from dudenoise._methods.order_search import Neighbours
from dudenoise._noise import Noise
from dudenoise._source import Codes, Source
from dudenoise._types import Array, Bytes, Effort, Floats, Mask, Progress

# The neighbours, which nearly fill whole vectors, and the training.
_SIZES: dict[Effort, tuple[int, Course]] = {
    "balanced": (60, Course((48, 16), samples=2_000_000, epochs=12)),
    "best": (108, Course((96, 48), samples=6_000_000, epochs=16)),
}
_MARGIN = 7
# A sample needs no network where the rarer value is this much less likely than a flip.
_EASY = 0.1
# From fewer examples than this, the counts learn more.
_LEAST_EXAMPLES = 3000


def run(source: Source, noise: Noise, effort: Effort, progress: Progress) -> tuple[Array, str]:
    codes, channel = encode(source, noise)
    ndim = min(len(source.layout.spatial_shape), 2)
    frames = _progress.parts(codes.frames(), progress)
    results = [
        _clean(source.executor, frame, channel, ndim, effort, part) for frame, part in frames
    ]
    method = "learned" if any(is_learned for _, is_learned in results) else "dude"
    return source.decode(codes, [result for result, _ in results]), method


def _clean(
    executor: _core.Executor,
    frame: Codes,
    channel: Floats,
    ndim: int,
    effort: Effort,
    progress: Progress,
) -> tuple[Bytes, bool]:
    problem, neighbours, counts = dude.choose(executor, frame, channel, ndim)
    bits, common = as_bits(frame)
    if common:  # From here on, 1 is the rarer value.
        channel = channel[::-1, ::-1]
    padded = np.pad(bits, ((_MARGIN, _MARGIN + 1), (_MARGIN, _MARGIN)))
    valid = None if frame.valid is None else frame.valid[0]
    answers, hard = _settle_easy(executor, padded, valid, channel)
    if (
        np.count_nonzero(hard) < _LEAST_EXAMPLES
        or min(bits.shape) < _MARGIN
        or np.trace(channel) == 2
    ):
        return problem.solve(neighbours, counts)[0], False

    order, course = _SIZES[effort]
    offsets = neighbourhoods.flat_ball(order, padded.shape[1])
    positions = np.flatnonzero(np.pad(hard, _MARGIN))
    observed = padded.ravel()[positions]
    examples = Examples(padded.ravel(), offsets, positions, observed, channel.T)
    network, loss = train(executor, examples, course, progress)
    if loss >= _loss_of_counts(executor, bits, hard, neighbours):
        return problem.solve(neighbours, counts)[0], False

    # Bayes' rule. For a symmetric channel this is the DUDE's: flip if P(z | context) < 2δ(1 − δ).
    with np.errstate(divide="ignore"):
        bars = np.log(channel[0]) - np.log(channel[1])
    answers[hard] = network.predict(executor, examples.inputs()) > bars.astype(np.float32)[observed]
    return from_bits(answers, frame, common), True


def _loss_of_counts(
    executor: _core.Executor, bits: Bytes, hard: Mask, neighbours: Neighbours
) -> float:
    """In nats, for each of the `hard` samples, as they are counted one after the other."""
    symbols = _core.Symbols(bits[None], 2, 0, 0, hard[None])
    length = _core.count_contexts(executor, symbols, neighbours).code_length()
    return length * math.log(2) / int(np.count_nonzero(hard))


def _settle_easy(
    executor: _core.Executor, padded: Bytes, valid: Mask | None, channel: Floats
) -> tuple[Mask, Mask]:
    """Most of a page is blank or solid. Returns the answers there, and where the rest lies.

    A sample's own value has no say in whether it is easy, or the network would be misled.
    """

    def sums(radius: int) -> Bytes:
        cut = _MARGIN - radius
        return box_sums(padded[cut : -cut - 1, cut:-cut], 2 * radius + 1)

    own, near, wide = sums(0), sums(1), sums(3)
    cells = ((near - own) * 14 + (wide - near) // 3) * 2 + own
    counts = _core.histogram(executor, cells if valid is None else cells[valid]).reshape(-1, 2)
    totals = np.maximum(counts.sum(axis=1), 1)
    (_, gained), (lost, _) = channel
    ones = (counts[:, 1] / totals - gained) / (1 - gained - lost)
    doubt = np.sqrt((max(gained, lost) + 1 / totals) / totals)
    is_blank = ones + doubt < _EASY * gained
    is_solid = 1 - ones + doubt < _EASY * lost
    states = np.repeat(is_blank + 2 * is_solid, 2).astype(np.uint8).take(cells)
    return states == 2, states == 0 if valid is None else (states == 0) & valid
