"""The main calls. They find the noise, ask its recipe for a method, and run that."""

import warnings
from dataclasses import replace
from typing import Literal, TypedDict, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from dudenoise import _engine
from dudenoise._api.result import Result
from dudenoise._base import advice, checks
from dudenoise._base.progress import no_progress
from dudenoise._base.types import EFFORTS, Array, Effort, Mask, Neighbours, Progress
from dudenoise._engine.method import Cleaned, joined_notes
from dudenoise._image import alpha, selections
from dudenoise._image.any_source import AnySource, open_image
from dudenoise._image.frames import Frames
from dudenoise._image.source import Source
from dudenoise._image.wrappers import Wrapper
from dudenoise._noise import Noise
from dudenoise._plan import lookup, wrong_axes

T = TypeVar("T")


class _CleaningOptions(TypedDict, total=False):
    """For the overloads, which tell a type checker what `keep_type` returns."""

    effort: Effort
    channel_axis: int | None
    levels: int | None
    protect: ArrayLike | None
    nodata: float | None
    neighbours: Neighbours
    mosaic: bool | None
    threads: int | None
    progress: Progress | None
    strength: float | tuple[float, float]
    axes: str | None


@overload
def denoise(
    image: T,
    noise: Noise | None = None,
    *,
    keep_type: Literal[True],
    **options: Unpack[_CleaningOptions],
) -> T: ...
@overload
def denoise(
    image: ArrayLike,
    noise: Noise | None = None,
    *,
    keep_type: Literal[False] = False,
    **options: Unpack[_CleaningOptions],
) -> Array: ...
@overload
def denoise(
    image: object,
    noise: Noise | None = None,
    *,
    keep_type: bool,
    **options: Unpack[_CleaningOptions],
) -> Wrapper: ...
def denoise(
    image: Wrapper,
    noise: Noise | None = None,
    *,
    effort: Effort = "balanced",
    channel_axis: int | None = None,
    levels: int | None = None,
    protect: ArrayLike | None = None,
    nodata: float | None = None,
    neighbours: Neighbours = None,
    mosaic: bool | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    keep_type: bool = False,
    strength: float | tuple[float, float] = 1,
    axes: str | None = None,
) -> Wrapper:
    """Remove noise from an image, learning from that image alone.

    Parameters
    ----------
    image : array_like
        Bilevel (boolean, or any two values), gray or labels. Leading axes make a stack of frames.
        For a Dask array, statistics are gathered now, and the result is a lazy Dask array.
        Samples under the mask of a masked array or a `CCDData` count as `nodata`.
    noise : Noise, optional
        Found in the image if left out, and so is any parameter that it leaves out.
    effort : {"fast", "balanced", "best"}
        How much time to trade for quality.
    channel_axis : int, optional
        The axis that holds the channels of a colour image, or any number of bands. The last of
        four is taken for alpha, and stays as it is, if it shows no noise.
    levels : int, optional
        The number of gray levels, if fewer than the dtype holds.
    protect : array_like of bool, optional
        The samples that must not change. It may lack the channel axis or leading axes.
    nodata : number, optional
        Samples of this value, like NaN, neither change nor inform their neighbours. By default it
        is the fill value in the attributes of a `DataArray`.
    neighbours : int or "all", optional
        How many frames on each side of a stack's frame may help to clean it. They lie along the
        last leading axis. By default one helps to find `HotPixels`, if it shows the same scene, and
        none to remove a sensor's noise, such as `Poisson`. With 0, each frame is cleaned alone.
        With ``"all"``, the whole series helps. Along a `Z` of `axes`, any number makes a volume.
    mosaic : bool, optional
        Whether the image is a raw frame behind a colour filter array with a period of up to 6, such
        as Bayer's or X-Trans. By default that is detected.
    threads : int, optional
        All available cores by default. The result doesn't depend on it.
    progress : callable, optional
        Called with the fraction that is done, up to 1.
    keep_type : bool
        Whether a `DataArray`, `CCDData`, `NDData`, `Quantity` or astropy `Masked` array comes back
        as one, with copies of its coordinates, units, mask and metadata. A lazy one stays lazy.
        A type that cannot be given back is then an error.
    strength : float or pair of float
        A factor on the deviation of a sensor's noise, and on the odds that a sample is dirt, a spot
        or an impulse. Below 1 keeps more detail and more noise, and 0 changes nothing. A pair is
        for luma and chroma, so ``(0, 1)`` removes colour noise alone.
    axes : str, optional
        A letter for each axis: `T` for time, `C` for channels, `Z` for depth, `Y` for rows and `X`
        for columns. By default the rows and columns come last, but for `channel_axis`.

    Returns
    -------
    ndarray
        A new array with the shape and dtype of `image`. A NumPy masked array comes back masked.

    See Also
    --------
    restore : Also tells the noise, the method and what changed.

    Notes
    -----
    With no `noise`, each kind that such an image can have is measured, and only what is certain is
    removed. `restore` gives a note on the rest. `Stains`, `Periodic`, `BadPixels`, `LabelSwap` and
    `Channel` are never chosen, so name them.

    What was removed is then checked: it must look like the noise. If it doesn't, less is removed.
    If you gave the noise's numbers, they are obeyed, and you get a `UserWarning`.

    Most methods follow the discrete universal denoiser (DUDE). A model that is fitted to this image
    predicts each sample from its surroundings, and the noise says how far to trust the observed
    value against that prediction. The docstring of each noise describes its method and its limits.

    References
    ----------
    Ordentlich, Seroussi, Verdú, Weinberger and Weissman (2003). A discrete universal denoiser and
    its application to binary images.

    Motta, Ordentlich, Ramírez, Seroussi and Weinberger (2011). The iDUDE framework for grayscale
    image denoising.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> photograph = pywt.data.camera()
    >>> cleaned = dn.denoise(dn.SaltPepper(0.3).corrupt(photograph, rng=0))
    >>> bool(abs(cleaned.astype(int) - photograph).mean() < 2)
    True
    """
    source = _open(image, channel_axis, levels, nodata, mosaic, threads, keep_type, axes)
    protected = _protected(protect, image, source)
    _, outcome = _clean(source, noise, effort, protected, neighbours, strength, progress)
    if outcome.warning:
        warnings.warn(outcome.warning, UserWarning, stacklevel=2)
    return source.wrap(outcome.samples)


