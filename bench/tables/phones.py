"""JPEG's artefacts, and bursts from the command line."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image

import dudenoise as dn
from dudenoise._base.metrics import psnr
from harness import COMMAND, SEED, THREADS, Array, Data, Rows, median_seconds, peak_and_seconds

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from drawing import graphics

_QUALITIES = 5, 10, 20, 40, 60, 80, 95


def _through_files(
    images: Sequence[Array], suffix: str, *flags: str, **options: int
) -> Iterator[Array]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}{suffix}") for number in range(len(images))]
        for image, path in zip(images, paths, strict=True):
            Image.fromarray(image).save(path, None, **options)
        command = [*COMMAND, *map(str, paths), "-o", f"{folder}/out", *flags]
        subprocess.run(command, check=True, capture_output=True)
        yield from (np.array(Image.open(f"{folder}/out/{path.stem}.png")) for path in paths)


def _truths(data: Data, folder: str) -> list[Array]:
    return [data.read(str(path)) for path in sorted(data.folder.glob(f"survey/{folder}/*.truth.*"))]


def jpeg(data: Data) -> Rows:
    drawn = [
        draw(seed)
        for draw in (graphics.text, graphics.screenshot, graphics.land_map)
        for seed in range(40, 44)
    ]
    unseen = skimage.data.chelsea, skimage.data.coffee, skimage.data.coins, skimage.data.moon
    sets = {
        "LIVE1": _truths(data, "jpeg"),
        "Other photographs": [*(load() for load in unseen), *map(data.gray, ("boat", "barbara"))],
        "Drawn text, screens and maps": [
            a * np.uint8(255) if a.dtype == bool else a for a in drawn
        ],
    }
    yield ["gain in dB (the least), at quality", *map(str, _QUALITIES)]
    for name, truths in sets.items():
        rows = [f"{name}, from files"], [f"{name}, from arrays"]
        for quality in _QUALITIES:
            noisy = [dn.Jpeg(quality).corrupt(each) for each in truths]
            results = (
                _through_files(truths, ".jpg", "--noise", "jpeg", quality=quality),
                (dn.denoise(a, dn.Jpeg(), channel_axis=-1 if a.ndim == 3 else None) for a in noisy),
            )
            for row, found in zip(rows, results, strict=True):
                cases = zip(truths, noisy, found, strict=True)
                gains = [psnr(truth, after) - psnr(truth, before) for truth, before, after in cases]
                row.append(f"{np.mean(gains):.2f} ({min(gains):.2f})")
        yield from rows


def jpeg_times(data: Data) -> Rows:
    scene = np.tile(_truths(data, "jpeg")[0], (8, 8, 1))[:2000, :2000]
    noisy = dn.Jpeg(40).corrupt(dn.Gaussian(10).corrupt(scene, SEED))
    yield ["seconds for 4 MP of colour", "`Jpeg()`", "`Grain()`"]
    for effort in ("fast", "balanced"):
        call = partial(dn.denoise, noisy, effort=effort, channel_axis=-1, threads=THREADS)
        seconds = median_seconds(partial(call, dn.Jpeg()), partial(call, dn.Grain()), rounds=1)
        yield [f'`"{effort}"`', *(f"{each:.2f}" for each in seconds)]


def bursts(data: Data) -> Rows:
    scores = []
    for path in sorted(data.folder.glob("survey/compact/*.before.png")):
        stem = str(path).removesuffix(".before.png")
        frames = [data.read(f"{stem}{each}.png") for each in (".before", "", ".after")]
        moved = Image.fromarray(frames[0]).rotate(1, Image.Resampling.BICUBIC, translate=(12, 9))
        results = [dn.denoise(frames[1], dn.Grain(), channel_axis=-1)] + [
            list(_through_files([first, *frames[1:]], ".png", "--burst", *flags))[1]
            for first, flags in (
                (frames[0], ()),
                (frames[0], ("--noise", "grain")),
                (np.array(moved), ("--noise", "grain")),
            )
        ]
        truth = data.read(str(next(path.parent.glob(f"{Path(stem).name}.truth.*"))))
        scores.append([psnr(truth, each) for each in results])
    yield ["dB", "one frame", "three, blind", "three, `grain`", "one moved by 15 pixels and 1°"]
    yield ["A compact camera", *(f"{each:.2f}" for each in np.mean(scores, axis=0))]


def burst_memory(data: Data) -> Rows:
    scene = Image.fromarray(_truths(data, "jpeg")[0]).resize((4000, 3000), Image.Resampling.BICUBIC)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.jpg") for number in range(5)]
        for number, path in enumerate(paths):
            frame = np.array(scene.rotate(0.2 * number, translate=(20 * number, 0)))
            Image.fromarray(dn.Gaussian(12).corrupt(frame, number)).save(path, quality=92)
        flags = "-o", f"{folder}/merged.png", "--burst", "--noise", "grain"
        peak, seconds = peak_and_seconds(*COMMAND, *paths, *flags)
    yield ["`--burst`", "peak memory, MB", "seconds"]
    yield ["Five frames of 12 MP, into one", f"{peak / 1e6:.0f}", f"{seconds:.0f}"]


TABLES = {"jpeg": jpeg, "jpeg-times": jpeg_times, "bursts": bursts, "burst-memory": burst_memory}
