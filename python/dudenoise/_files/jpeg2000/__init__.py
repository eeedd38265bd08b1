"""JPEG 2000, as a JP2 file or a bare codestream. Only the codestream is ever replaced."""

import struct
from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO

from dudenoise._files.document import Document, Format, Remark, not_kept, unsupported
from dudenoise._files.jpeg2000 import boxes, codestream, colours, encoding, resolution
from dudenoise._files.jpeg2000.boxes import Jp2Box, boxed
from dudenoise._files.jpeg2000.codestream import Codestream, CodingLayout
from dudenoise._files.jpeg2000.colours import Jp2Colours
from dudenoise._files.page import ColourModel, Metadata, Page, text_of

_FILE_TYPE = boxed(b"ftyp", b"jp2 ", bytes(4), b"jp2 ")
_DESCRIPTIONS = b"ihdr", b"bpcc", b"colr", b"pclr", b"cmap", b"cdef", b"res "
_LAYER_HEADERS = b"jpch", b"jplh"
_STRUCTURE = b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jp2c", b"free", *_LAYER_HEADERS
_INDICES = b"iptr", b"cidx", b"fidx"  # They hold offsets into the old codestream.
_MOST_COMPONENTS = 4095  # The limit of imagecodecs.
# The wavelet levels of a new file. More lets a viewer decode smaller previews, and adds passes.
_REDUCTIONS = 5
_WAS_LOSSY = "It was lossy JPEG 2000, and is now lossless, so it is larger but loses no detail."


