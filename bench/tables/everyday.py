"""The speed of everyday work, beside what people use for it."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import dudenoise as dn
from camera import large
from harness import COMMAND, THREADS, Data, Rows, median_seconds, peak_and_seconds
from peers import median, non_local_means

_denoise = partial(dn.denoise, threads=THREADS)


def everyday(data: Data) -> Rows:
    photograph, (_, page) = large(data, 2048, 2048), data.page_pair("dirt/dense-e021", "tif")
    grain = partial(_denoise, photograph, dn.Grain(), channel_axis=-1)
    means = "OpenCV's non-local means", partial(non_local_means, photograph, 5)
    filtered = "SciPy's 3 × 3 median", partial(median, page)
    yield ["4 MP", "seconds", "peer", "speed ÷ the peer's"]
    for name, call, (title, peer) in (
        ("`Grain()` in colour", grain, means),
        ('The same, `"fast"`', partial(grain, effort="fast"), means),
        ("A dirty page, blind", partial(_denoise, page), filtered),
        ('The same, `"fast"`', partial(_denoise, page, effort="fast"), filtered),
    ):
        ours, theirs = median_seconds(call, peer, rounds=3)
        yield [name, f"{ours:.2f}", title, f"{theirs / ours:.2g} ×"]
    labels = np.tile(data.read("cases/science/labels-svm.png"), (14, 14))
    (seconds,) = median_seconds(partial(_denoise, labels, dn.LabelSwap()), rounds=3)
    yield ["`LabelSwap()` on a classifier's map", f"{seconds:.2f}", "", ""]


def photograph_commands(data: Data) -> Rows:
    yield ["a JPEG of 24 MP, blind", "seconds", "peak memory, MB"]
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(large(data, 4000, 6000)).save(path := Path(folder, "in.jpg"), quality=95)
        for words, suffix in (["preview"], ".html"), (["clean"], ".png"):
            peak, seconds = peak_and_seconds(
                *COMMAND[:-1], *words, path, "-o", path.with_suffix(suffix)
            )
            yield [f"`{words[0]}`", f"{seconds:.1f}", f"{peak / 1e6:.0f}"]


TABLES = {"everyday": everyday, "photograph-commands": photograph_commands}
