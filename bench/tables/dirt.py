"""Dirt on scanned pages: what goes, what is lost with it, and what Tesseract then reads."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import dudenoise as dn
import peers
from dudenoise._base.types import EFFORTS
from harness import SEED, THREADS, Array, Data, Rows, median_seconds

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from drawing import contents_page, speckled, surviving_dots

SPECKS = dn.Specks()
SMALL, LARGE = (9, 80), (81, np.inf)  # The areas of marks.
# Pages that were set aside while the settings were tuned, each under the dirt of another, turned.
OTHER_PAGES = (
    ("formats/pdf/ccitt.pdf", "cloud-a020"),
    ("formats/pdf/ccitt.pdf", "dense-e021"),
    ("formats/pdf/ccitt.pdf", "dust-d021"),
    ("formats/pdf/rotated_skew.pdf", "cloud-c020"),
    ("real/typewriter.png", "dense-d020"),
    ("bilevel/feyn.tif", "cloud-a020"),
)


def dirt(data: Data) -> Rows:
    """Needs the program tesseract."""
    yield ["blind", "errors left", "small marks lost", "large marks lost", "maimed", "OCR errors"]
    names = sorted(path.stem for path in (data.folder / "dirt").glob("*.txt"))
    pairs = {name: data.page_pair(f"dirt/{name}", "tif") for name in names}
    cleaners: dict[str, Callable[[Array], Array]] = {
        "uncleaned": lambda page: page,
        "size filter, 20 pixels": partial(peers.size_filter, largest=20),
        **{effort: partial(dn.denoise, effort=effort) for effort in EFFORTS},
    }
    for title, cleaner in cleaners.items():
        scores, errors = [], []
        for name, (clean, noisy) in pairs.items():
            result = cleaner(noisy)
            lost = (_marks_lost(clean, result, sizes)[0] for sizes in (SMALL, LARGE))
            maimed, _ = _marks_lost(clean, result, LARGE, least=0.8)
            scores.append([_errors_left(clean, noisy, result), *lost, maimed])
            if name.startswith(("cloud", "dense")):
                text = (data.folder / f"dirt/{name}.txt").read_text("utf-8")
                errors.append(misread(text, read_text(result)))
        left, *marks = np.transpose(scores)
        counts = (f"{lost.sum():.0f}" for lost in marks)
        yield [title, f"{left.mean():.3f}", *counts, f"{np.mean(errors):.1%}"]


def other_dirt(data: Data) -> Rows:
    """Needs the program pdfimages."""
    yield [
        "page",
        "dirt",
        "errors left",
        "by a size filter",
        "small marks lost",
        "large marks lost",
    ]
    for path, name in OTHER_PAGES:
        book, soiled = data.page_pair(f"dirt/{name}", "tif")
        layer, page = (book & ~soiled).T, page_of(data.folder / path)
        height, width = np.minimum(layer.shape, page.shape)
        top, left = (len(page) - height) // 2, (page.shape[1] - width) // 2
        clean = page[top : top + height, left : left + width]
        noisy = clean & ~layer[:height, :width]
        result = dn.denoise(noisy)
        lost = ("{} of {}".format(*_marks_lost(clean, result, sizes)) for sizes in (SMALL, LARGE))
        left = (_errors_left(clean, noisy, each) for each in (result, peers.size_filter(noisy, 20)))
        yield [Path(path).name, name, *(f"{each:.3f}" for each in left), *lost]


def scan_cases(data: Data) -> Rows:
    yield ["page", "call", "errors left", "marks lost, up to 80 pixels", "larger"]
    for name, noise in (
        *((name, None) for name in ("leaders", "dashes", "stipple")),
        ("tint", dn.Specks(tints=True)),
    ):
        clean, noisy = data.page_pair(f"cases/scans/{name}", "png")
        result = dn.denoise(noisy, noise)
        left = f"{_errors_left(clean, noisy, result):.3f}"
        yield [name, "`tints=True`" if noise else "blind", left, *_all_lost(clean, result)]
    arabic = page_of(data.folder / "cases/scans/arabic.png")
    yield ["arabic, clean", "`Specks()`", "", *_all_lost(arabic, dn.denoise(arabic, SPECKS))]
    clean, noisy = (data.read(f"cases/scans/gray.{kind}.png") for kind in ("clean", "noisy"))
    before, after = (
        ((page - clean.astype(float)) ** 2).sum() for page in (noisy, dn.denoise(noisy))
    )
    yield ["gray", "blind", f"{after / before:.3f} of the squared error", "", ""]


def specks(data: Data) -> Rows:
    yield ["errors left", "median", *EFFORTS]
    for name in ("text", "diagram", "halftone", "magazine"):
        clean, noisy = data.pair(f"specks-{name}")
        results = [peers.median(noisy), *(dn.denoise(noisy, effort=e) for e in EFFORTS)]
        yield [name, *(f"{_errors_left(clean, noisy, result):.3f}" for result in results)]


def clean_pages(data: Data) -> Rows:
    yield ["clean page", "pixels changed, blind", "marks lost, with `Specks()`"]
    paths = [*(data.folder / "bilevel").iterdir(), *(data.folder / "dirt").glob("*.clean.tif")]
    for path in sorted(paths):
        page = page_of(path)
        lost = _marks_lost(page, dn.denoise(page, SPECKS), (SMALL[0], np.inf))
        yield [path.stem, str(dn.restore(page).changed.sum()), "{} of {}".format(*lost)]


def dirt_times(data: Data) -> Rows:
    yield ["blind, ÷ the median's time", *EFFORTS]
    for name, page in (
        ("dense-e021", data.page_pair("dirt/dense-e021", "tif")[1]),
        ("specks-text", data.pair("specks-text")[1]),
        ("ccitt4, clean", data.bilevel("ccitt4")),
    ):
        calls = [partial(dn.denoise, page, effort=e, threads=THREADS) for e in EFFORTS]
        *ours, theirs = median_seconds(*calls, partial(peers.median, page), rounds=5, cold=True)
        yield [name, *(f"{t:.2f} s, {t / theirs:.1f} ×" for t in ours)]


def reading(data: Data) -> Rows:
    """Needs the programs tesseract and unpaper."""
    cleaners: dict[str, Callable[[Array], Array]] = {
        "uncleaned": lambda page: page,
        "median": peers.median,
        "unpaper": peers.unpaper,
        "`Specks()`": partial(dn.denoise, noise=SPECKS),
    }
    yield ["character errors; dots kept", "no specks", *cleaners]
    plain = str.maketrans("éü", "eu", ".")  # The text lacks the dots and accents that are drawn.
    for dpi, zoom, inches in ((150, 1, (6, 8)), (300, 1, (5, 6)), (600, 2, (4, 4))):

        def versions(clean: Array, zoom: int = zoom) -> list[Array]:
            return [
                clean,
                *(cleaner(speckled(clean, SEED, zoom=zoom)) for cleaner in cleaners.values()),
            ]

        # Tesseract reads leaders as letters, so its page has none.
        options = "--psm", "6", "--dpi", str(dpi)
        prose, lines = contents_page(dpi, inches, leaders=False)
        errors = [
            misread(" ".join(lines).translate(plain), read_text(page, *options).translate(plain))
            for page in versions(prose)
        ]
        contents, _ = contents_page(dpi, inches)
        dots = [
            surviving_dots(contents, page, 50 * (dpi / 300) ** 2) for page in versions(contents)
        ]
        yield [f"{dpi} dpi", *(f"{e:.1%}; {d:.1%}" for e, d in zip(errors, dots, strict=True))]


def page_of(path: Path) -> Array:
    """Paper is true. Of a PDF, this is the first image."""
    with tempfile.TemporaryDirectory() as folder:
        if path.suffix == ".pdf":
            subprocess.run(["pdfimages", "-png", path, f"{folder}/page"], check=True)
            path = Path(folder, "page-000.png")
        with Image.open(path) as image:
            page = np.array(image.convert("L")) > 127
    return page if page.mean() > 0.3 else ~page


def _errors_left(clean: Array, noisy: Array, result: Array) -> float:
    return np.count_nonzero(result != clean) / np.count_nonzero(noisy != clean)


def _marks_lost(
    clean: Array, result: Array, sizes: tuple[float, float], least: float = 0.5
) -> tuple[int, int]:
    """Of the clean page's blobs of these areas: those that kept under `least` of it, and all."""
    labels, count = ndimage.label(~clean, np.ones((3, 3)))
    areas, kept = (
        np.bincount(some, minlength=count + 1)[1:] for some in (labels.ravel(), labels[~result])
    )
    is_counted = (areas >= sizes[0]) & (areas <= sizes[1])
    return int((kept < least * areas)[is_counted].sum()), int(is_counted.sum())


def _all_lost(clean: Array, result: Array) -> Iterator[str]:
    return ("{} of {}".format(*_marks_lost(clean, result, s)) for s in ((1, SMALL[1]), LARGE))


def read_text(page: Array, *options: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(page).save(f"{folder}/page.png")
        command = ["tesseract", f"{folder}/page.png", "-", *options]
        return subprocess.run(
            command,
            check=True,
            capture_output=True,
            text=True,
            env=os.environ | {"OMP_THREAD_LIMIT": "1"},
        ).stdout


def misread(truth: str, found: str) -> float:
    """Edits for each character, with white space collapsed."""
    truth, found = (" ".join(text.split()) for text in (truth, found))
    return _edit_distance(truth, found) / len(truth)


def _edit_distance(first: str, second: str) -> int:
    letters, steps = np.array(list(second)), np.arange(len(second) + 1)
    row = steps
    for letter in first:
        row = np.append(row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (letters != letter)))
        row = np.minimum.accumulate(row - steps) + steps
    return int(row[-1])


TABLES = {
    "dirt": dirt,
    "other-dirt": other_dirt,
    "scan-cases": scan_cases,
    "specks": specks,
    "clean-pages": clean_pages,
    "reading": reading,
    "dirt-times": dirt_times,
}