class Jpeg2000(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        is_bare = self.bytes_at(0, len(codestream.SIGNATURE)) == codestream.SIGNATURE
        self._boxes = [] if is_bare else boxes.top_boxes(self)
        self._box = Jp2Box(b"jp2c", 0, 0, self.length) if is_bare else self._only_codestream()
        self._header = self._inside(b"jp2h")
        self._layers = self._inside(*_LAYER_HEADERS)
        if any(box.kind in (b"pclr", b"cdef", b"opct") for box in self._layers):
            raise unsupported("JPX whose layers define their own channels")
        self._codestream = Codestream(self.bytes_at, self._box.content, self._box.end)
        header = [(box.kind, boxes.content_in(self, box)) for box in self._header]
        self._colours = Jp2Colours(header, self._codestream)
        self.sizes = [self._codestream.size]

    def read(self, index: int) -> Page:
        page = self._colours.page_of(self._codestream.decode())
        xmp, texts = self._xmp_box(), self._codestream.texts
        metadata = Metadata(
            resolution=next(iter(self._resolutions()), None),
            profile=self._colours.profile,
            xmp=boxes.content_in(self, xmp)[len(boxes.XMP) :] if xmp else None,
            comment="\n".join(map(text_of, texts)) or None,
        )
        return replace(page, metadata=metadata)

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        (page,) = pages
        old, layout = self._codestream, self._codestream.layout()
        components = self._colours.components_of(page)
        data = encoding.encode(
            components, old.depth, old.comments, layout, is_rgb=old.mixes_colours
        )
        lacking = layout.lacking_in(codestream.of_bytes(data).layout())
        data += self.bytes_at(old.end(), self._box.end - old.end())
        for box in self._boxes:
            if box == self._box:
                stream.write(boxed(box.kind, data))
            elif box.kind in _INDICES:
                lacking.append("the index of the codestream")
            elif box.kind == b"ftyp" and boxes.content_in(self, box).startswith(b"jph "):
                stream.write(_FILE_TYPE)  # That brand promises high-throughput coding.
            else:
                self.copy_to(stream, box.start, box.end)
        if self._boxes:
            self.copy_to(stream, self._boxes[-1].end)
        else:
            stream.write(data)
        remarks = not_kept(old.extras())
        if lacking:
            names = ", ".join(dict.fromkeys(lacking))
            remarks.append(Remark(f"Not kept of its layout, which is no content: {names}."))
        return remarks + [Remark(_WAS_LOSSY)] * old.is_lossy

    def is_exact(self, index: int) -> bool:
        # sYCC rounds the colours, and signed samples are clipped to a depth that pages don't know.
        old = self._codestream
        is_clipped = old.is_signed and old.depth < 8 * old.size.itemsize
        return not (self._colours.is_ycc or is_clipped)

    def extras(self, index: int) -> list[str]:
        old, xmp = self._codestream, self._xmp_box()
        others = [box for box in self._boxes if box.kind not in _STRUCTURE + _INDICES]
        others += [box for box in self._header if box.kind not in _DESCRIPTIONS]
        others += [box for box in self._layers if box.kind != b"ihdr"]
        names = [boxes.name_of(self, box) for box in others if box != xmp]
        names += ["the display resolution"] * (len(set(self._resolutions())) > 1)
        names += ["a binary comment"] * (len(old.comments) > len(old.texts))
        names += ["data after the codestream"] * self.has_content(old.end(), self._box.end)
        names += self.surplus(self._boxes[-1].end) if self._boxes else []
        return list(dict.fromkeys([*names, *old.extras(), *self._colours.extras()]))

    def _only_codestream(self) -> Jp2Box:
        found = [box for box in self._boxes if box.kind == b"jp2c"]
        kinds = {box.kind for box in self._boxes}
        if b"moov" in kinds:
            raise unsupported("Motion JPEG 2000")
        if kinds & {b"ftbl", b"page"}:
            raise unsupported("JPEG 2000 in fragments or in compound pages")
        if len(found) > 1 or b"j2cx" in kinds:
            raise unsupported("JPEG 2000 with several codestreams")
        if not found:
            raise ValueError("its JPEG 2000 codestream is missing")
        return found[0]

    def _inside(self, *kinds: bytes) -> list[Jp2Box]:
        parents = (box for box in self._boxes if box.kind in kinds)
        return [child for box in parents for child in boxes.children(self, box)]

    def _xmp_box(self) -> Jp2Box | None:
        return next((box for box in self._boxes if boxes.uuid_of(self, box) == boxes.XMP), None)

    def _resolutions(self) -> list[tuple[float, float]]:
        """Returns the capture and then the display resolution, if stated, in dots per inch."""
        parents = (box for box in self._header if box.kind == b"res ")
        found = sorted(child for box in parents for child in boxes.children(self, box))
        values = (resolution.dots_per_inch(boxes.content_in(self, box)) for box in found)
        return [each for each in values if each is not None]


def _depth(page: Page) -> int:
    return page.white.bit_length() + (page.samples.dtype.kind == "i")


def _fit(page: Page) -> Page | None:
    is_opaque = page.palette is not None and page.palette[:, 3].min() == 255 and not page.alpha
    if not (is_opaque and page.model == ColourModel.PALETTE and page.samples.itemsize == 1):
        page = page.direct()
    page = page.upright()
    metadata = page.metadata
    if metadata.resolution and not resolution.can_hold(metadata.resolution):
        metadata = replace(metadata, resolution=None)
    if len((metadata.comment or "").encode()) > codestream.LONGEST_COMMENT:
        metadata = replace(metadata, comment=None)
    is_whole_bits = page.samples.dtype.kind != "f" and page.white & (page.white + 1) == 0
    is_small = _depth(page) <= codestream.MOST_BITS and page.samples.shape[2] <= _MOST_COMPONENTS
    return replace(page, metadata=metadata) if is_whole_bits and is_small else None


def _fit_bare(page: Page) -> Page | None:
    """As `_fit`, for a bare codestream, where only the number of components tells the colours."""
    page = page.direct()
    plain = Page.of(page.samples)
    is_plain = (page.model, page.alpha) == (plain.model, plain.alpha) and not page.premultiplied
    return _fit(page) if is_plain else None


def _encoded(page: Page) -> bytes:
    comments = [codestream.as_comment(page.metadata.comment)] if page.metadata.comment else []
    # A wavelet transform makes bilevel and palette images larger, so they get none.
    is_smooth = page.samples.dtype != bool and page.palette is None
    layout = CodingLayout(_REDUCTIONS if is_smooth else 0)
    is_rgb = page.model == ColourModel.RGB
    return encoding.encode(page.samples, _depth(page), comments, layout, is_rgb=is_rgb)


def _create_bare(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    (page,) = pages
    stream.write(_encoded(page))


def _create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    (page,) = pages
    metadata, depth = page.metadata, _depth(page) - 1 | (page.samples.dtype.kind == "i") << 7
    is_unknown = page.model == ColourModel.BANDS
    header = [boxed(b"ihdr", struct.pack(">IIH4B", *page.samples.shape, depth, 7, is_unknown, 0))]
    header += colours.boxes_for(page)
    header += [resolution.box_for(metadata.resolution)] if metadata.resolution else []
    stream.writelines([boxes.SIGNATURE, _FILE_TYPE, boxed(b"jp2h", *header)])
    if metadata.xmp:
        stream.write(boxed(b"uuid", boxes.XMP, metadata.xmp))
    stream.write(boxed(b"jp2c", _encoded(page)))


JPEG2000 = Format(
    "JPEG 2000",
    (".jp2", ".j2k", ".j2c", ".jpf", ".jpx"),
    (boxes.SIGNATURE, codestream.SIGNATURE),
    Jpeg2000,
    _fit,
    _create,
    keeps=("resolution", "ICC profile", "XMP", "comment"),
)
# For converting to these suffixes. It has no signature, since `JPEG2000` reads such files.
BARE_JPEG2000 = Format(
    "bare JPEG 2000", (".j2k", ".j2c"), (), Jpeg2000, _fit_bare, _create_bare, keeps=("comment",)
)
