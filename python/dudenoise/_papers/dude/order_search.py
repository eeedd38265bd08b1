"""Chooses the DUDE's order and shape without the clean image."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from dudenoise import _core
from dudenoise._base.types import Offset
from dudenoise._papers.dude.problem import CountingProblem
from dudenoise._papers.neighbourhoods import key_order

Neighbours: TypeAlias = tuple[Offset, ...]
Criterion: TypeAlias = Callable[[CountingProblem, Sequence[Offset], _core.Counts], float]

CRITERIA: dict[str, Criterion] = {
    "loss": CountingProblem.estimated_loss,
    "compressibility": CountingProblem.compressed_size,
}

# One pass counts the largest order of a stage, and every smaller order follows from its counts.
# Each stage is a number of bits in a key, and costs more than the last: 16-bit keys, the largest
# direct table, then hashing.
_STAGES = (16, _core.MAX_DIRECT_BITS, 25, 33)
# The next stage is tried only if the best order is at least this share of the last stage's largest.
# A lower share misses fewer good orders, but takes more passes.
_NEAR_THE_END = 0.85
# A stage is skipped if its table is expected to exceed this many entries (64 MB). That happens on
# vast images, and forgoes a few percent. Each further neighbour is expected to multiply the entries
# by the alphabet's size to the power `_GROWTH`.
_MOST_ENTRIES, _GROWTH = 2**22, 0.6
# Scoring an order costs its entries × symbols². Orders that cost more than this, about a second,
# are skipped. A higher limit tries larger contexts on large alphabets, and takes longer.
_MOST_WORK = 2**28
# Scores are rounded to this many decimals, so that rounding errors in a sum decide nothing.
_SCORE_DECIMALS = 3


class _ScoredContext(NamedTuple):
    score: float
    neighbours: Neighbours
    counts: _core.Counts
    shape: Neighbours


def best_context(
    problem: CountingProblem, shapes: list[Neighbours], order: int | None, criterion: str
) -> tuple[Neighbours, _core.Counts]:
    """The best prefix of one of `shapes`, or the best of them whole if `order` is settled."""
    if order is not None and len(shapes) == 1:
        return shapes[0], problem.count(shapes[0])
    judge = CRITERIA[criterion]
    levels = problem.levels
    tops = sorted({max(key_order(levels, bits), 1) for bits in _STAGES})
    top = tops[0] if order is None else order
    orders = range(1 if order is None else order, top + 1)
    counted = zip(shapes, problem.count_each([shape[:top] for shape in shapes]), strict=True)
    best = min((_best_prefix(problem, judge, *each, orders) for each in counted), key=_cost)
    for higher in tops[1:] if order is None else ():
        entries = len(best.counts) * levels ** (_GROWTH * (higher - len(best.neighbours)))
        if len(best.neighbours) < _NEAR_THE_END * top or min(entries, problem.size) > _MOST_ENTRIES:
            break
        counts = problem.count(best.shape[:higher])
        further = _best_prefix(problem, judge, best.shape, counts, range(top + 1, higher + 1))
        best, top = min(best, further, key=_cost), higher
    return best.neighbours, best.counts


def _best_prefix(
    problem: CountingProblem,
    judge: Criterion,
    shape: Neighbours,
    counts: _core.Counts,
    orders: range,
) -> _ScoredContext:
    """The best-scoring prefix of `shape` among `orders`. `counts` are for the last order."""

    def judged(order: int, counts: _core.Counts) -> _ScoredContext:
        affordable = len(counts) * problem.levels**2 <= _MOST_WORK
        score = judge(problem, shape[:order], counts) if affordable else math.inf
        return _ScoredContext(score, shape[:order], counts, shape)

    best = judged(orders[-1], counts)
    for order in reversed(orders[:-1]):
        counts = counts.without_last_neighbour()
        best = min(best, judged(order, counts), key=_cost)
    return best


def _cost(choice: _ScoredContext) -> tuple[float, int]:
    # A tie goes to the smaller context.
    return round(choice.score, _SCORE_DECIMALS), len(choice.neighbours)
