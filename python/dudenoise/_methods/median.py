"""The selective medians that iDUDE starts from, as denoisers of their own."""

from numpy.typing import ArrayLike

from dudenoise._contexts.canvas import WholeCanvas
from dudenoise._contexts.prefilter import MAX_MSM_STEPS, selective_median
from dudenoise._source import Source
from dudenoise._types import Array


def msm(
    image: ArrayLike,
    *,
    channel_axis: int | None = None,
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Apply the modified selective median, a simple filter for salt and pepper.

    Each black or white sample becomes the median of its 24 neighbours and their average.

    Parameters
    ----------
    image : array_like
        Gray levels, at most 256 of them.
    channel_axis, levels, threads : int, optional
        As for `denoise`.

    Returns
    -------
    ndarray
        With the shape and dtype of `image`.

    References
    ----------
    Motta, Ordentlich, Ramírez, Seroussi and Weinberger (2011). The iDUDE framework for grayscale
    image denoising, section IV-D1.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np
    >>> dn.msm(np.array([[90, 90, 90], [90, 255, 90], [90, 90, 120]], np.uint8))[1:].tolist()
    [[90, 90, 90], [90, 90, 120]]
    """
    return _run(Source(image, channel_axis=channel_axis, levels=levels, threads=threads), 1)


def imsm(
    image: ArrayLike,
    *,
    channel_axis: int | None = None,
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Repeat `msm` on the samples that are black or white in `image`, until they settle.

    It takes the same arguments as `msm`, and does far better on heavy noise.
    """
    source = Source(image, channel_axis=channel_axis, levels=levels, threads=threads)
    return _run(source, MAX_MSM_STEPS)


def _run(source: Source, steps: int) -> Array:
    codes = source.gray()
    frames = []
    for frame in codes.frames():
        canvas = WholeCanvas(source.executor, frame)
        selective_median(canvas, steps)
        frames.append(canvas.sheet.estimate)
    return source.decode(codes, frames)
