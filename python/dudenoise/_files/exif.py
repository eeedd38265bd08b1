"""The orientation in a block of EXIF tags."""

import struct

from PIL import ExifTags, Image

from dudenoise._files.page import Metadata

PREFIX = b"Exif\0\0"  # JPEG has it before the block, and PNG doesn't.


def orientation(block: bytes | None) -> int:
    tags = Image.Exif()
    try:
        tags.load(block or b"")
        value = tags.get(ExifTags.Base.Orientation)
    except (SyntaxError, OSError, ValueError, struct.error):  # Viewers too pass over a bad block.
        return 1
    return value if isinstance(value, int) and 1 <= value <= 8 else 1


def block_for(metadata: Metadata) -> bytes | None:
    if metadata.exif or metadata.orientation == 1:
        return metadata.exif
    tags = Image.Exif()
    tags[ExifTags.Base.Orientation] = metadata.orientation
    return tags.tobytes().removeprefix(PREFIX)
