"""The equations of the photon path and of the search for motion, term by term."""

import math

import numpy as np


def anscombe(samples, gain, sigma, offset):
    """The generalised transform, as in Mäkitalo and Foi (2013)."""
    return 2 / gain * np.sqrt(gain * (samples - offset) + 3 / 8 * gain**2 + sigma**2)


def expectation(function, photons, gain, sigma, offset):
    """Of a function of one sample, over every count and a fine grid of read noise."""
    counts = np.arange(int(photons + 10 * math.sqrt(photons) + 20))
    chances = np.exp([k * math.log(photons) - photons - math.lgamma(k + 1) for k in counts])
    reads = np.linspace(-6, 6, 241)
    densities = np.exp(-reads * reads / 2)
    values = function(gain * counts[:, None] + offset + sigma * reads)
    return chances @ values @ densities / densities.sum()


def shift_costs(own, other, cell, reach):
    """`other` has a margin of `reach` on every side."""
    height, width = own.shape
    costs = np.zeros((-(-height // cell), -(-width // cell), 2 * reach, 2 * reach))
    for down, right in np.ndindex(costs.shape[2:]):
        squares = (own - other[down : down + height, right : right + width]) ** 2
        for row, column in np.ndindex(costs.shape[:2]):
            part = squares[row * cell : (row + 1) * cell, column * cell : (column + 1) * cell]
            costs[row, column, down, right] = part.sum()
    return costs.reshape(*costs.shape[:2], -1)
