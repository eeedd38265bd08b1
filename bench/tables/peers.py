"""What people use today."""

import hashlib
from importlib.metadata import version
from pathlib import Path

import cv2
import numpy as np
from bm3d import bm3d as bm3d_gray
from bm3d import bm3d_rgb
from scipy.ndimage import median_filter
from skimage.filters import rank
from skimage.restoration import denoise_wavelet, inpaint_biharmonic

from dudenoise._base.metrics import psnr
from harness import Array

_SCORES = Path(__file__).parents[2] / "build" / "peer-scores"


def median(image: Array, size: int = 3) -> Array:
    return np.asarray(median_filter(image, size=size))


def opencv_median(image: Array, size: int) -> Array:
    samples = image.view(np.uint8) if image.dtype == bool else image
    return np.asarray(cv2.medianBlur(samples, size), image.dtype)


def thresholded_median(image: Array, threshold: float) -> Array:
    medians = opencv_median(image, 3)
    return np.where(cv2.absdiff(image, medians) > threshold, medians, image)


def majority(image: Array) -> Array:
    return np.asarray(rank.majority(image, np.ones((3, 3), bool)))


def size_filter(page: Array, largest: int) -> Array:
    """Removes the blobs of ink, and then the holes, of up to so many samples."""
    for _ in range(2):
        _, blobs, facts, _ = cv2.connectedComponentsWithStats((~page).view(np.uint8))
        page = ~page & (facts[:, cv2.CC_STAT_AREA] > largest).take(blobs)
    return page


def biharmonic(image: Array, threshold: float | None = None) -> Array:
    """Fills in black and white, or else what lies over `threshold` from its median."""
    mask = _extremes(image) if threshold is None else thresholded_median(image, threshold) != image
    return _bytes(255 * inpaint_biharmonic(image, mask))


def opencv_inpaint(image: Array, radius: int) -> Array:
    return np.asarray(cv2.inpaint(image, _extremes(image).view(np.uint8), radius, cv2.INPAINT_NS))


def non_local_means(image: Array, strength: float = 20) -> Array:
    return np.asarray(cv2.fastNlMeansDenoising(image, None, strength, 7, 21))


def wavelet(image: Array, sigma: float) -> Array:
    return _bytes(255 * denoise_wavelet(image / 255, sigma / 255, "sym4"))


def bm3d(image: Array, sigma: float = 25) -> Array:
    return _bytes((bm3d_rgb if image.ndim == 3 else bm3d_gray)(image.astype(float), sigma))


def bm3d_score(clean: Array, noisy: Array, sigma: int) -> float:
    """Kept on disk, because all the images take it a quarter of an hour."""
    digest = hashlib.sha256(clean.tobytes() + noisy.tobytes()).hexdigest()
    path = _SCORES / f"bm3d-{version('bm3d')}-{sigma}-{digest}"
    if not path.exists():
        _SCORES.mkdir(parents=True, exist_ok=True)
        path.write_text(str(psnr(clean, bm3d(noisy, sigma))))
    return float(path.read_text())


def _extremes(image: Array) -> Array:
    return np.asarray((image == 0) | (image == 255))


def _bytes(image: Array) -> Array:
    rounded: Array = np.rint(image).clip(0, 255).astype(np.uint8)
    return rounded
