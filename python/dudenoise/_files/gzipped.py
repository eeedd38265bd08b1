"""Files that are gzipped as a whole, as FITS and MRC often are.

Their readers and writers seek, so a temporary file holds the plain content.
"""

import gzip
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, cast

from dudenoise._files.document import TRUNCATED, Format, Size, decoding

SUFFIX = ".gz"
_SIGNATURE = b"\x1f\x8b\x08"
_LEVEL = 6  # gzip's default. Python's 9 packs tighter, but is several times slower on noise.
# The content may reach this many bytes, plus this many for each packed byte read so far. An image
# with any noise in it packs far less tightly, and a run of zeros packs 1000 to 1.
_FREE_BYTES, _MOST_RATIO = 64_000_000, 250
_STEP_BYTES = 2**20


def head_of(stream: BinaryIO, length: int) -> bytes | None:
    """The start of the content, or None if the stream is not gzipped."""
    stream.seek(0)
    if stream.read(len(_SIGNATURE)) != _SIGNATURE:
        return None
    stream.seek(0)
    try:
        return gzip.GzipFile(fileobj=stream, mode="rb").read(length)
    except (OSError, EOFError, zlib.error):
        return b""


def first_size(stream: BinaryIO, kind: Format) -> Size | None:
    """Returns the size of the first page, if the start of the content tells it."""
    stream.seek(0)
    # Damage is reported when the whole file is read.
    with suppress(ValueError), decoding(kind.name):
        content = cast(BinaryIO, gzip.GzipFile(fileobj=stream, mode="rb"))
        return kind.first_size(content) if kind.first_size else None
    return None


@contextmanager
def unpacked(stream: BinaryIO) -> Iterator[BinaryIO]:
    with tempfile.TemporaryFile() as plain:
        try:
            plain.writelines(_content(stream))
            plain.flush()
        except OSError as error:
            with suppress(OSError):
                plain.close()  # It tries the failed write again.
            folder = tempfile.gettempdir()
            raise OSError(f"cannot unpack it into {folder}: {error.strerror or error}") from error
        yield plain


def _content(stream: BinaryIO) -> Iterator[bytes]:
    stream.seek(0)
    content = gzip.GzipFile(fileobj=stream, mode="rb")
    try:
        while part := content.read(_STEP_BYTES):
            if content.tell() > _FREE_BYTES + _MOST_RATIO * stream.tell():
                raise ValueError(
                    f"it unpacks to more than {_MOST_RATIO} times its size, which is over the "
                    "limit: unpack it with gunzip first"
                )
            yield part
    except EOFError as error:
        raise ValueError(TRUNCATED) from error
    except (gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"the gzip data is damaged ({error})") from error


@contextmanager
def packing(stream: BinaryIO) -> Iterator[BinaryIO]:
    """What is written to the result goes into `stream`, gzipped, when the block ends."""
    with tempfile.TemporaryFile() as plain:
        yield plain
        plain.seek(0)
        # Without a name or a time, the same content always gives the same file.
        with gzip.GzipFile("", "wb", _LEVEL, stream, mtime=0) as packed:
            shutil.copyfileobj(plain, packed)
