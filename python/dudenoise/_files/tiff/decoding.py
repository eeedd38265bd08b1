"""Decodes the image of one directory, and reports its missing blocks and any damage."""

import io
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC

from dudenoise._base.types import Array, Mask
from dudenoise._files.decoder_log import decoder_warnings
from dudenoise._files.document import TRUNCATED, Document, unsupported
from dudenoise._files.jpeg_stream import checking
from dudenoise._files.tiff import lerc, tags
from dudenoise._files.tiff.directory import Code, Directory, Extent, Kind, TiffLayout
from dudenoise._files.tiff.encoding import FAX, encode
from dudenoise._files.tiff.grid import Grid
from dudenoise._files.tiff.writer import Writer

# The tags that a codec needs, as pairs of a code and a value.
Coding = tuple[tuple[int, int], ...]

_DEFAULTS = {
    Code.BITS: 1,
    Code.COMPRESSION: 1,
    Code.FILL_ORDER: 1,
    Code.PREDICTOR: 1,
    Code.SAMPLE_FORMAT: 1,
}
_UNCOMPRESSED_MODE = 2  # A bit of the options.
_CACHED_DECODERS = 16  # More saves setting them up again in a mixed file, and holds more memory.


class Decoded(NamedTuple):
    samples: Array  # As they are stored, as height × width × bands.
    missing: Mask | None = None
    faults: tuple[str, ...] = ()
    has_lerc_mask: bool = False


class Decoder:
    def __init__(self, document: Document) -> None:
        self._document = document

    def decode(self, directory: Directory) -> Decoded:
        grid, compression = Grid(directory), directory.number(Code.COMPRESSION, 1)
        extents = self.extents(directory)
        holes = [index for index, (_, length) in enumerate(extents) if length == 0]
        if compression in FAX:
            decoded = self._fax(directory, grid, extents)
        elif compression == COMPRESSION.LERC:
            decoded = self._lerc(directory, grid, extents)
        else:
            decoded = self._by_tifffile(directory, grid, extents)
        samples = decoded.samples.reshape(grid.image_shape)
        if not holes:
            return decoded._replace(samples=samples)
        missing = np.zeros(samples.shape, bool) if decoded.missing is None else decoded.missing
        filler = filler_of(directory)
        for place in map(grid.place, holes):
            samples[place], missing[place] = filler, True
        return decoded._replace(samples=samples, missing=missing)

    def extents(self, directory: Directory) -> list[Extent]:
        """Returns each block's extent. Raises unless all are listed and lie within the file."""
        grid, length = Grid(directory), self._document.length
        extents = grid.extents(length)
        if any(offset + count > length for offset, count in extents):
            raise ValueError(TRUNCATED)
        is_whole = all(isinstance(at, int) and min(at, count) >= 0 for at, count in extents)
        if len(extents) < max(grid.count, 1) or not is_whole:
            raise ValueError("some of its strips or tiles are missing")
        return extents

    def _by_tifffile(self, directory: Directory, grid: Grid, extents: list[Extent]) -> Decoded:
        compression = directory.number(Code.COMPRESSION, 1)
        tables = directory.data(Code.JPEG_TABLES)
        samples, faults = np.zeros(grid.image_shape, tags.dtype_of(directory)), list[str]()
        first = next((offset for offset, length in extents if length >= 10), None)
        is_jfif = first is not None and self._document.bytes_at(first + 6, 4) == b"JFIF"
        # Packed samples have no byte order, but tifffile would swap those of 24 bits.
        order = "<" if directory.number(Code.BITS, 1) == 24 else directory.order
        decode = _block_decoder(order, _coding_of(directory, grid, is_jfif), grid.count)
        for index, extent in enumerate(extents):
            if not (segment := self._document.bytes_at(*extent)):
                continue
            if compression == COMPRESSION.JPEG:
                whole = tables[:-2] + segment[2:] if tables else segment
                faults += checking.faults_of(whole, grid.block_shape[:2])
            try:
                block = decode(segment, index, jpegtables=tables)[0][0]
            except NotImplementedError as error:
                raise unsupported(f"this kind of TIFF ({error})") from error
            except (ValueError, RuntimeError) as error:
                if compression == COMPRESSION.OJPEG:  # Few such files hold a whole JPEG.
                    raise unsupported("TIFF with old-style JPEG compression") from error
                raise
            if grid.count == 1 and block.shape == samples.shape:  # This spares a copy of the page.
                samples = block.astype(samples.dtype, copy=False)
            else:
                part = samples[grid.place(index)]
                part[...] = block[: len(part), : part.shape[1]]
        return Decoded(samples, faults=tuple(faults[:1]))

    def _fax(self, directory: Directory, grid: Grid, extents: list[Extent]) -> Decoded:
        if (directory.number(Code.BITS, 1), directory.number(Code.BANDS, 1)) != (1, 1):
            raise unsupported("CCITT compression of more than one bit a pixel")
        segments = [self._document.bytes_at(*extent) for extent in extents]
        if not all(segments):  # libtiff cannot skip a missing block, so it gets a blank one.
            blank = encode(directory, np.zeros(grid.image_shape, bool))
            segments = [segment or blank(index) for index, segment in enumerate(segments)]
        return decode_fax(directory, grid, segments)

    def _lerc(self, directory: Directory, grid: Grid, extents: list[Extent]) -> Decoded:
        """Decodes LERC with its masks, which tifffile would drop.

        As in libtiff, masked samples become NaN in floats, or get an alpha of 0 if there is that
        band.
        """
        samples = np.zeros(grid.image_shape, tags.dtype_of(directory))
        missing = np.zeros(grid.image_shape, bool)
        filler = np.nan if samples.dtype.kind == "f" else filler_of(directory)
        for index, extent in enumerate(extents):
            if extent[1] == 0:
                continue
            part, holes = samples[grid.place(index)], missing[grid.place(index)]
            values, valid = (
                each[: len(part), : part.shape[1]]
                for each in lerc.decode(self._document.bytes_at(*extent), grid.block_shape)
            )
            holes[...] = ~valid
            if values.shape[2] == part.shape[2] - 1:
                part[...] = np.dstack([values, np.where(holes[..., 0], 0, 255)])
            else:
                part[...] = values
                part[holes] = filler
        return Decoded(samples, missing, has_lerc_mask=bool(missing.any()))


