"""The formats, told apart by content when reading and by suffix when writing."""

from pathlib import Path

from dudenoise._files.bmp import BMP
from dudenoise._files.document import Format
from dudenoise._files.jpeg import JPEG
from dudenoise._files.netpbm import NETPBM
from dudenoise._files.npy import NPY
from dudenoise._files.pillow import GIF
from dudenoise._files.png import PNG
from dudenoise._files.tiff import TIFF

# In the order in which they are suggested.
FORMATS = PNG, TIFF, *NETPBM, NPY, BMP, GIF, JPEG
SIGNATURE_LENGTH = 8


def by_content(head: bytes) -> Format:
    if not head:
        raise ValueError("the file is empty")
    for candidate in FORMATS:
        if head.startswith(candidate.signatures):
            return candidate
    raise ValueError("not an image in PNG, TIFF, netpbm, BMP, GIF, JPEG or .npy format")


def by_suffix(path: Path) -> list[Format]:
    return [candidate for candidate in FORMATS if path.suffix.lower() in candidate.suffixes]
