"""How well the noise is found when nothing is given."""

from collections.abc import Iterator

import numpy as np

import dudenoise as dn
from dudenoise._cli.noise_spec import spell
from dudenoise._metrics import psnr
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


def estimates(data: Data) -> Rows:
    yield ["noise", "right kind", "estimate ÷ truth"]
    cases = [(dn.Flip(delta), list(map(data.bilevel, PAGES))) for delta in (0.01, 0.05, 0.2)]
    for noise, images in [*cases, *((noise, _photographs(data)) for noise in GRAY_NOISES)]:
        found = [
            dn.estimate_noise(
                noise.corrupt(image, SEED), channel_axis=-1 if image.ndim == 3 else None
            )
            for image in images
        ]
        truth = list(_strengths(noise))
        ratios = np.array([list(_strengths(f)) for f in found if type(f) is type(noise)]) / truth
        yield [
            f"`{spell(noise)}`",
            f"{len(ratios)} of {len(images)}",
            "; ".join(f"{column.min():.2f} to {column.max():.2f}" for column in ratios.T),
        ]


def harm(data: Data) -> Rows:
    yield ["clean photographs", "unchanged", "least PSNR"]
    scores = [
        psnr(x, dn.denoise(x, channel_axis=-1 if x.ndim == 3 else None)) for x in _photographs(data)
    ]
    yield [str(len(scores)), str(scores.count(np.inf)), f"{min(scores):.1f} dB"]


TABLES = {"estimates": estimates, "harm": harm}
