"""Conserves the measured flux of every area through filtering and rounding."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles
from dudenoise._image.filters import blurred
from dudenoise._image.pictures import Picture, Scale

# Flux is conserved over about this radius. A smaller one holds for smaller areas, but brings back
# some of the noise.
_RADIUS = 32
REACH = 4 * _RADIUS  # A correction is blurred twice, and each blur is two box means.
# A correction that is clipped at an end of the range needs another round. Each costs three blurs.
_ROUNDS = 2
_LARGEST_UNIT = 1e20  # Above any 64-bit integer, and far below the limit of float32.
# The relative weight of saturated samples, which can take no more light. With a higher one, more of
# a correction is lost to clipping; at 0, a saturated area would have no weight at all.
_SATURATED_WEIGHT = 1e-3
# The dither's steps along rows and columns. These inverse powers of the plastic number spread the
# rounding thresholds most evenly.
_ROW_STEP, _COLUMN_STEP = 0.5698402910, 0.7548776662


def write(channel: Picture, scale: Scale, estimate: Singles, dark: float) -> None:
    """Replaces a channel's samples by a plane of working values, in which `dark` means no light."""
    known = None if channel.known is None else channel.known[0]
    (noisy,), ends = scale.working(channel.samples), channel.extent()
    low, high = map(scale.level, ends)
    # Noise of constant variance has a `dark` of −∞. It is clamped to one range below the darkest
    # sample, which gives all samples similar weights.
    dark = max(min(dark, high), 2 * low - high)
    _restore(channel.executor, estimate, noisy, known, dark, (low, high))
    estimate.clip(low, high, out=estimate)
    estimate -= noisy
    if channel.has_integers:
        unit = min(scale.unit, _LARGEST_UNIT)
        estimate *= unit
        _round_fairly(estimate, known)
        estimate /= unit
    channel.move(scale, estimate[None], ends)


def _restore(
    executor: _core.Executor,
    estimate: Singles,
    noisy: Singles,
    known: Mask | None,
    dark: float,
    ends: tuple[float, float],
) -> None:
    """Corrects a plane in place, so that each area has the sum of the `noisy` one, within `ends`.

    A sample takes a share of what is missing around it that grows with its height above `dark`, as
    in a step of Richardson and Lucy's method. So a bright area's errors stay out of a dark one.
    """
    low, high = ends
    for _ in range(_ROUNDS):
        estimate.clip(low, high, out=estimate)
        weights = np.maximum(estimate - dark, 0) + np.float32(1e-6)
        weights *= (estimate < high) + np.float32(_SATURATED_WEIGHT)
        missing = noisy - estimate
        if known is not None:
            weights *= known
            missing *= known
        total = float(missing.sum(dtype=float))
        steps = blurred(executor, missing, _RADIUS)
        steps /= np.maximum(blurred(executor, weights, _RADIUS), 1e-7)
        steps = weights * blurred(executor, steps, _RADIUS)
        # The blur is not quite symmetric at the borders.
        steps += weights * np.float32((total - steps.sum(dtype=float)) / weights.sum(dtype=float))
        estimate += steps


def _round_fairly(steps: Singles, known: Mask | None) -> None:
    """Rounds a plane in place to whole numbers, keeping its sum and nearly that of every area.

    Plain rounding would turn a background of 0.4 counts into none.
    """
    if known is not None:
        steps *= known
    floors = np.floor(steps)
    steps -= floors
    count = round(float(steps.sum(dtype=float)))
    rows, columns = (
        (step * np.arange(side) % 1).astype(np.float32)
        for step, side in zip((_ROW_STEP, _COLUMN_STEP), steps.shape, strict=True)
    )
    merits = np.where(steps > 0, steps - (rows[:, None] + columns) % 1, -2).ravel()
    steps[...] = floors
    if count:
        steps.flat[np.flatnonzero(merits >= np.partition(merits, -count)[-count])[:count]] += 1
