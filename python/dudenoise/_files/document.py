"""What each file format offers."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

from dudenoise._files.page import Page
from dudenoise._files.series import Series

TRUNCATED = "the file is truncated"


class Size(NamedTuple):
    height: int
    width: int
    bands: int
    itemsize: int


class Document(ABC):
    """An open file. Opening it reads its headers, and no samples."""

    sizes: list[Size]  # Of each page.

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        self.length = stream.seek(0, os.SEEK_END)

    @abstractmethod
    def read(self, index: int) -> Page:
        """Decodes one page."""

    @abstractmethod
    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> None:
        """Writes this file again, with the samples of `pages` in place of its own."""

    def series(self) -> list[Series]:
        """The runs of pages that are frames of one channel. By default all pages are one."""
        return [range(len(self.sizes))]

    def rewriting_note(self, index: int) -> str:
        """What the user should know about how `rewrite` stores a page."""
        return ""

    def with_own_coding(self) -> "Document":
        """The same file, whose `rewrite` keeps its coding even if that is lossy."""
        return self

    def bytes_at(self, offset: int, count: int) -> bytes:
        if min(offset, count) < 0 or offset + count > self.length:
            raise ValueError(TRUNCATED)
        self.stream.seek(offset)
        return self.stream.read(count)

    def copy_to(self, stream: BinaryIO, start: int = 0, stop: int | None = None) -> None:
        stop = self.length if stop is None else stop
        for offset in range(start, stop, 2**20):
            stream.write(self.bytes_at(offset, min(2**20, stop - offset)))


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]  # The first is the usual one.
    signatures: tuple[bytes, ...]
    open: Callable[[BinaryIO], Document]
    # The same picture in a form that `create` takes, or None if the format has none.
    fit: Callable[[Page], Page | None]
    create: Callable[[BinaryIO, Iterable[Page], int], None]  # From so many pages.
    keeps: tuple[str, ...] = ()  # Of `Metadata.names`.
    has_pages: bool = False
    is_lossy: bool = False


def unsupported(feature: str) -> ValueError:
    return ValueError(f"{feature} is not supported")