def restore(
    image: ArrayLike,
    noise: Noise | None = None,
    *,
    effort: Effort = "balanced",
    channel_axis: int | None = None,
    levels: int | None = None,
    protect: ArrayLike | None = None,
    nodata: float | None = None,
    neighbours: Neighbours = None,
    mosaic: bool | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    keep_type: bool = False,
    strength: float | tuple[float, float] = 1,
    axes: str | None = None,
) -> Result:
    """Do what `denoise` does, with the same arguments, and return a `Result`.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> result = dn.restore(dn.SaltPepper(0.3).corrupt(pywt.data.aero(), rng=0), effort="fast")
    >>> result.method, round(result.noise.delta, 1), round(float(result.changed.mean()), 1)
    ('idude', 0.3, 0.3)
    """
    source = _open(image, channel_axis, levels, nodata, mosaic, threads, keep_type, axes)
    protected = _protected(protect, image, source)
    noise, outcome = _clean(source, noise, effort, protected, neighbours, strength, progress)
    samples, method, note, _, warning = outcome
    note = advice.in_calls(note)
    changed = (samples != source.array) & (samples == samples)  # NaN stays NaN.
    before, order = source.array, None
    if (named := source.digest.axes) is not None:
        changed, before, order = named.restored(changed), named.restored(before), named.order
    result = Result(source.wrap(samples), noise, method, changed, note, warning)
    if not isinstance(source, Source):
        return result
    replaced, axis = np.asarray(before)[changed], source.layout.channel_axis
    return replace(result, _replaced=replaced, _order=order, _channel_axis=axis)


