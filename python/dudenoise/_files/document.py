"""What each file format offers."""

import ctypes
import errno
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

from dudenoise._files.page import Page
from dudenoise._files.series import Series

TRUNCATED = "the file is truncated"
_PADDING = b"\0\t\n\r \xff"
# The errors that are the machine's fault, and say nothing of the file's content.
_SYSTEM_ERRORS = errno.EIO, errno.ESTALE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EMFILE
_COPY_BYTES = 2**20  # The bytes read at once. More makes fewer calls, and takes more memory.

BytesAt = Callable[[int, int], bytes]  # Takes an offset and a count, as `Document.bytes_at` does.


class Size(NamedTuple):
    height: int
    width: int
    bands: int
    itemsize: int


class Remark(NamedTuple):
    """What the user should know about how a page was written."""

    text: str  # A sentence for the note.
    page: int = 0
    is_loss: bool = False  # Whether the input holds something that the output lacks.


class Place(NamedTuple):
    """Where an image lies in its file, for the user."""

    page: int  # From 1.
    part: int = 1  # A page of a PDF may hold several images.


class Slice(NamedTuple):
    """Where a file's one page lies in a series of files."""

    series: str
    position: float  # Across the planes.
    number: int  # It orders the frames that share a position.


class Document(ABC):
    """An open file. Opening it reads its headers, and no samples."""

    sizes: list[Size]  # Of each page.

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        self.length = stream.seek(0, os.SEEK_END)
        # Sentences on what is cleaned and what is left alone, shown even if the file is not
        # written. A file without pages is copied if it has a note, and refused if it has none.
        self.notes: list[str] = []

    @abstractmethod
    def read(self, index: int) -> Page:
        """Decodes one page."""

    @abstractmethod
    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        """Writes this file again, with the samples of `pages` in place of its own."""

    @abstractmethod
    def extras(self, index: int) -> list[str]:
        """Names all that a page holds beyond its `Page`, which another format would lose.

        What belongs to the whole file counts as the first page's.
        """

    def is_exact(self, index: int) -> bool:
        """Whether `rewrite` promises that this page will decode to the samples it was given."""
        return True

    def series(self) -> list[Series]:
        """Groups the pages into series of frames of one channel. By default there is one series."""
        return [range(len(self.sizes))]

    def leading(self) -> tuple[int, ...]:
        """The lengths of the axes along which the pages lie."""
        return (len(self.sizes),) * (len(self.sizes) > 1)

    def slice(self) -> Slice | None:
        return None

    def place(self, index: int) -> Place:
        return Place(index + 1)

    def close(self) -> None:  # noqa: B027
        """Frees what a library holds. The stream is the caller's to close."""

    def with_own_coding(self) -> "Document":
        """The same file, whose `rewrite` keeps its coding even if that is lossy."""
        return self

    def bytes_at(self, offset: int, count: int) -> bytes:
        if min(offset, count) < 0 or offset + count > self.length:
            raise ValueError(TRUNCATED)
        self.stream.seek(offset)
        return self.stream.read(count)

    def surplus(self, end: int) -> list[str]:
        """Names the data after the image, which ends at `end`, unless it is only padding."""
        has_content = self.has_content(end, self.length)
        return [f"{self.length - end} bytes after the image"] if has_content else []

    def has_content(self, start: int, stop: int) -> bool:
        return any(part.strip(_PADDING) for part in self._parts(start, stop))

    def copy_to(self, stream: BinaryIO, start: int = 0, stop: int | None = None) -> None:
        stream.writelines(self._parts(start, self.length if stop is None else stop))

    def _parts(self, start: int, stop: int) -> Iterator[bytes]:
        for offset in range(start, stop, _COPY_BYTES):
            yield self.bytes_at(offset, min(_COPY_BYTES, stop - offset))


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]  # The first is the usual one.
    signatures: tuple[bytes, ...]
    open: Callable[[BinaryIO], Document]
    # Converts a page to a form that `create` takes. Returns None if the format cannot hold it.
    fit: Callable[[Page], Page | None]
    create: Callable[[BinaryIO, Iterable[Page], int], None]  # Its last argument counts the pages.
    keeps: tuple[str, ...] = ()  # The metadata that `create` writes, as in `Metadata.names`.
    has_pages: bool = False
    is_lossy: bool = False
    open_dataset: Callable[[BinaryIO, str], Document] | None = None  # For --dataset.
    signature_offset: int = 0
    is_known_by_suffix: bool = False  # Whether to trust the suffix if the signature is missing.
    may_be_gzipped: bool = False
    # Reads the first page's size from the start of a gzipped file, before the rest is unpacked.
    first_size: Callable[[BinaryIO], Size | None] | None = None

    def document(self, stream: BinaryIO, dataset: str | None = None) -> Document:
        """Opens a file. A format without datasets ignores `dataset`."""
        with decoding(self.name):
            if dataset is not None and self.open_dataset is not None:
                return self.open_dataset(stream, dataset)
            return self.open(stream)


def unsupported(feature: str) -> ValueError:
    return ValueError(f"{feature} is not supported")


def not_kept(names: list[str], page: int = 0) -> list[Remark]:
    return [Remark(f"Not kept: {', '.join(names)}.", page, is_loss=True)] if names else []


@contextmanager
def decoding(format_name: str, where: str = "") -> Iterator[None]:
    """Turns whatever a decoder raises into a ValueError with the cause."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # On a damaged file, a decoder may raise anything.
        if isinstance(error, OSError) and error.errno in _SYSTEM_ERRORS:
            raise ValueError(f"{where}cannot read it: {os.strerror(error.errno)}") from error
        # When libpng fails, imagecodecs gives up a reference to None that it does not own. Before
        # Python 3.12, some thousands of damaged files would then abort the process.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(None))
        cause = str(error) or type(error).__name__
        if "truncated" in cause.lower() and type(error) is not ValueError:
            cause = TRUNCATED
        elif type(error) is not ValueError:
            cause = f"the {format_name} data is damaged ({cause})"
        raise ValueError(where + cause) from error
