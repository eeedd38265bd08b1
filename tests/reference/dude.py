"""Ordentlich et al. (2003), and section II of Motta et al. (2011)."""

from collections import defaultdict

import numpy as np

# Section 6, as (x, y), carried on to order 20.
PAPER_SEQUENCE = [
    *[(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)],
    *[(-2, 0), (2, 0), (0, -2), (0, 2)],
    *[(-2, -1), (-2, 1), (2, -1), (2, 1), (-1, -2), (-1, 2), (1, -2), (1, 2)],
]


def ball(order):
    return [(y, x) for x, y in PAPER_SEQUENCE[:order]]


def row(order, ndim=2):
    return [(0,) * (ndim - 1) + ((k // 2 + 1) * (1 if k % 2 else -1),) for k in range(order)]


def hamming(levels):
    return 1 - np.eye(levels)


def contexts(noisy, offsets):
    """Each index with its context. Outside lies the most frequent symbol."""
    frequencies = np.bincount(noisy.ravel(), minlength=2)
    tied_pair = len(frequencies) == 2 and frequencies[0] == frequencies[1]
    outside = noisy.flat[0] if tied_pair else frequencies.argmax()

    def sample(index):
        inside = all(0 <= i < n for i, n in zip(index, noisy.shape, strict=True))
        return noisy[index] if inside else outside

    return {
        index: tuple(
            sample(tuple(i + d for i, d in zip(index, offset, strict=True))) for offset in offsets
        )
        for index in np.ndindex(noisy.shape)
    }


def count(noisy, offsets, levels):
    """Equation 1: the vector m of each sample's context."""
    m = defaultdict(lambda: np.zeros(levels))
    around = contexts(noisy, offsets)
    for index, context in around.items():
        m[context][noisy[index]] += 1
    return {index: m[context] for index, context in around.items()}


def rule(m, z, channel, inverse, loss):
    """Equation 2. A tie keeps the observed symbol."""
    risks = loss.T @ ((inverse.T @ m) * channel[:, z])
    best = np.flatnonzero(risks <= risks.min() + 1e-9)
    return z if z in best else best[0]


def dude(noisy, channel, offsets, loss=None):
    loss = hamming(len(channel)) if loss is None else loss
    result, inverse = np.empty_like(noisy), np.linalg.pinv(channel)
    for index, m in count(noisy, offsets, channel.shape[1]).items():
        result[index] = rule(m, noisy[index], channel, inverse, loss)
    return result


def rule_losses(rule_of, channel, loss):
    """The unbiased estimate ℓ(·, s) of a single-symbol rule's loss: Π ℓ = ρ_s."""
    rho = [sum(p * loss[x, rule_of[z]] for z, p in enumerate(row)) for x, row in enumerate(channel)]
    return np.linalg.pinv(channel) @ rho


def estimated_loss(noisy, channel, offsets, loss):
    unit, inverse = np.eye(channel.shape[1]), np.linalg.pinv(channel)
    total = 0
    for index, m in count(noisy, offsets, len(unit)).items():
        others = m - unit[noisy[index]]
        had_it_been = [rule(others + unit[z], z, channel, inverse, loss) for z in range(len(unit))]
        total += rule_losses(had_it_been, channel, loss)[noisy[index]]
    return total
