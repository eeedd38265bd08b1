"""How well the noise is found when nothing is given."""

from collections.abc import Iterator

import numpy as np

import dudenoise as dn
from dudenoise._base.metrics import error_rate, psnr
from dudenoise._plan.lookup import spell
from gray import BSD, KODAK
from harness import SEED, Array, Data, Rows
from quality import CLASSICS

GRAY_NOISES: list[dn.Noise] = [
    *(dn.SaltPepper(delta) for delta in (0.01, 0.1, 0.5)),
    *(dn.RandomImpulse(delta) for delta in (0.02, 0.2, 0.5)),
    *(dn.Gaussian(sigma) for sigma in (10, 25, 50)),
    dn.Mixed(dn.Gaussian(10), dn.SaltPepper(0.05)),
    dn.Mixed(dn.Gaussian(25), dn.SaltPepper(0.3)),
    dn.Mixed(dn.Gaussian(15), dn.RandomImpulse(0.1)),
]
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


TABLES = {"estimates": estimates, "blind": blind}
