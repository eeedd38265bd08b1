"""The steps between columns, and the profile that explains them, literally."""

import numpy as np


def calm_weights(samples, activity):
    padded = np.pad(samples, [(1, 1)] + [(0, 0)] * (samples.ndim - 1), "reflect")
    change = abs(samples - padded[:-2]) + abs(samples - padded[2:])
    return 1 / (1 + ((change[..., 1:] + change[..., :-1]) / activity) ** 2)


def sum_steps(samples, centres, widths, activity, blocks):
    steps = np.diff(samples, axis=2)
    weights = calm_weights(samples, activity) / (1 + ((steps - centres) / widths) ** 2) ** 2
    ends = np.arange(blocks + 1) * len(samples) // blocks
    return [
        np.array([np.nansum(each[ends[k] : ends[k + 1]], axis=0) for k in range(blocks)])
        for each in (weights, weights * steps)
    ]


def pull_steps(plane, width, activity, gain, steps):
    rest = np.diff(plane, axis=1) - steps[:, :-1]
    weights = calm_weights(plane, activity) ** 2 / (1 + (rest / width) ** 2)
    return steps + np.pad(np.nan_to_num(gain * weights * rest), ((0, 0), (0, 1)))


def profile(steps, weights, targets, priors):
    differences = np.diff(np.eye(len(targets)), axis=0)
    normal = differences.T @ (weights[:, None] * differences) + np.diag(priors)
    return np.linalg.solve(normal, differences.T @ (weights * steps) + priors * targets)


def streaks(plane, height, length):
    marks = np.zeros(plane.shape, bool)
    for y in range(len(plane) - length + 1):
        for x in range(2, plane.shape[1] - 2):
            far_left, left, own, right, far_right = plane[y : y + length, x - 2 : x + 3].T
            least = np.maximum(height, left + right - far_left - far_right)
            marks[y : y + length, x] |= (own - np.maximum(left, right) > least).all()
    return marks
