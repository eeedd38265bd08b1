"""`Stripes` beside algotom and pyvsnr, each of which is tuned with the truth on every image."""

import itertools
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyvsnr
from algotom.prep import removal
from scipy import ndimage

import dudenoise as dn
from harness import THREADS, Array, Data, Rows, extra_bytes_per_pixel, median_seconds
from judgement import images_in

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from drawing import stripes as drawn

_named = partial(dn.denoise, noise=dn.Stripes(), threads=THREADS)


def _algotom(image: Array) -> Iterator[Array]:
    image = image.astype(np.float32)
    for size in (5, 11, 21, 41):
        yield removal.remove_stripe_based_sorting(image.copy(), size)
        yield removal.remove_stripe_based_normalization(image.copy(), size / 3)
        yield removal.remove_all_stripe(image.copy(), sm_size=size)
    for level, size in itertools.product((3, 5), (1, 3)):
        yield removal.remove_stripe_based_wavelet_fft(image.copy(), level, size)


def _vsnr(image: Array) -> Iterator[Array]:
    low, span = image.min(), np.ptp(image)
    unit = ((image - low) / span).astype(np.float32)
    for level, length in itertools.product((0.1, 1, 10, 100), (40, 1000)):
        gabor = {"name": "Gabor", "noise_level": level, "sigma": (0.1, length), "theta": 0}
        yield low + span * np.squeeze(pyvsnr.vsnr2d(unit, [gabor], algo="numpy", norm=False))


def _cases(data: Data) -> Iterator[tuple[str, Array, Callable[[Array], float]]]:
    """A name, the image, and the error of a result."""
    tooth, flat = np.load(data.folder / "survey/sinogram/tooth.npz").values()
    yield "A tooth's sinogram, %", tooth, lambda a: 100 * np.log(a.clip(1) * flat / tooth).std()
    pairs = {
        f"Infrared scene {Path(name).stem}": tuple(
            map(np.load(data.folder / name).get, ("noisy", "truth"))
        )
        for name in images_in(data, "stripe-pairs")
    }
    plain = drawn.noisy(drawn.SCENE)
    pairs["Drawn, leaning 3°"] = plain + drawn.leaning(3), plain
    pairs["Drawn, drifting"] = plain + drawn.drifting(), plain
    for name, (noisy, truth) in pairs.items():
        yield name, noisy, partial(_rmse, truth)


def _rmse(truth: Array, result: Array) -> float:
    return float(np.sqrt(np.mean((result - truth) ** 2)))


def stripes(data: Data) -> Rows:
    yield ["error", "as it is", "algotom, best of 16", "pyvsnr, best of 8", "`Stripes()`"]
    for name, image, error in _cases(data):
        peers = (min(map(error, peer(image))) for peer in (_algotom, _vsnr))
        yield [name, *(f"{each:.2f}" for each in (error(image), *peers, error(_named(image))))]


def real_stripes(data: Data) -> Rows:
    def amplitude(image: Array) -> float:
        profile = image.mean(axis=0)
        return float(np.std(profile - ndimage.gaussian_filter1d(profile, 5)))

    yield ["stripes left", "blind", "`Stripes()`"]
    for name in images_in(data, "striped"):
        image = data.read(name)
        left = (amplitude(each) / amplitude(image) for each in (dn.denoise(image), _named(image)))
        yield [Path(name).stem, *(f"{each:.2f}" for each in left)]


def stripe_speed(data: Data) -> Rows:
    yield ["1,800 × 2,048", "seconds", "speed ÷ `remove_all_stripe`'s", "bytes a sample"]
    rng, light = np.random.default_rng(0), drawn.projections(1800, 1, 2048)[:, 0]
    first, second = rng.normal(0, 0.02, (2, 2048))
    for name, gains in (
        ("Whole stripes", first),
        ("Drifting ones", first + second * np.sin(np.arange(1800) / 100)[:, None]),
    ):
        image = rng.poisson(light * np.exp(gains)).astype(np.float32)
        calls = partial(_named, image), partial(removal.remove_all_stripe, image.copy())
        ours, theirs = median_seconds(*calls, rounds=1)
        memory = extra_bytes_per_pixel(_named, image)
        yield [name, f"{ours:.2f}", f"{theirs / ours:.0f} ×", f"{memory:.0f}"]


TABLES = {"stripes": stripes, "real-stripes": real_stripes, "stripe-speed": stripe_speed}
