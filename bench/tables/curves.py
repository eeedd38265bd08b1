"""Quality against time for each noise: our three efforts, and the peers that apply to it."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

import dudenoise as dn
import peers
from dudenoise._base.metrics import error_rate, psnr
from dudenoise._base.types import EFFORTS
from harness import SEED, THREADS, Array, Data, Rows

PICTURE = Path(__file__).parents[2] / "docs" / "curves.png"
PHOTOGRAPHS = "lena", "boat", "bsd/test003", "bsd/test011"
SIGMA = 25

Cleaner = Callable[[Array], Array]
Pairs = list[tuple[Array, Array]]  # The truth and the noisy image.


class Case(NamedTuple):
    title: str
    noise: dn.Noise
    pairs: Pairs
    # Each peer at several settings. It is shown at whichever does best, which a user cannot know.
    peers: dict[str, list[Cleaner]]

    @property
    def is_discrete(self) -> bool:
        return isinstance(self.noise, dn.Flip | dn.Specks | dn.LabelSwap)

    def quality(self, results: list[Array]) -> float:
        """In decibels: the PSNR, or how far the error rate lies below 1."""
        pairs = [(truth, result) for (truth, _), result in zip(self.pairs, results, strict=True)]
        if self.is_discrete:
            return float(-10 * np.log10(np.mean([error_rate(*pair) for pair in pairs])))
        return float(np.mean([psnr(*pair, np.iinfo(pair[0].dtype).max) for pair in pairs]))

    def spell(self, quality: float) -> str:
        return f"{10 ** (-quality / 10):.2%}" if self.is_discrete else f"{quality:.1f} dB"


class Point(NamedTuple):
    quality: float
    seconds: float  # For an image.
    name: str


def _at(call: Callable[..., Array], name: str, *values: float) -> list[Cleaner]:
    return [partial(call, **{name: value}) for value in values]


def _cases(data: Data) -> Iterator[Case]:
    def corrupted(
        title: str, noise: dn.Noise, images: list[Array], **others: list[Cleaner]
    ) -> Case:
        pairs = [(image, noise.corrupt(image, SEED)) for image in images]
        return Case(title, noise, pairs, medians | others)

    medians = {
        "SciPy median": _at(peers.median, "size", 3, 5),
        "OpenCV median": _at(peers.opencv_median, "size", 3, 5),
    }
    size_filter = {"size filter": _at(peers.size_filter, "largest", 1, 2, 4, 8, 16)}
    inpainting: dict[str, list[Cleaner]] = {
        "cv2.inpaint": _at(peers.opencv_inpaint, "radius", 1, 3),
        "biharmonic": [peers.biharmonic],
    }
    outliers = {
        "thresholded median": _at(peers.thresholded_median, "threshold", 20, 30, 40),
        "biharmonic": _at(peers.biharmonic, "threshold", 20, 30),
    }
    grain: dict[str, list[Cleaner]] = {
        "non-local means": _at(peers.non_local_means, "strength", 17, 20, 24),
        "denoise_wavelet": [partial(peers.wavelet, sigma=SIGMA)],
        "bm3d": [partial(peers.bm3d, sigma=SIGMA)],
    }
    both: dict[str, list[Cleaner]] = {
        "cv2.inpaint, non-local means": [
            lambda image: peers.non_local_means(peers.opencv_inpaint(image, 1), 9)
        ]
    }
    photographs = [data.gray(name) for name in PHOTOGRAPHS]
    yield corrupted("30% salt and pepper", dn.SaltPepper(0.3), photographs, **inpainting)
    yield corrupted("20% random impulses", dn.RandomImpulse(0.2), photographs, **outliers)
    yield corrupted(f"White noise, σ = {SIGMA}", dn.Gaussian(SIGMA), photographs, **grain)
    mixed = dn.Mixed(dn.Gaussian(10), dn.SaltPepper(0.05))
    yield corrupted("σ = 10, 5% salt and pepper", mixed, photographs, **both)
    hot = [data.pair(f"hot-{name}", "tif") for name in ("boat", "barbara")]
    spots = {"thresholded median": _at(peers.thresholded_median, "threshold", 300, 600, 1200, 2400)}
    yield Case("Hot pixels", dn.HotPixels(), hot, medians | spots)
    pages = [data.bilevel(name) for name in ("ccitt1", "ccitt4")]
    yield corrupted("5% flips", dn.Flip(0.05), pages, **size_filter)
    specks = [data.pair(f"specks-{name}") for name in ("text", "diagram")]
    yield Case("Specks", dn.Specks(), specks, medians | size_filter)
    maps = [data.pair("labels", noisy="noisy05")]
    majority: dict[str, list[Cleaner]] = {"majority": [peers.majority]}
    yield Case("5% swapped labels", dn.LabelSwap(0.05), maps, medians | majority)


def _measure(case: Case, name: str, clean: Cleaner) -> Point:
    """The median of three rounds, or one round if it takes seconds."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 2:
        start = time.perf_counter()
        results = [clean(noisy) for _, noisy in case.pairs]
        times.append(time.perf_counter() - start)
    return Point(case.quality(results), float(np.median(times)) / len(results), name)


def _lead(peer: Point, ours: list[Point]) -> float:
    """Over our curve, which is straight on a logarithmic axis of time, and level past its ends."""
    seconds, qualities = np.array(sorted((point.seconds, point.quality) for point in ours)).T
    return peer.quality - float(np.interp(np.log(peer.seconds), np.log(seconds), qualities))


def _draw(axes: Axes, case: Case, ours: list[Point], theirs: list[Point]) -> None:
    def place(point: Point) -> tuple[float, float]:
        return point.seconds, 10 ** (2 - point.quality / 10) if case.is_discrete else point.quality

    axes.plot(*zip(*map(place, ours), strict=True), "o-", color="black", label="dudenoise")
    for point, marker in zip(theirs, "s^vDP", strict=False):
        axes.plot(*place(point), marker, label=point.name)
    axes.set(title=case.title, xscale="log", xlabel="seconds")
    axes.set_ylabel("errors, %" if case.is_discrete else "PSNR, dB")
    if case.is_discrete:
        axes.set_yscale("log")
        axes.invert_yaxis()
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.set_yticks([t for t in (0.1, 0.2, 0.5, 1, 2) if axes.viewLim.containsy(t)])
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def curves(data: Data) -> Rows:
    """Also draws docs/curves.png."""
    yield ["noise", *EFFORTS, "the best peer", "above our curve"]
    cv2.setNumThreads(THREADS)
    figure = Figure((16, 8), layout="constrained")
    for case, axes in zip(_cases(data), figure.subplots(2, 4).flat, strict=True):
        clean = partial(dn.denoise, noise=case.noise, threads=THREADS)
        ours = [_measure(case, effort, partial(clean, effort=effort)) for effort in EFFORTS]
        theirs = [
            max(_measure(case, name, setting) for setting in settings)
            for name, settings in case.peers.items()
        ]
        _draw(axes, case, ours, theirs)
        cells = [f"{case.spell(p.quality)} in {p.seconds:.2g} s" for p in (*ours, max(theirs))]
        above = [f"{p.name}, {_lead(p, ours):+.1f} dB" for p in theirs if _lead(p, ours) > 0]
        yield [
            case.title,
            *cells[:3],
            f"{max(theirs).name}: {cells[3]}",
            "; ".join(above) or "None",
        ]
    figure.savefig(PICTURE, dpi=90)


TABLES = {"curves": curves}
