"""Drawn label maps, and simulated classifiers that err on them. Benchmarks use them too."""

import numpy as np


def blurred_noise(shape, sigma, rng):
    squares = sum(np.ix_(*(np.fft.fftfreq(length) ** 2 for length in shape)))
    spectrum = np.fft.fftn(rng.normal(size=shape)) * np.exp(-2 * (np.pi * sigma) ** 2 * squares)
    field = np.fft.ifftn(spectrum).real
    return field / field.std()


def fields(shape, count, classes, rng):
    """Each sample has the class of the nearest of `count` points."""
    labels, least = np.zeros(shape, int), np.full(shape, np.inf)
    for number, point in enumerate(rng.random((count, len(shape))) * shape):
        squares = ((np.arange(length) - at) ** 2 for length, at in zip(shape, point, strict=True))
        distances = sum(np.ix_(*squares))
        labels[distances < least], least = number % classes, np.minimum(least, distances)
    return labels


def parcels(side, width, classes, rng):
    """Rectangles, on average `width` across. Some are a single sample wide."""
    rows, columns = (np.cumsum(rng.random(side) < 1 / width) for _ in range(2))
    return rng.integers(classes, size=(side, side))[np.ix_(rows, columns)]


def with_lines(clean, labels, rng):
    """A straight road or a winding river for each of `labels`. Every third is two samples wide."""
    drawn, side = clean.copy(), len(clean)
    for number, label in enumerate(labels):
        bends = blurred_noise((4 * side,), 12, rng) * 0.023 * (number % 2)
        heading = rng.uniform(0, np.pi) + np.cumsum(bends)
        path = np.cumsum([np.sin(heading), np.cos(heading)], axis=1) * 0.7
        path += rng.uniform(0.2, 0.8, (2, 1)) * side - path[:, [2 * side]]
        rows, columns = path[:, ((path >= 0) & (path < side - 1)).all(axis=0)].astype(int)
        extra = int(number % 3 == 2)
        drawn[rows, columns] = drawn[rows + extra, columns] = drawn[rows, columns + extra] = label
    return drawn


def with_fibres(clean, labels, rng):
    """A straight line at any slant through a cube, for each of `labels`."""
    drawn, side = clean.copy(), len(clean)
    for label in labels:
        steps = rng.normal(size=(3, 1))
        path = rng.uniform(0.2, 0.8, (3, 1)) * side
        path = path + steps / abs(steps).max() * np.arange(-side, side)
        drawn[*path[:, ((path >= 0) & (path < side)).all(axis=0)].astype(int)] = label
    return drawn


def with_objects(clean, labels, rng):
    """A rectangle of 2 to 5 samples a side for each of `labels`."""
    drawn = clean.copy()
    for label in labels:
        (top, left), (height, width) = rng.integers(len(clean), size=2), rng.integers(2, 6, 2)
        drawn[top : top + height, left : left + width] = label
    return drawn


def classified(clean, rng, share=0.15, blur=1.0, grit=0.5, classes=None):
    """Each class turns into two others, where a random field is in its upper or its lower tail.

    The field is white noise under a Gaussian `blur`, with `grit` times as much white noise added.
    The wrong labels are below `classes`, which by default is all of them.
    """
    count = int(clean.max()) + 1
    classes = classes or count
    field = blurred_noise(clean.shape, blur, rng) + grit * rng.normal(size=clean.shape)
    rank = field.argsort(axis=None).argsort().reshape(clean.shape) / clean.size
    rates = share * rng.uniform(0.4, 1.6, count)
    first, second = (np.arange(count) + rng.integers(1, classes, (2, count))) % classes
    noisy = np.where(rank < 0.7 * rates[clean], first[clean], clean)
    return np.where(1 - rank < 0.3 * rates[clean], second[clean], noisy)
