"""The header and data units (HDUs) of a FITS file, and which of them hold science images."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dudenoise._files.document import TRUNCATED, BytesAt, Document
from dudenoise._files.fits.cards import FitsHeader, padded
from dudenoise._files.listing import listed

DTYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}  # By BITPIX.
# The types of the first two axes in a new file whose shape alone would be misread.
PIXEL_AXES = {"CTYPE1": "COLUMN", "CTYPE2": "ROW"}
# The CTYPEs of spectral, polarisation and colour axes.
CHANNELS = re.compile(r"STOKES|FREQ|ENER|WAV|AWAV|V(RAD|OPT|ELO)|FELO|ZOPT|BETA|LAMBDA|RGB")
BANDS = 3, 4  # The lengths of a first axis that may hold each pixel's bands.

_SCIENCE = "SCI", "SCIENCE", "IMAGE", "DATA", "FLUX"
_UNNAMED = "", "PRIMARY", "COMPRESSED_IMAGE"  # fpack gives the last to an image without a name.
# The words in the names of auxiliary planes, such as errors, masks, weights and coordinates.
_DESCRIBING = re.compile(
    r"(?<![A-Z])("
    r"ERR(OR)?S?|SIG(MA)?|UNC(ERT(AINTY)?)?|STD(DEV)?|RMS|NOISE|STAT|(I|INV)?VAR(IANCE)?"
    r"|(GROUP|PIXEL)?DQ|DQMASK|QUAL(ITY)?|FLAGS?|MA?SK|BPM|BADPIX|SEG(MAP)?"
    r"|WHT|WEIGHTS?|WTMAP|CON|CTX|SAMP|TIME|EXP(OSURE|MAP)?|AREA|WAVE(LENGTH)?|PSF"
    r"|WCSDVARR|D2IMARR|APERTURES?|[A-Z]*(MASK|FLAG)S?|SEGMENTATION|LABELS?|CONTEXT|COVERAGE"
    r"|RA|DEC|G?LAT(ITUDE)?|G?LON(GITUDE)?|COORD(INATE)?S?|LAMBDA|LOGLAM|WAVEMAP|INDEX"
    r"|RESOLUTION|KERNEL|MATRIX|COV(AR(IANCE)?)?|TABLE|CATALOG|ASDF|JSON|TEXT|META(DATA)?"
    r")(?![A-Z])"
)
# The units and types that mark a mask, whatever its name.
_MASK = re.compile(r"(BIT|BAD ?PIXEL)? ?(MASK|FLAG)S?|BPM")


@dataclass(frozen=True)
class Hdu:
    number: int  # From 0.
    header: FitsHeader
    start: int
    data_start: int
    data_length: int  # Without its padding.

    @property
    def end(self) -> int:
        return self.data_start + padded(self.data_length)

    @property
    def name(self) -> str:
        return self.header.text("EXTNAME")

    @property
    def is_compressed(self) -> bool:
        return self.header.text("XTENSION") == "BINTABLE" and self.header.get("ZIMAGE") is True

    @property
    def shape(self) -> tuple[int, ...]:
        return self.header.shape("Z" if self.is_compressed else "")

    @property
    def dtype(self) -> np.dtype[Any]:
        """The dtype in which its samples are stored."""
        return _dtype_of(self.header, "ZBITPIX" if self.is_compressed else "BITPIX")

    @property
    def bands(self) -> int:
        """The samples in each pixel. There are several if it is stored as rows × columns × 3."""
        shape, kind = self.shape, self.header.text("CTYPE1")
        is_narrow = len(shape) >= 3 and shape[-1] in BANDS and min(shape[-3:-1]) > max(BANDS)
        return shape[-1] if is_narrow and (not kind or CHANNELS.match(kind)) else 1

    @property
    def is_image(self) -> bool:
        """Whether it holds an image. A spectrum does not count, even with an axis of length 1."""
        is_array = self.is_compressed or self.header.text("XTENSION") in ("", "IMAGE", "IUEIMAGE")
        if not is_array or len(shape := self.shape) < 2 or min(shape) == 0:
            return False
        return min(shape[-2:]) > 1 or all(self.header.text(k) == v for k, v in PIXEL_AXES.items())

    @property
    def label(self) -> str:
        return f"{self.number} ({self.name})" if self.name else str(self.number)

    def is_called(self, name: str) -> bool:
        """Whether `name` is its number, its name, or its name and version as in SCI,2."""
        own = self.name or ("PRIMARY" if self.number == 0 else str(self.number))
        names = str(self.number), own, f"{own},{self.header.get('EXTVER') or 1}"
        return re.sub(r"\s*,\s*", ",", name.strip().upper()) in names

    @property
    def describes_another(self) -> bool:
        kinds = [self.header.text(key) for key in ("EXTNAME", "EXTTYPE", "HDUCLAS2", "PRODTYPE")]
        marks = (self.header.text(key) for key in ("BUNIT", "IMAGETYP", "OBSTYPE", "FILETYPE"))
        return bool(_DESCRIBING.search(" ".join(kinds))) or any(map(_MASK.fullmatch, marks))


def hdus_of(document: Document) -> Iterator[Hdu]:
    start = number = 0
    while number == 0 or _has_extension_at(document, start):
        hdu = hdu_at(document.bytes_at, start, number)
        if hdu.data_start + hdu.data_length > document.length:
            raise ValueError(TRUNCATED)
        yield hdu
        start, number = hdu.end, number + 1


def hdu_at(bytes_at: BytesAt, start: int, number: int) -> Hdu:
    header = FitsHeader.at(bytes_at, start)
    shape = header.shape()
    # Random groups, as in radio interferometry, have a first axis of length 0.
    shape = shape[:-1] if header.get("GROUPS") is True and shape[-1:] == (0,) else shape
    values = (math.prod(shape) if shape else 0) + header.count("PCOUNT", 0)
    length = _dtype_of(header, "BITPIX").itemsize * header.count("GCOUNT", 1) * values
    return Hdu(number, header, start, start + len(header.to_bytes()), length)


def _has_extension_at(document: Document, start: int) -> bool:
    return start + 8 <= document.length and document.bytes_at(start, 8) == b"XTENSION"


def _dtype_of(header: FitsHeader, keyword: str) -> np.dtype[Any]:
    if (code := DTYPES.get(int(header.number(keyword, 0)))) is None:
        raise ValueError(f"a FITS header is damaged: it has no valid {keyword}")
    return np.dtype(code)


def to_clean(hdus: list[Hdu], dataset: str | None) -> list[Hdu]:
    """Returns the images that `dataset` names, or else the science images.

    Those are the planes with a name in `_SCIENCE`, or else the unnamed ones if the first image is
    unnamed. Any other file is taken to hold an image for each detector, so all are cleaned.
    But if a table comes first, that is the science, and it is unclear what the images are.
    """
    images = [hdu for hdu in hdus if hdu.is_image]
    if dataset is not None:
        if chosen := [hdu for hdu in images if hdu.is_called(dataset)]:
            return chosen
        choices = listed([hdu.label for hdu in images])
        others = f": give --dataset one of {choices}" if images else ", or any other"
        raise ValueError(f"it has no image called {dataset}{others}")
    images = [hdu for hdu in images if not hdu.describes_another]
    if science := [hdu for hdu in images if hdu.name in _SCIENCE]:
        return science
    if images and images[0].name in _UNNAMED:
        return [hdu for hdu in images if hdu.name in _UNNAMED]
    first = next((hdu for hdu in hdus if hdu.data_length), None)
    is_table = first and not first.is_compressed and first.header.text("XTENSION").endswith("TABLE")
    return [] if is_table else images
