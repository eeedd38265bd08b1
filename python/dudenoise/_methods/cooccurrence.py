"""The DUDE on pairwise statistics."""

import numpy as np
from numpy.typing import ArrayLike

from dudenoise import _checks, _core
from dudenoise._contexts.bins import equal_count_bins
from dudenoise._estimation import complete
from dudenoise._noise import Noise, SaltPepper
from dudenoise._source import Source
from dudenoise._types import Array

# The paper's, at 256 levels (sections 5.2 and 5.3).
_LOSS_WIDTH = 15
_FLOOR = 0.005
# The paper doesn't say how it interpolates. Less leaves holes in the counts; more blurs them.
_SMOOTHING = 2
# Pairs overrate a black or white centre where the texture is rough. So one is believed only if the
# image has more of them than the noise explains, by this many standard deviations.
_SIGNIFICANCE = 4


def cooccurrence(
    image: ArrayLike,
    noise: Noise,
    *,
    contrast_bins: int = 4,
    channel_axis: int | None = None,
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Remove salt and pepper with the DUDE, its statistics built from pairs of samples.

    A gray context hardly ever occurs twice. So each of a sample's eight neighbours is taken to
    depend only on the sample and on the contrast around it, and pairs are counted instead.

    Parameters
    ----------
    image : array_like
        Gray levels, at most 256 of them. Channels and frames are cleaned one by one.
    noise : SaltPepper
        Parameters left out are estimated.
    contrast_bins : int
        How many equally common degrees of contrast have counts of their own.
    channel_axis, levels, threads : int, optional
        As for `denoise`.

    Returns
    -------
    ndarray
        With the shape and dtype of `image`.

    References
    ----------
    Bergman, Hel-Or, Nachlieli and Ruckenstein (2006). A method for using marginal statistics for
    image denoising.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> photograph, noise = pywt.data.aero(), dn.SaltPepper(0.3)
    >>> cleaned = dn.cooccurrence(noise.corrupt(photograph, rng=0), noise)
    >>> bool(abs(cleaned.astype(int) - photograph).mean() < 3)
    True
    """
    source = Source(image, channel_axis=channel_axis, levels=levels, threads=threads)
    source.insist_on_gray("cooccurrence")
    bin_count = _checks.integer("contrast_bins", contrast_bins, 1, _core.MAX_CONTRAST_BINS)
    noise = complete(noise, source)
    if not isinstance(noise, SaltPepper):
        raise ValueError(f"noise must be SaltPepper for cooccurrence, not {noise!r}: call denoise")
    executor, codes = source.executor, source.gray()
    white, scale = codes.levels - 1, codes.levels / 256
    rates = noise._rates(2)
    results = []
    for noisy, histogram in zip(codes.samples, codes.histograms, strict=True):
        expected = rates * noisy.size
        has_black, has_white = histogram[[0, -1]] > expected + _SIGNIFICANCE * np.sqrt(expected)
        contrast = _core.measure_contrast(executor, noisy)
        bins = equal_count_bins(_core.histogram(executor, contrast), bin_count)[contrast]
        model = _core.Cooccurrences(
            executor, noisy, bins, bin_count, white, _SMOOTHING * scale, _FLOOR
        )
        rule = (rates[0], rates[1], bool(has_black), bool(has_white), _LOSS_WIDTH * scale)
        results.append(model.apply(executor, noisy, bins, white, *rule))
    return source.decode(codes, results)
