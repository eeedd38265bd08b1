"""One model of a sensor's noise: on other instruments, and under a name that says less."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import ndimage

import dudenoise as dn
from dudenoise._base.metrics import mean_squared_error, psnr
from gray import BSD
from harness import SEED, THREADS, Array, Data, Rows
from quality import CLASSICS

_BODY_HU = -500  # Halfway between air and water.
_BLOCK_SIDE = 16
_LEAST_DEVIATION = 0.5  # In gray levels. A calmer block is clipped or blank.
# A fine peak has this multiple of the median power around it, and more cycles a pixel than this.
_PEAK, _FINE = 25, 0.1

# Reads a file, and returns the noisy image and the function that scores a result.
Case = tuple[Array, Callable[[Array], float]]


def _clean(image: Array, noise: dn.Noise | None) -> Array:
    return dn.denoise(image, noise, channel_axis=-1 if image.ndim == 3 else None, threads=THREADS)


def _error_in_body(data: Data, name: str) -> Case:
    with np.load(data.folder / name) as doses:
        quarter, full = doses.values()
    body = ndimage.binary_fill_holes(ndimage.gaussian_filter(full.astype(float), 2) > _BODY_HU)
    return quarter, lambda result: mean_squared_error(full[body], result[body]) ** 0.5


def decibels(data: Data, name: str) -> Case:
    (path,) = data.folder.glob(str(Path(name).with_suffix(".truth.*")))
    truth = data.read(str(path.relative_to(data.folder)))
    return data.read(name), lambda result: psnr(truth, result)


def _block_deviations(image: Array) -> Array:
    planes = np.atleast_3d(image).astype(float)
    detail = planes - ndimage.gaussian_filter(planes, (4, 4, 0))
    rows, columns = (side // _BLOCK_SIDE for side in image.shape[:2])
    whole = detail[: rows * _BLOCK_SIDE, : columns * _BLOCK_SIDE]
    return np.asarray(whole.reshape(rows, _BLOCK_SIDE, columns, _BLOCK_SIDE, -1).std((1, 3, 4)))


def roughness_left(data: Data, name: str) -> Case:
    noisy = data.read(name)
    before = _block_deviations(noisy)
    is_calm = before > _LEAST_DEVIATION
    is_calm &= before <= np.quantile(before[is_calm], 0.25)
    return noisy, lambda result: _block_deviations(result)[is_calm].sum() / before[is_calm].sum()


def _spectrum(image: Array) -> Array:
    height, width = image.shape
    return np.fft.fft2((image - image.mean()) * np.hanning(height)[:, None] * np.hanning(width))


def _peaks_kept(data: Data, name: str) -> Case:
    noisy = np.load(data.folder / name).astype(np.float32)
    spectrum = _spectrum(noisy)
    powers = np.square(abs(spectrum))
    down, across = map(np.fft.fftfreq, noisy.shape)
    is_peak = powers > _PEAK * ndimage.median_filter(powers, 15, mode="wrap")
    is_peak &= np.hypot(down[:, None], across) > _FINE
    peaks, total = spectrum[is_peak], powers[is_peak].sum()
    return noisy, lambda result: np.vdot(peaks, _spectrum(result)[is_peak]).real / total


def instruments(data: Data) -> Rows:
    yield ["images", "measure", "untouched", "blind", "`Grain()`"]
    for folder, title, measure, read, is_blind in [
        ("ct", "CT at a quarter dose", "Error in the body, HU", _error_in_body, True),
        ("oct", "OCT of the retina", "PSNR, dB", decibels, True),
        ("radar", "Radar", "Roughness left", roughness_left, True),
        ("lattice", "A crystal's lattice", "Fine peaks kept", _peaks_kept, False),
        ("renoir", "RENOIR", "PSNR, dB", decibels, False),
        ("renoir-jpeg", "RENOIR as JPEG", "PSNR, dB", decibels, False),
    ]:
        paths = sorted((data.folder / "survey" / folder).iterdir())
        cases = [read(data, f"survey/{folder}/{p.name}") for p in paths if len(p.suffixes) == 1]
        noise = None if is_blind else dn.Grain()
        scores = [(score(noisy), score(_clean(noisy, noise))) for noisy, score in cases]
        before, after = (f"{mean:.2f}" for mean in np.mean(scores, axis=0))
        cells = [after, ""] if is_blind else ["", after]
        yield [f"{title} ({len(cases)})", measure, before, *cells]


def names(data: Data) -> Rows:
    yield ["white noise, dB", "`Gaussian()`", "`Grain()`", "worst difference"]
    pictures = [data.gray(name) for name in (*CLASSICS, *BSD[:5])]
    for sigma in (10, 25, 50):
        pairs = [(clean, dn.Gaussian(sigma).corrupt(clean, SEED)) for clean in pictures]
        plain, named = (
            np.array([psnr(clean, _clean(noisy, noise)) for clean, noisy in pairs])
            for noise in (dn.Gaussian(), dn.Grain())
        )
        worst = (named - plain).min()
        yield [f"σ = {sigma}", f"{plain.mean():.2f}", f"{named.mean():.2f}", f"{worst:+.2f}"]


TABLES = {"instruments": instruments, "names": names}
