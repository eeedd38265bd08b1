"""Helpers for the formats that hold a plain array of frames, with no colour model."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import numpy.typing as npt

from dudenoise._base.types import Array
from dudenoise._files import stack_limits
from dudenoise._files.document import TRUNCATED, Document, Remark, Size
from dudenoise._files.page import Page

_BANDS = 1, 3, 4  # The lengths of a last axis that holds the bands.


class RawFrames(Document):
    """Gray frames that follow each other uncompressed. The bytes around them are copied."""

    def _locate(self, start: int, count: int, size: Size, dtype: np.dtype[Any]) -> None:
        """A subclass calls this once it has read its header."""
        self._start, self._frame_length, self._dtype = start, math.prod(size), dtype
        self._end = start + count * self._frame_length
        if self._end > self.length:
            raise ValueError(TRUNCATED)
        stack_limits.require_frames(count, self._end - start, self.length)
        self.sizes = [size] * count

    def read(self, index: int) -> Page:
        data = self.bytes_at(self._start + index * self._frame_length, self._frame_length)
        samples = np.frombuffer(data, self._dtype).reshape(self.sizes[index][:2])
        return Page.of(in_native_order(samples))

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        self.copy_to(stream, 0, self._start)
        for page in pages:
            stream.write(np.ascontiguousarray(page.samples, self._dtype).data)
        self.copy_to(stream, self._end)
        return []


def frames_in(shape: tuple[int, ...], itemsize: int) -> tuple[tuple[int, ...], Size]:
    """The leading axes, and the size of a frame. A last axis of 1, 3 or 4 holds the bands."""
    *leading, height, width, bands = (
        shape if len(shape) >= 3 and shape[-1] in _BANDS else (*shape, 1)
    )
    return tuple(leading), Size(height, width, bands, itemsize)


def fit_array(page: Page) -> Page | None:
    """As `Format.fit`, for a format that `frames_in` reads."""
    page = page.direct().upright()
    return page if page.samples.shape[2] in _BANDS else None


def fit_gray(page: Page, dtypes: Iterable[npt.DTypeLike]) -> Page | None:
    """As `Format.fit`, in the first of these dtypes that holds every value of the page's."""
    page = page.direct().upright()
    able = [dtype for dtype in dtypes if _holds(np.dtype(dtype), page.samples.dtype)]
    if page.samples.shape[2] > 1 or not able:
        return None
    return replace(page, samples=page.samples.astype(able[0], copy=False))


def _holds(new: np.dtype[np.generic], old: np.dtype[np.generic]) -> bool:
    return (new.kind == "f") == (old.kind == "f") and np.can_cast(old, new)


def alike(pages: Iterable[Page], format_name: str) -> Iterator[Array]:
    """Yields each page's samples, in 2-D if it has one band. Raises if shapes or dtypes differ."""
    first = None
    for page in pages:
        samples = page.samples[..., 0] if page.samples.shape[2] == 1 else page.samples
        first = first or (samples.shape, samples.dtype)
        if (samples.shape, samples.dtype) != first:
            raise ValueError(
                f"{format_name} cannot hold pages of different sizes or depths: use .tif"
            )
        yield samples


def stacked_shape(frame: Array, count: int) -> tuple[int, ...]:
    """The shape that `frames_in` reads as these frames.

    Gray frames whose width would be taken for their bands get a last axis of 1.
    """
    if count == 1:
        return frame.shape
    is_narrow = frame.ndim == 2 and frame.shape[1] in _BANDS
    return (count, *frame.shape, 1) if is_narrow else (count, *frame.shape)


def in_native_order(samples: Array) -> Array:
    """Returns a C-contiguous copy in native byte order, as the kernels need."""
    return np.array(samples, samples.dtype.newbyteorder("="), order="C")
