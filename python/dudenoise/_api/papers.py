"""The papers' methods, each as a call of its own with all its settings."""

from collections.abc import Sequence
from typing import Literal

from numpy.typing import ArrayLike

from dudenoise import _engine
from dudenoise._base.types import Array
from dudenoise._engine.method import Method
from dudenoise._image.any_source import AnySource, open_image
from dudenoise._image.source import Source
from dudenoise._noise import Noise
from dudenoise._papers.dude.method import DudeOptions
from dudenoise._papers.idude.medians import SelectiveMedianMethod
from dudenoise._papers.idude.method import IdudeOptions
from dudenoise._papers.pocs.method import PocsOptions
from dudenoise._plan import papers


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
    options = DudeOptions(order, context, loss, criterion)
    source = open_image(image, levels=levels, threads=threads, volume=True)
    return _run(papers.dude(source, noise, options), source)


def sdude(
    image: ArrayLike,
    noise: Noise,
    *,
    order: int | None = None,
    shifts: int | None = None,
    scan: Literal["hilbert", "raster", "quadtree"] = "hilbert",
    context: Literal["ball", "row"] | Sequence[Sequence[int]] | ArrayLike | None = None,
    loss: Literal["hamming", "absolute", "squared"] | ArrayLike = "hamming",
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Denoise a sequence or image of up to four symbols with the shifting DUDE.

    The DUDE has one rule for each context. Here that rule may change along the way, wherever the
    estimated loss is then lower.

    Parameters
    ----------
    image : array_like
        One or two dimensions. It holds two values, or symbols from 0 to 3.
    noise : Noise
        Any memoryless noise.
    order : int, optional
        The number of neighbours in a context. Chosen from the image if left out.
    shifts : int, optional
        The most changes of rule within each context; 0 gives the DUDE. If left out, each context
        gets as many as pay for themselves.
    scan : {"hilbert", "raster", "quadtree"}
        The path along which rules change, or a greedy quadtree of up to `shifts` + 1 leaves.
    context, loss
        As for `dude`.
    levels, threads : int, optional
        As for `denoise`.

    Returns
    -------
    ndarray
        With the shape and dtype of `image`.

    References
    ----------
    Moon, Weissman and Kim (2011). Discrete denoising of heterogeneous two-dimensional data.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np
    >>> halves = np.repeat([0, 1], 500)
    >>> noisy = dn.Flip(0.2).corrupt(halves, rng=0)
    >>> bool((dn.sdude(noisy, dn.Flip(0.2), order=0, shifts=1) != halves).sum() < 5)
    True
    """
    source = Source(image, levels=levels, threads=threads, volume=True)
    method = papers.sdude(source, noise, DudeOptions(order, context, loss), shifts, scan)
    return _run(method, source)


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
    return _run(papers.cooccurrence(source, noise, contrast_bins), source)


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
    options = IdudeOptions(iterations, context, loss)
    source = open_image(image, channel_axis=channel_axis, levels=levels, threads=threads)
    return _run(papers.idude(source, noise, options), source)


def pocs(
    image: ArrayLike,
    noise: Noise,
    *,
    wavelets: Sequence[str] = ("db3", "db4"),
    radius: float = 2.0,
    iterations: int = 10,
    centre: Literal["data", "estimate"] = "data",
    average: bool = True,
    channel_axis: int | None = None,
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Remove Gaussian noise by seeking an image that is plausible in several wavelet domains.

    In each domain the large coefficients are held fixed, and the small ones are confined to a tube.
    A thresholded estimate is projected onto each tube in turn, and onto the range of the samples.

    Parameters
    ----------
    image : array_like
        Integers or floats, of any size. Channels and frames are cleaned one by one.
    noise : Gaussian
        Its deviation σ is estimated if left out.
    wavelets : sequence of str
        The domains: any number of PyWavelets' orthonormal wavelets.
    radius : float
        Of the tubes, in units of σ.
    iterations : int
        The rounds of projections. With 0 the result is the thresholded estimate.
    centre : {"data", "estimate"}
        Whether the tubes lie around the noisy coefficients or the thresholded ones.
    average : bool
        Whether to start once from each domain and average the results, or only from the first.
    channel_axis, levels, threads : int, optional
        As for `denoise`.

    Returns
    -------
    ndarray
        With the shape and dtype of `image`. Floats stay between the least and the greatest sample.

    References
    ----------
    Ishwar, Ratakonda, Moulin and Ahuja (1998). Image denoising using multiple compaction domains.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> photograph = pywt.data.camera() / 255
    >>> cleaned = dn.pocs(dn.Gaussian(0.1).corrupt(photograph, rng=0), dn.Gaussian())
    >>> bool((cleaned - photograph).std() < 0.05)
    True
    """
    source = Source(image, channel_axis=channel_axis, levels=levels, threads=threads)
    options = PocsOptions(
        wavelets=wavelets, radius=radius, iterations=iterations, centre=centre, average=average
    )
    return _run(papers.pocs(source, noise, options.checked()), source)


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
    source = Source(image, channel_axis=channel_axis, levels=levels, threads=threads)
    return _run(SelectiveMedianMethod(repeats=False), source)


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
    return _run(SelectiveMedianMethod(repeats=True), source)


def _run(method: Method, source: AnySource) -> Array:
    return source.wrap(_engine.run(method, source).samples)