def decode_fax(directory: Directory, grid: Grid, segments: list[bytes]) -> Decoded:
    """Decodes CCITT data with libtiff. tifffile misreads some valid files, and misses damage."""
    file = _bare_file(directory.order, _coding_of(directory, grid), segments)
    try:
        with decoder_warnings() as warnings:
            samples = np.asarray(imagecodecs.tiff_decode(file, verbose=1), bool)
    except imagecodecs.TiffError as error:
        raise _unreadable_fax(directory, [*warnings, str(error)][0]) from error
    if not (first := next((each for each in warnings if " at line " in each), None)):
        return Decoded(samples)
    if directory.number(Code.COMPRESSION, 1) != COMPRESSION.CCITTFAX3:
        raise _unreadable_fax(directory, first)
    # Group 3 recovers at the end of a line, and many a received fax has a few bad ones.
    return Decoded(samples, faults=(f"Some of its lines are damaged ({first}).",))


def _unreadable_fax(directory: Directory, cause: str) -> ValueError:
    options = directory.number(Code.T4_OPTIONS, 0) | directory.number(Code.T6_OPTIONS, 0)
    if options & _UNCOMPRESSED_MODE:
        return unsupported("CCITT data in its uncompressed mode")
    return ValueError(f"its CCITT data is damaged ({cause})")


def _coding_of(directory: Directory, grid: Grid, is_jfif: bool = False) -> Coding:
    """Returns the coding tags as we read them.

    The codec libraries see only these, so they cannot read an odd directory differently.
    """
    coding = {code: directory.number(code, default) for code, default in _DEFAULTS.items()}
    coding |= zip((Code.HEIGHT, Code.WIDTH, Code.BANDS), grid.image_shape, strict=True)
    sides = (Code.TILE_HEIGHT, Code.TILE_WIDTH) if grid.is_tiled else (Code.STRIP_ROWS,)
    coding |= zip(sides, grid.block_shape, strict=False)
    coding[Code.PLANAR] = 1 if grid.block_shape[2] == grid.image_shape[2] else 2
    coding[Code.PHOTOMETRIC] = PHOTOMETRIC.MINISBLACK
    if coding[Code.COMPRESSION] in FAX:
        coding[Code.T4_OPTIONS] = directory.number(Code.T4_OPTIONS, 0)
        del coding[Code.PREDICTOR]
    elif coding[Code.COMPRESSION] in tags.JPEG and grid.block_shape[2] == 3:
        # libjpeg would take any three bands for YCbCr. Some programs tag JFIF data as RGB, though
        # it is YCbCr.
        space = directory.number(Code.PHOTOMETRIC, PHOTOMETRIC.YCBCR)
        is_ycbcr = space == PHOTOMETRIC.YCBCR or (space == PHOTOMETRIC.RGB and is_jfif)
        coding[Code.PHOTOMETRIC] = PHOTOMETRIC.YCBCR if is_ycbcr else PHOTOMETRIC.RGB
    return tuple(coding.items())


def _bare_file(order: str, coding: Coding, segments: Iterable[bytes]) -> bytes:
    directory, stream = Directory(order), io.BytesIO()
    for code, value in coding:
        directory.put(code, Kind.SHORT if value < 2**16 else Kind.LONG, [value])
    writer = Writer(stream, TiffLayout(order, is_big=False))
    writer.add(directory, segments)
    writer.close()
    return stream.getvalue()


@lru_cache(maxsize=_CACHED_DECODERS)
def _block_decoder(order: str, coding: Coding, count: int) -> Callable[..., Any]:
    # tifffile logs an error unless the file lists all `count` blocks.
    with tifffile.TiffFile(io.BytesIO(_bare_file(order, coding, [bytes(1)] * count))) as file:
        page = file.pages.first
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            name = getattr(page.compression, "name", page.compression)
            raise unsupported(f"TIFF compression {name}")
        return page.decode


def filler_of(directory: Directory) -> Array:
    """Returns the value of a block that a sparse file omits: the no-data value, or else zero."""
    nodata, dtype = tags.nodata_of(directory) or 0, tags.dtype_of(directory)
    if dtype.kind == "f":
        # The lowest float is often written with too few digits, and so lies just beyond the range.
        limits = np.finfo(dtype)
        is_finite = np.isfinite(float(nodata))
        return np.array(
            np.clip(float(nodata), limits.min, limits.max) if is_finite else nodata, dtype
        )
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return np.array(nodata if low <= nodata <= high else 0, dtype)
