"""Denoising in several wavelet domains at once, by projections onto convex sets."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dudenoise import _checks
from dudenoise._estimation import complete
from dudenoise._noise import Gaussian, Noise
from dudenoise._source import Source
from dudenoise._types import Array, Floats
from dudenoise._values import integer_range, require_within, rounded_into


@dataclass(frozen=True)
class _Settings:
    wavelets: Sequence[str]
    radius: float
    iterations: int
    centre: str
    average: bool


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
    from dudenoise._methods.wavelets import orthonormal

    source = Source(image, channel_axis=channel_axis, levels=levels, threads=threads)
    settings = _Settings(
        orthonormal(wavelets),
        _checks.not_negative("radius", radius),
        _checks.integer("iterations", iterations, 0),
        _checks.choice("centre", centre, ("data", "estimate")),
        bool(average),
    )
    noise = complete(noise, source)
    if not isinstance(noise, Gaussian):
        raise ValueError(f"noise must be Gaussian for pocs, not {noise!r}: call denoise")
    source.require_gray("Gaussian noise")
    return _run(source, noise._known("sigma"), settings)


def _run(source: Source, sigma: float, settings: _Settings) -> Array:
    dtype, result = source.array.dtype, source.frames.copy()
    ends = None if dtype.kind == "f" else integer_range(dtype, source.levels)
    if ends and source.levels:
        require_within(result, source.levels)
    for frame in result:
        samples, known = frame.astype(np.float64), np.isfinite(frame)
        if not known.any():
            continue
        if not known.all():
            samples[~known] = np.median(samples[known])  # Which tells the neighbours nothing.
        bounds = ends or (samples.min(), samples.max())
        estimate = _denoise_frame(samples, sigma, bounds, settings, source.threads)
        np.copyto(frame, rounded_into(estimate, dtype, *ends) if ends else estimate, where=known)
    return source.layout.unstack(result)


def _denoise_frame(
    frame: Floats,
    sigma: float,
    bounds: tuple[float, float],
    settings: _Settings,
    threads: int,
) -> Floats:
    from dudenoise._methods import wavelets

    samples = frame.ravel() if 1 in frame.shape else frame
    depth = wavelets.depth_for(samples.shape)
    noisy = wavelets.padded(samples, depth)
    threshold = sigma * math.sqrt(2 * math.log(samples.size))  # λ, Donoho's.

    tubes, starts = [], []
    for wavelet in settings.wavelets:
        data = wavelets.forward(noisy, wavelet, depth)
        reliable = abs(data) >= threshold
        wavelets.coarse_corner(reliable, depth)[...] = True  # Or an offset would change the result.
        thresholded = np.where(reliable, data, 0)
        middle = data if settings.centre == "data" else thresholded
        radii = np.where(reliable, 0, settings.radius * sigma)
        tubes.append((wavelet, middle - radii, middle + radii))
        starts.append(wavelets.inverse(thresholded, wavelet, depth).clip(*bounds))

    def project(turn: int, estimate: Floats) -> Floats:
        wavelet, low, high = tubes[turn % len(tubes)]
        coefficients = wavelets.forward(estimate, wavelet, depth).clip(low, high)
        return wavelets.inverse(coefficients, wavelet, depth).clip(*bounds)

    estimates = starts if settings.average else starts[:1]
    with ThreadPoolExecutor(threads) as pool:  # PyWavelets releases the GIL.
        # Each start goes round from the tube after its own.
        for step in range(1, settings.iterations * len(tubes) + 1):
            try:
                results = pool.map(project, range(step, step + len(estimates)), estimates)
            except RuntimeError as error:
                raise MemoryError("there is no room for another thread") from error
            estimates = list(results)
    average: Floats = np.mean(estimates, axis=0)
    return average[tuple(map(slice, samples.shape))].reshape(frame.shape)
