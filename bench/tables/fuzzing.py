"""Fuzzes each of our own parsers with atheris, from files that the tests make.

A file must be read, or refused with a ValueError. One that is read must also be written again, and
come back with the new samples. FUZZ_SECONDS shortens the runs, FUZZ_TARGETS picks some, and
FUZZ_FOLDER keeps what they find.
"""

import gc
import io
import os
import re
import struct
import subprocess
import sys
import types
import warnings
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from dudenoise._cli.content import content_of
from dudenoise._files import exif, formats, limits
from dudenoise._files.input import Input, opened
from dudenoise._files.matrix import read_matrix
from dudenoise._files.page import Page
from dudenoise._files.png.chunks import SIGNATURE
from dudenoise._noise import Clean
from harness import THREADS, Array, Data, Rows

_MOST_PIXELS, _MOST_PAGES = 2**18, 16
_MEMORY = 2**28  # What the product is told that it has.
# These parse nothing, and compare whole arrays. atheris never frees the result of a comparison.
_UNTRACED = {"content", "page", "palettes", "overviews", "_runs"}
_LIMITS = "-rss_limit_mb=1024", "-timeout=10", "-max_len=65536"


def _image(data: bytes, scratch: Path) -> None:
    scratch.write_bytes(data)
    stream = io.BytesIO()
    try:
        with opened(scratch, _MOST_PIXELS) as source:
            if len(source) > _MOST_PAGES:
                return
            pages = list(source.pages())
            _convert(source)
            new = [replace(page, samples=_changed(page)) for page in pages]
            source.document.with_own_coding().rewrite(stream, new)
    except ValueError:
        return
    scratch.write_bytes(stream.getvalue())
    with opened(scratch, _MOST_PIXELS) as result:
        for written, read in zip(new, result.pages(), strict=True):
            assert source.format.is_lossy or np.array_equal(written.samples, read.samples, True)


def _changed(page: Page) -> Array:
    content = content_of(page, Clean())
    return content.page_with(content.array[::-1]).samples


def _convert(source: Input) -> None:
    page = source.page(0)
    source.document.extras(0)
    with suppress(ValueError):
        source.document.series()
    for kind in formats.FORMATS[:2]:
        if (fitted := kind.fit(page)) is not None:
            kind.create(io.BytesIO(), [fitted], 1)


def _png(data: bytes, scratch: Path) -> None:
    """Half of the files get true checksums, or few changes would get past them."""
    mended, start = bytearray(data), len(SIGNATURE)
    while len(data) % 2 and start + 12 <= len(data):
        end = start + 8 + int.from_bytes(data[start : start + 4])
        if end + 4 <= len(data):
            struct.pack_into(">I", mended, end, zlib.crc32(data[start + 4 : end]))
        start = end + 4
    _image(bytes(mended), scratch)


def _exif(data: bytes, scratch: Path) -> None:
    assert 1 <= exif.orientation(data) <= 8
    assert all(term > 0 for pair in exif.resolution(data) for term in pair or ())


def _matrix(data: bytes, scratch: Path) -> None:
    scratch.write_bytes(data)
    with suppress(ValueError):
        assert read_matrix(scratch).ndim == 2


_TARGETS: dict[str, Callable[[bytes, Path], None]] = {
    "tiff": _image,
    "png": _png,
    "bmp": _image,
    "netpbm": _image,
    "exif": _exif,
    "matrix": _matrix,
    "jpeg": _image,
    "gif": _image,
}


def _run(folder: Path, name: str) -> list[str]:
    from drawing import seeds

    corpus = folder / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate(getattr(seeds, name)()):
        (corpus / f"seed-{number}").write_bytes(data)
    seconds = os.environ.get("FUZZ_SECONDS", "600")
    options = f"-max_total_time={seconds}", f"-artifact_prefix={corpus}-", "-print_final_stats=1"
    command = sys.executable, __file__, name, str(corpus), *options, *_LIMITS
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    log = done.stdout + done.stderr
    (folder / f"{name}.log").write_text(log)
    figures = (
        re.findall(pattern, log)[-1:] or ["?"]
        for pattern in (
            r"runs in (\d+)",
            r"executed_units: (\d+)",
            r"cov: (\d+)",
            r"rss_mb: +(\d+)",
        )
    )
    return [name, *(each for (each,) in figures), "FAILED" if done.returncode else "none"]


def fuzzing(data: Data) -> Rows:
    yield ["parser", "seconds", "inputs", "branches reached", "peak MB", "faults"]
    names = os.environ.get("FUZZ_TARGETS", "").split() or _TARGETS
    with TemporaryDirectory() as scratch, ThreadPoolExecutor(THREADS) as pool:
        yield from pool.map(partial(_run, Path(os.environ.get("FUZZ_FOLDER", scratch))), names)


def _main() -> None:
    import atheris

    # Its import hook does not see the modules of an editable install.
    for each in gc.get_objects():
        if type(each) is types.FunctionType and "<locals>" not in each.__qualname__:
            path = Path(each.__code__.co_filename)
            if "_files" in path.parts and _UNTRACED.isdisjoint([path.stem, each.__name__]):
                atheris.instrument_func(each)
    warnings.simplefilter("ignore")
    limits.memory = lambda: _MEMORY
    target = _TARGETS[sys.argv.pop(1)]
    with TemporaryDirectory() as folder:
        atheris.Setup(sys.argv, lambda data: target(data, Path(folder, "input")))
        atheris.Fuzz()


TABLES = {"fuzzing": fuzzing}

if __name__ == "__main__":
    _main()
