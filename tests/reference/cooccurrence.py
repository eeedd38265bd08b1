"""Bergman, Hel-Or, Nachlieli and Ruckenstein (2006)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reference.idude import equal_count_classes


def smoothing_matrix(levels, deviation):
    """Row a spreads a count at level a over its neighbours. Black and white keep their own."""
    distances = np.subtract.outer(np.arange(levels), np.arange(levels))
    weights = np.exp(-(distances**2) / (2 * deviation**2)) * (
        abs(distances) <= np.ceil(4 * deviation)
    )
    weights[[0, -1]] = weights[:, [0, -1]] = 0
    weights[0, 0] = weights[-1, -1] = 1
    return weights / weights.sum(axis=1, keepdims=True)


def cooccurrence(noisy, channel, *, possible, bins=4, smoothing=2, floor=0.005, width=15):
    """`possible` says which clean levels the image may hold."""
    levels = len(channel)
    windows = sliding_window_view(np.pad(noisy, 1, mode="reflect"), (3, 3)).reshape(-1, 9)
    centres, around = windows[:, 4], np.delete(windows, 4, axis=1)
    contrast = equal_count_classes(np.floor(2 * windows.std(axis=1) + 0.5), bins)

    counts = np.zeros((bins, 8, levels, levels))  # Contrast, neighbour, centre, neighbour's level.
    for r in range(8):
        np.add.at(counts, (contrast, r, centres, around[:, r]), 1)
    spread = smoothing_matrix(levels, smoothing)
    counts = spread.T @ counts @ spread
    totals = counts.sum(axis=3, keepdims=True)
    conditionals = np.maximum(counts / np.maximum(totals, 1e-300), floor)

    inverse = np.linalg.inv(channel).T
    errors = np.subtract.outer(np.arange(levels), np.arange(levels))
    loss = 1 - np.exp(-(errors**2) / (2 * width**2))
    result = centres.copy()
    for i, (sigma, z) in enumerate(zip(contrast, centres, strict=True)):
        p_z = totals[sigma, 0, :, 0] * conditionals[sigma, range(8), :, around[i]].prod(axis=0)  # 8
        posterior = np.maximum(inverse @ (p_z / p_z.sum()), 0) * channel[:, z] * possible  # 4
        if posterior.any():
            result[i] = np.argmin(posterior @ loss)  # 2
    return result.reshape(noisy.shape)
