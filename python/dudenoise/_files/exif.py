"""The orientation and the resolution in a block of EXIF tags, which is laid out as a TIFF is."""

from contextlib import suppress

from PIL import ExifTags, Image

from dudenoise._files.page import Metadata
from dudenoise._files.tiff import tags
from dudenoise._files.tiff.directory import Directory, Reader

PREFIX = b"Exif\0\0"  # JPEG has it before the block, and PNG doesn't.


def orientation(block: bytes | None) -> int:
    return tags.orientation_of(_first_directory(block))


def resolution(block: bytes | None) -> tuple[tuple[float, float] | None, tuple[int, int] | None]:
    """Returns the resolution in dots per inch, or else the pixel aspect. The other is None."""
    return tags.resolution_of(_first_directory(block))


def sensitivity(block: bytes | None) -> float:
    """The ISO speed, or 0 if none is recorded."""
    directories = _first_directory(block).tree()
    return max(each.number(ExifTags.Base.ISOSpeedRatings, 0) for each in directories)


def block_for(metadata: Metadata) -> bytes | None:
    if metadata.exif or metadata.orientation == 1:
        return metadata.exif
    block = Image.Exif()
    block[ExifTags.Base.Orientation] = metadata.orientation
    return block.tobytes().removeprefix(PREFIX)


def _first_directory(block: bytes | None) -> Directory:
    if block:
        with suppress(ValueError):  # Ignore a damaged block, as viewers do.
            reader = Reader.of(block)
            return reader.directory(reader.first_offset())
    return Directory("<")
