"""What people use today."""

import hashlib
from importlib.metadata import version
from pathlib import Path

import cv2
import numpy as np
from bm3d import bm3d as bm3d_gray
from bm3d import bm3d_rgb
from scipy.ndimage import median_filter
from skimage.restoration import inpaint_biharmonic

from dudenoise._metrics import psnr
from harness import Array

_SCORES = Path(__file__).parents[2] / "build" / "peer-scores"


def median(image: Array) -> Array:
    return np.asarray(median_filter(image, size=3))


def biharmonic(image: Array) -> Array:
    return _bytes(255 * inpaint_biharmonic(image, (image == 0) | (image == 255)))


def non_local_means(image: Array) -> Array:
    return np.asarray(cv2.fastNlMeansDenoising(image, None, 20, 7, 21))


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


def _bytes(image: Array) -> Array:
    rounded: Array = np.rint(image).clip(0, 255).astype(np.uint8)
    return rounded
