"""A fluorescent specimen, and detectors that count its photons."""

import numpy as np

from drawing.camera import correlated


def cells(side=128, peak=30.0, rng=0):
    """Mean photons: round cells with soft edges, on a ground of a twentieth of `peak`."""
    random, (rows, columns) = np.random.default_rng(rng), np.indices((side, side))
    light = np.zeros((side, side))
    for _ in range(max(side * side // 800, 2)):
        y, x = random.uniform(0, side, 2)
        inside = random.uniform(4, 14) - np.hypot(rows - y, columns - x)
        light = np.maximum(light, random.uniform(0.2, 1) * (1 + np.tanh(inside / 2)))
    return peak * (0.05 + 0.95 * light / light.max())


def counted(photons, rng=0):
    return np.random.default_rng(rng).poisson(photons).astype(np.float32)


def widefield(photons, rng=0):
    """The variance of counts, but shared between adjacent samples."""
    return (photons + np.sqrt(photons) * correlated(photons.shape, rng)).astype(np.float32)


def gain_in_db(clean, before, after):
    """By how much `after` is nearer to `clean` than `before` is, where both have data."""
    errors = [np.nanmean(np.square(each - np.asarray(clean, float))) for each in (before, after)]
    return 10 * np.log10(errors[0] / errors[1])
