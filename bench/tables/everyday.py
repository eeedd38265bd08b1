"""The speed of everyday work, beside what people use for it."""

import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PIL import Image

import dudenoise as dn
from camera import large
from dudenoise import _core
from harness import COMMAND, THREADS, Data, Rows, median_seconds, peak_and_seconds
from peers import median, non_local_means

_denoise = partial(dn.denoise, threads=THREADS)


def everyday(data: Data) -> Rows:
    photograph, (_, page) = large(data, 2048, 2048), data.page_pair("dirt/dense-e021", "tif")
    grain = partial(_denoise, photograph, dn.Grain(), channel_axis=-1)
    means = "OpenCV's non-local means", partial(non_local_means, photograph, 5)
    filtered = "SciPy's 3 × 3 median", partial(median, page)
    yield ["4 MP", "seconds", "peer", "speed ÷ the peer's", "time outside the core"]
    for name, call, (title, peer) in (
        ("`Grain()` in colour", grain, means),
        ('The same, `"fast"`', partial(grain, effort="fast"), means),
        ("A dirty page, blind", partial(_denoise, page), filtered),
        ('The same, `"fast"`', partial(_denoise, page, effort="fast"), filtered),
    ):
        ours, theirs = median_seconds(call, peer, rounds=3)
        yield [name, f"{ours:.2f}", title, f"{theirs / ours:.2g} ×", _outside_core(call)]
    labels = np.tile(data.read("cases/science/labels-svm.png"), (14, 14))
    call = partial(_denoise, labels, dn.LabelSwap())
    (seconds,) = median_seconds(call, rounds=3)
    yield ["`LabelSwap()` on a classifier's map", f"{seconds:.2f}", "", "", _outside_core(call)]


def _outside_core(call: Callable[[], object]) -> str:
    """The median share of the call's time that no function or method of `_core` takes."""
    inside: list[float] = []

    def timed(kernel: Callable[..., object]) -> Callable[..., object]:
        def run(*arguments: object, **keywords: object) -> object:
            start = time.perf_counter()
            result = kernel(*arguments, **keywords)
            inside.append(time.perf_counter() - start)
            return result

        return run

    shares = []
    with ExitStack() as patches:
        for owner in (_core, *(each for each in vars(_core).values() if isinstance(each, type))):
            for name, member in list(vars(owner).items()):
                if callable(member) and not isinstance(member, type) and "conduit" not in name:
                    patches.enter_context(patch.object(owner, name, timed(member)))
        for _ in range(3):
            inside.clear()
            start = time.perf_counter()
            call()
            shares.append(1 - sum(inside) / (time.perf_counter() - start))
    return f"{statistics.median(shares):.0%}"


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
