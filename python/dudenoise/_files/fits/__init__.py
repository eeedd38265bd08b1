"""FITS, the format of astronomy. Each frame of a science image is a page, with its rows as stored.

An HDU that did not change keeps its bytes, and one that did keeps its other header cards.
"""

import io
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np

from dudenoise import __version__
from dudenoise._base.types import Array
from dudenoise._files import stack_limits, stacks
from dudenoise._files.document import TRUNCATED, BytesAt, Document, Remark, Size
from dudenoise._files.fits import checksums, extremes, hdus, scaling
from dudenoise._files.fits.cards import BLOCK, FitsHeader, Value
from dudenoise._files.fits.hdus import DTYPES, Hdu, hdus_of, to_clean
from dudenoise._files.fits.scaling import Scaling
from dudenoise._files.fits.tiles import TiledImage, is_lossy, is_quantised
from dudenoise._files.listing import listed
from dudenoise._files.page import Page
from dudenoise._files.series import Series, series_in

# How much of a gzipped file is unpacked to find its first size. More finds it behind longer
# headers, and takes longer.
_HEAD_BYTES = 2**20
# The checksums of an image before compression. They cannot be renewed without its old header.
_UNPACKED_SUMS = "ZHECKSUM", "ZDATASUM"


class _PlainImage:
    """An image that is not compressed. It offers what `TiledImage` does."""

    def __init__(self, bytes_at: BytesAt, hdu: Hdu) -> None:
        self._bytes_at, self._start = bytes_at, hdu.data_start
        self._shape, self._dtype = hdu.shape[-2:], hdu.dtype

    def read(self, frame: int) -> Array:
        length = math.prod(self._shape) * self._dtype.itemsize
        data = self._bytes_at(self._start + frame * length, length)
        return np.frombuffer(data, self._dtype).reshape(self._shape)

    def write(self, stream: BinaryIO, frames: Iterable[Array | None]) -> dict[str, Value]:
        for index, frame in enumerate(frames):
            stream.write((self.read(index) if frame is None else frame).data)
        return {}


class _Image:
    def __init__(self, bytes_at: BytesAt, hdu: Hdu) -> None:
        self._scaling = Scaling.of(hdu.header, hdu.dtype)
        self._data = (TiledImage if hdu.is_compressed else _PlainImage)(bytes_at, hdu)
        self.hdu, self.size = hdu, _size_of(hdu)
        self.leading = hdu.shape[: -2 if self.size.bands == 1 else -3]
        self.count = math.prod(self.leading)
        # `_data` deals in the last two axes. With bands, those are one row of a page.
        self._planes = 1 if self.size.bands == 1 else self.size.height
        self._plane_shape = hdu.shape[-2:]
        self.is_exact = self._scaling.keeps_every_value and not is_lossy(hdu)

    def read(self, frame: int) -> Page:
        return self._scaling.page_of(self._stored(frame))

    def pages(self) -> Iterator[Page]:
        return map(self.read, range(self.count))

    def _stored(self, frame: int) -> Array:
        if self.size.bands == 1:
            return self._data.read(frame)[..., None]
        rows = range(frame * self._planes, (frame + 1) * self._planes)
        return np.array([self._data.read(row) for row in rows], self.hdu.dtype)

    def axes(self) -> str:
        """The letters of the leading axes, for `series_in`. Channels are not neighbours."""
        last = len(self.hdu.shape)
        numbers = range(last, last - len(self.leading), -1)
        kinds = (self.hdu.header.text(f"CTYPE{number}") for number in numbers)
        return "".join("C" if hdus.CHANNELS.match(kind) else "Q" for kind in kinds)

    def write(self, stream: BinaryIO, first: int, page: Page, later: Iterator[Page]) -> None:
        """Writes the HDU, whose first frame to have changed is `page`, at index `first`."""
        changed = 0

        def frames() -> Iterator[Array | None]:
            nonlocal changed
            yield from [None] * (first * self._planes)
            for index, each in enumerate(itertools.chain([page], later), first):
                if each.treatment:
                    changed += 1
                    new = self._scaling.stored_for(each, self._stored(index))
                    yield from new.reshape(-1, *self._plane_shape)
                else:
                    yield from [None] * self._planes

        # Write a provisional header of the final length. Its values are known only after the data.
        start = stream.tell()
        data_start = start + stream.write(self._header(page.treatment, first, 0).to_bytes())
        values = self._data.write(stream, frames())
        end = stream.tell() + _pad(stream)
        header = self._header(page.treatment, first, changed).with_values(values)
        # Rounding may move the extremes, so they are taken from what was written.
        hdu = replace(self.hdu, header=header, data_start=data_start, data_length=end - data_start)
        written = _Image(partial(_bytes_at, stream), hdu)
        header = extremes.renewed(header, self.pages(), written.pages())
        header = checksums.renewed(header, stream, data_start, end)
        stream.seek(start)
        stream.write(header.to_bytes())
        stream.seek(end)

    def _header(self, treatment: str, first: int, changed: int) -> FitsHeader:
        history = [f"dudenoise {__version__} {treatment}."]
        if self.count > 1:
            history += [
                f"That was in frame {first + 1}. It changed {changed} of {self.count} frames."
            ]
        return self.hdu.header.without(*_UNPACKED_SUMS).with_history(*history)


