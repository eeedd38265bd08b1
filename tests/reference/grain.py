"""The grain kernels' equations, block by block and sample by sample."""

import numpy as np

SIDE, STEP = 8, 2


def cosines(side):
    waves = np.cos(np.pi * np.outer(np.arange(side), np.arange(side) + 0.5) / side)
    return waves / np.linalg.norm(waves, axis=1, keepdims=True)


def shrink_blocks(noisy, variances, gains, own, adjacent):
    """For one channel."""
    basis, margin = cosines(SIDE), SIDE - STEP
    taper = np.sin(np.pi * (np.arange(SIDE) + 0.5) / SIDE) ** 0.7
    padded, gains = (np.pad(each, (margin, SIDE), "reflect") for each in (noisy, gains))
    sums, weights = np.zeros(padded.shape), np.zeros(padded.shape)
    for y in range(0, noisy.shape[0] + margin, STEP):
        for x in range(0, noisy.shape[1] + margin, STEP):
            block = np.s_[y : y + SIDE, x : x + SIDE]
            grain = variances * gains[y + SIDE // 2, x + SIDE // 2]
            coefficients = basis @ padded[block] @ basis.T
            ratios = coefficients**2 / grain
            ratios[0, 0] = 0
            around = np.pad(ratios, 1, "reflect")
            mean = (around[:-2, 1:-1] + around[2:, 1:-1] + around[1:-1, :-2] + around[1:-1, 2:]) / 4
            fourth = (own * ratios + adjacent * mean) ** 4
            kept = fourth / (1 + fourth)
            kept[0, 0] = 1
            weight = np.outer(taper, taper) / (kept**2 * grain).sum()
            sums[block] += weight * (basis.T @ (kept * coefficients) @ basis)
            weights[block] += weight
    inside = np.s_[margin:-SIDE, margin:-SIDE]
    return sums[inside] / weights[inside]


def filtered(plane, taps):
    padded = np.pad(plane, len(taps) // 2, "reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (len(taps), len(taps)))
    return (windows * np.outer(taps, taps)).sum(axis=(2, 3))


def halved(plane, taps):
    return filtered(plane, taps)[::2, ::2]


def doubled(coarse, taps, shape):
    spread = np.zeros(shape)
    spread[::2, ::2] = coarse
    return 4 * filtered(spread, taps)


def keep_points(noisy, estimate, factors, least, share):
    result, taps = estimate.copy(), np.outer([1, 2, 1], [1, 2, 1]) / 16
    for y in range(3, len(noisy) - 3):
        for x in range(3, noisy.shape[1] - 3):
            steps = (0, 3), (3, 0), (2, 2), (2, -2)
            sides = [(estimate[y + i, x + j] + estimate[y - i, x - j]) / 2 for i, j in steps]
            p = max(estimate[y, x] - max(sides), 0) / least
            p /= 1 if factors is None else np.sqrt(factors[y, x])
            removed = (taps * (noisy - estimate)[y - 1 : y + 2, x - 1 : x + 2]).sum()
            result[y, x] += p * p / (1 + p * p) * removed
    return result + share * (noisy - result)
