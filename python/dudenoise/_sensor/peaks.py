"""Peaks in the spectrum, such as a crystal's lattice gives. A sensor's noise has none."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Singles
from dudenoise._image.subsets import middle_of, quantile

# The side of the windows, which overlap by half. Larger ones find fainter peaks, but follow a
# lattice that bends less closely.
SIDE = 256
# A frequency is a peak if the mean power of its 3 × 3 is this multiple of the median around it.
# Noise reaches that at about one frequency in 10,000.
_PEAK = 6
# A picture has a lattice if peaks hold this share of its fine detail's power. Noisy photographs
# stay under 0.02.
_LEAST_SHARE = 0.05
# Detail is clipped at this multiple of its median, so that a straight edge gives no peak.
_CLIPPED = 3
_BEFORE_AND_BEYOND = 0.8, 1.2  # Multiples of the frequency, clear of the width of a true peak.


def are_shown_by(executor: _core.Executor, plane: Singles) -> bool:
    """Whether the middle of a plane shows a lattice."""
    part = plane[middle_of(len(plane), SIDE + 2), middle_of(plane.shape[1], SIDE + 2)]
    if min(part.shape) < SIDE // 4:
        return False
    detail = (part - _core.box_mean(executor, np.ascontiguousarray(part), 3))[1:-1, 1:-1]
    limit = _CLIPPED * quantile(abs(detail[::3, ::3]).ravel(), 0.5)
    window = np.outer(*map(_taper, detail.shape))
    powers = np.square(abs(np.fft.rfft2(detail.clip(-limit, limit) * window)))
    # Straight edges give ridges that run outwards, so a peak must also top the power before and
    # beyond it in its direction.
    rows, columns = np.fft.fftfreq(len(powers), 1 / len(powers)), np.arange(powers.shape[1])
    means, shares = _core.box_mean(executor, powers, 1), _peak_shares(executor, powers)
    for factor in _BEFORE_AND_BEYOND:
        down, across = (np.rint(factor * each).astype(int) for each in (rows, columns))
        shares *= means > _PEAK * means.take(down, 0, mode="wrap").take(across, 1, mode="clip")
    return bool((powers * shares).sum() > _LEAST_SHARE * powers.sum())


def periodic_part(executor: _core.Executor, plane: Singles) -> Singles:
    """What the peaks of the local spectrum hold of a plane."""
    half, (height, width) = SIDE // 2, plane.shape
    # The local mean is taken out, or the plane's shading and its border would be peaks too.
    detail = plane - _core.box_mean(executor, plane, SIDE // 16)
    padded = np.pad(detail, ((half, half + -height % half), (half, half + -width % half)))
    result, window = np.zeros_like(padded), np.outer(_taper(SIDE), _taper(SIDE))
    for row, column in np.ndindex(len(padded) // half - 1, padded.shape[1] // half - 1):
        at = np.s_[row * half : row * half + SIDE, column * half : column * half + SIDE]
        spectrum = np.fft.rfft2(padded[at] * window)
        spectrum *= _peak_shares(executor, np.square(abs(spectrum)))
        result[at] += np.fft.irfft2(spectrum) * window
    return result[half : half + height, half : half + width]


def _taper(length: int) -> Singles:
    """A window whose squares add up to 1 when it is laid down at every half of its length."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length).astype(np.float32)


def _peak_shares(executor: _core.Executor, powers: Array) -> Singles:
    """The share of each frequency that belongs to a peak, as Wiener's filter would keep it."""
    side, (height, width) = _core.MEDIAN_BLOCK_SIDE, powers.shape
    medians = _core.median(executor, _core.block_medians(executor, powers))
    floors = medians.repeat(side, 0).repeat(side, 1)[:height, :width]
    ratios = _core.box_mean(executor, powers, 1) / (floors + np.float32(1e-20))
    return np.where(ratios > _PEAK, 1 - 1 / np.maximum(ratios, 1), 0).astype(np.float32)
