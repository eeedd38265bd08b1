"""Hides a failed write, as on a full disk, from libraries that would crash on it.

qpdf throws from a destructor, which aborts the process. HDF5 cannot close its file, and then
crashes when the process ends.
"""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO


class ForgivingStream(io.RawIOBase):
    """Pretends that every write succeeds. It has no descriptor for a library to write to."""

    def __init__(self, unbuffered: Any) -> None:  # noqa: ANN401
        self._file = unbuffered
        self._failure: OSError | None = None

    def raise_failure(self) -> None:
        if self._failure is not None:
            raise self._failure

    def readable(self) -> bool:
        return True

    writable = seekable = readable

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return int(self._file.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:  # noqa: ANN401
        return int(self._file.readinto(buffer))

    def write(self, data: Any) -> int:  # noqa: ANN401
        whole = rest = memoryview(data).cast("B")
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self._failure = error.with_traceback(None)  # Its frames hold the library's buffer.
            self._file.seek(len(rest), os.SEEK_CUR)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            self._file.truncate(size)
        except OSError as error:
            self._failure = error
        return size or 0


@contextmanager
def deferred_errors(stream: BinaryIO) -> Iterator[ForgivingStream]:
    """Raises any failure of a write once the block, and so the library, is done."""
    stream.flush()
    forgiving = ForgivingStream(getattr(stream, "raw", stream))
    try:
        yield forgiving
    finally:
        stream.seek(0, os.SEEK_END)  # This empties its buffer, which may be out of date.
        forgiving.raise_failure()
