"""Real grain from cameras: the quality, the harm to clean photographs, the time and the memory."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import dudenoise as dn
from dudenoise._base.metrics import psnr
from dudenoise._base.types import EFFORTS, Effort
from gray import BSD, KODAK
from harness import COMMAND, THREADS, Array, Data, Rows, median_seconds, peak_and_seconds
from peers import blur, non_local_means

# The images that were set aside while the constants were tuned: six of SIDD's twenty photographs,
# one Nikon and one more crop of CC, and one Canon of PolyU.
HELD_OUT: dict[str, Callable[[str], bool]] = {
    "sidd": lambda name: int(name.split("_")[0]) % 6 == 5,
    "cc": lambda name: name.startswith(("d600", "d800_iso6400_2")),
    "polyu": lambda name: name.startswith("Canon80D"),
}


def _clean(image: Array, noise: dn.Noise | None = None, effort: Effort = "balanced") -> Array:
    axis = -1 if image.ndim == 3 else None
    return dn.denoise(image, noise, effort=effort, channel_axis=axis, threads=THREADS)


def camera(data: Data) -> Rows:
    """Each cell is the mean over all images, then over those tuned on and those held out."""
    yield ["dB: all (tuned on / held out)", *HELD_OUT]
    collections = {name: data.camera_pairs(name) for name in HELD_OUT}

    def scores(clean: Callable[[Array], Array], collection: str) -> Array:
        return np.array([psnr(x, clean(noisy)) for x, noisy in collections[collection].values()])

    def cell(values: Array, collection: str) -> str:
        held = np.array(list(map(HELD_OUT[collection], collections[collection])))
        return f"{values.mean():.2f} ({values[~held].mean():.2f} / {values[held].mean():.2f})"

    # A peer gets the one setting for each collection that is best against the truth.
    rows: dict[str, list[Callable[[Array], Array]]] = {
        "Noisy": [np.copy],
        "Gaussian blur": [partial(blur, sigma=sigma) for sigma in (0.6, 0.8, 1, 1.5, 2, 2.5, 3)],
        "Non-local means": [partial(non_local_means, strength=h) for h in (3, 5, 7, 10, 15, 20)],
        **{f"`Grain()`, {e}": [partial(_clean, noise=dn.Grain(), effort=e)] for e in EFFORTS},
    }
    for label, settings in rows.items():
        best = (max((scores(each, name) for each in settings), key=np.mean) for name in HELD_OUT)
        yield [label, *map(cell, best, HELD_OUT)]
    blind = [scores(_clean, name) for name in HELD_OUT]
    gains = [after - scores(np.copy, name) for after, name in zip(blind, HELD_OUT, strict=True)]
    yield ["Blind, balanced", *map(cell, blind, HELD_OUT)]
    yield ["Blind: images cleaned", *(f"{np.count_nonzero(g)} of {len(g)}" for g in gains)]
    yield ["Blind: the least gain", *(f"{g.min():+.2f}" for g in gains)]


def camera_harm(data: Data) -> Rows:
    yield ["clean photographs", "unchanged when blind", "least PSNR with `Grain()` named"]
    for name, images in ("Kodak", map(data.colour, KODAK)), ("BSD", map(data.gray, BSD)):
        scores = [[psnr(x, _clean(x, noise)) for noise in (None, dn.Grain())] for x in images]
        blind, named = np.transpose(scores)
        yield [name, f"{np.isinf(blind).sum()} of {len(blind)}", f"{named.min():.1f} dB"]


def large(data: Data, height: int, width: int) -> Array:
    """A photograph of CC, repeated."""
    _, noisy = data.camera_pairs("cc")["d800_iso6400_1"]
    return np.pad(noisy, ((0, height - len(noisy)), (0, width - len(noisy)), (0, 0)), "symmetric")


def camera_speed(data: Data) -> Rows:
    yield ["`Grain()`: time, and ÷ non-local means", *EFFORTS, "non-local means"]
    images = {
        "256², SIDD": data.camera_pairs("sidd")["1_1"][1],
        "512², CC": large(data, 512, 512),
        "2 MP": large(data, 1152, 1736),
    }
    for name, image in images.items():
        calls = [partial(_clean, image, dn.Grain(), effort) for effort in EFFORTS]
        *times, peer = median_seconds(*calls, partial(non_local_means, image, 5), rounds=3)
        yield [name, *(f"{t:.2f} s, {t / peer:.2f} ×" for t in times), f"{peer:.2f} s"]


def camera_size(data: Data) -> Rows:
    yield ["`Grain()`", "2 MP", "24 MP", "time a pixel, 24 ÷ 2 MP", "peak of `clean`, blind, 24 MP"]
    small, big = large(data, 1152, 1736), large(data, 4000, 6000)
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(big).save(photograph := Path(folder) / "large.jpg", quality=95)
        for effort in EFFORTS:
            calls = (partial(_clean, image, dn.Grain(), effort) for image in (small, big))
            short, long = median_seconds(*calls, rounds=1 if effort == "best" else 3, cold=True)
            output = f"{folder}/{effort}.png"
            peak, _ = peak_and_seconds(*COMMAND, photograph, "--effort", effort, "-o", output)
            ratio = long / big.size / (short / small.size)
            yield [
                effort,
                f"{short:.2f} s",
                f"{long:.1f} s",
                f"{ratio:.2f} ×",
                f"{peak / 1e9:.2f} GB",
            ]


TABLES = {
    "camera": camera,
    "camera-harm": camera_harm,
    "camera-speed": camera_speed,
    "camera-size": camera_size,
}
