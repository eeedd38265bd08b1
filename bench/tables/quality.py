"""The papers' tables."""

import statistics
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import dudenoise as dn
from dudenoise._base.metrics import error_rate, psnr
from harness import SEED, Array, Data, Rows

CLASSICS = ("lena", "barbara", "boat")
# Ordentlich et al. (2003), table 1.
EINSTEIN = {0.01: 0.0035, 0.02: 0.0075, 0.05: 0.0181, 0.10: 0.0391}
# Motta et al. (2011), tables III and IV.
SALT_PEPPER = {
    0.1: {"lena": 45.2, "barbara": 38.7, "boat": 41.0},
    0.3: {"lena": 39.7, "barbara": 31.7, "boat": 35.3},
    0.5: {"lena": 36.3, "barbara": 27.7, "boat": 32.0},
    0.7: {"lena": 32.8, "barbara": 24.7, "boat": 28.9},
}
RANDOM_IMPULSES = {
    0.1: {"barbara": 29.9, "boat": 33.9},
    0.3: {"barbara": 25.4, "boat": 29.6},
    0.5: {"barbara": 23.5, "boat": 26.6},
}
# Table V: σ and the context model.
GAUSSIAN: dict[tuple[int, Literal["wgt", "lbg"]], dict[str, float]] = {
    (5, "wgt"): {"lena": 37.8, "barbara": 36.2, "boat": 36.3},
    (5, "lbg"): {"lena": 38.0, "barbara": 36.9, "boat": 36.6},
    (20, "lbg"): {"lena": 31.3, "barbara": 28.6, "boat": 29.4},
}
# Ishwar et al. (1998), on Lena: σ, the Daubechies wavelets, and the PSNR.
POCS = [(10, (3, 4), 33.68), (15, (3, 4), 31.38), (15, (3, 4, 5, 6, 7), 31.76)]


def dude(data: Data) -> Rows:
    yield ["δ", "paper", "by estimated loss", "by compressibility"]
    clean = data.bilevel("einstein")
    for delta, paper in EINSTEIN.items():
        noise = dn.Flip(delta)
        noisy = noise.corrupt(clean, SEED)
        results = dn.dude(noisy, noise), dn.dude(noisy, noise, criterion="compressibility")
        rates = [error_rate(clean, result) for result in results]
        yield [f"{delta}", f"{paper}", *(f"{rate:.5f} ({rate / paper:.2f} ×)" for rate in rates)]


def against_paper(
    data: Data,
    cases: Mapping[str, tuple[dn.Noise, Callable[[Array, dn.Noise], Array], Mapping[str, float]]],
) -> Rows:
    """A row for each case: our PSNR on each image, with the paper's in brackets."""
    yield ["noise", *map(str.title, CLASSICS)]
    margins = []
    for title, (noise, method, paper) in cases.items():
        cells = dict.fromkeys(CLASSICS, "")
        for name, figure in paper.items():
            clean = data.gray(name)
            ours = psnr(clean, method(noise.corrupt(clean, SEED), noise))
            margins.append(ours - figure)
            cells[name] = f"{ours:.2f} ({figure})"
        yield [title, *cells.values()]
    summary = f"mean {statistics.mean(margins):+.2f}", f"worst {min(margins):+.2f}"
    yield ["against the paper", *summary, f"best {max(margins):+.2f}"]


def idude_impulses(data: Data) -> Rows:
    tables = [
        ("salt and pepper", dn.SaltPepper, SALT_PEPPER),
        ("random impulses", dn.RandomImpulse, RANDOM_IMPULSES),
    ]
    cases = {
        f"{title} {delta:.0%}": (kind(delta), dn.idude, paper)
        for title, kind, table in tables
        for delta, paper in table.items()
    }
    return against_paper(data, cases)


def idude_gaussian(data: Data) -> Rows:
    cases: dict[str, Any] = {
        f"σ = {sigma}, {context.upper()}": (
            dn.Gaussian(sigma),
            partial(dn.idude, context=context),
            paper,
        )
        for (sigma, context), paper in GAUSSIAN.items()
    }
    return against_paper(data, cases)


def sdude(data: Data) -> Rows:
    yield ["settings", "DUDE", "Hilbert", "raster", "quadtree"]
    clean, noise = data.bilevel("quadrants"), dn.Flip(0.1)
    noisy = noise.corrupt(clean, SEED)
    for title, order, shifts in [("order 4, three shifts", 4, 3), ("automatic", None, None)]:
        plain = error_rate(clean, dn.dude(noisy, noise, order=order))
        shifting = partial(dn.sdude, noisy, noise, order=order, shifts=shifts)
        results = shifting(scan="hilbert"), shifting(scan="raster"), shifting(scan="quadtree")
        rates = [error_rate(clean, result) for result in results]
        yield [title, f"{plain:.4f}", *(f"{rate:.4f} ({rate / plain:.2f} ×)" for rate in rates)]


def cooccurrence(data: Data) -> Rows:
    yield ["noise", *map(str.title, CLASSICS)]
    noise = dn.SaltPepper(0.3)
    images = map(data.gray, CLASSICS)
    ours = [psnr(image, dn.cooccurrence(noise.corrupt(image, SEED), noise)) for image in images]
    yield ["salt and pepper 30%", *(f"{figure:.2f}" for figure in ours)]


def pocs(data: Data) -> Rows:
    radii = (1.0, 1.5, 2.0, 2.5, 3.0)
    yield ["σ", "domains", "paper, at 2σ", *(f"{radius:g}σ" for radius in radii)]
    clean = data.gray("lena")
    for sigma, moments, paper in POCS:
        noise, wavelets = dn.Gaussian(sigma), [f"db{count}" for count in moments]
        noisy = noise.corrupt(clean, SEED)
        results = (dn.pocs(noisy, noise, wavelets=wavelets, radius=radius) for radius in radii)
        figures = (f"{psnr(clean, result):.2f}" for result in results)
        yield [str(sigma), ", ".join(wavelets), str(paper), *figures]


TABLES = {
    "dude": dude,
    "idude-impulses": idude_impulses,
    "idude-gaussian": idude_gaussian,
    "sdude": sdude,
    "cooccurrence": cooccurrence,
    "pocs": pocs,
}
