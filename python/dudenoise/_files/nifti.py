"""NIfTI-1 and NIfTI-2, in one file. Each plane is a page, and all else is copied as it is.

A page holds the stored values. The scaling is linear, so it holds for the cleaned ones too.
"""

import io
import math
from collections.abc import Iterable
from typing import Any, BinaryIO

import nibabel
import numpy as np

from dudenoise._files import stacks
from dudenoise._files.document import TRUNCATED, Size, unsupported
from dudenoise._files.page import Page
from dudenoise._files.series import Series, series_in

_HEADERS = nibabel.Nifti1Header, nibabel.Nifti2Header
_LONGEST_HEADER = 540
_AXES = "CCCTZ"  # Those before the rows, from the seventh to the third. Vectors lie on the fifth.
_DTYPES = "u1", "i1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"


class Nifti(stacks.RawFrames):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        header = _header_of(self.bytes_at(0, min(_LONGEST_HEADER, self.length)))
        self._leading = tuple(map(int, header.get_data_shape()[:1:-1]))
        start = max(int(header.get_data_offset()), header.single_vox_offset)
        self._locate(start, math.prod(self._leading), _size_of(header), header.get_data_dtype())

    def leading(self) -> tuple[int, ...]:
        return self._leading

    def series(self) -> list[Series]:
        pages = np.arange(len(self.sizes)).reshape(self._leading)
        return series_in(pages, _AXES[len(_AXES) - pages.ndim :])

    def extras(self, index: int) -> list[str]:
        names = ["the NIfTI header, with its affine and scaling", *self.surplus(self._end)]
        return names if index == 0 else []


def _header_of(data: bytes) -> Any:  # noqa: ANN401
    for kind in _HEADERS:
        if kind.may_contain_header(data):
            header = kind(data[: kind.sizeof_hdr], check=False)
            if header["magic"] != kind.single_magic:
                raise unsupported("NIfTI with its samples in another file")
            if not 2 <= header["dim"][0] <= 7 or min(header.get_data_shape()) < 1:
                raise ValueError("the NIfTI header gives no image of two axes or more")
            return header
    is_short = len(data) < _LONGEST_HEADER
    raise ValueError(TRUNCATED if is_short else "the NIfTI header is damaged")


def _size_of(header: Any) -> Size:  # noqa: ANN401
    if (dtype := header.get_data_dtype()).kind not in "iuf" or dtype.itemsize > 8:
        raise unsupported(f"NIfTI with {header.get_value_label('datatype')} samples")
    width, height = map(int, header.get_data_shape()[:2])
    return Size(height, width, 1, dtype.itemsize)


def first_size(stream: BinaryIO) -> Size:
    return _size_of(_header_of(stream.read(_LONGEST_HEADER)))


def fit(page: Page) -> Page | None:
    return stacks.fit_gray(page, _DTYPES)


def create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    for index, frame in enumerate(stacks.alike(pages, "NIfTI")):
        if index == 0:
            shape = *frame.shape[::-1], count
            header = _HEADERS[max(shape) > np.iinfo(np.int16).max]()
            header.set_data_shape(shape)
            header.set_data_dtype(frame.dtype)
            header.write_to(written := io.BytesIO())
            stream.write(written.getvalue())
        stream.write(np.ascontiguousarray(frame).data)
