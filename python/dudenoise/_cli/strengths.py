"""``preview``: a page that shows a few crops of an image at several strengths."""

import shlex
from dataclasses import replace
from html import escape
from pathlib import Path

import numpy as np

from dudenoise import _engine
from dudenoise._api.comparison import REMOVED_GAIN, Comparison, data_url
from dudenoise._base import advice
from dudenoise._base.types import Effort, Strength
from dudenoise._cli import noise_spec, previews
from dudenoise._cli.content import Content, content_of
from dudenoise._cli.records import printable
from dudenoise._cli.report import page_start
from dudenoise._engine.method import Method
from dudenoise._files import atomic
from dudenoise._files.input import opened_by_name
from dudenoise._files.page import Page
from dudenoise._image import crops
from dudenoise._image.crops import Crop
from dudenoise._image.source import Source
from dudenoise._plan import lookup

_STRENGTHS = 0.6, 1, 1.5
_HEAD = """<header>
  <h1><bdi>{name}</bdi></h1>
  <p>{summary}</p>
  <label><input type="checkbox" id="removed"> Show what was removed, {gain} times as strong</label>
</header>
<main><section class="strengths"><table>
"""
_CELL = (
    """<td><img src="{}" alt="Cleaned" class="after"><img src="{}" alt="Removed" class="loss">"""
)


def write(path: Path, output: Path, noise: str | None, effort: Effort, overwrite: bool) -> None:
    """Previews the file's middle page. `noise` is as for ``--noise``."""
    given = None if noise is None else noise_spec.parse(noise)
    atomic.require_writable(output, overwrite=overwrite)
    if output.exists() and path.exists() and output.samefile(path):
        raise ValueError(f"{output} is the image itself: give the page another name")
    with opened_by_name(path) as file:
        page = file.page(len(file) // 2)
    content = content_of(page, given)
    source = content.source(mosaic=None)
    verdict = content.verdict(source)
    summary = f"Noise {lookup.spell(verdict.noise)}. {advice.in_flags(verdict.note)}"
    methods = [
        lookup.method_for(verdict, source, effort, 0, Strength(each, each)) for each in _STRENGTHS
    ]
    places = crops.telling(np.atleast_3d(content.array))
    columns = [_cleaned(method, content, source, [*places.values()]) for method in methods]

    name = escape(printable(str(path)))
    parts = [page_start("preview", has_script=False)]
    parts += [_HEAD.format(name=name, summary=escape(summary), gain=REMOVED_GAIN)]
    parts += ["<tr><td><th>As it is", *(f"<th>Strength {each:g}" for each in _STRENGTHS)]
    for (title, box), *results in zip(places.items(), *columns, strict=True):
        pictures = [_pictures(_part(page, box), each) for each in results]
        parts.append(f'\n<tr><th>{title}<td><img src="{pictures[0][0]}" alt="As it is">')
        parts += [_CELL.format(after, removed) for _, after, removed in pictures]
    commands = (escape(printable(_command(path, noise, effort, each))) for each in _STRENGTHS)
    parts += ["\n<tr><td><td>", *(f"<td><code>{command}</code>" for command in commands)]
    with atomic.writing(output, overwrite=overwrite) as stream:
        stream.write("".join([*parts, "\n</table></section></main>\n</html>\n"]).encode())


def _cleaned(method: Method, content: Content, source: Source, boxes: list[Crop]) -> list[Page]:
    """The crops as they are after cleaning. If the method allows, the rest is left out."""
    if all(stage.is_local for stage in method.stages):
        samples = source.array.copy()
        for box in boxes:
            samples[box] = _engine.run_on_crop(method, source, box)
    else:
        samples = _engine.run(method, source).samples
    page = content.page_with(samples)
    return [_part(page, box) for box in boxes]


def _part(page: Page, box: Crop) -> Page:
    return replace(page, samples=page.samples[box].copy(), missing=None)


def _pictures(before: Page, after: Page) -> list[str]:
    comparison = Comparison.of(previews.seen(before), previews.seen(after))
    return [data_url(each) for each in comparison.with_removed(is_exact=True)]


def _command(path: Path, noise: str | None, effort: Effort, strength: float) -> str:
    name = f"./{path}" if str(path).startswith("-") else str(path)
    words = ["dudenoise", "clean", name, "-o", "clean/"]
    words += [] if noise is None else ["--noise", noise]
    words += ["--effort", effort] * (effort != "balanced")
    return shlex.join(words + ["--strength", f"{strength:g}"] * (strength != 1))
