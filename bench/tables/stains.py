"""`Stains` on degraded manuscripts, beside binarisation and plain background normalisation."""

from collections.abc import Callable
from functools import partial

import doxapy
import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.filters import threshold_otsu

import dudenoise as dn
from harness import THREADS, Array, Data, Rows, median_seconds
from judgement import images_in

_ALGORITHMS = doxapy.Binarization.Algorithms.__members__


def _gray(page: Array) -> Array:
    return np.array(Image.fromarray(page).convert("L"))


def _cleaned(page: Array, noise: dn.Noise | None, strength: float = 1) -> Array:
    axis = -1 if page.ndim == 3 else None
    return dn.denoise(page, noise, channel_axis=axis, threads=THREADS, strength=strength)


def _normalised(page: Array) -> Array:
    gray = _gray(page).astype(np.float32)
    paper = ndimage.uniform_filter(ndimage.grey_closing(gray, 25), 25)
    return np.asarray((255 * gray / np.maximum(paper, 1)).clip(0, 255), np.uint8)


def _binarised(name: str, page: Array) -> Array:
    result, method = np.empty(page.shape[:2], np.uint8), doxapy.Binarization(_ALGORITHMS[name])
    method.initialize(_gray(page))
    method.to_binary(result, {})
    return result


def _scores(page: Array, ink: Array, result: Array) -> tuple[float, float]:
    """The F-measure after Otsu's threshold, and the share of the plain ink that lost half."""
    found = _gray(result) <= threshold_otsu(_gray(result))
    paper = np.float32(1) * ~ndimage.binary_dilation(ink, iterations=2)
    weights = np.maximum(ndimage.gaussian_filter(paper, 12), 1e-3)
    before, after = (
        1 - gray / np.maximum(ndimage.gaussian_filter(gray * paper, 12) / weights, 1)
        for gray in (_gray(page), _gray(result))
    )
    is_plain = ink & (before > 0.3 * np.median(before[ink]))
    lost = np.mean(after[is_plain] < before[is_plain] / 2)
    return 200 * np.sum(found & ink) / (found.sum() + ink.sum()), float(lost)


def stains(data: Data) -> Rows:
    yield ["method", "F", "F, set aside", "mean ink lost", "most ink lost"]
    pages = [
        (data.read(name), ~data.read(name.replace(".png", ".truth.png"), "1"))
        for name in images_in(data, "manuscripts")
    ]
    methods: dict[str, Callable[[Array], Array]] = {
        "uncleaned": lambda page: page,
        "divided by a closing": _normalised,
        **{f"doxapy, {n}": partial(_binarised, n) for n in ("ISAUVOLA", "SU", "GATOS", "WOLF")},
        **{
            f"`Stains()`, strength {each}": partial(_cleaned, noise=dn.Stains(), strength=each)
            for each in (0.5, 1, 2)
        },
    }
    for title, method in methods.items():
        f, lost = np.transpose([_scores(page, ink, method(page)) for page, ink in pages])
        means = (f"{each.mean():.1f}" for each in (f, f[2::3]))
        yield [title, *means, f"{lost.mean():.1%}", f"{lost.max():.1%}"]


def stain_times(data: Data) -> Rows:
    yield ["page", "seconds a megapixel"]
    page = data.read("survey/whole/backdrop.tif")
    for title, each in (("gray", _gray(page)), ("colour", page)):
        (seconds,) = median_seconds(partial(_cleaned, each, dn.Stains()), rounds=3)
        yield [title, f"{seconds / (len(page) * page.shape[1] / 1e6):.2f}"]


TABLES = {"stains": stains, "stain-times": stain_times}
