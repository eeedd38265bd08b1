"""Time against the peers, the gain from a second thread, and memory."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.ndimage import median_filter
from skimage.restoration import inpaint_biharmonic

import dudenoise as dn
from harness import SEED, THREADS, Array, Data, Rows, extra_bytes_per_pixel, median_seconds

FLIP, SALT_PEPPER = dn.Flip(0.05), dn.SaltPepper(0.3)

fixed_dude = partial(dn.dude, noise=FLIP, order=12, context="ball", threads=THREADS)
automatic_dude = partial(dn.dude, noise=FLIP, threads=THREADS)
idude = partial(dn.idude, noise=SALT_PEPPER, threads=THREADS)


def median(image: Array) -> object:
    return median_filter(image, size=3)


def biharmonic(image: Array) -> object:
    return inpaint_biharmonic(image, (image == 0) | (image == 255))


def _page(data: Data) -> Array:
    return FLIP.corrupt(data.bilevel("ccitt4"), SEED)


def _large_photograph(data: Data) -> Array:
    flower = data.gray("flower")
    return SALT_PEPPER.corrupt(np.vstack([flower, flower[::-1]])[:2048, :2048], SEED)


def peers(data: Data) -> Rows:
    yield ["call", "time", "peer", "its time", "ratio"]
    page, lena = _page(data), SALT_PEPPER.corrupt(data.gray("lena"), SEED)
    cases: list[tuple[str, Array, Callable[[Array], object], Callable[[Array], object]]] = [
        ("`dude`, order 12, ball, ccitt4", page, fixed_dude, median),
        ("`dude`, automatic, ccitt4", page, automatic_dude, median),
        ("`idude`, 30% salt and pepper, Lena", lena, idude, biharmonic),
    ]
    for title, image, ours, peer in cases:
        mine, theirs = median_seconds(partial(ours, image), partial(peer, image))
        yield [title, _ms(mine), peer.__name__, _ms(theirs), f"{theirs / mine:.1f} × as fast"]


def threads(data: Data) -> Rows:
    yield ["call, on 4 MP", "one thread", "two", "gain"]
    cases: list[tuple[str, partial[Array], Array, int]] = [
        ("`dude`, order 12, ball", fixed_dude, _page(data), 41),
        ("`dude`, automatic", automatic_dude, _page(data), 21),
        ("`idude`, 30% salt and pepper", idude, _large_photograph(data), 5),
    ]
    for title, method, image, rounds in cases:
        calls = (partial(method, image, threads=count) for count in (1, 2))
        one, two = median_seconds(*calls, rounds=rounds)
        yield [title, _ms(one), _ms(two), f"{one / two:.2f} ×"]


def memory(data: Data) -> Rows:
    yield ["call, on 4 MP", "extra bytes a pixel"]
    for title, method, image in [
        ("`dude`, order 12, ball", fixed_dude, _page(data)),
        ("`dude`, automatic", automatic_dude, _page(data)),
        ("`idude`, 30% salt and pepper", idude, _large_photograph(data)),
    ]:
        yield [title, f"{extra_bytes_per_pixel(method, image):.1f}"]


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:.1f} ms"


TABLES = {"peers": peers, "threads": threads, "memory": memory}