class Fits(Document):
    def __init__(self, stream: BinaryIO, dataset: str | None = None) -> None:
        super().__init__(stream)
        self._hdus = list(hdus_of(self))
        chosen = to_clean(self._hdus, dataset)
        self._images = [_Image(self.bytes_at, hdu) for hdu in chosen]
        declared = sum(math.prod(hdu.shape) * hdu.dtype.itemsize for hdu in chosen)
        stack_limits.require_frames(sum(each.count for each in self._images), declared, self.length)
        self._frames = [(image, frame) for image in self._images for frame in range(image.count)]
        self.sizes = [image.size for image, _ in self._frames]
        numbers = {hdu.number for hdu in chosen}
        self._left = [hdu for hdu in self._hdus if hdu.data_length and hdu.number not in numbers]
        if images := [hdu.label for hdu in self._left if hdu.is_image]:
            self.notes.append(f"Left alone, unless --dataset names them: HDU {listed(images)}.")
        elif not chosen:
            self.notes.append("It holds no image.")

    def read(self, index: int) -> Page:
        image, frame = self._frames[index]
        return image.read(frame)

    def is_exact(self, index: int) -> bool:
        return self._frames[index][0].is_exact

    def leading(self) -> tuple[int, ...]:
        return tuple(self._images[0].leading) if len(self._images) == 1 else super().leading()

    def series(self) -> list[Series]:
        found, first = [], 0
        for image in self._images:
            found += series_in(first + np.arange(image.count).reshape(image.leading), image.axes())
            first += image.count
        return found

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        pages, copied, remarks = iter(pages), 0, []
        for image in self._images:
            own = itertools.islice(pages, image.count)
            changes = ((index, page) for index, page in enumerate(own) if page.treatment)
            if (change := next(changes, None)) is not None:
                self.copy_to(stream, copied, image.hdu.start)
                image.write(stream, *change, own)
                copied = image.hdu.end
                remarks += _remarks_on(image.hdu, self._frames.index((image, change[0])))
        self.copy_to(stream, copied)
        return remarks

    def extras(self, index: int) -> list[str]:
        if index > 0:
            return []
        left = [listed([f"HDU {hdu.label}" for hdu in self._left])] if self._left else []
        return ["the header cards", *left, *self.surplus(self._hdus[-1].end)]


def _size_of(hdu: Hdu) -> Size:
    height, width = hdu.shape[-2:] if hdu.bands == 1 else hdu.shape[-3:-1]
    return Size(height, width, hdu.bands, Scaling.of(hdu.header, hdu.dtype).itemsize)


def _bytes_at(stream: BinaryIO, offset: int, count: int) -> bytes:
    stream.seek(offset)
    if len(data := stream.read(count)) < count:
        raise ValueError(TRUNCATED)
    return data


def _remarks_on(hdu: Hdu, page: int) -> list[Remark]:
    texts = []
    if is_quantised(hdu):
        texts += ["The cleaned samples are rounded to the steps of the file's quantised tiles."]
    if sums := [keyword for keyword in _UNPACKED_SUMS if keyword in hdu.header]:
        texts += [f"Removed, since the samples changed: {', '.join(sums)}."]
    return [Remark(text, page) for text in texts]


def _pad(stream: BinaryIO) -> int:
    return stream.write(bytes(-stream.tell() % BLOCK))


def first_size(stream: BinaryIO) -> Size | None:
    """Returns the size of the first HDU with data, if that is a science image."""
    bytes_at = partial(_bytes_at, io.BytesIO(stream.read(_HEAD_BYTES)))
    hdu = hdus.hdu_at(bytes_at, 0, 0)
    hdu = hdu if hdu.data_length else hdus.hdu_at(bytes_at, hdu.end, 1)
    return _size_of(hdu) if to_clean([hdu], None) else None


def fit(page: Page) -> Page | None:
    return stacks.fit_gray(page, ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"])


def create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    for index, frame in enumerate(stacks.alike(pages, "FITS")):
        bits = frame.itemsize * (-8 if frame.dtype.kind == "f" else 8)
        stored = np.dtype(DTYPES[bits])
        has_offset = stored.kind != frame.dtype.kind
        if index == 0:
            lengths = [*frame.shape[::-1], *[count] * (count > 1)]
            values: dict[str, Value] = {"SIMPLE": True, "BITPIX": bits, "NAXIS": len(lengths)}
            values |= {f"NAXIS{axis}": length for axis, length in enumerate(lengths, 1)}
            values |= {"BSCALE": 1, "BZERO": scaling.sign_offset(stored)} if has_offset else {}
            if min(frame.shape) == 1 or (count > 1 and frame.shape[1] in hdus.BANDS):
                values |= hdus.PIXEL_AXES
            stream.write(FitsHeader().with_values(values).to_bytes())
        samples = scaling.with_other_sign(frame) if has_offset else frame
        stream.write(np.ascontiguousarray(samples, stored).data)
    _pad(stream)
