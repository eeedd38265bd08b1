"""TIFF, a page at a time. Each page is written back as it was stored, under its own tags."""

from collections.abc import Iterable
from typing import BinaryIO

from dudenoise._files.document import Document, Format, Remark
from dudenoise._files.page import Page
from dudenoise._files.tiff import encoding, rewriting, tags
from dudenoise._files.tiff.directory import TiffLayout
from dudenoise._files.tiff.grid import Grid
from dudenoise._files.tiff.reading import TiffPages
from dudenoise._files.tiff.stack import Stack, frames_behind_one_page
from dudenoise._files.tiff.writer import Writer


class Tiff(TiffPages):
    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        return rewriting.rewrite(self, stream, pages)


def _open(stream: BinaryIO) -> Document:
    file = Tiff(stream)
    frames = frames_behind_one_page(file)
    return Stack(file, frames) if frames > 1 else file


def _fit(page: Page) -> Page | None:
    if page.palette is not None and page.palette[:, 3].min() == 255:
        return page
    page = page.direct()
    page = page if page.samples.shape[2] == 1 else page.widened()
    is_whole_bits = page.white & (page.white + 1) == 0
    return page if is_whole_bits and page.samples.itemsize <= 8 else None


def _create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    writer = Writer(stream, TiffLayout("<", is_big=False))
    for page in pages:
        directory = tags.directory_for(page)
        segments = encoding.encode(directory, tags.swap_polarity(directory, page.samples))
        writer.add(directory, map(segments, range(Grid(directory).count)))
    writer.close()


TIFF = Format(
    "TIFF",
    (".tif", ".tiff", ".btf", ".tf8", ".stk"),
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    _open,
    _fit,
    _create,
    keeps=("resolution", "pixel aspect", "ICC profile", "XMP", "comment", "no-data value"),
    has_pages=True,
)
