"""The two of the papers' methods that also take Dask arrays."""

from collections.abc import Sequence
from typing import Literal, cast

from numpy.typing import ArrayLike

from dudenoise import _progress
from dudenoise._estimation import complete
from dudenoise._methods import dude as counting
from dudenoise._methods import idude as predicting
from dudenoise._methods.discrete import encode
from dudenoise._noise import Channel, Noise
from dudenoise._opening import open_image
from dudenoise._source import Source
from dudenoise._types import Array


def dude(
    image: ArrayLike,
    noise: Noise,
    *,
    order: int | None = None,
    context: Literal["ball", "row"] | Sequence[Sequence[int]] | ArrayLike | None = None,
    loss: Literal["hamming", "absolute", "squared"] | ArrayLike = "hamming",
    criterion: Literal["loss", "compressibility"] = "loss",
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Denoise a sequence, image or volume of symbols with the DUDE.

    The DUDE counts how often each symbol occurs in each context, inverts the channel on those
    counts, and gives each sample the answer of least expected loss.

    Parameters
    ----------
    image : array_like
        One to three dimensions, taken whole. It holds two values, or symbols from 0 to 255.
        A Dask array gives a Dask array.
    noise : Noise
        Any memoryless noise.
    order : int, optional
        The number of neighbours in a context: at most 63 for two symbols, 31 for four and 7 for
        256. Chosen from the image if left out, or all of the offsets in `context`.
    context : {"ball", "row"} or sequence of offsets, optional
        The nearest samples in all directions, the nearest along the last axis, or offsets with an
        integer for each axis. The better of the two named shapes if left out.
    loss : {"hamming", "absolute", "squared"} or array_like
        Or a matrix whose entry (x, a) is the cost of answering a for a clean x.
    criterion : {"loss", "compressibility"}
        What a chosen order and shape minimise: an unbiased estimate of the loss, or the size of
        the compressed result, as in the paper.
    levels, threads : int, optional
        As for `denoise`.

    Returns
    -------
    ndarray
        With the shape and dtype of `image`.

    References
    ----------
    Ordentlich, Seroussi, Verdú, Weinberger and Weissman (2003). A discrete universal denoiser and
    its application to binary images.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np
    >>> stripes = np.tile([False, True], (200, 100))
    >>> noisy = dn.Flip(0.05).corrupt(stripes, rng=0)
    >>> bool((dn.dude(noisy, dn.Flip(0.05)) != stripes).mean() < 0.002)
    True
    """
    settings = counting.Settings(order, context, loss, criterion)
    source = open_image(image, levels=levels, threads=threads, volume=True)
    ndim = source.array.ndim
    if ndim > 3:
        raise ValueError(f"image has {ndim} dimensions, and dude takes up to 3: denoise takes more")
    noise = complete(noise, source)
    if not isinstance(source, Source):
        from dudenoise._chunked import run_dude

        return cast(Array, run_dude(source, noise, settings))
    codes, channel = encode(source, noise)
    return source.decode(codes, [counting.solve(source.executor, codes, channel, ndim, settings)])


def idude(
    image: ArrayLike,
    noise: Noise,
    *,
    iterations: int | None = None,
    context: Literal["wgt", "lbg"] | None = None,
    loss: Literal["squared", "absolute", "hamming"] | ArrayLike = "squared",
    channel_axis: int | None = None,
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Denoise a gray image with iDUDE.

    iDUDE predicts each sample from a roughly cleaned image, learns how the prediction errs in each
    class of contexts, and weighs that against the observed value. Each result gives the contexts
    for the next iteration.

    Parameters
    ----------
    image : array_like
        Gray levels, at most 256 of them. Channels and frames are cleaned one by one.
        A Dask array gives a Dask array.
    noise : SaltPepper, RandomImpulse, Gaussian or Channel
        Parameters left out are estimated.
    iterations : int, optional
        By default the paper's number for this noise and size of image.
    context : {"wgt", "lbg"}, optional
        Contexts are classed by their texture, or by clustering, which is slower. The default is
        "lbg" for Gaussian noise, where it does better, and otherwise "wgt".
    loss : {"squared", "absolute", "hamming"} or array_like
        Or a matrix whose entry (x, a) is the cost of answering a for a clean x.
    channel_axis, levels, threads : int, optional
        As for `denoise`.

    Returns
    -------
    ndarray
        With the shape and dtype of `image`.

    References
    ----------
    Motta, Ordentlich, Ramírez, Seroussi and Weinberger (2011). The iDUDE framework for grayscale
    image denoising.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> photograph = pywt.data.camera()
    >>> cleaned = dn.idude(dn.SaltPepper(0.3).corrupt(photograph, rng=0), dn.SaltPepper(0.3))
    >>> bool(abs(cleaned.astype(int) - photograph).mean() < 2)
    True
    """
    settings = predicting.Settings(iterations, context, loss)
    source = open_image(image, channel_axis=channel_axis, levels=levels, threads=threads)
    values = source if isinstance(source, Source) else source.digest
    if isinstance(noise, Channel) and levels is None:
        values.levels = len(noise.matrix())
    values.insist_on_gray("idude")
    noise = complete(noise, source)
    if not isinstance(source, Source):
        from dudenoise._chunked import run_idude

        return cast(Array, run_idude(source, noise, settings, _progress.silent))
    return predicting.run(source, noise, settings, _progress.silent)
