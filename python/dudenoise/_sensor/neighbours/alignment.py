"""Lays a whole frame on another, to a fraction of a pixel, and gives it the other's exposure."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Mask, Singles, Tallies
from dudenoise._image.filters import binomial, blurred, look_up
from dudenoise._image.subsets import quantile, spread_indices

_COARSEST = 160  # The frames are halved until the shorter side is under this.
_FINEST = 2**21  # Levels with more samples than this add time and no precision.
_LEAST_SIDE = 32
_POINTS, _ROUNDS = 12_000, 4  # For the fit on each level.
_OUTLIER = 3  # A difference of this many times the median counts half: something moved there.
# A frame is resampled only if some part of it is this far from a whole shift, in pixels and in
# standard errors. Resampling changes the noise, and a noisy fit never gives exactly 0.
_LEAST_FRACTION, _LEAST_ERRORS = 0.08, 6
_MOST_STRETCH = 0.15  # A fit that turns or scales by more has failed.
_TONE_RADIUS, _TONE_STEPS = 2, 32  # The blur before tones are compared, and the curve's entries.
_MOST_EXPOSURE = 4  # The factor by which two exposures of one scene may differ.


def warped(executor: _core.Executor, planes: Singles, affine: Floats) -> tuple[Singles, Mask]:
    result, inside = _core.warp(executor, planes, affine.ravel().tolist())
    return result, inside.view(bool)


def match_tones(executor: _core.Executor, own: Singles, other: Singles, known: Mask) -> None:
    """Bends the tones of `other`, in place, by the parabola that brings them nearest to `own`'s."""
    if np.count_nonzero(known) < _LEAST_SIDE**2:
        return
    at = spread_indices(known, _POINTS)
    for plane, moved in zip(own, other, strict=True):
        wanted, present = (blurred(executor, p, _TONE_RADIUS).take(at) for p in (plane, moved))
        centre, spread = present.mean(), present.std() + 1e-9
        terms = np.vander((present - centre) / spread, 3).astype(float)
        # The fit is to the difference, so that a scene with little contrast keeps its own.
        weights, prior = np.ones(len(at)), np.diag([1, 1, 0]) * len(at) / (1 + spread**2) * 1e-2
        for _ in range(3):
            normal = (terms.T * weights) @ terms + prior + 1e-9 * np.eye(3)
            fitted = np.linalg.solve(normal, (terms.T * weights) @ (wanted - present))
            weights = _robust(wanted - present - terms @ fitted)
        tones = np.linspace(present.min(), present.max(), _TONE_STEPS)
        steps = np.polyval(fitted, (tones - centre) / spread)
        slope = 1 + fitted[1] / spread
        if 1 / _MOST_EXPOSURE < slope < _MOST_EXPOSURE:
            moved += look_up(executor, moved.copy(), tones, steps)


def find(executor: _core.Executor, own: Singles, other: Singles) -> Floats | None:
    """The affine map from the pixels of `own` to those of `other`, or None if it needs none."""
    if min(own.shape) < _LEAST_SIDE:
        return None
    levels = [np.stack([own, other])]
    while min(levels[-1].shape[1:]) >= _COARSEST:
        levels.append(_core.halve(executor, binomial(2), levels[-1]))
    affine = np.column_stack([np.eye(2), _shift(*levels[-1])])
    error = np.inf
    for number, level in reversed([*enumerate(levels)]):
        if level[0].size <= _FINEST or number == len(levels) - 1:
            affine, error = _refined(executor, level, affine)
        if number:
            affine[:, 2] *= 2
            error *= 2
    corners = np.array([[y, x, 1] for y in (0, len(own)) for x in (0, own.shape[1])])
    moves = corners @ affine.T - corners[:, :2]
    whole = moves.mean(axis=0).round()
    if not np.isfinite(moves).all() or abs(affine[:, :2] - np.eye(2)).max() > _MOST_STRETCH:
        return None
    if abs(moves - whole).max() > max(_LEAST_FRACTION, _LEAST_ERRORS * error):
        return affine
    return np.column_stack([np.eye(2), whole]) if whole.any() and error < 1 else None


def _shift(own: Singles, other: Singles) -> Floats:
    """The whole shift, by a correlation that is half way to the phase's, which resists noise."""
    window = np.outer(*map(np.hanning, own.shape))
    first, second = (np.fft.rfft2((each - each.mean()) * window) for each in (own, other))
    product = second * first.conj()
    scores = np.fft.irfft2(product / (np.sqrt(abs(product)) + 1e-9), own.shape)
    peak, sides = np.array(np.unravel_index(scores.argmax(), own.shape)), np.array(own.shape)
    return np.asarray((peak + sides // 2) % sides - sides // 2, float)


def _refined(executor: _core.Executor, level: Singles, affine: Floats) -> tuple[Floats, float]:
    """Gauss and Newton's steps, with a gain and an offset. Also returns the error at a corner."""
    own, other = (blurred(executor, plane, 1) for plane in level)
    (height, width), inner = own.shape, np.zeros(own.shape, bool)
    inner[3:-3, 3:-3] = True
    rows, columns = np.divmod(spread_indices(inner, _POINTS), width)
    places = np.stack([2 * rows / height - 1, 2 * columns / width - 1, np.ones(len(rows))])
    to_places = np.array([[2 / height, 0, -1], [0, 2 / width, -1], [0, 0, 1]])
    values, slopes = own[rows, columns], _slopes(own, rows, columns)
    error = np.inf
    for _ in range(_ROUNDS):
        y, x = affine @ np.stack([rows, columns, places[2]])
        inside = (y >= 1) & (y < height - 2) & (x >= 1) & (x < width - 2)
        if inside.mean() < 1 / 4:
            return affine, np.inf
        y, x = y.clip(1, height - 2.001), x.clip(1, width - 2.001)
        seen = _bilinear(other, y, x)
        gain = values[inside].std() / (seen[inside].std() + 1e-9)
        rest = values - values[inside].mean() - gain * (seen - seen[inside].mean())
        # Each frame's slopes are the other's instrument, so their noise does not damp the step.
        theirs = gain * _slopes(other, y.round().astype(int), x.round().astype(int))
        terms, tools = (
            np.vstack([*(s * places for s in each), values, places[2]]) for each in (slopes, theirs)
        )
        tools = tools * inside * _robust(rest)
        inverse = np.linalg.pinv(tools @ terms.T)
        affine = affine + (inverse @ (tools @ rest))[:6].reshape(2, 3).clip(-2, 2) @ to_places
        spread = inverse @ (tools * rest) * (tools.shape[1] / own.size * 9 + 1) ** 0.5
        error = float(np.sqrt(np.square(spread[:6]).sum() / 2))
    return affine, error


def _slopes(plane: Singles, rows: Tallies, columns: Tallies) -> Floats:
    down = plane[rows + 1, columns] - plane[rows - 1, columns]
    across = plane[rows, columns + 1] - plane[rows, columns - 1]
    return np.array([down / 2, across / 2], float)


def _bilinear(plane: Singles, rows: Floats, columns: Floats) -> Floats:
    y, x = rows.astype(int), columns.astype(int)
    upper, lower = (
        plane[at, x] + (columns - x) * (plane[at, x + 1] - plane[at, x]) for at in (y, y + 1)
    )
    return np.asarray(upper + (rows - y) * (lower - upper))


def _robust(differences: Floats) -> Floats:
    width = _OUTLIER * quantile(abs(differences), 0.5) + 1e-9
    return np.asarray(1 / (1 + (differences / width) ** 2))
