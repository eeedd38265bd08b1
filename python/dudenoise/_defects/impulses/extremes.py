"""Which black and white samples are a picture's own, going by the pattern that they form.

Patch groups cannot decide that where there are no gray samples to predict from, as in hard black
text on white. So the picture is reduced to three symbols (black, gray and white), and the DUDE runs
on contexts that grade how black or white the near and the far surroundings are.
"""

import math
from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Bytes, Mask, Singles, Tallies
from dudenoise._image.subsets import bands

# The kinds of sample. A gap holds no data.
BLACK, GRAY, WHITE, GAP = range(4)
# A count must exceed what noise explains by this many standard deviations. A higher value leaves
# less noise, but removes more true black and white.
SIGNIFICANCE = 3.5
# The grades of how black or white the surroundings are. More tell contexts apart better, but leave
# fewer samples in each, so heavy noise gets fewer, down to the least.
_GRADES, _LEAST_GRADES = 12, 3
# The far surroundings have this many times the radius of the near ones. They and the window that
# counts gray have at least the radius below. Larger windows are steadier, but miss thin strokes.
_FAR_TO_NEAR, _LEAST_RADIUS = 3, 3
# Surroundings with less than this share of gray count as pure black and white. A higher share
# settles more samples without the patch groups.
_STRAY_GRAY = 0.01
# With more than this share they count as gray, and get their own statistics. A lower share mixes
# more true black and white into those.
_MOSTLY_GRAY = 0.7
# Corrected rates that add up to this much are discarded, since the DUDE divides by what is left.
_MOST_NOISE = 0.99


class ExtremeRates(NamedTuple):
    pepper: float
    salt: float


class ExtremeKinds(NamedTuple):
    kinds: Bytes  # The likeliest clean ones.
    settled: Mask  # Where the patch groups need not check that.
    amid_gray: Mask  # Where the surroundings show no black or white of their own.


def checked_rates(kinds: Bytes, given: ExtremeRates) -> ExtremeRates:
    """The `given` rates, each clamped to the confidence interval that the image shows.

    With too low a rate, noise would pass for the picture.

    A rate is measured on samples whose four neighbours are all gray or all of the opposite extreme,
    whichever gives the lower upper bound.
    """
    centres = kinds[:, 1:-1, 1:-1]
    above, below = kinds[:, :-2, 1:-1], kinds[:, 2:, 1:-1]
    uniform = (above == below) & (above == kinds[:, 1:-1, :-2]) & (above == kinds[:, 1:-1, 2:])

    def bounds(kind: int, other: int) -> tuple[float, float]:
        """The upper and the lower bound on the rate of `kind` amid neighbours of `other`."""
        amid = uniform & (above == other) & (centres != GAP)
        count, samples = (
            int(np.count_nonzero(amid & (centres == kind))),
            int(np.count_nonzero(amid)),
        )
        margin = SIGNIFICANCE * math.sqrt(count + SIGNIFICANCE)
        return (count + margin) / max(samples, 1), (count - margin) / max(samples, 1)

    def checked(kind: int, rate: float) -> float:
        most, least = min(bounds(kind, GRAY), bounds(kind, WHITE - kind))
        return min(max(rate, least), most)

    rates = ExtremeRates(checked(BLACK, given.pepper), checked(WHITE, given.salt))
    return rates if sum(rates) < _MOST_NOISE else given


def decide(counts: Tallies, rates: ExtremeRates) -> Bytes:
    """The DUDE's rule: from classes × kinds observed, the likeliest kind behind each.

    Where chance could explain a count of black or white, it is put down to noise.
    """
    totals = counts[:, :GAP].sum(axis=1, keepdims=True)
    hits, kept = np.array([rates.pepper, 0, rates.salt]), 1 - sum(rates)
    clean = (counts[:, :GAP] - hits * totals - SIGNIFICANCE * np.sqrt(hits * totals + 1)) / kept
    clean[:, GRAY] = counts[:, GRAY] / kept + 1
    answers = np.full(counts.shape, GAP, np.uint8)
    answers[:, :GAP] = (clean[:, :, None] * (kept * np.eye(3) + hits)).argmax(axis=1)
    return answers


def likeliest(executor: _core.Executor, kinds: Bytes, rates: ExtremeRates) -> ExtremeKinds:
    in_runs = _core.find_true_extremes(executor, kinds, WHITE, *rates).view(bool)
    counts = _core.histogram(executor, kinds)[:GAP]
    delta, samples = sum(rates), int(counts.sum())
    if counts[GRAY] >= samples * (1 - delta) - SIGNIFICANCE * math.sqrt(samples * delta):
        return ExtremeKinds(
            np.where(in_runs, kinds, np.uint8(GRAY)), in_runs, np.ones_like(in_runs)
        )

    grades = max(round(_GRADES * math.sqrt(1 - delta)), _LEAST_GRADES)

    def around(values: Singles, radius: int) -> Array:
        """The mean of the window without its centre, up to a factor near 1."""
        return _core.box_mean(executor, values, radius) - values / (2 * radius + 1) ** 2

    def graded(values: Singles, radius: int) -> Array:
        lightness = (around(values, radius) + 1) * (grades / 2)
        return np.asarray(lightness.clip(0, grades - 1).astype(np.uint16))

    # Within this radius, a solid area stands out from the noise.
    far = max(
        math.ceil(SIGNIFICANCE * math.sqrt(delta * (2 - delta)) / (1 - delta) / 2), _LEAST_RADIUS
    )
    near = far // _FAR_TO_NEAR
    votes = (np.array([-1, 0, 1, 0]) - (rates.salt - rates.pepper)) / (1 - delta)
    lightness = votes.astype(np.float32)[kinds]
    classes = graded(lightness, near) * grades + graded(lightness, far)
    del lightness
    gray = around((kinds == GRAY).astype(np.float32), max(near, _LEAST_RADIUS)) / (1 - delta)
    without_gray, amid_gray = gray < _STRAY_GRAY, gray > _MOSTLY_GRAY
    del gray
    cells = (classes * 3 + ~without_gray + amid_gray) * 4 + kinds
    parts = [np.bincount(cells[band].ravel(), minlength=12 * grades**2) for band in bands(cells)]
    counts = np.sum(parts, axis=0)
    answers = np.where(in_runs, kinds, decide(counts.reshape(-1, 4), rates).ravel()[cells])
    return ExtremeKinds(answers, in_runs | without_gray & (answers != GRAY), amid_gray)
