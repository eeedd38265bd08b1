"""An image object of a PDF: what its samples mean, and how they become a `Page` and back."""

import io
from dataclasses import replace

import numpy as np
import pikepdf
from pikepdf import Name

from dudenoise._base.types import Array
from dudenoise._files.document import Document, Size, unsupported
from dudenoise._files.jpeg import JpegFile
from dudenoise._files.jpeg2000 import Jpeg2000
from dudenoise._files.jpeg_stream import checking
from dudenoise._files.jpeg_stream.container import segments_of
from dudenoise._files.page import ColourModel, Metadata, Page, with_palette
from dudenoise._files.pdf import bilevel, filters, streams
from dudenoise._files.pdf.filters import CodedImage
from dudenoise._files.pdf.streams import CCITT, JBIG2, JPEG, JPEG_2000

_MODELS = {1: ColourModel.GRAY, 3: ColourModel.RGB, 4: ColourModel.CMYK}
_BANDS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3, "/DeviceCMYK": 4}
_ADOBE_SEGMENT = 0xEE
_MISDESCRIBED = "images whose description is faulty"


class UnsupportedImageError(Exception):
    """An image that is left alone. The message names its kind, for the note."""


class PdfImage:
    """An image object of a PDF. Its samples are decoded only by `read`."""

    def __init__(self, stream: pikepdf.Object | None) -> None:
        if stream is None:
            raise UnsupportedImageError("images written into the page's content stream")
        self.stream = stream
        try:
            self._describe(stream)
        except streams.TooLongError:
            raise
        except (AttributeError, IndexError, TypeError, ValueError) as error:
            raise UnsupportedImageError(_MISDESCRIBED) from error
        if self._is_embedded_file:
            self._check_embedded_file()

    @property
    def is_exact(self) -> bool:
        return self._codec != JPEG

    def read(self) -> Page:
        if self._is_embedded_file:
            page = self._embedded_file(streams.unpacked(self.stream, is_strict=True)).read(0)
        elif self._codec:
            page = bilevel.read(self.stream, self.size.height, self.size.width)
        else:
            samples = filters.decode(self.stream, self.size, self._bits)
            levels = 2**self._bits if self._bits in (2, 4) else None
            page = Page(samples, _MODELS[self.size.bands], levels=levels)
        if self._is_inverted:
            page = replace(page, samples=_inverse(page.samples, page.white))
        if self._palette is not None:
            table, entries, bands = self._palette
            data = streams.unpacked(table) if isinstance(table, pikepdf.Stream) else bytes(table)
            colours = np.frombuffer(data.ljust(entries * bands, b"\0"), np.uint8, entries * bands)
            indexed = with_palette(page.samples, colours.reshape(-1, bands)[: 2**self._bits])
            page = replace(indexed, faults=page.faults, is_damaged=page.is_damaged)
        profile = None if self._profile is None else streams.unpacked(self._profile)
        return replace(page, metadata=Metadata(profile=profile))

    def encode(self, page: Page) -> tuple[CodedImage, list[str]]:
        """Returns the page coded as this image, and notes on how the coding changes."""
        samples = page.samples
        if self._bits == 1 and self.size.bands == 1 and not self._is_embedded_file:
            samples = samples.astype(bool, copy=False)
        if self._is_inverted:
            samples = _inverse(samples, 2**self._bits - 1 if self._palette else page.white)
        if self._is_embedded_file:
            stream = io.BytesIO()
            old = self._embedded_file(streams.unpacked(self.stream))
            remarks = old.rewrite(stream, [replace(page, samples=samples)])
            notes = [each.text for each in remarks]
            notes += ["Coding it as JPEG again loses a little detail."] * (self._codec == JPEG)
            return CodedImage(stream.getvalue(), self._codec, {}), notes
        if self._codec in (CCITT, JBIG2):
            notes = ["Group 4, which is larger, takes the place of JBIG2."] * (self._codec == JBIG2)
            return filters.as_group_4(samples), notes
        return filters.as_flate(samples, self._bits, is_smooth=self._palette is None), []

    def _describe(self, stream: pikepdf.Object) -> None:
        if "/F" in stream:
            raise UnsupportedImageError("images that lie in another file")
        if isinstance(stream.get("/Mask"), pikepdf.Array):
            raise UnsupportedImageError("images with a transparent range of colours")
        self._codec, self._parameters = filters.codec_of(stream)
        self._is_embedded_file = self._codec in (JPEG, JPEG_2000)
        self._profile: pikepdf.Object | None = None
        self._palette: tuple[pikepdf.Object, int, int] | None = None  # Table, entries and bands.
        is_stencil = bool(stream.get("/ImageMask", False))
        # A stencil paints where its samples are 0, so they mean what those of a gray image do.
        space = Name.DeviceGray if is_stencil else stream.get("/ColorSpace")
        self._bits = 1 if is_stencil else int(stream.get("/BitsPerComponent", 8))
        bands = 3 if space is None and self._codec == JPEG_2000 else self._bands_of(space)
        height, width = int(stream.get("/Height", 0)), int(stream.get("/Width", 0))
        self.size = Size(height, width, bands, 2 if self._bits == 16 else 1)
        self._is_inverted = self._is_decoded_in_reverse()
        if self._is_embedded_file and (self._palette or is_stencil):
            raise UnsupportedImageError("palettes and stencils that are coded as JPEG")
        if min(height, width) <= 0:
            raise UnsupportedImageError(_MISDESCRIBED)
        self._check_coding()
        if self._codec == JPEG and bands == 4:  # Pillow inverts every CMYK JPEG that it reads.
            self._is_inverted = not self._is_inverted

    def _embedded_file(self, data: bytes) -> Document:
        file = io.BytesIO(data)
        document = JpegFile(file, keeps_tables=True) if self._codec == JPEG else Jpeg2000(file)
        # A JPEG 2000 states its own colours, and may add alpha to them.
        compared = 3 if self._codec == JPEG else 2
        if document.sizes[0][:compared] != self.size[:compared]:
            raise UnsupportedImageError("images that differ in size or colours from what is stated")
        return document

    def _check_coding(self) -> None:
        names = [each.name for each in streams.filters_of(self.stream)]
        for name in names[:-1] if self._codec else names:
            if name not in streams.GENERAL_FILTERS:
                raise UnsupportedImageError(f"images with the filter {name.lstrip('/')}")
        if self._is_embedded_file:
            return
        bands = self.size.bands
        depths = {1} if self._codec else {1, 2, 4, 8} if self._palette else {1, 2, 4, 8, 16}
        if self._bits not in depths or (self._bits == 1 and bands > 1):
            raise UnsupportedImageError(f"images with {bands} x {self._bits} bits a pixel")
        if self._codec == CCITT and (
            kind := bilevel.unsupported_ccitt(self.stream, self.size.width)
        ):
            raise UnsupportedImageError(kind)

    def _check_embedded_file(self) -> None:
        """Reads the header of a JPEG or JPEG 2000, which may show a kind that is not supported."""
        try:
            data = streams.unpacked(self.stream)
            if self._codec == JPEG:
                checking.require_supported(data)
                self._check_colour_transform(data)
            self.size = self._embedded_file(data).sizes[0]
        except (UnsupportedImageError, streams.TooLongError, MemoryError):
            raise
        except Exception as error:  # Damage is left for `read`, which reports it with its page.
            if str(error).endswith(ending := str(unsupported(""))):
                raise UnsupportedImageError(str(error).removesuffix(ending)) from error

    def _check_colour_transform(self, jpeg: bytes) -> None:
        """The PDF's word on the transform counts only for colour, and if the JPEG has none."""
        usual = int(self.size.bands == 3)
        if self.size.bands == 1 or self._parameters.get("/ColorTransform", usual) == usual:
            return
        segments = (each for each in segments_of(jpeg) if each.marker == _ADOBE_SEGMENT)
        if not any(each.body(jpeg).startswith(b"Adobe") for each in segments):
            raise UnsupportedImageError("JPEG images with an unusual colour transform")

    def _bands_of(self, space: pikepdf.Object) -> int:
        if space is None:
            raise UnsupportedImageError(_MISDESCRIBED)
        family, *details = space if isinstance(space, pikepdf.Array) else [space]
        if (name := str(family)) in _BANDS:
            return _BANDS[name]
        if name == "/ICCBased" and (bands := int(details[0].get("/N", 0))) in _MODELS:
            self._profile = details[0]
            return bands
        if name == "/Indexed" and self._palette is None:
            base, highest, table = details
            self._palette = table, 0, 0  # A placeholder, so that a nested palette is refused.
            if (bands := self._bands_of(base)) == 4:
                raise UnsupportedImageError("images with a CMYK palette")
            self._palette = table, min(int(highest), 255) + 1, bands
            return 1
        raise UnsupportedImageError(f"images in the colour space {name.lstrip('/')}")

    def _is_decoded_in_reverse(self) -> bool:
        ends = [float(each) for each in self.stream.get("/Decode", ())]
        top = 2**self._bits - 1 if self._palette else 1
        ranges = set(zip(ends[::2], ends[1::2], strict=False))
        if ranges not in (set(), {(0, top)}, {(top, 0)}):
            raise UnsupportedImageError("images whose values are rescaled by a Decode array")
        return ranges == {(top, 0)}


def _inverse(samples: Array, white: int) -> Array:
    return ~samples if samples.dtype == bool else white - samples
