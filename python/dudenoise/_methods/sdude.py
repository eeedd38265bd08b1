"""The shifting DUDE, for images whose character changes from place to place."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dudenoise import _checks, _core
from dudenoise._estimation import complete
from dudenoise._methods import dude
from dudenoise._methods.discrete import WholeProblem, encode
from dudenoise._methods.order_search import Neighbours
from dudenoise._noise import Noise
from dudenoise._source import Source
from dudenoise._types import Array

SCANS = ("hilbert", "raster", "quadtree")

# What a shift must save, when their number is left open, as a multiple of the most that one sample
# can speak for one rule over another. Below these, shifts follow runs of noise; above, few remain.
_PENALTIES = (2.0, 3.0, 5.0)
# The time grows with the shifts, and long before this many they follow the noise.
_MOST_SHIFTS = 10_000
# In square roots of the estimated loss. Less lets chance unseat the DUDE; more forgoes small gains.
_MARGIN = 1.5


class _Plan(NamedTuple):
    neighbours: Neighbours
    shifts: int | None
    penalty: float


def sdude(
    image: ArrayLike,
    noise: Noise,
    *,
    order: int | None = None,
    shifts: int | None = None,
    scan: Literal["hilbert", "raster", "quadtree"] = "hilbert",
    context: Literal["ball", "row"] | Sequence[Sequence[int]] | ArrayLike | None = None,
    loss: Literal["hamming", "absolute", "squared"] | ArrayLike = "hamming",
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Denoise a sequence or image of up to four symbols with the shifting DUDE.

    The DUDE has one rule for each context. Here that rule may change along the way, wherever the
    estimated loss is then lower.

    Parameters
    ----------
    image : array_like
        One or two dimensions. It holds two values, or symbols from 0 to 3.
    noise : Noise
        Any memoryless noise.
    order : int, optional
        The number of neighbours in a context. Chosen from the image if left out.
    shifts : int, optional
        The most changes of rule within each context; 0 gives the DUDE. If left out, each context
        gets as many as pay for themselves.
    scan : {"hilbert", "raster", "quadtree"}
        The path along which rules change, or a greedy quadtree of up to `shifts` + 1 leaves.
    context, loss
        As for `dude`.
    levels, threads : int, optional
        As for `denoise`.

    Returns
    -------
    ndarray
        With the shape and dtype of `image`.

    References
    ----------
    Moon, Weissman and Kim (2011). Discrete denoising of heterogeneous two-dimensional data.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np
    >>> halves = np.repeat([0, 1], 500)
    >>> noisy = dn.Flip(0.2).corrupt(halves, rng=0)
    >>> bool((dn.sdude(noisy, dn.Flip(0.2), order=0, shifts=1) != halves).sum() < 5)
    True
    """
    source = Source(image, levels=levels, threads=threads, volume=True)
    ndim = source.array.ndim
    if ndim > 2:
        raise ValueError(f"image has {ndim} dimensions, and sdude takes up to 2: call dude")
    _checks.choice("scan", scan, SCANS)
    if shifts is not None:
        shifts = _checks.integer("shifts", shifts, 0, _MOST_SHIFTS)
    codes, channel = encode(source, complete(noise, source))
    if codes.levels > _core.MAX_SHIFTING_SYMBOLS:
        raise ValueError(
            f"noise has {codes.levels} symbols, and sdude, which tries every way to answer them, "
            f"takes up to {_core.MAX_SHIFTING_SYMBOLS}: call dude"
        )
    settings = dude.Settings(order, context, loss)
    problem = WholeProblem(source.executor, codes, ndim, settings.risks(channel))
    plan = _Plan(settings.search(problem)[0], shifts, 0.0)
    if shifts is None or (shifts > 0 and settings.leaves_order_open):
        plan = _best_plan(problem, plan, scan, may_shorten=settings.leaves_order_open)
    shifting = _core.Shifting(plan.neighbours, scan, plan.shifts, plan.penalty)
    result, _ = shifting.denoise(source.executor, problem.symbols, problem.risks, codes.alphabet)
    return source.decode(codes, [result])


def _best_plan(problem: WholeProblem, given: _Plan, scan: str, *, may_shorten: bool) -> _Plan:
    """Searches down from the DUDE's own order, since shifts do some of a larger context's work."""
    path = "raster" if scan == "raster" else "hilbert"  # Hilbert's follows a quadtree's leaves.
    unit = float(np.ptp(problem.risks, axis=2).sum(axis=1).max())

    def judged(plan: _Plan) -> tuple[float, _Plan]:
        shifting = _core.Shifting(plan.neighbours, path, plan.shifts, plan.penalty)
        return shifting.cross_validated_loss(problem.executor, problem.symbols, problem.risks), plan

    least, best = math.inf, given
    penalties = [0.0]
    if given.shifts is None:
        # The plain DUDE stands unless a rival beats it by more than the estimates' own chance.
        least, best = judged(given._replace(shifts=0))
        least -= _MARGIN * math.sqrt(max(least, 0))
        penalties = [penalty * unit for penalty in _PENALTIES]

    order = len(given.neighbours)
    shorter = range((order - 1) // 2 * 2, -1, -2) if may_shorten else ()
    previous = math.inf
    for size in (order, *shorter):
        rivals = (_Plan(given.neighbours[:size], given.shifts, penalty) for penalty in penalties)
        loss, plan = min(map(judged, rivals), key=lambda pair: pair[0])
        if loss < least:
            least, best = loss, plan
        if loss > previous and size < order - 2:
            break
        previous = loss
    return best
