"""NumPy's .npy. A last axis of 3 or 4 is RGB or RGBA, and any leading axes are pages."""

import math
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from dudenoise._files import stack_limits, stacks
from dudenoise._files.document import TRUNCATED, Document, Format, Remark, unsupported
from dudenoise._files.page import Page
from dudenoise._files.series import Series, series_in


class Npy(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        stream.seek(0)
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        self._shape, self._is_fortran, self._dtype = read_header(stream)
        self._offset = stream.tell()
        self._end = self._offset + math.prod(self._shape) * self._dtype.itemsize
        if self._dtype.kind not in "biuf":
            raise unsupported(f"an array of dtype {self._dtype}")
        if len(self._shape) < 2:
            raise ValueError(
                f"its array has shape {self._shape}, and an image has two axes or more"
            )
        self._leading, size = stacks.frames_in(self._shape, self._dtype.itemsize)
        count = math.prod(self._leading)
        if count > 1 and self._offset + count * max(math.prod(size), 1) > self.length:
            raise ValueError(TRUNCATED)
        stack_limits.require_frames(count, self._end - self._offset, self.length)
        self.sizes = [size] * count

    def read(self, index: int) -> Page:
        if self._end > self.length:
            raise ValueError(TRUNCATED)
        # The file is mapped anew for each page, so that finished pages leave memory.
        order: Any = "F" if self._is_fortran else "C"
        whole = np.memmap(self.stream, self._dtype, "r", self._offset, self._shape, order)
        frame = whole[np.unravel_index(index, self._leading)] if self._leading else whole
        return Page.of(stacks.in_native_order(frame))

    def leading(self) -> tuple[int, ...]:
        return self._leading

    def series(self) -> list[Series]:
        return series_in(np.arange(len(self.sizes)).reshape(self._leading))

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        _write_header(stream, self._shape, self._dtype)
        for page in pages:
            stream.write(np.ascontiguousarray(page.samples, self._dtype).data)
        self.copy_to(stream, self._end)  # Several arrays may be saved into one file.
        return [Remark("Stored in C order, in place of Fortran's.")] if self._is_fortran else []

    def extras(self, index: int) -> list[str]:
        if index > 0:
            return []
        axes = [f"the shape {self._shape}"] if len(self._leading) > 1 else []
        return [*axes, *self.surplus(self._end)]


def _write_header(stream: BinaryIO, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    header = {"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    npy.write_array_header_1_0(stream, header)


def _create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    for index, frame in enumerate(stacks.alike(pages, ".npy")):
        if index == 0:
            _write_header(stream, stacks.stacked_shape(frame, count), frame.dtype)
        stream.write(np.ascontiguousarray(frame).data)


NPY = Format("NumPy", (".npy",), (b"\x93NUMPY",), Npy, stacks.fit_array, _create, has_pages=True)
