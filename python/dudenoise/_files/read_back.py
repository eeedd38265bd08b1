"""Decodes a file that was just written, and compares it with the pages that went into it."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import BinaryIO

import numpy as np

from dudenoise._files.document import Format, decoding
from dudenoise._files.page import Page

Checksum = tuple[tuple[int, ...], int]  # The shape of the samples, and their CRC-32.


class ReadBack:
    """Keeps only a checksum of each page, since a file may be larger than memory."""

    def __init__(self, kind: Format, is_exact: Callable[[int], bool]) -> None:
        self._kind, self._is_exact = kind, is_exact
        self._expected: list[Checksum | None] = []

    def noted(self, pages: Iterable[Page]) -> Iterator[Page]:
        for index, page in enumerate(pages):
            is_exact = not self._kind.is_lossy and self._is_exact(index)
            self._expected.append(_checksum(page) if is_exact else None)
            yield page

    def require_same(self, stream: BinaryIO, dataset: str | None) -> None:
        if not any(self._expected):
            return
        stream.flush()
        try:
            self._compare(stream, dataset)
        except ValueError as error:
            raise ValueError(
                f"nothing is written, since the {self._kind.name} file that was made does not read "
                f"back as it should ({error}): write it in another format"
            ) from error

    def _compare(self, stream: BinaryIO, dataset: str | None) -> None:
        with closing(self._kind.document(stream, dataset)) as document, decoding(self._kind.name):
            if len(document.sizes) != len(self._expected):
                raise ValueError(f"it has {len(document.sizes)} pages")
            for index, expected in enumerate(self._expected):
                if expected is not None and _checksum(document.read(index)) != expected:
                    raise ValueError(f"page {document.place(index).page} differs")


def _checksum(page: Page) -> Checksum:
    """Sums what the samples mean, since a format may store the same picture in its own way."""
    # A palette's indices are summed, since one that only tints gray may come back as a true one.
    samples = (page.direct() if page.palette is None else page).samples
    if samples.dtype.kind == "f":  # Every NaN counts as the same, and so do both zeros.
        # A long double is narrowed, since its padding bytes are arbitrary.
        samples = samples.astype(np.float64) if samples.itemsize > 8 else samples
        samples = np.where(np.isnan(samples), np.nan, samples + 0)
    native = np.ascontiguousarray(samples, samples.dtype.newbyteorder("="))
    return samples.shape, zlib.crc32(native.data)
