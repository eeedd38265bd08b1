"""MRC, the format of electron microscopy (Cheng et al., 2015). Each section is a page."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np
from mrcfile import constants, dtypes, utils

from dudenoise._base.types import Array
from dudenoise._files import stacks
from dudenoise._files.document import Remark, Size, unsupported
from dudenoise._files.page import Page
from dudenoise._files.series import Series, series_in

_HEADER_LENGTH = 1024
_MODES = 0, 1, 6, 12, 2  # The modes with one real number a pixel, narrowest first.
_OTHER_MODES = {3: "complex samples", 4: "complex samples", 16: "colour", 101: "4-bit samples"}
_IMOD_OFFSET, _IMOD_STAMP = 152, 1146047817  # IMOD's stamp is followed by its flags.
_SIGNED_BYTES, _PACKED_BYTES = 1, 16  # Two of those flags.
_PACKED_LABEL = b"4 bits packed"  # SerialEM wrote this before there was a flag.
_VERSIONS = range(20140, 21000)  # A year and a digit. Older headers may hold anything in its place.


class Mrc(stacks.RawFrames):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._header = header = _header_of(self.bytes_at(0, _HEADER_LENGTH))
        start = _HEADER_LENGTH + int(header.nsymbt)
        self._locate(start, int(header.nz), _size_of(header), _dtype_of(header))

    def series(self) -> list[Series]:
        count, depth = len(self.sizes), int(self._header.mz)
        has_volumes = utils.spacegroup_is_volume_stack(self._header.ispg)
        depth = depth if has_volumes and depth > 0 and count % depth == 0 else count
        is_stack = self._header.ispg == constants.IMAGE_STACK_SPACEGROUP
        return series_in(np.arange(count).reshape(-1, depth), "CT" if is_stack else "CZ")

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        statistics = _Statistics()
        super().rewrite(stream, statistics.noted(pages))
        statistics.write(stream, self._header.copy())
        return []

    def extras(self, index: int) -> list[str]:
        header = self._header
        parts = {
            "voxel size": header.cella.x > 0,
            "labels": header.nlabl > 0,
            "extended header": header.nsymbt > 0,
        }
        names = [name for name, is_there in parts.items() if is_there]
        return [*names, *self.surplus(self._end)] if index == 0 else []


class _Statistics:
    """Accumulates the header's statistics frame by frame (Chan, Golub and LeVeque, 1979)."""

    def __init__(self) -> None:
        self._count, self._mean, self._squares = 0, 0.0, 0.0
        self._least, self._greatest = math.inf, -math.inf

    def noted(self, pages: Iterable[Page]) -> Iterator[Page]:
        for page in pages:
            self._add(page.samples)
            yield page

    def _add(self, frame: Array) -> None:
        values = frame[np.isfinite(frame)] if frame.dtype.kind == "f" else frame
        if values.size == 0:
            return
        shift = float(values.mean(dtype=float)) - self._mean
        share = values.size / (self._count + values.size)
        self._squares += float(values.var(dtype=float)) * values.size
        self._squares += shift * shift * self._count * share
        self._count, self._mean = self._count + values.size, self._mean + shift * share
        self._least = min(self._least, float(values.min()))
        self._greatest = max(self._greatest, float(values.max()))

    def write(self, stream: BinaryIO, header: Any) -> None:  # noqa: ANN401
        """Puts the statistics into `header`, and writes it at the start of the stream."""
        if self._count:
            header.dmin, header.dmax, header.dmean = self._least, self._greatest, self._mean
            # Before 2000 there was no "MAP", and the y origin lay where the deviation now does.
            if bytes(header.map).startswith(b"MAP"):
                header.rms = math.sqrt(self._squares / self._count)
        stream.seek(0)
        stream.write(header.tobytes())


def _record(data: bytes, order: str) -> Any:  # noqa: ANN401
    fields = np.frombuffer(bytearray(data), dtypes.HEADER_DTYPE.newbyteorder(order))
    return fields.reshape(()).view(np.recarray)


def _header_of(data: bytes) -> Any:  # noqa: ANN401
    """Parses the header in the byte order that gives a valid mode and the smaller size.

    The stamp of the byte order is not used, since many writers leave it out.
    """
    headers = [
        header
        for header in (_record(data, "<"), _record(data, ">"))
        if int(header.mode) in (*_MODES, *_OTHER_MODES)
        and min(header.nx, header.ny, header.nz) > 0
        and header.nsymbt >= 0
    ]
    if not headers:
        raise ValueError("the MRC header is damaged: it gives no valid size and mode")
    return min(headers, key=lambda header: int(header.nx) * int(header.ny) * int(header.nz))


def _size_of(header: Any) -> Size:  # noqa: ANN401
    return Size(int(header.ny), int(header.nx), 1, _dtype_of(header).itemsize)


def _dtype_of(header: Any) -> np.dtype[Any]:  # noqa: ANN401
    if (feature := _OTHER_MODES.get(int(header.mode))) is not None:
        raise unsupported(f"MRC with {feature}")
    if header.mode != 0:
        dtype: np.dtype[Any] = utils.data_dtype_from_header(header)
        return dtype
    stamp, flags = np.frombuffer(header.tobytes(), header.dtype["mode"], 2, _IMOD_OFFSET)
    is_imod = stamp == _IMOD_STAMP
    # A program that unpacks the samples keeps the label, and adds its own.
    has_label = header.nlabl == 1 and _PACKED_LABEL in header.label[0]
    if has_label or (is_imod and flags & _PACKED_BYTES):
        raise unsupported("MRC with 4-bit samples")
    is_signed = flags & _SIGNED_BYTES if is_imod else _has_signed_range(header)
    return np.dtype(np.int8 if is_signed else np.uint8)


def _has_signed_range(header: Any) -> bool:  # noqa: ANN401
    """Whether bytes are signed, in a file that IMOD did not write.

    The standard of 2014 made them so, though some writers still show unsigned bytes by a maximum
    above 127. In older files IMOD takes them for unsigned, unless the stated range reaches
    farther below 0 than it does above 128.
    """
    below, above = -float(header.dmin), float(header.dmax) - 128
    return above < 0 if int(header.nversion) in _VERSIONS else below > max(above, 0)


def first_size(stream: BinaryIO) -> Size:
    return _size_of(_header_of(stream.read(_HEADER_LENGTH)))


def fit(page: Page) -> Page | None:
    return stacks.fit_gray(page, map(utils.dtype_from_mode, _MODES))


def create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    stream.write(bytes(_HEADER_LENGTH))
    header, statistics = _record(bytes(_HEADER_LENGTH), "<"), _Statistics()
    for frame in stacks.alike(statistics.noted(pages), "MRC"):
        stream.write(np.ascontiguousarray(frame, frame.dtype.newbyteorder("<")).data)
    header.ny, header.nx = header.my, header.mx = frame.shape
    header.nz, header.mz, header.mode = count, 1, utils.mode_from_dtype(frame.dtype)
    header.cellb, header.mapc, header.mapr, header.maps = (90, 90, 90), 1, 2, 3
    header.map, header.nversion = constants.MAP_ID, 20141
    header.machst = utils.machine_stamp_from_byte_order("<")
    statistics.write(stream, header)
