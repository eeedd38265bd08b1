"""The perceptron, blobs and the patterns of labels, literally."""

import itertools

import numpy as np


def log_odds(weights, inputs):
    for layer in weights[:-1]:
        inputs = np.maximum(np.column_stack([inputs, np.ones(len(inputs))]) @ layer, 0)[:, :-1]
    return (np.column_stack([inputs, np.ones(len(inputs))]) @ weights[-1])[:, 0]


def blobs(page):
    """Each blob's samples, by flooding from every sample not yet reached."""
    left, found = set(map(tuple, np.argwhere(page).tolist())), []
    while left:
        blob = [min(left)]
        left.remove(blob[0])
        for y, x in blob:
            near = left & set(itertools.product((y - 1, y, y + 1), (x - 1, x, x + 1)))
            left -= near
            blob += near
        found.append(np.array(blob))
    return found


def pattern(volume, at, neighbours, label):
    places = [tuple(np.add(at, offset)) for offset in neighbours]
    inside = [all(0 <= i < n for i, n in zip(p, volume.shape, strict=True)) for p in places]
    return sum(1 << bit for bit, p in enumerate(places) if inside[bit] and volume[p] == label)


def pattern_counts(volume, neighbours, labels):
    counts = np.zeros((2 ** len(neighbours), 2), int)
    for at, label in itertools.product(np.ndindex(volume.shape), range(labels)):
        if volume[at] < labels:
            counts[pattern(volume, at, neighbours, label), int(volume[at] == label)] += 1
    return counts
