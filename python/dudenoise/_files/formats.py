"""The formats, told apart by content when reading and by suffix when writing."""

import re
from pathlib import Path
from typing import BinaryIO, NamedTuple

from dudenoise._files import gzipped
from dudenoise._files.avif import AVIF
from dudenoise._files.bmp import BMP
from dudenoise._files.document import Format, unsupported
from dudenoise._files.gif import GIF
from dudenoise._files.jpeg import JPEG
from dudenoise._files.jpeg2000 import BARE_JPEG2000, JPEG2000
from dudenoise._files.netpbm import NETPBM
from dudenoise._files.npy import NPY
from dudenoise._files.optional import DICOM, FITS, HDF5, HEIC, MRC, NIFTI, PDF
from dudenoise._files.png import PNG
from dudenoise._files.tiff import TIFF
from dudenoise._files.webp import LOSSLESS_WEBP, WEBP, is_lossy_webp

# In the order of preference, for when an output format is chosen or suggested.
FORMATS = (
    *(PNG, TIFF, *NETPBM, NPY, BMP, GIF, JPEG, BARE_JPEG2000, JPEG2000),
    *(LOSSLESS_WEBP, WEBP, AVIF, HEIC),
    *(PDF, FITS, HDF5, MRC, NIFTI, DICOM),
)
_HEAD_LENGTH = 348  # Enough for the farthest signature, which is NIfTI's.

# The signatures of image formats that we cannot read, so that the error can name the format.
_FOREIGN = {
    "a camera's raw file": rb"IIR[OS]|MMOR|IIU\0|FUJIFILM|FOVb|\0MRM|II....HEAPCCDR|....ftypcrx ",
    "JPEG XL": rb"\0\0\0\x0cJXL |\xff\x0a",
    "JPEG XR": rb"II\xbc\x01",
    "JBIG2": rb"\x97JB2",
    "DjVu": rb"AT&TFORM",
    "Photoshop's format": rb"8BPS\0",
    "GIMP's format": rb"gimp xcf",
    "OpenEXR": rb"v/1\x01",
    "PFM": rb"P[Ff]\s+\d+ \d+\s",
    "Zeiss CZI": rb"ZISRAWFILE",
    "Nikon ND2": rb"\xda\xce\xbe\x0a",
}
# These need not hold an image, so in a folder they are passed over.
_FOREIGN_CONTAINERS: dict[str, bytes | tuple[bytes, ...]] = {
    "HDF4": b"\x0e\x03\x13\x01",
    "classic netCDF": (b"CDF\x01", b"CDF\x02", b"CDF\x05"),
    "MATLAB's format before 7.3": b"MATLAB 5.0 MAT-file",
}
# DICOM's first 128 bytes are free, and often hold a TIFF header that points to the same samples.
_DICOM = re.compile(rb".{128}DICM\x02\0", re.DOTALL)
_FIRST_USER_BLOCK = 512  # HDF5 may start after a block of this many bytes, times a power of 2.
_SUFFIXES = {
    *(suffix for kind in FORMATS for suffix in kind.suffixes),
    *(".mpo", ".jxl", ".psd", ".exr", ".tga"),
    *(".pcx", ".ico", ".svs", ".dng", ".nef", ".cr2", ".cr3", ".arw", ".orf", ".rw2"),
    *(".raf", ".lsm", ".lif", ".dm3", ".dm4"),
}


class Head(NamedTuple):
    """The first bytes of a file, which tell its format."""

    data: bytes
    is_gzipped: bool  # If so, `data` is the start of the unpacked content.
    has_user_block: bool = False  # Whether HDF5 follows other data, as in MATLAB's files.
    is_lossy_webp: bool = False  # That may show only after a long profile.

    @classmethod
    def of(cls, stream: BinaryIO) -> "Head":
        if (content := gzipped.head_of(stream, _HEAD_LENGTH)) is not None:
            return cls(content, True)
        stream.seek(0)
        return cls(stream.read(_HEAD_LENGTH), False, _has_user_block(stream), is_lossy_webp(stream))

    def own_format(self) -> Format | None:
        if _DICOM.match(self.data):
            return None if self.is_gzipped else DICOM
        if self.is_lossy_webp:
            return WEBP
        for kind in FORMATS:
            if self.data.startswith(kind.signatures, kind.signature_offset):
                return kind if kind.may_be_gzipped or not self.is_gzipped else None
        return None

    def foreign_format(self) -> str | None:
        marks = {} if self.is_gzipped else _FOREIGN
        return next((name for name in marks if re.match(marks[name], self.data, re.DOTALL)), None)


def _has_user_block(stream: BinaryIO) -> bool:
    (signature,), offset = HDF5.signatures, _FIRST_USER_BLOCK
    while stream.seek(offset) and (found := stream.read(len(signature))):
        if found == signature:
            return True
        offset *= 2
    return False


def by_content(head: Head, path: Path) -> Format:
    if not head.data and not head.is_gzipped:
        raise ValueError("the file is empty")
    if kind := head.own_format():
        return kind
    if name := head.foreign_format():
        raise unsupported(name)
    if head.has_user_block:
        return HDF5
    for name, signatures in _FOREIGN_CONTAINERS.items():
        if head.data.startswith(signatures):
            raise unsupported(name)
    for kind in by_suffix(path):
        if kind.may_be_gzipped if head.is_gzipped else kind.is_known_by_suffix:
            return kind
    raise ValueError("not an image in PNG, TIFF, JPEG, PDF or another format that dudenoise reads")


def by_suffix(path: Path) -> list[Format]:
    suffix = plain_suffix(path).lower()
    is_plain = suffix == path.suffix.lower()
    return [
        each for each in FORMATS if suffix in each.suffixes and (is_plain or each.may_be_gzipped)
    ]


def plain_suffix(path: Path) -> str:
    """Returns the suffix without any .gz, such as .fits for sky.fits.gz."""
    return (path.with_suffix("") if path.suffix.lower() == gzipped.SUFFIX else path).suffix


def has_image_suffix(path: Path) -> bool:
    """Whether the suffix is that of an image format, even one that we cannot read."""
    return path.suffix.lower() in _SUFFIXES or bool(by_suffix(path))
