"""Turns the samples of a PDF's images into the data of their streams, and back."""

import zlib
from typing import NamedTuple

import imagecodecs
import numpy as np
import pikepdf
from pikepdf import Name

from dudenoise._base.types import Array, Mask
from dudenoise._files import bits
from dudenoise._files.document import Size
from dudenoise._files.page import Page
from dudenoise._files.pdf import streams
from dudenoise._files.pdf.streams import CCITT, FLATE, Filter
from dudenoise._files.png import chunks
from dudenoise._files.tiff import encoding, tags

TRUNCATED_IMAGE = "the data of an image is truncated"
_PNG_PREDICTORS = 15  # The value of /Predictor by which each row names its own PNG filter.


class CodedImage(NamedTuple):
    data: bytes
    filter: str
    parameters: dict[str, int]

    def store_in(self, stream: pikepdf.Object) -> None:
        parameters = pikepdf.Dictionary(**self.parameters) if self.parameters else None
        stream.write(self.data, filter=Name(self.filter), decode_parms=parameters)
        if "/DL" in stream:  # It is a hint at the decoded length of the old data.
            del stream["/DL"]


def codec_of(stream: pikepdf.Object) -> Filter:
    """Returns the last filter and its parameters. The name is empty unless it is an image codec."""
    codecs = [each for each in streams.filters_of(stream)[-1:] if each.name in streams.CODECS]
    return codecs[0] if codecs else Filter("", pikepdf.Dictionary())


def decode(stream: pikepdf.Object, size: Size, depth: int) -> Array:
    """Decodes an image that has no codec. A single band of one bit is boolean."""
    height, width, bands, _ = size
    row_length = (width * bands * depth + 7) // 8
    plain = np.frombuffer(streams.unpacked(stream, height * row_length, is_strict=True), np.uint8)
    if len(plain) < height * row_length:
        raise ValueError(TRUNCATED_IMAGE)
    rows = plain[: height * row_length].reshape(height, row_length)
    samples = bits.unpack(rows, depth, width * bands) if depth < 8 else rows
    samples = samples.view(">u2").astype(np.uint16) if depth == 16 else samples
    return (samples.view(bool) if depth == 1 else samples).reshape(height, width, bands)


def as_group_4(samples: Mask) -> CodedImage:
    height, width, _ = samples.shape
    # A bilevel TIFF is one strip of Group 4. It codes ones as black runs, which a PDF reads as 0.
    data = encoding.encode(tags.directory_for(Page.of(samples)), ~samples)(0)
    return CodedImage(data, CCITT, {"K": -1, "Columns": width, "Rows": height})


def as_flate(samples: Array, depth: int, is_smooth: bool = True) -> CodedImage:
    height, width, bands = samples.shape
    # An axis of length 1 may have any stride even in a contiguous array, which libpng refuses.
    rows = samples.ravel().reshape(height, -1)
    if depth < 8 or not is_smooth:
        packed = bits.pack(rows, depth) if depth < 8 else rows
        return CodedImage(zlib.compress(packed.data), FLATE, {})
    # PDF's predictors are PNG's, so the compressed rows of a PNG serve as they are.
    png = chunks.contents_of(bytes(imagecodecs.png_encode(rows.reshape(samples.shape))))
    data = b"".join(chunk.data for chunk in png.chunks if chunk.kind == b"IDAT")
    layout = {"Colors": bands, "BitsPerComponent": depth, "Columns": width}
    return CodedImage(data, FLATE, {"Predictor": _PNG_PREDICTORS, **layout})


def add_page(
    pdf: pikepdf.Pdf,
    image: pikepdf.Object,
    size: Size,
    depth: int,
    space: pikepdf.Object,
    points: tuple[float, float],
) -> None:
    """Makes the stream an image, and appends a page of this width and height that it fills."""
    image.Type, image.Subtype, image.ColorSpace = Name.XObject, Name.Image, space
    image.Height, image.Width, image.BitsPerComponent = size.height, size.width, depth
    page = pdf.add_blank_page()
    page.MediaBox = [0, 0, *points]
    page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(Scan=image))
    page.Contents = pdf.make_stream(b"%f 0 0 %f 0 0 cm /Scan Do" % points)
