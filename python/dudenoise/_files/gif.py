"""GIF. Pillow codes the samples, and all other blocks are copied around them."""

import io
import struct
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from PIL import GifImagePlugin

from dudenoise._files.document import TRUNCATED, Document, Format, Remark, Size, unsupported
from dudenoise._files.page import ColourModel, Metadata, Page, aspect_of, text_of, with_palette
from dudenoise._files.pillow import is_opaque_bytes, to_pillow

_EXTENSION, _IMAGE, _TRAILER = b"!,;"
_CONTROL, _COMMENT = 0xF9, 0xFE  # The labels of extensions.
_SCREEN_SIZE, _SCREEN_FLAGS, _ASPECT, _SCREEN_END = 6, 10, 12, 13  # Offsets in the file.
_IMAGE_FLAGS, _INTERLACED = 9, 0x40  # The offset in an image's block, and one of its bits.
_DISPOSAL = 0x1C  # The bits of a control block that say what follows the frame's display.
_LONGEST_SIDE = 2**16 - 1
_APPLICATIONS = {b"XMP DataXMP": "XMP", b"ICCRGBG1012": "ICC profile"}


class _GifBlock(NamedTuple):
    label: int  # `_IMAGE`, or an extension's label.
    start: int
    data_start: int  # After an image's palette.
    stop: int
    data: bytes  # Its sub-blocks, joined.


def _blocks(file: bytes) -> tuple[list[_GifBlock], int]:
    """Returns the file's blocks, and the offset after its trailer."""
    blocks, at = [], _SCREEN_END + _palette_length(file[_SCREEN_FLAGS])
    while at < len(file) and file[at] != _TRAILER:
        if file[at] not in (_EXTENSION, _IMAGE):  # Readers pass over stray bytes.
            at += 1
            continue
        start, parts = at, []
        try:
            if file[at] == _IMAGE:
                label, data_start = _IMAGE, at + 10 + _palette_length(file[at + _IMAGE_FLAGS])
            else:
                label, data_start = file[at + 1], at + 1
            at = data_start + 1
            while length := file[at]:
                parts.append(file[at + 1 : at + 1 + length])
                at += 1 + length
        except IndexError:
            raise ValueError(TRUNCATED) from None
        at += 1
        blocks.append(_GifBlock(label, start, data_start, at, b"".join(parts)))
    return blocks, min(at + 1, len(file))


def _palette_length(flags: int) -> int:
    return 6 << (flags & 7) if flags & 0x80 else 0


class Gif(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._file = self.bytes_at(0, self.length)
        self._blocks, self._end = _blocks(self._file)
        frames = [block for block in self._blocks if block.label == _IMAGE]
        if len(frames) != 1:
            raise unsupported("animated GIF") if frames else ValueError("it holds no image")
        (self._frame,) = frames
        left, top, width, height = struct.unpack_from("<4H", self._file, self._frame.start + 1)
        self._place = slice(top, top + height), slice(left, left + width)
        across, down = struct.unpack_from("<2H", self._file, _SCREEN_SIZE)
        self.sizes = [Size(max(down, top + height), max(across, left + width), 1, 1)]

    def read(self, index: int) -> Page:
        image = GifImagePlugin.GifImageFile(io.BytesIO(self._bare()))
        indices = np.asarray(image)
        colours = image.getpalette() if image.mode == "P" else None
        opacities = np.full(256, 255, np.uint8)
        opacities[image.info.get("transparency", [])] = 0
        # Pillow drops a palette that is the plain gray scale.
        flags = self._file[self._frame.start + _IMAGE_FLAGS], self._file[_SCREEN_FLAGS]
        count = next(filter(None, map(_palette_length, flags)), 3 * 256) // 3
        ramp = np.arange(count).repeat(3)
        page = with_palette(indices, np.reshape(colours or ramp, (-1, 3)), opacities)
        comments = [text_of(block.data) for block in self._blocks if block.label == _COMMENT]
        aspect = aspect_of(64, self._file[_ASPECT] + 15) if self._file[_ASPECT] else None
        page = replace(page, metadata=Metadata(aspect=aspect, comment="\n".join(comments) or None))
        outside = np.ones(page.samples.shape, bool)  # The frame need not fill the screen.
        outside[self._place] = False
        return page.without(outside)

    def _bare(self) -> bytes:
        """Returns the file with only the blocks that make the picture.

        Pillow then finds the same frame. It applies its own limit on size if the frame exceeds the
        screen or is to be disposed of, so neither is the case here.
        """
        bare = bytearray(self._file[: _SCREEN_END + _palette_length(self._file[_SCREEN_FLAGS])])
        height, width = (min(side, _LONGEST_SIDE) for side in self.sizes[0][:2])
        struct.pack_into("<2H", bare, _SCREEN_SIZE, width, height)
        for block in self._blocks:
            if block.label == _IMAGE:
                bare += self._file[block.start : block.stop]
            elif block.label == _CONTROL and len(block.data) == 4:
                bare += bytes([_EXTENSION, _CONTROL, 4, block.data[0] & ~_DISPOSAL])
                bare += block.data[1:] + b"\0"
        return bytes(bare) + b";"

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        (page,) = pages
        flags, coded = self._frame.start + _IMAGE_FLAGS, io.BytesIO()
        rows = page.samples[self._place]
        if self._file[flags] & _INTERLACED:  # Pillow would not interlace a small image.
            rows = np.concatenate([rows[::8], rows[4::8], rows[2::4], rows[1::2]])
        to_pillow(replace(page, samples=rows)).save(coded, "GIF", optimize=False, interlace=False)
        frame = _blocks(coded.getvalue())[0][-1]
        stream.write(self._file[: self._frame.data_start])
        stream.write(coded.getvalue()[frame.data_start : frame.stop])
        stream.write(self._file[self._frame.stop :])
        return []

    def extras(self, index: int) -> list[str]:
        names = [
            _APPLICATIONS.get(block.data[:11], "extension blocks")
            for block in self._blocks
            if block.label not in (_IMAGE, _CONTROL, _COMMENT)
        ]
        return [*names, *self.surplus(self._end)]


def _fit_gif(page: Page) -> Page | None:
    page = page.upright()
    if page.palette is None:
        page = page.direct().widened()
        if not is_opaque_bytes(page, ColourModel.GRAY):
            return None
        return with_palette(page.samples, np.arange(256)[:, None])
    see_through = page.palette[page.palette[:, 3] < 255, 3].tolist()
    return (
        page if len(page.palette) <= 256 and see_through in ([], [0]) and not page.alpha else None
    )


def _create_gif(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    (page,) = pages
    assert page.palette is not None
    options: dict[str, Any] = {}
    for index in np.flatnonzero(page.palette[:, 3] == 0):
        options["transparency"] = int(index)
    to_pillow(page).save(stream, "GIF", optimize=False, **options)


GIF = Format("GIF", (".gif",), (b"GIF87a", b"GIF89a"), Gif, _fit_gif, _create_gif)