def estimate_noise(
    image: ArrayLike,
    *,
    channel_axis: int | None = None,
    levels: int | None = None,
    nodata: float | None = None,
    axes: str | None = None,
) -> Noise:
    """Find the noise on an image, from the image alone.

    Parameters
    ----------
    image, channel_axis, levels, nodata, axes
        As for `denoise`.

    Returns
    -------
    Noise
        `Specks` for a dirty page, `Flip` for a bilevel image, and `SaltPepper`, `RandomImpulse`,
        `Gaussian`, `Poisson`, `Speckle`, `Grain`, `Mixed`, `HotPixels`, `Jpeg` or `Stripes` for any
        other, with their parameters. A `Chain` if there is more under the last two. `Clean` in case
        of doubt.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> found = dn.estimate_noise(dn.SaltPepper(0.2).corrupt(pywt.data.aero(), rng=0))
    >>> type(found).__name__, round(found.delta, 2)
    ('SaltPepper', 0.2)
    """
    return lookup.find(None, _open(image, channel_axis, levels, nodata, axes=axes)).noise


def _open(
    image: ArrayLike,
    channel_axis: int | None,
    levels: int | None,
    nodata: float | None,
    mosaic: bool | None = None,
    threads: int | None = None,
    keep_type: bool = False,
    axes: str | None = None,
) -> AnySource:
    """Unlike the papers' calls, these detect a mosaic unless they are told."""
    return open_image(
        image,
        keep_type=keep_type,
        axes=axes,
        channel_axis=channel_axis,
        levels=levels,
        nodata=nodata,
        mosaic=mosaic,
        threads=threads,
    )


def _protected(protect: ArrayLike | None, image: ArrayLike, source: AnySource) -> Mask | None:
    """Where `protect` is itself masked, its answer is in doubt, so the sample stays."""
    if protect is None:
        return None
    flags = selections.plain("protect", selections.aligned(protect, image), if_masked=True)
    named = source.digest.axes
    if named is not None and np.ndim(flags) == len(named.order):  # Or else it is rows × columns.
        flags = checks.mask("protect", flags).transpose(named.order)
    return source.layout.broadcast_mask("protect", flags)


def _clean(
    source: AnySource,
    noise: Noise | None,
    effort: Effort,
    protected: Mask | None,
    neighbours: Neighbours,
    strength: object,
    progress: Progress | None,
) -> tuple[Noise, Cleaned]:
    checks.choice("effort", effort, EFFORTS)
    factors = checks.strength(strength)
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of the fraction done, not {progress!r}")
    if isinstance(neighbours, str):
        if neighbours != "all":
            raise TypeError(f"neighbours must be a number or 'all', not {neighbours!r}")
    elif neighbours is not None:
        neighbours = checks.integer("neighbours", neighbours, 0)
    if source.layout.series_length == 1:
        if neighbours:
            raise ValueError(
                f"neighbours needs a stack of frames, but image has shape {source.layout.shape}, "
                "with a single frame on the axis before its rows: omit neighbours"
            )
        neighbours = 0
    report = no_progress if progress is None else progress

    verdict = lookup.find(noise, source)
    method = lookup.method_for(verdict, source, effort, neighbours, factors)
    # A label is all of its channels, and a mask names the samples to change.
    may_have_alpha = method.mask is None and not lookup.recipe_of(verdict.noise).counts_symbols
    if may_have_alpha and (opacity := alpha.mask_of(source)) is not None:
        protected = opacity if protected is None else protected | opacity
    cleaned = _engine.run(method, source, protected, report)
    if source.digest.axes is None and (doubt := wrong_axes.note_on(Frames.of(source))):
        cleaned = cleaned._replace(note=joined_notes([doubt, cleaned.note]))
    return verdict.noise, cleaned
