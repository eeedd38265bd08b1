"""The shifting DUDE, for images whose character changes from place to place."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base import checks
from dudenoise._base.types import Floats, Progress
from dudenoise._engine.method import Cleaned, Method
from dudenoise._image.source import Source
from dudenoise._papers.dude.method import DudeOptions
from dudenoise._papers.dude.order_search import Neighbours
from dudenoise._papers.dude.problem import WholeProblem

SCANS = ("hilbert", "raster", "quadtree")

# The penalties for a shift that are tried if `shifts` is not given, as multiples of the largest
# difference that one sample can make between two rules' losses. With lower ones, shifts follow runs
# of noise; with higher ones, few remain.
_PENALTIES = (2.0, 3.0, 5.0)
# The limit on `shifts`. The time grows with their number, and far fewer already overfit the noise.
_MOST_SHIFTS = 10_000
# Shifting must beat the plain DUDE by this many square roots of the estimated loss. With less it
# wins by chance; with more, small gains are lost.
_MARGIN = 1.5


class _ShiftPlan(NamedTuple):
    neighbours: Neighbours
    shifts: int | None
    penalty: float


@dataclass(eq=False)
class ShiftingMethod(Method):
    """S-DUDE, for one sequence or one frame."""

    channel: Floats
    options: DudeOptions
    shifts: int | None
    scan: str

    name = "sdude"

    def __post_init__(self) -> None:
        checks.choice("scan", self.scan, SCANS)
        if self.shifts is not None:
            self.shifts = checks.integer("shifts", self.shifts, 0, _MOST_SHIFTS)

    def check(self, source: Source) -> None:
        source.require_symbols(symbols := self.channel.shape[1])
        if symbols > _core.MAX_SHIFTING_SYMBOLS:
            raise ValueError(
                f"noise has {symbols} symbols, but sdude tries every mapping between symbols, "
                f"so it takes up to {_core.MAX_SHIFTING_SYMBOLS}: call dude"
            )

    def run(self, source: Source, progress: Progress) -> Cleaned:
        options, executor = self.options, source.executor
        codes = source.symbols(self.channel.shape[1])
        problem = WholeProblem(executor, codes, source.array.ndim, options.risks(self.channel))
        plan = _ShiftPlan(options.search(problem)[0], self.shifts, penalty=0.0)
        if self.shifts is None or (self.shifts > 0 and options.leaves_order_open):
            plan = _best_plan(problem, plan, self.scan, may_shorten=options.leaves_order_open)
        shifting = _core.Shifting(plan.neighbours, self.scan, plan.shifts, plan.penalty)
        result, _ = shifting.denoise(executor, problem.symbols, problem.risks, codes.alphabet)
        return Cleaned(source.decode(codes, [result]), self.name)


def _best_plan(
    problem: WholeProblem, given: _ShiftPlan, scan: str, *, may_shorten: bool
) -> _ShiftPlan:
    """The context and the penalty with the least cross-validated loss.

    It searches down from the DUDE's own order, since shifts do some of a larger context's work.
    """
    # A Hilbert scan stands in for a quadtree, since it visits the leaves one after another.
    path = "raster" if scan == "raster" else "hilbert"
    unit = float(np.ptp(problem.risks, axis=2).sum(axis=1).max())

    def judged(plan: _ShiftPlan) -> tuple[float, _ShiftPlan]:
        shifting = _core.Shifting(plan.neighbours, path, plan.shifts, plan.penalty)
        return shifting.cross_validated_loss(problem.executor, problem.symbols, problem.risks), plan

    least, best = math.inf, given
    penalties = [0.0]
    if given.shifts is None:
        # The plain DUDE is kept unless a plan beats it by more than the estimate's sampling error.
        least, best = judged(given._replace(shifts=0))
        least -= _MARGIN * math.sqrt(max(least, 0))
        penalties = [penalty * unit for penalty in _PENALTIES]

    order = len(given.neighbours)
    shorter = range((order - 1) // 2 * 2, -1, -2) if may_shorten else ()
    previous = math.inf
    for size in (order, *shorter):
        rivals = (
            _ShiftPlan(given.neighbours[:size], given.shifts, penalty) for penalty in penalties
        )
        loss, plan = min(map(judged, rivals), key=lambda pair: pair[0])
        if loss < least:
            least, best = loss, plan
        if loss > previous and size < order - 2:
            break
        previous = loss
    return best
