"""A file to read, whatever its format."""

import logging
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from dudenoise._files import MAX_PIXELS, formats, limits
from dudenoise._files.document import TRUNCATED, Document, Format
from dudenoise._files.page import Page

# The libraries warn of what is odd but harmless. What is not, they raise.
warnings.filterwarnings("ignore", module="PIL|tifffile")
for _library in ("tifffile", "imagecodecs"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Input:
    path: Path
    format: Format
    document: Document

    def __len__(self) -> int:
        return len(self.document.sizes)

    def page(self, index: int) -> Page:
        with _decoding(self.format, f"page {index + 1}: " if len(self) > 1 else ""):
            return self.document.read(index)

    def pages(self) -> Iterator[Page]:
        return map(self.page, range(len(self)))


@contextmanager
def opened(path: Path, max_pixels: int = MAX_PIXELS) -> Iterator[Input]:
    """Raises ValueError with the cause, but not the path, if the file cannot be read."""
    with _open(path) as stream:
        kind = formats.by_content(stream.read(formats.SIGNATURE_LENGTH))
        with _decoding(kind):
            document = kind.open(stream)
        if not document.sizes:
            raise ValueError("it holds no image")
        for size in set(document.sizes):
            limits.require_within(size, max_pixels)
        yield Input(path, kind, document)


@contextmanager
def opened_by_name(path: Path) -> Iterator[Input]:
    """As `opened`, with the path before the cause of each error."""
    try:
        with opened(path) as source:
            yield source
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def format_of(path: Path) -> Format:
    with _open(path) as stream:
        return formats.by_content(stream.read(formats.SIGNATURE_LENGTH))


def _open(path: Path) -> BinaryIO:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # Opening a pipe could wait for ever.
            raise ValueError("not a regular file")
        return path.open("rb")
    except OSError as error:
        raise ValueError(error.strerror or str(error)) from error


@contextmanager
def _decoding(kind: Format, where: str = "") -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # On a damaged file, a decoder may raise anything.
        cause = str(error) or type(error).__name__
        if "truncated" in cause and type(error) is not ValueError:
            cause = TRUNCATED
        elif type(error) is not ValueError:
            cause = f"the {kind.name} data is damaged ({cause})"
        raise ValueError(where + cause) from error
