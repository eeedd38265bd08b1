"""A file to read, whatever its format."""

import re
import stat
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from dudenoise._files import MAX_PIXELS, formats, gzipped, limits, sidecars
from dudenoise._files.document import Document, Format, decoding
from dudenoise._files.page import Page
from dudenoise._files.sidecars import Sidecar
from dudenoise._files.writers import Stamp, has_writer

_NO_IMAGE = "it holds no image"
_LIKE_TEXT = re.compile(rb"BM|P\d")  # A text may begin with these signatures by chance.


@dataclass(frozen=True)
class Input:
    path: Path
    format: Format
    document: Document
    close: Callable[[], None]  # For a caller that must have the file closed early.
    file: BinaryIO  # If it is gzipped, `document` reads its unpacked content instead.
    stamp: Stamp  # Of the file as it was opened.
    dataset: str | None

    @property
    def is_gzipped(self) -> bool:
        return self.file is not self.document.stream

    def __len__(self) -> int:
        return len(self.document.sizes)

    def page(self, index: int) -> Page:
        number = self.document.place(index).page
        with decoding(self.format.name, f"page {number}: " if max(len(self), number) > 1 else ""):
            page = self.document.read(index)
        return self._with_sidecars(page) if index == 0 and self.sidecars else page

    @cached_property
    def sidecars(self) -> list[Sidecar]:
        return sidecars.beside(self.path)

    def _with_sidecars(self, page: Page) -> Page:
        """Adds the first page's mask and no-data value, which GDAL may keep in sidecars."""
        for sidecar in self.sidecars:
            if (nodata := sidecar.nodata()) is not None:
                page = replace(page, metadata=replace(page.metadata, nodata=nodata))
            if sidecar.is_mask:
                with opened_by_name(sidecar.path) as source:
                    mask = source.page(0).samples
                if mask.shape not in (page.samples.shape, (*page.samples.shape[:2], 1)):
                    raise ValueError(f"its mask {sidecar.path.name} differs in size from the image")
                page = page.without(mask == 0)
        return page

    def pages(self) -> Iterator[Page]:
        return map(self.page, range(len(self)))

    def require_unchanged(self) -> None:
        """Raises if the open file was written to, since its pages may then be of two versions."""
        if Stamp.of(self.file.fileno()) != self.stamp:
            raise ValueError("another program changed it while it was read: clean it again")

    def require_replaceable(self) -> None:
        """Raises if writing over the file would lose another program's work."""
        if not self.path.exists() or Stamp.of(self.path) != self.stamp:
            raise ValueError(
                "it is not overwritten, since another program changed it during the run: "
                "clean it again"
            )
        with _open(self.path) as file:
            if has_writer(file):
                raise ValueError(
                    "it is not overwritten, since another program has it open for writing: "
                    "close it there, or write to another file"
                )


@contextmanager
def opened(path: Path, max_pixels: int = MAX_PIXELS, dataset: str | None = None) -> Iterator[Input]:
    """Raises ValueError with the cause, but not the path, if the file cannot be read.

    A format without datasets ignores `dataset`, since a batch may hold files of both kinds.
    """
    with ExitStack() as stack:
        file = stack.enter_context(_open(path))
        stamp, head, stream = Stamp.of(file.fileno()), formats.Head.of(file), file
        kind = formats.by_content(head, path)
        if head.is_gzipped:
            if dataset is None and (size := gzipped.first_size(file, kind)):
                limits.require_within(size, max_pixels)
            stream = stack.enter_context(gzipped.unpacked(file))
        document = kind.document(stream, dataset)
        stack.enter_context(closing(document))
        if not document.sizes and not document.notes:
            raise ValueError(_NO_IMAGE)
        for size in set(document.sizes):
            limits.require_within(size, max_pixels)
        yield Input(path, kind, document, stack.close, file, stamp, dataset)


@contextmanager
def opened_by_name(path: Path) -> Iterator[Input]:
    """As `opened`, with the path before the cause of each error. The file must have a page."""
    try:
        with opened(path) as source:
            if len(source) == 0:
                raise ValueError(_NO_IMAGE)
            yield source
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def format_of(path: Path) -> Format:
    with _open(path) as stream:
        return formats.by_content(formats.Head.of(stream), path)


def is_stray(path: Path) -> bool:
    """Whether a file is clearly not an image. One that is damaged or unreadable might be one."""
    if formats.has_image_suffix(path):
        return False
    try:
        with _open(path) as stream:
            head = formats.Head.of(stream)
            if (kind := head.own_format()) is None:
                return head.foreign_format() is None
            if sidecars.has_image(path):
                return True
            return bool(_LIKE_TEXT.match(head.data)) and not _opens(kind, stream)
    except (ValueError, OSError):
        return False


def _opens(kind: Format, stream: BinaryIO) -> bool:
    try:
        kind.open(stream)
    except ValueError:
        return False
    return True


def _open(path: Path) -> BinaryIO:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # Opening a pipe could wait for ever.
            raise ValueError("not a regular file")
        return path.open("rb")
    except OSError as error:
        raise ValueError(error.strerror or str(error)) from error
