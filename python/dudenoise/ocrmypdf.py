"""A plugin for OCRmyPDF: ``ocrmypdf --plugin dudenoise.ocrmypdf in.pdf out.pdf``.

It cleans the image that the OCR engine sees. With ``--dudenoise-final`` it cleans the scanned
images of the PDF instead, so that the reader sees the cleaned page too.
"""

import logging
from argparse import ArgumentParser
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from ocrmypdf import hookimpl
from ocrmypdf.exceptions import BadArgsError
from PIL import Image

from dudenoise import _engine
from dudenoise._cli import job, noise_spec
from dudenoise._cli.content import content_of
from dudenoise._cli.options import BatchOptions
from dudenoise._cli.records import Record
from dudenoise._files.page import Page
from dudenoise._files.pdf import PdfFile
from dudenoise._files.pillow import to_pillow
from dudenoise._noise import Noise
from dudenoise._plan import lookup

__all__: list[str] = []

_log = logging.getLogger(__name__)
# A file of this name in OCRmyPDF's work folder tells its workers that a page is cleaned already.
_CLEANED = "dudenoise.{}.done"


@hookimpl  # type: ignore[untyped-decorator]
def add_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("dudenoise")
    group.add_argument(
        "--dudenoise-noise",
        metavar="NOISE",
        help="The noise to remove, as for dudenoise --noise, such as stains+specks. By default it "
        "is found on each page.",
    )
    group.add_argument(
        "--dudenoise-final",
        action="store_true",
        help="Clean the scanned images in the output too, and not only the copy that OCR reads.",
    )


@hookimpl  # type: ignore[untyped-decorator]
def check_options(options: Any) -> None:  # noqa: ANN401
    try:
        _noise(options)
    except (ValueError, OSError) as error:
        raise BadArgsError(str(error).replace("--noise", "--dudenoise-noise")) from None


def _noise(options: Any) -> Noise | None:  # noqa: ANN401
    text = getattr(options, "dudenoise_noise", None)
    return None if text is None else noise_spec.parse(text)


@hookimpl  # type: ignore[untyped-decorator]
def validate(pdfinfo: Any, options: Any) -> None:  # noqa: ANN401
    """With --dudenoise-final, cleans OCRmyPDF's working copy of the input.

    OCRmyPDF makes both the images for OCR and its output from that copy.
    """
    if not getattr(options, "dudenoise_final", False):
        return
    working_copy = Path(pdfinfo.filename)
    cleaned = working_copy.with_name("dudenoise.pdf")
    task = job.FileJob("input", working_copy, "output", cleaned)
    outcome = job.run(task, BatchOptions(noise=_noise(options)), options.jobs or None)
    if outcome.error is not None:
        _log.warning("dudenoise cleans only what OCR sees, since %s.", outcome.error)
        return
    for line in outcome.lines():
        _log.info("dudenoise: %s", line)
    numbers = _cleaned_pages(working_copy, outcome.records)
    # If the copy is a link to the user's file, this replaces the link and leaves the file alone.
    cleaned.replace(working_copy)
    for number in numbers:
        working_copy.with_name(_CLEANED.format(number)).touch()


def _cleaned_pages(path: Path, records: list[Record]) -> list[int]:
    """Returns the numbers of the pages on which a scan changed, and none was left alone."""
    with path.open("rb") as stream, closing(PdfFile(stream)) as document:
        return [
            number
            for number, indices in document.scans_by_page.items()
            if any(records[index].changed for index in indices)
        ]


@hookimpl  # type: ignore[untyped-decorator]
def filter_ocr_image(page: Any, image: Image.Image) -> None:  # noqa: ANN401
    """Cleans the image in place. It returns nothing, so that later filters still run."""
    is_cleaned = Path(page.origin).with_name(_CLEANED.format(page.pageno + 1)).exists()
    if is_cleaned or image.mode not in ("1", "L", "P", "RGB"):
        return
    plain = image.convert("RGB") if image.mode == "P" else image
    content = content_of(Page.of(np.asarray(plain)), _noise(page.options))
    source = content.source(threads=1)  # OCRmyPDF already works on a page for each core.
    verdict = content.verdict(source)
    result = _engine.run(lookup.method_for(verdict, source, "balanced", 0), source)
    _log.debug("dudenoise: noise %s, method %s", lookup.spell(verdict.noise), result.method)
    cleaned = to_pillow(content.page_with(result.samples))
    is_palette = image.mode == "P"
    image.paste(
        cleaned.quantize(palette=image, dither=Image.Dither.NONE) if is_palette else cleaned
    )
