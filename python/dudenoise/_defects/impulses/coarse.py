"""Reduces any gray image to at most 256 levels, which is enough to estimate impulses."""

import numpy as np

from dudenoise._image.codes import Codes
from dudenoise._image.source import Source
from dudenoise._image.subsets import bands
from dudenoise._image.values import MAX_LEVELS


def coarse(source: Source) -> Codes:
    """The image as 8-bit codes. Only exact black and white map to the lowest and highest code."""
    if source.fits_a_byte:
        return source.gray()
    black, white = (float(end) for end in source.impulse_ends)
    samples = np.empty(source.frames.shape, np.uint8)
    step = max(white / 254 - black / 254, np.finfo(float).tiny)
    for band in bands(samples):
        values = source.frames[band].astype(np.float64)
        with np.errstate(over="ignore", invalid="ignore"):
            inner = np.fmin(np.fmax(values / step - black / step + 1, 1), 254)
        samples[band] = np.where(values == black, 0, np.where(values == white, 255, inner))
    return Codes(samples, source.finite, source.histograms(samples), tuple(range(MAX_LEVELS)))
