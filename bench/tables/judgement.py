"""Whether blind use cleans real photographs, and leaves clean images alone."""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import dudenoise as dn
from dudenoise._base.metrics import psnr
from harness import THREADS, Array, Data, Rows
from instruments import decibels, roughness_left

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from drawing import graphics

_HARMED_DB = 35
_TOUCHED_DB = 38


def plot(seed: int) -> Array:
    """A line, a scatter, bars, contours or a field, as Matplotlib draws it."""
    rng, figure = np.random.default_rng(seed), Figure((5, 4), dpi=(60, 100, 150, 200)[seed % 4])
    axes, walk = figure.subplots(), rng.normal(size=(400, 3)).cumsum(axis=0)
    field = graphics.maps.blurred_noise((80, 80), 4, rng)
    cloud = rng.normal(size=(2, 100 * seed + 100))
    styles: list[Callable[[], object]] = [
        lambda: axes.plot(walk, linewidth=0.7),
        lambda: axes.scatter(cloud[0], cloud[1], s=1 + seed % 3),
        lambda: axes.bar(range(9), rng.random(9), hatch="xx.."),
        lambda: axes.contour(field, 20, linewidths=0.6),
        lambda: axes.imshow(field, interpolation="bicubic", aspect="auto"),
    ]
    styles[seed % 5]()
    if seed % 2:
        axes.grid(linestyle=":")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


DRAWN: dict[str, tuple[Callable[[int], Array], int]] = {
    "Plots": (plot, 40),
    "Screenshots": (graphics.screenshot, 30),
    "Text at 60 to 600 dpi": (graphics.text, 40),
    "Barcodes": (graphics.barcode, 30),
    "Dithers and halftones": (graphics.dither, 30),
    "Maps": (graphics.land_map, 30),
}


def _blind(image: Array) -> Array:
    return dn.denoise(image, channel_axis=-1 if image.ndim == 3 else None, threads=THREADS)


def _kept_decibels(image: Array) -> float:
    before, after = (
        each * np.uint8(255 if each.dtype == bool else 1) for each in (image, _blind(image))
    )
    return psnr(before, after)


def unharmed(_: Data) -> Rows:
    """The rules were set on the first seeds, and as many others were drawn only afterwards."""
    yield ["clean images", "drawn", "changed", f"under {_HARMED_DB} dB", "worst, dB"]
    for title, (draw, count) in DRAWN.items():
        scores = np.reshape([_kept_decibels(draw(seed)) for seed in range(2 * count)], (2, count))
        counts = np.isfinite(scores).sum(axis=1), np.sum(scores < _HARMED_DB, axis=1)
        worst = " / ".join("none" if np.isinf(x) else f"{x:.1f}" for x in scores.min(axis=1))
        yield [title, f"{count} / {count}", *(f"{a} / {b}" for a, b in counts), worst]


def images_in(data: Data, folder: str) -> list[str]:
    paths = sorted((data.folder / "survey" / folder).iterdir())
    return [f"survey/{folder}/{path.name}" for path in paths if len(path.suffixes) == 1]


def _row(title: str, scores: list[float], summary: Callable[[Array], float]) -> list[str]:
    """Every third image was set aside while the rules were first set."""
    is_aside = np.arange(len(scores)) % 3 == 2
    parts = np.array(scores), np.array(scores)[~is_aside], np.array(scores)[is_aside]
    return [f"{title} ({len(scores)})", *(f"{summary(part):.2f}" for part in parts)]


def photographs(data: Data) -> Rows:
    yield ["blind use", "all", "two thirds", "the third set aside"]
    for folder in ("polyu", "nam", "renoir", "renoir-jpeg", "compact"):
        cases = (decibels(data, name) for name in images_in(data, folder))
        yield _row(f"`{folder}`, dB", [score(_blind(noisy)) for noisy, score in cases], np.mean)
    cases = (roughness_left(data, name) for name in images_in(data, "noisy"))
    halved = [float(score(_blind(noisy)) < 1 / 2) for noisy, score in cases]
    yield _row("`noisy`, share whose roughness is halved", halved, np.mean)
    kept = [_kept_decibels(data.read(name)) for name in images_in(data, "clean")]
    yield _row("`clean`, worst dB", kept, np.min)
    yield _row(f"`clean`, share under {_TOUCHED_DB} dB", [x < _TOUCHED_DB for x in kept], np.mean)


TABLES = {"photographs": photographs, "unharmed": unharmed}
