"""Denoising in several wavelet domains at once, by projections onto convex sets."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from dudenoise._base import checks
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Floats, Progress
from dudenoise._engine.method import Cleaned, Method
from dudenoise._image.source import Source
from dudenoise._image.values import integer_range, require_within, rounded_into


@dataclass(frozen=True, kw_only=True)
class PocsOptions:
    wavelets: Sequence[str] = ("db3", "db4")
    radius: float = 2.0
    iterations: int = 10
    centre: str = "data"
    average: bool = True

    def checked(self) -> "PocsOptions":
        from dudenoise._papers.pocs.transforms import orthonormal

        return PocsOptions(
            wavelets=orthonormal(self.wavelets),
            radius=checks.not_negative("radius", self.radius),
            iterations=checks.integer("iterations", self.iterations, 0),
            centre=checks.choice("centre", self.centre, ("data", "estimate")),
            average=bool(self.average),
        )


@dataclass
class PocsMethod(Method):
    sigma: float
    options: PocsOptions

    name = "pocs"

    def check(self, source: Source) -> None:
        source.require_gray("Gaussian noise")
        if source.levels and source.array.dtype.kind != "f":
            frames, valid = source.frames, source.valid
            require_within(frames if valid is None else frames[valid], source.levels)

    def run(self, source: Source, progress: Progress) -> Cleaned:
        dtype, result = source.array.dtype, source.frames.copy()
        ends = None if dtype.kind == "f" else integer_range(dtype, source.levels)
        for index, _ in with_progress(range(len(result)), progress):
            frame = result[index]
            known = np.ones(frame.shape, bool) if source.finite is None else source.finite[index]
            if not known.any():
                continue
            samples = frame.astype(np.float64)
            if not known.all():
                # A neutral value, so that the gaps' own values don't affect their neighbours.
                samples[~known] = np.median(samples[known])
            bounds = ends or (samples.min(), samples.max())
            estimate = _denoise_frame(samples, self.sigma, bounds, self.options, source.threads)
            fitted = rounded_into(estimate, dtype, *ends) if ends else estimate
            np.copyto(frame, fitted, where=known)
        return Cleaned(source.layout.unstack(result), self.name)


def _denoise_frame(
    frame: Floats,
    sigma: float,
    bounds: tuple[float, float],
    options: PocsOptions,
    threads: int,
) -> Floats:
    from dudenoise._papers.pocs import transforms

    samples = frame.ravel() if 1 in frame.shape else frame
    depth = transforms.depth_for(samples.shape)
    noisy = transforms.padded(samples, depth)
    threshold = sigma * math.sqrt(2 * math.log(samples.size))  # λ, Donoho's universal threshold.

    tubes, starts = [], []
    for wavelet in options.wavelets:
        data = transforms.forward(noisy, wavelet, depth)
        reliable = abs(data) >= threshold
        # The coarsest band is always kept, so that a constant offset doesn't change the result.
        transforms.coarse_corner(reliable, depth)[...] = True
        thresholded = np.where(reliable, data, 0)
        middle = data if options.centre == "data" else thresholded
        radii = np.where(reliable, 0, options.radius * sigma)
        tubes.append((wavelet, middle - radii, middle + radii))
        starts.append(transforms.inverse(thresholded, wavelet, depth).clip(*bounds))

    def project(turn: int, estimate: Floats) -> Floats:
        wavelet, low, high = tubes[turn % len(tubes)]
        coefficients = transforms.forward(estimate, wavelet, depth).clip(low, high)
        return transforms.inverse(coefficients, wavelet, depth).clip(*bounds)

    estimates = starts if options.average else starts[:1]
    with ThreadPoolExecutor(threads) as pool:  # PyWavelets releases the GIL.
        # Each start is projected onto the tubes in turn, beginning with the one after its own.
        for step in range(1, options.iterations * len(tubes) + 1):
            try:
                results = pool.map(project, range(step, step + len(estimates)), estimates)
            except RuntimeError as error:
                raise MemoryError("there is no room for another thread") from error
            estimates = list(results)
    average: Floats = np.mean(estimates, axis=0)
    return average[tuple(map(slice, samples.shape))].reshape(frame.shape)
