"""The top-level boxes of HEIF, the container of both HEIC and AVIF."""

from dudenoise._files.document import Document
from dudenoise._files.jpeg2000.boxes import Jp2Box, top_boxes

_USUAL = b"ftyp", b"meta", b"mdat", b"free", b"skip"


def picture_boxes(file: Document) -> list[Jp2Box]:
    """Raises if the picture is truncated, which a decoder might fill in.

    A phone may append other data, such as a video, that need not be a box.
    """
    return top_boxes(file, (b"meta", b"mdat"))


def extras_of(file: Document, found: list[Jp2Box]) -> list[str]:
    others = [f"the box {ascii(box.kind)[1:]}" for box in found if box.kind not in _USUAL]
    return [*dict.fromkeys(others), *file.surplus(found[-1].end)]
