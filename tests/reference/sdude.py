"""Moon, Weissman and Kim (2011), by brute force."""

import itertools
from collections import defaultdict

import numpy as np

from reference import dude


def hilbert(side):
    """The Peano-Hilbert curve through a square whose side is a power of two, as (row, column)."""
    if side == 1:
        return [(0, 0)]
    half, curve = side // 2, hilbert(side // 2)
    return [
        *[(x, y) for y, x in curve],
        *[(y + half, x) for y, x in curve],
        *[(y + half, x + half) for y, x in curve],
        *[(half - 1 - x, side - 1 - y) for y, x in curve],
    ]


def loss_table(channel, loss):
    """Every single-symbol rule, and ℓ(z, s) for each."""
    rules = list(itertools.product(range(len(channel)), repeat=channel.shape[1]))
    return rules, np.array([dude.rule_losses(rule, channel, loss) for rule in rules]).T


def best_cuts(symbols, shifts, rules, table):
    """Equation 9: the least estimated loss, and every output that attains it."""
    outcomes = []
    for count in range(min(shifts, len(symbols) - 1) + 1):
        for cuts in itertools.combinations(range(1, len(symbols)), count):
            parts = np.split(symbols, cuts)
            losses = [table[part].sum(axis=0) for part in parts]
            outcomes.append((sum(map(min, losses)), parts, losses))
    least = min(total for total, _, _ in outcomes)
    outputs = set()
    for total, parts, losses in outcomes:
        if total < least + 1e-9:
            answers = [
                {tuple(rules[s][z] for z in part) for s in np.flatnonzero(each < each.min() + 1e-9)}
                for part, each in zip(parts, losses, strict=True)
            ]
            outputs |= {sum(choice, ()) for choice in itertools.product(*answers)}
    return least, outputs


def subsequences(noisy, offsets, scan):
    """The indices of each context's samples, in the order of `scan`."""
    around, groups = dude.contexts(noisy, offsets), defaultdict(list)
    for index in scan:
        groups[around[index]].append(index)
    return [tuple(np.transpose(indices)) for indices in groups.values()]
