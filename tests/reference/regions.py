"""The mean field of a label map and the shapes of its strays, literally."""

import itertools

import numpy as np

GAP = 2**32 - 1
MOVES = [(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)]


def near(at, reach, shape):
    axes = zip(at, reach, shape, strict=True)
    return itertools.product(*(range(max(i - r, 0), min(i + r + 1, n)) for i, r, n in axes))


def updated_belief(volume, beliefs, at, taps, coupling, likelihoods):
    """`likelihoods` is a dense matrix of logarithms."""
    radius, votes = len(taps) // 2, np.zeros(len(likelihoods))
    for other in near(at, [radius] * 3, volume.shape):
        first, second, doubt = beliefs[other]
        if first != GAP:
            weight = np.prod([taps[radius + j - i] for i, j in zip(at, other, strict=True)])
            votes[first] += weight * (256 - doubt)
            votes[second] += weight * doubt
    scores = coupling * votes / votes.sum() + likelihoods[:, volume[at]]
    first, second = np.argsort(-np.where(votes > 0, scores, -np.inf), kind="stable")[:2]
    return first, second, int(256 / (1 + np.exp(scores[first] - scores[second])))


def clump_of(at, chosen):
    members = [at]
    for member in members:
        members += [
            p for p in near(member, [1] * 3, chosen.shape) if chosen[p] and p not in members
        ]
    return members


def clump_description(volume, regions, at):
    """The extent, and whether it is a box, at an edge, and in a fibre."""
    own = (volume == volume[at]) & (regions != volume[at])
    members, thin = clump_of(at, own), np.zeros_like(own)
    sides = sorted(np.ptp(members, axis=0) + 1)
    is_box = sides[1] > 1 and sides[2] < 17 and np.prod(sides) == len(members)
    at_edge = any(regions[p] == volume[at] for p in near(at, [1] * 3, own.shape))
    for member in members:
        thin[member] = sum(own[p] for p in near(member, [2] * 3, own.shape)) <= 14
    in_fibre = len(volume) > 1 and thin[at] and np.ptp(clump_of(at, thin), axis=0).max() + 1 >= 7
    return min(sides[2], 17), is_box, at_edge, in_fibre


def line_score(plane, regions, at):
    own = (plane == plane[at]) & (regions != plane[at])

    def gain(place):
        if own[place]:
            return 32 - sum(own[p] for p in near(place, [3, 3], own.shape))
        return 0 if plane[place] in (plane[at], GAP) else -32

    def best_path(moves):
        ends, best = {at: 0}, 0
        for _ in range(16):
            longer = {}
            for ((y, x), score), (down, across) in itertools.product(ends.items(), moves):
                place = y + down, x + across
                if score >= -64 and 0 <= place[0] < len(own) and 0 <= place[1] < own.shape[1]:
                    longer[place] = max(longer.get(place, -np.inf), score + gain(place))
            ends, best = longer, max([best, *longer.values()])
        return best

    paths = [best_path([MOVES[octant - 1], MOVES[octant]]) for octant in range(8)]
    return (
        max(paths[octant] + paths[octant - turn] for octant in range(8) for turn in (3, 4, 5)) // 32
    )
