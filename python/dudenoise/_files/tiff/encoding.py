"""Cuts a page into the strips or tiles that its directory describes, and has them compressed."""

import io
from collections.abc import Callable

import imagecodecs
import numpy as np
import tifffile
from PIL import Image
from tifffile import COMPRESSION, PREDICTOR

from dudenoise._base.types import Array, Bytes
from dudenoise._files import bits
from dudenoise._files.tiff import tags
from dudenoise._files.tiff.directory import Code, Directory, Kind, Reader
from dudenoise._files.tiff.grid import Grid

Segments = Callable[[int], bytes]  # The coded strip or tile with that index.

# The CCITT compressions, with Pillow's names for them.
FAX = {
    COMPRESSION.CCITTRLE: "tiff_ccitt",
    COMPRESSION.CCITTFAX3: "group3",
    COMPRESSION.CCITTFAX4: "group4",
}
_LOSSLESS = {
    *FAX,
    COMPRESSION.NONE,
    COMPRESSION.LZW,
    COMPRESSION.ADOBE_DEFLATE,
    COMPRESSION.DEFLATE,
    COMPRESSION.PACKBITS,
    COMPRESSION.LZMA,
    COMPRESSION.ZSTD,
}


def is_lossless(directory: Directory) -> bool:
    return directory.number(Code.COMPRESSION, 1) in _LOSSLESS


def make_writable(directory: Directory) -> None:
    """Gives the directory a compression that `encode` has, and that loses nothing."""
    if not is_lossless(directory):
        directory.put(Code.PHOTOMETRIC, Kind.SHORT, [tags.photometric(directory)])
        directory.put(Code.COMPRESSION, Kind.SHORT, [COMPRESSION.ADOBE_DEFLATE])
        directory.drop(Code.PREDICTOR, *tags.CODEC_TAGS)
    elif directory.number(Code.COMPRESSION, 1) == COMPRESSION.NONE:
        directory.drop(Code.PREDICTOR)  # Readers disagree on what it would mean.


def encode(directory: Directory, samples: Array) -> Segments:
    """Returns a function that codes one strip or tile, so that they need not all be held."""
    grid, compression = Grid(directory), COMPRESSION(directory.number(Code.COMPRESSION, 1))
    is_reversed = directory.number(Code.FILL_ORDER, 1) == 2
    fax = _encode_fax(directory, grid, samples) if compression in FAX else None

    def segment(index: int) -> bytes:
        if fax is None:
            coded = _compress(compression, _serialise(directory, _block(grid, samples, index)))
        else:
            coded = fax[index]
        return bytes(imagecodecs.bitorder_encode(coded)) if is_reversed else coded

    return segment


def _block(grid: Grid, samples: Array, index: int) -> Array:
    block = samples[grid.place(index)]
    if not grid.is_tiled or block.shape == grid.block_shape:
        return block
    return np.pad(block, [(0, lack) for lack in np.subtract(grid.block_shape, block.shape)])


def _serialise(directory: Directory, block: Array) -> Bytes:
    """Returns the block as rows of bytes, with the file's depth, predictor and byte order."""
    depth, predictor = directory.number(Code.BITS, 1), directory.number(Code.PREDICTOR, 1)
    block = np.ascontiguousarray(block, block.dtype.newbyteorder("="))
    if depth != 8 * block.itemsize:
        return bits.pack(block.reshape(len(block), -1), depth)
    if predictor == PREDICTOR.HORIZONTAL:  # This predictor subtracts floats as integers.
        block = block.view(f"u{block.itemsize}")
    if predictor != PREDICTOR.NONE:
        block = tifffile.TIFF.PREDICTORS[predictor](block, axis=-2)
    if predictor != PREDICTOR.FLOATINGPOINT:  # That predictor sets its own byte order.
        block = block.astype(block.dtype.newbyteorder(directory.order), copy=False)  # type: ignore[arg-type]
    return block.reshape(len(block), -1).view(np.uint8)


def _compress(compression: COMPRESSION, rows: Bytes) -> bytes:
    if compression == COMPRESSION.NONE:
        return rows.tobytes()
    # PackBits must start anew on each row.
    data = rows if compression == COMPRESSION.PACKBITS else rows.ravel()
    return bytes(tifffile.TIFF.COMPRESSORS[compression](data))


def _encode_fax(directory: Directory, grid: Grid, samples: Array) -> list[bytes]:
    """Codes each block with CCITT.

    libtiff writes only whole files, so the blocks become the strips of one, and are cut out again.
    """
    name = FAX[COMPRESSION(directory.number(Code.COMPRESSION, 1))]
    options = {int(Code.STRIP_ROWS): grid.block_shape[0]}
    if name == "group3":
        options[int(Code.T4_OPTIONS)] = directory.number(Code.T4_OPTIONS, 0)
    blocks = np.concatenate([_block(grid, samples, index) for index in range(grid.count)])
    stream = io.BytesIO()
    image = Image.fromarray(blocks[..., 0].astype(bool, copy=False))
    image.save(stream, "TIFF", compression=name, tiffinfo=options)
    data = stream.getvalue()
    extents = Grid(next(Reader.of(data).chain())).extents(len(data))
    return [data[offset : offset + length] for offset, length in extents]
