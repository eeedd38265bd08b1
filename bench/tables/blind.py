"""How well the noise is found when nothing is given."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import dudenoise as dn
from dudenoise._base.metrics import error_rate, psnr
from dudenoise._recipes.lookup import spell
from gray import BSD, KODAK
from harness import SEED, Array, Data, Rows, median_seconds
from quality import CLASSICS

GRAY_NOISES: list[dn.Noise] = [
    *(dn.SaltPepper(delta) for delta in (0.01, 0.1, 0.5)),
    *(dn.RandomImpulse(delta) for delta in (0.02, 0.2, 0.5)),
    *(dn.Gaussian(sigma) for sigma in (10, 25, 50)),
    dn.Mixed(dn.Gaussian(10), dn.SaltPepper(0.05)),
    dn.Mixed(dn.Gaussian(25), dn.SaltPepper(0.3)),
    dn.Mixed(dn.Gaussian(15), dn.RandomImpulse(0.1)),
]
FLIP = dn.Flip(0.05)
PAGES = ("ccitt1", "ccitt2", "ccitt4", "ccitt5", "ccitt7", "einstein")


def _photographs(data: Data) -> list[Array]:
    return [*map(data.gray, (*CLASSICS, *BSD)), *map(data.colour, KODAK)]


def _strengths(noise: dn.Noise) -> Iterator[float]:
    if isinstance(noise, dn.Mixed):
        return (value for part in noise._parts() for value in _strengths(part))
    return iter(list(vars(noise).values())[:1])


def _cases(data: Data) -> Iterator[tuple[dn.Noise, list[Array]]]:
    yield from ((dn.Flip(delta), list(map(data.bilevel, PAGES))) for delta in (0.01, 0.05, 0.2))
    yield from ((noise, _photographs(data)) for noise in GRAY_NOISES)


def _channel_axis(image: Array) -> int | None:
    return -1 if image.ndim == 3 else None


def _estimate(image: Array) -> dn.Noise:
    return dn.estimate_noise(image, channel_axis=_channel_axis(image))


def estimates(data: Data) -> Rows:
    yield ["noise", "right kind", "within 10%", "estimate ÷ truth"]
    for noise, images in _cases(data):
        found = [_estimate(noise.corrupt(image, SEED)) for image in images]
        truth = list(_strengths(noise))
        ratios = np.array([list(_strengths(f)) for f in found if type(f) is type(noise)]) / truth
        yield [
            f"`{spell(noise)}`",
            f"{len(ratios)} of {len(images)}",
            str(np.count_nonzero((abs(ratios - 1) <= 0.1).all(axis=1))),
            "; ".join(f"{column.min():.2f} to {column.max():.2f}" for column in ratios.T),
        ]


def blind(data: Data) -> Rows:
    """On every fourth photograph, and every other page."""
    yield ["noise", "images", "blind against given, mean", "worst"]
    for noise, images in _cases(data):
        is_bilevel, losses = isinstance(noise, dn.Flip), []
        for image in images[1 :: 2 if is_bilevel else 4]:
            noisy, axis = noise.corrupt(image, SEED), _channel_axis(image)
            found, given = (dn.denoise(noisy, n, channel_axis=axis) for n in (None, noise))
            if is_bilevel:
                losses.append(100 * (error_rate(image, found) / error_rate(image, given) - 1))
            else:
                losses.append(psnr(image, found) - psnr(image, given))
        unit, worst = ("% errors", max(losses)) if is_bilevel else (" dB", min(losses))
        cells = (f"{value:+.2f}{unit}" for value in (np.mean(losses), worst))
        yield [f"`{spell(noise)}`", str(len(losses)), *cells]


def estimating_time(data: Data) -> Rows:
    yield ["image", "noise", "estimating", "cleaning at fast"]
    pictures = {"Lena": data.gray("lena"), "Kodak": data.colour(KODAK[0])}
    noises = [dn.Clean(), *GRAY_NOISES[1:9:3], GRAY_NOISES[9], GRAY_NOISES[11]]
    cases = [(name, n, n.corrupt(x, SEED)) for name, x in pictures.items() for n in noises]
    cases += [("ccitt4", n, n.corrupt(data.bilevel("ccitt4"), SEED)) for n in (dn.Clean(), FLIP)]
    cases += [("specks-text", dn.Specks(), data.pair("specks-text")[1])]
    cases += [("specks-magazine", dn.Clean(), data.pair("specks-magazine")[0])]
    cases += [("hot-boat", dn.HotPixels(), data.pair("hot-boat", "tif")[1])]
    for name, noise, image in cases:
        clean = partial(dn.denoise, image, noise, effort="fast", channel_axis=_channel_axis(image))
        times = median_seconds(partial(_estimate, image), clean, rounds=3)
        yield [name, f"`{spell(noise)}`", *(f"{1000 * seconds:.0f} ms" for seconds in times)]


def harm(data: Data) -> Rows:
    yield ["clean photographs", "unchanged", "least PSNR"]
    scores = [psnr(x, dn.denoise(x, channel_axis=_channel_axis(x))) for x in _photographs(data)]
    yield [str(len(scores)), str(scores.count(np.inf)), f"{min(scores):.1f} dB"]


TABLES = {"estimates": estimates, "blind": blind, "estimating-time": estimating_time, "harm": harm}
