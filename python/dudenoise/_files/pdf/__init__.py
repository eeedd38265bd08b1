"""PDF. Each scanned image is cleaned at its own resolution and put back. No page is rendered."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import pikepdf
from pikepdf import Name

from dudenoise._files.document import Document, Place, Remark, Size
from dudenoise._files.page import ColourModel, Page
from dudenoise._files.pdf import filters, scans
from dudenoise._files.pdf.saving import PdfDraft
from dudenoise._files.pdf.streams import TooLongError
from dudenoise._files.series import Series

_SPACES = {
    ColourModel.GRAY: Name.DeviceGray,
    ColourModel.RGB: Name.DeviceRGB,
    ColourModel.CMYK: Name.DeviceCMYK,
}
_POINTS = 72  # In an inch.
# The sides of a new page, in points. Beyond these, the numbers of a PDF cannot state its size.
_SHORTEST, _LONGEST = 1e-3, 1e9
_ENCRYPTED = "it is encrypted: decrypt it first, for example with qpdf --decrypt"


def _cause(message: str) -> str:
    """Strips qpdf's description of the stream from a message, as it tells the user nothing."""
    return (message.partition(": ")[2] or message).strip()


@contextmanager
def _in_plain_words() -> Iterator[None]:
    try:
        yield
    except pikepdf.PasswordError as error:
        raise ValueError(_ENCRYPTED) from error
    except TooLongError as error:  # Any error but a plain ValueError would be taken for damage.
        raise ValueError(str(error)) from error
    except (pikepdf.PdfError, pikepdf.DataDecodingError) as error:
        raise ValueError(f"the PDF data is damaged ({_cause(str(error))})") from error


class PdfFile(Document):
    @_in_plain_words()
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._pdf = _open(stream)
        self._scans, self.notes, self.scans_by_page = scans.find(self._pdf, self.length)
        self.sizes = [scan.image.size for scan in self._scans]

    @_in_plain_words()
    def read(self, index: int) -> Page:
        image, _, (across, down), orientation = self._scans[index]
        page = image.read()
        # Programs round the size of a page, which leaves 300 dots an inch as 299.9997.
        resolution = round(image.size.width / across, 2), round(image.size.height / down, 2)
        metadata = replace(page.metadata, resolution=resolution, orientation=orientation)
        return replace(page, metadata=metadata)

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        if _is_signed(self._pdf):
            raise ValueError("it is digitally signed, and cleaning it would break the signature")
        # The pages are still being read from the first copy, so the changes go into a second.
        pdf, remarks = _open(self.stream), list[Remark]()
        images = [pdf.get_object(scan.image.stream.objgen) for scan in self._scans]
        with closing(PdfDraft(pdf, images)) as draft:
            for index, page in enumerate(pages):
                if page.treatment:
                    coded, notes = self._scans[index].image.encode(page)
                    draft.replace(index, coded)
                    remarks += [Remark(note, index) for note in notes]
            with _in_plain_words():
                draft.finish(stream, self._pdf.is_linearized)
        if draft.warnings:
            cause = _cause(draft.warnings[0])
            remarks.append(Remark(f"Faults in its structure were repaired ({cause}).", 0, True))
        if "/Prev" in self._pdf.trailer and not self._pdf.is_linearized:
            remarks.append(Remark("Not kept: its earlier revisions.", is_loss=True))
        return remarks

    def extras(self, index: int) -> list[str]:
        return [] if index else ["everything but its scanned images"]

    def is_exact(self, index: int) -> bool:
        return self._scans[index].image.is_exact

    def series(self) -> list[Series]:
        return [range(index, index + 1) for index in range(len(self.sizes))]

    def place(self, index: int) -> Place:
        return self._scans[index].place

    def close(self) -> None:
        self._pdf.close()


def fit(page: Page) -> Page | None:
    page = page.direct().upright()
    page = page if page.samples.dtype == bool and page.samples.shape[2] == 1 else page.widened()
    if resolution := page.metadata.resolution:
        sides = zip(page.samples.shape[1::-1], resolution, strict=True)
        if not all(_SHORTEST * dots <= _POINTS * side <= _LONGEST * dots for side, dots in sides):
            page = replace(page, metadata=replace(page.metadata, resolution=None))
    is_whole = page.samples.dtype in (bool, np.uint8, np.uint16) and page.levels is None
    return page if is_whole and page.model in _SPACES and not page.alpha else None


def create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    """Writes a PDF with a page for each image. Without a resolution, a pixel is one point."""
    with closing(PdfDraft(pikepdf.new(), [])) as draft:
        for page in pages:
            pdf, samples, depth = draft.pdf, page.samples, page.white.bit_length()
            height, width, bands = samples.shape
            coded = filters.as_group_4(samples) if depth == 1 else filters.as_flate(samples, depth)
            coded.store_in(image := pdf.make_stream(b""))
            space = _SPACES[page.model]
            if profile := page.metadata.profile:
                space = pikepdf.Array([Name.ICCBased, pdf.make_stream(profile, N=bands)])
            across, down = page.metadata.resolution or (_POINTS, _POINTS)
            points = _POINTS * width / across, _POINTS * height / down
            size = Size(height, width, bands, samples.itemsize)
            filters.add_page(pdf, image, size, depth, space, points)
            draft.count(coded)
        draft.finish(stream)


def _open(stream: BinaryIO) -> pikepdf.Pdf:
    """Opens a PDF.

    Refuses one that is encrypted, or whose table of objects must be rebuilt. A rebuilt table may
    have lost pages.
    """
    stream.seek(0)
    pdf = pikepdf.open(stream)
    if pdf.is_encrypted:
        raise ValueError(_ENCRYPTED)
    if any("file is damaged" in warning for warning in pdf.get_warnings()):
        raise ValueError("its table of objects is damaged: repair it first, for example with qpdf")
    return pdf


def _is_signed(pdf: pikepdf.Pdf) -> bool:
    def is_signature(value: object) -> bool:
        return isinstance(value, pikepdf.Dictionary) and "/ByteRange" in value

    permissions = pdf.Root.get("/Perms")
    fields = (each for each in pdf.objects if isinstance(each, pikepdf.Dictionary))
    return any(is_signature(field.get("/V")) for field in fields) or (
        isinstance(permissions, pikepdf.Dictionary)
        and any(is_signature(value) for _, value in permissions.items())
    )
