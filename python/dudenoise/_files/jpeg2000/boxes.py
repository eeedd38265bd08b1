"""The boxes of a JP2 file, as in Annex I of ISO/IEC 15444-1. HEIC and AVIF have the same form."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from dudenoise._files.document import TRUNCATED, Document

SIGNATURE = b"\0\0\0\x0cjP  \r\n\x87\n"
XMP = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_UUIDS = {
    XMP: "XMP",
    bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03"): "GeoJP2 georeferencing",
    bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38"): "IPTC",
    b"JpgTiffExif->JP2": "EXIF",
}
_NAMES = {b"xml ": "XML", b"asoc": "associated data such as GML", b"jp2i": "the rights"}
_TO_THE_END, _IS_LONG = 0, 1  # Special values of a box's length field.
_MOST_BOXES = 100_000  # More admits odder files, and spends longer on a damaged one.


class Jp2Box(NamedTuple):
    kind: bytes
    start: int
    content: int  # Where its header ends.
    end: int


def boxes_in(file: Document, start: int, stop: int) -> Iterator[Jp2Box]:
    """Yields the boxes from `start` to `stop`. Raises ValueError at bytes that are not a box."""
    for _ in range(_MOST_BOXES):
        if start == stop:
            return
        length, kind = struct.unpack(">I4s", file.bytes_at(start, 8))
        content = start + 8
        if length == _IS_LONG:
            length, content = int.from_bytes(file.bytes_at(content, 8)), content + 8
        end = stop if length == _TO_THE_END else start + length
        if end > file.length:
            raise ValueError(TRUNCATED)
        if not content <= end <= stop or not kind.strip(b"\0"):
            raise ValueError("its boxes are damaged")
        yield Jp2Box(kind, start, content, end)
        start = end
    raise ValueError(f"it has over {_MOST_BOXES} boxes")


def top_boxes(file: Document, needed: tuple[bytes, ...] = (b"jp2c",)) -> list[Jp2Box]:
    """Returns the top-level boxes. Like viewers, it ignores stray bytes after the `needed` ones."""
    found: list[Jp2Box] = []
    try:
        for box in boxes_in(file, 0, file.length):
            found.append(box)
    except ValueError:
        if not set(needed) <= {box.kind for box in found}:
            raise
    return found


def children(file: Document, box: Jp2Box) -> list[Jp2Box]:
    return list(boxes_in(file, box.content, box.end))


def content_in(file: Document, box: Jp2Box) -> bytes:
    return file.bytes_at(box.content, box.end - box.content)


def uuid_of(file: Document, box: Jp2Box) -> bytes:
    is_uuid = box.kind == b"uuid" and box.end - box.content >= len(XMP)
    return file.bytes_at(box.content, len(XMP)) if is_uuid else b""


def name_of(file: Document, box: Jp2Box) -> str:
    known = _NAMES.get(box.kind) or _UUIDS.get(uuid_of(file, box))
    return known or f"the box {box.kind.decode('latin-1').strip()!a}"


def boxed(kind: bytes, *parts: bytes) -> bytes:
    length = 8 + sum(map(len, parts))
    if length < 2**32:
        return b"".join([struct.pack(">I4s", length, kind), *parts])
    return b"".join([struct.pack(">I4sQ", _IS_LONG, kind, length + 8), *parts])
