"""All of a JPEG but its coded picture: the APPn and COM segments, and any data after its end."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from dudenoise._files.document import TRUNCATED

_START, _END, _SCAN, _COMMENT = b"\xff\xd8", 0xD9, 0xDA, 0xFE
_APP0, _APP1, _APP2, _APP11, _APP14, _APP15 = 0xE0, 0xE1, 0xE2, 0xEB, 0xEE, 0xEF
XMP = b"http://ns.adobe.com/xap/1.0/\0"
# The first segment of each of these kinds goes into `Metadata`, or only describes the coding.
_UNDERSTOOD = (_APP0, b"JFIF\0"), (_APP1, b"Exif\0"), (_APP1, XMP), (_APP14, b"Adobe")
_PROFILE = b"ICC_PROFILE\0"
_NAMES = {
    b"Photoshop 3.0": "IPTC and Photoshop resources",
    b"http://ns.adobe.com/xmp/extension/": "extended XMP",
    b"JFXX": "JFIF thumbnail",
}
# Within a scan, FF is followed by a stuffed zero or a restart marker. Neither ends the scan.
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")

# The Multi-Picture Format's index is a TIFF directory, and its offsets count from that header.
_MPF = b"MPF\0"
_MPF_HEADER = 8  # From the segment's marker.
_MP_ENTRIES, _MP_ENTRY_LENGTH = 0xB002, 16


class Segment(NamedTuple):
    marker: int
    start: int
    stop: int  # A scan's coded data follows its segment.

    @property
    def is_metadata(self) -> bool:
        return _APP0 <= self.marker <= _APP15 or self.marker == _COMMENT

    def body(self, data: bytes) -> bytes:
        return data[self.start + 4 : self.stop]


def segments_of(data: bytes) -> Iterator[Segment]:
    """Yields the segments of the first picture, including its end marker."""
    position = len(_START)
    while found := _MARKER.search(data, position):
        marker, position = found[0][1], found.end()
        if marker == _END:
            yield Segment(marker, found.start(), position)
            return
        position += max(int.from_bytes(data[position : position + 2]), 2)
        if position > len(data):
            raise ValueError(TRUNCATED)
        yield Segment(marker, found.start(), position)


def bare(data: bytes) -> bytes:
    """The first picture alone, without metadata or stray bytes between its tables."""
    parts, segments = [_START], list(segments_of(data))
    stops = [*(each.start for each in segments[1:]), len(data)]
    for segment, stop in zip(segments, stops, strict=True):
        if not segment.is_metadata:
            parts.append(data[segment.start : stop if segment.marker == _SCAN else segment.stop])
    return b"".join(parts)


class JpegContainer:
    def __init__(self, data: bytes) -> None:
        segments = list(segments_of(data))
        self._data, self._metadata = data, [each for each in segments if each.is_metadata]
        self.end = segments[-1].stop if segments and segments[-1].marker == _END else len(data)

    def comments(self) -> list[bytes]:
        return [each.body(self._data) for each in self._metadata if each.marker == _COMMENT]

    def extras(self) -> list[str]:
        """Names all that has no place in a page's `Metadata`."""
        names, awaited = [], list(_UNDERSTOOD)
        for segment in self._metadata:
            body = segment.body(self._data)
            known = [
                each for each in awaited if segment.marker == each[0] and body.startswith(each[1])
            ]
            if known:
                awaited.remove(known[0])
                if segment.marker == _APP0 and any(body[12:14]):
                    names.append(_NAMES[b"JFXX"])
            elif self._is_index(segment):
                names.append("further pictures (MPF)")
            elif segment.marker != _COMMENT and not body.startswith(_PROFILE):
                names.append(_name(segment.marker, body))
        return names

    def notes(self) -> list[str]:
        """Returns notes on the metadata that new samples make wrong or stale."""
        notes = []
        if self._data[self.end :].strip(b"\0\xff"):
            notes.append(
                "The data after the image, such as a preview, is kept but not cleaned. "
                "A maker note that points to it may no longer find it."
            )
        for segment in self._metadata:
            body = self._data[segment.start : segment.stop]
            if self._is_index(segment) and _moved_index(body, 0, 0) is None:
                notes.append("Its index of further images (MPF) is damaged, and was not updated.")
            if segment.marker == _APP11 and b"c2pa" in body:
                notes.append("Its content credentials (C2PA) no longer match the image.")
        return list(dict.fromkeys(notes))

    def around(self, coded: bytes) -> Iterator[bytes]:
        """The parts of a file with this metadata, and the picture of the JPEG `coded`.

        The encoder's JFIF or Adobe segment is dropped. `coded` has the original's colour space,
        so the original's segments describe it.
        """
        picture = coded[next(each.start for each in segments_of(coded) if not each.is_metadata) :]
        position = len(_START)
        end = position + sum(each.stop - each.start for each in self._metadata) + len(picture)
        yield _START
        for segment in self._metadata:
            body = self._data[segment.start : segment.stop]
            if self._is_index(segment):
                growth = end - self.end
                body = _moved_index(body, growth, growth - (position - segment.start)) or body
            yield body
            position += len(body)
        yield picture
        yield self._data[self.end :]

    def _is_index(self, segment: Segment) -> bool:
        return segment.marker == _APP2 and self._data.startswith(_MPF, segment.start + 4)


def _name(marker: int, body: bytes) -> str:
    if marker == _APP11 and b"c2pa" in body:
        return "content credentials (C2PA)"
    return _NAMES.get(body.partition(b"\0")[0], f"an APP{marker - _APP0} segment")


def _moved_index(segment: bytes, growth: int, shift: int) -> bytes | None:
    """Returns the MPF segment with its entries updated, or None if it is damaged.

    The first picture's size grows by `growth`, and the other pictures' offsets by `shift`.
    """
    tiff = bytearray(segment[_MPF_HEADER:])
    order = "<" if tiff.startswith(b"II") else ">"
    try:
        (directory,) = struct.unpack_from(f"{order}I", tiff, 4)
        (count,) = struct.unpack_from(f"{order}H", tiff, directory)
        for index in range(count):
            tag, _, length, first = struct.unpack_from(
                f"{order}HHII", tiff, directory + 2 + 12 * index
            )
            if tag != _MP_ENTRIES:
                continue
            for entry in range(first, first + length, _MP_ENTRY_LENGTH):
                size, offset = struct.unpack_from(f"{order}II", tiff, entry + 4)
                if offset > 0:
                    offset += shift
                elif entry == first:
                    size = max(size + growth, 0)
                struct.pack_into(f"{order}II", tiff, entry + 4, size, offset)
    except struct.error:
        return None
    return segment[:_MPF_HEADER] + tiff
