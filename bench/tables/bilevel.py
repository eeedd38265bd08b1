"""The learned contexts, specks and label maps."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import dudenoise as dn
import peers
from dudenoise._base.metrics import error_rate
from dudenoise._base.types import EFFORTS
from harness import SEED, THREADS, Array, Data, Rows, median_seconds

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from drawing import contents_page, speckled, surviving_dots

CCITT = [f"ccitt{number}" for number in (1, 2, 4, 5, 7)]
SPECKS = dn.Specks()


def flips(data: Data) -> Rows:
    yield ["error rate", "δ", *EFFORTS]

    def rates(name: str, delta: float) -> list[float]:
        clean, noise = data.bilevel(name), dn.Flip(delta)
        noisy = noise.corrupt(clean, SEED)
        return [error_rate(clean, dn.denoise(noisy, noise, effort=effort)) for effort in EFFORTS]

    for name, delta in [*(("einstein", d) for d in (0.01, 0.02, 0.05, 0.1)), ("einstein256", 0.1)]:
        yield [name, str(delta), *(f"{rate:.5f}" for rate in rates(name, delta))]
    ratios = [np.divide(row, row[0]) for row in (rates(name, 0.05) for name in CCITT)]
    yield ["CCITT pages, ÷ fast", "0.05", *(f"{ratio:.3f}" for ratio in np.mean(ratios, axis=0))]


def specks(data: Data) -> Rows:
    yield ["errors left ÷ noise", "median", *EFFORTS]
    for name in ("text", "diagram", "halftone", "magazine"):
        clean, noisy = data.pair(f"specks-{name}")
        results = [peers.median(noisy), *(dn.denoise(noisy, SPECKS, effort=e) for e in EFFORTS)]
        yield [name, *(f"{error_rate(clean, r) / error_rate(clean, noisy):.4f}" for r in results)]


def clean_pages(data: Data) -> Rows:
    yield ["clean page", "changed by `Specks()`"]
    for path in sorted((data.folder / "bilevel").iterdir()):
        with Image.open(path) as image:
            yield [
                path.stem,
                f"{dn.restore(np.array(image.convert('1')), SPECKS).changed.mean():.4%}",
            ]


def reading(data: Data) -> Rows:
    """Needs the programs tesseract and unpaper."""
    cleaners: dict[str, Callable[[Array], Array]] = {
        "uncleaned": lambda page: page,
        "median": peers.median,
        "unpaper": _unpaper,
        "`Specks()`": partial(dn.denoise, noise=SPECKS),
    }
    yield ["character errors; dots kept", "no specks", *cleaners]
    for dpi, zoom, inches in ((150, 1, (6, 8)), (300, 1, (5, 6)), (600, 2, (4, 4))):

        def versions(clean: Array, zoom: int = zoom) -> list[Array]:
            return [
                clean,
                *(cleaner(speckled(clean, SEED, zoom=zoom)) for cleaner in cleaners.values()),
            ]

        # Tesseract reads leaders as letters, so its page has none.
        prose, lines = contents_page(dpi, inches, leaders=False)
        errors = [_misread(page, " ".join(lines), dpi) for page in versions(prose)]
        contents, _ = contents_page(dpi, inches)
        dots = [
            surviving_dots(contents, page, 50 * (dpi / 300) ** 2) for page in versions(contents)
        ]
        yield [f"{dpi} dpi", *(f"{e:.1%}; {d:.1%}" for e, d in zip(errors, dots, strict=True))]


def _unpaper(page: Array) -> Array:
    others = (
        "blackfilter blurfilter grayfilter mask-scan mask-center deskew border-scan border-align"
    )
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(page).save(f"{folder}/in.pbm")
        command = ["unpaper", "--layout=none", *(f"--no-{name}" for name in others.split())]
        subprocess.run([*command, "in.pbm", "out.pbm"], cwd=folder, check=True, capture_output=True)
        with Image.open(f"{folder}/out.pbm") as image:
            return np.array(image.convert("1"))


def _misread(page: Array, text: str, dpi: int) -> float:
    """Edits for each character. Dots and accents are left aside, since the text lacks them."""
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(page).save(f"{folder}/page.png")
        command = ["tesseract", f"{folder}/page.png", "-", "--psm", "6", "--dpi", str(dpi)]
        read = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    plain = str.maketrans("éü", "eu", ".")
    truth, found = (" ".join(words.translate(plain).split()) for words in (text, read))
    return _edit_distance(truth, found) / len(truth)


def _edit_distance(first: str, second: str) -> int:
    letters, steps = np.array(list(second)), np.arange(len(second) + 1)
    row = steps
    for letter in first:
        row = np.append(row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (letters != letter)))
        row = np.minimum.accumulate(row - steps) + steps
    return int(row[-1])


def labels(data: Data) -> Rows:
    yield ["error rate", *EFFORTS]
    for percent in (5, 20):
        clean, noisy = data.pair("labels", noisy=f"noisy{percent:02}")
        results = (dn.denoise(noisy, dn.LabelSwap(percent / 100), effort=e) for e in EFFORTS)
        yield [f"{percent}% swapped", *(f"{error_rate(clean, result):.5f}" for result in results)]


def page_times(data: Data) -> Rows:
    yield ["time on 4 MP, ÷ the median's", *EFFORTS]
    flip = dn.Flip(0.05)
    for noise, page in (
        (flip, flip.corrupt(data.bilevel("ccitt4"), SEED)),
        (SPECKS, data.pair("specks-text")[1]),
    ):
        calls = [partial(dn.denoise, page, noise, effort=e, threads=THREADS) for e in EFFORTS]
        *ours, theirs = median_seconds(*calls, partial(peers.median, page), rounds=3, cold=True)
        yield [f"`{type(noise).__name__}`", *(f"{t:.2f} s, {t / theirs:.1f} ×" for t in ours)]


TABLES = {
    "flips": flips,
    "specks": specks,
    "clean-pages": clean_pages,
    "reading": reading,
    "labels": labels,
    "page-times": page_times,
}
