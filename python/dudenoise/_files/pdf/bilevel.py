"""Decodes a PDF's CCITT and JBIG2 images.

libtiff tells of damage, but knows only some variants of CCITT. PDFium knows them all, and JBIG2,
but it makes up the rest of an image whose data ends early.
"""

import hashlib
import io
import threading

import numpy as np
import pikepdf
import pypdfium2
from pikepdf import Name
from tifffile import COMPRESSION

from dudenoise._base.types import Mask
from dudenoise._files.document import Size
from dudenoise._files.page import ColourModel, Page
from dudenoise._files.pdf import filters, streams
from dudenoise._files.pdf.streams import CCITT, JBIG2, Filter
from dudenoise._files.tiff import decoding, tags
from dudenoise._files.tiff.directory import Code, Kind
from dudenoise._files.tiff.grid import Grid

_FAX_COLUMNS = 1728  # The default width of CCITT data.
# Arbitrary bytes that are put after the data. They change the image only if the decoder runs out of
# data. Those for JBIG2 are too few to be taken for another segment.
_TAILS = {CCITT: hashlib.shake_128().digest(256), JBIG2: b"\x5a\x13\xc6\x2d"}
_PDFIUM_LOCK = threading.Lock()  # PDFium must not run on two threads at once.


def unsupported_ccitt(stream: pikepdf.Object, width: int) -> str:
    """Names the kind of a CCITT image that cannot be read with certainty. It is empty otherwise."""
    parameters = filters.codec_of(stream).parameters
    if not width <= _columns(parameters) <= max(2 * width, _FAX_COLUMNS):
        return "CCITT images whose lines are not of their width"
    # Programs disagree on whether each line of such data begins with a bit that tells its coding.
    if int(parameters.get("/K", 0)) > 0 and not _has_line_ends(streams.unpacked(stream)):
        return "two-dimensional Group 3 images without codes for the ends of lines"
    return ""


def read(stream: pikepdf.Object, height: int, width: int) -> Page:
    codec, data = filters.codec_of(stream), streams.unpacked(stream, is_strict=True)
    compression = _tiff_compression(codec, data)
    # libtiff takes the end of Group 3 data for just another bad line.
    if compression != COMPRESSION.CCITTFAX4:
        samples = _by_pdfium(data, codec, height, width)
        if not np.array_equal(samples, _by_pdfium(data + _TAILS[codec.name], codec, height, width)):
            raise ValueError(filters.TRUNCATED_IMAGE)
        if compression is None:
            return Page(samples[..., None], ColourModel.GRAY)
    return _by_libtiff(data, codec.parameters, compression, height, width)


def _columns(parameters: pikepdf.Object) -> int:
    return int(parameters.get("/Columns", _FAX_COLUMNS))


def _tiff_compression(codec: Filter, data: bytes) -> COMPRESSION | None:
    """Returns TIFF's name for this coding, if it has one."""
    if codec.name != CCITT:
        return None
    if int(codec.parameters.get("/K", 0)) < 0:
        has_ends = codec.parameters.get("/EndOfLine") and _has_line_ends(data)
        is_plain = not (has_ends or codec.parameters.get("/EncodedByteAlign"))
        return COMPRESSION.CCITTFAX4 if is_plain else None
    return COMPRESSION.CCITTFAX3 if _has_line_ends(data) else None


def _has_line_ends(data: bytes) -> bool:
    return int.from_bytes(data[:2]) < 2**5  # No other code begins with 11 zeros.


def _by_libtiff(
    data: bytes, parameters: pikepdf.Object, compression: COMPRESSION, height: int, width: int
) -> Page:
    shape = height, _columns(parameters)
    directory = tags.directory_for(Page.of(np.broadcast_to(np.False_, shape)))
    directory.put(Code.COMPRESSION, Kind.SHORT, [compression])
    directory.put(Code.T4_OPTIONS, Kind.LONG, [int(int(parameters.get("/K", 0)) > 0)])
    decoded = decoding.decode_fax(directory, Grid(directory), [data])
    is_black = decoded.samples.reshape(*shape, 1)[:, :width]
    samples = is_black if parameters.get("/BlackIs1", False) else ~is_black
    return Page(samples, ColourModel.GRAY, faults=decoded.faults, is_damaged=bool(decoded.faults))


def _by_pdfium(data: bytes, codec: Filter, height: int, width: int) -> Mask:
    """Decodes with PDFium, from a file with only this image, so that no mask or colour applies."""
    file, own = io.BytesIO(), dict(codec.parameters.items())
    shared = own.pop("/JBIG2Globals", None)
    own.pop("/Rows", None)  # The image's height counts, as it does for libtiff.
    if _tiff_compression(codec, data) == COMPRESSION.CCITTFAX3:
        own.pop("/EncodedByteAlign", None)  # PDFium would skip some zeros of each line's end code.
    with pikepdf.new() as pdf:
        if isinstance(shared, pikepdf.Stream):
            own["/JBIG2Globals"] = pdf.make_stream(streams.unpacked(shared))
        image = pdf.make_stream(data, Filter=Name(codec.name), DecodeParms=pikepdf.Dictionary(own))
        filters.add_page(pdf, image, Size(height, width, 1, 1), 1, Name.DeviceGray, (72, 72))
        pdf.save(file, compress_streams=False)
    with _PDFIUM_LOCK, pypdfium2.PdfDocument(file.getvalue()) as document:
        (placed,) = document[0].get_objects()
        gray = placed.get_bitmap(render=False).to_numpy()
        is_one: Mask = gray.reshape(height, width, -1)[..., 0] > 127
    return is_one
