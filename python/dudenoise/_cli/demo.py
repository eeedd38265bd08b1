"""The demo: a page and a photograph, cleaned by dudenoise and by a median filter."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pywt.data
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from rich.console import Console
from rich.table import Table

import dudenoise as dn
from dudenoise._base import metrics, runtime
from dudenoise._base.types import Array
from dudenoise._cli.demo_page import draw_page, soil
from dudenoise._files import atomic
from dudenoise._recipes.lookup import spell

_PANEL, _GAP, _CAPTION = 512, 12, 34
_MEDIAN_SIDE = 5


@dataclass(frozen=True)
class Trial:
    name: str
    image: Array  # In 8 bits.
    seconds: float | None = None


@dataclass(frozen=True)
class Case:
    title: str
    truth: Array
    trials: list[Trial]
    corner: tuple[int, int]  # Of the part that the picture shows.


def run(output: Path, overwrite: bool) -> None:
    if output.suffix.lower() != ".png":
        raise ValueError(f"cannot write {output}: its name must end in .png")
    atomic.require_writable(output, overwrite=overwrite)
    sheet = Image.new("L", (3 * _PANEL + 4 * _GAP, 2 * (_PANEL + _CAPTION) + _GAP), 255)
    page, photograph, impulses = draw_page(), pywt.data.camera(), dn.SaltPepper(0.3)
    spotted = impulses.corrupt(photograph, rng=0)
    cases = [
        _try("page, toner and dust", page, soil(page), corner=(480, 200)),
        _try(f"photograph, {spell(impulses)}", photograph, spotted, corner=(0, 0)),
    ]
    console = Console(highlight=False, markup=False)
    for row, case in enumerate(cases):
        console.print(_table(case))
        _draw(sheet, row, case)
    with atomic.writing(output, overwrite=overwrite) as stream:
        sheet.save(stream, "PNG")
    console.print(f"Ran on {runtime.instruction_set()}, {runtime.available_cores()} threads.")
    console.print(f"Saved {output.absolute()}", soft_wrap=True)


def _try(title: str, truth: Array, noisy: Array, corner: tuple[int, int]) -> Case:
    shown = _in_8_bits(noisy)
    median = ImageFilter.MedianFilter(_MEDIAN_SIDE)
    trials = [
        Trial("noisy", shown),
        _timed(
            f"median {_MEDIAN_SIDE}x{_MEDIAN_SIDE}",
            lambda: np.asarray(Image.fromarray(shown).filter(median)),
        ),
        _timed("dudenoise", lambda: dn.denoise(noisy)),
    ]
    return Case(title, _in_8_bits(truth), trials, corner)


def _in_8_bits(image: Array) -> Array:
    return image * np.uint8(255) if image.dtype == bool else image


def _timed(name: str, clean: Callable[[], Array]) -> Trial:
    start = time.perf_counter()
    image = clean()
    seconds = time.perf_counter() - start
    return Trial(name, _in_8_bits(image), seconds)


def _table(case: Case) -> Table:
    table = Table(case.title)
    for heading in ("error rate", "PSNR", "time"):
        table.add_column(heading, justify="right")
    for trial in case.trials:
        table.add_row(
            trial.name,
            f"{metrics.error_rate(case.truth, trial.image):.2%}",
            f"{metrics.psnr(case.truth, trial.image):.1f} dB",
            "" if trial.seconds is None else f"{1000 * trial.seconds:.0f} ms",
        )
    return table


def _draw(sheet: Image.Image, row: int, case: Case) -> None:
    x, y = case.corner
    top = row * (_PANEL + _CAPTION)
    for column, trial in enumerate(case.trials):
        left = _GAP + column * (_PANEL + _GAP)
        caption = f"{trial.name}: {metrics.psnr(case.truth, trial.image):.1f} dB"
        ImageDraw.Draw(sheet).text((left, top + 8), caption, 0, ImageFont.load_default(20))
        panel = trial.image[y : y + _PANEL, x : x + _PANEL]
        sheet.paste(Image.fromarray(panel), (left, top + _CAPTION))
