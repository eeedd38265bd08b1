"""Cuts a page into the strips or tiles that its directory describes, and has them compressed."""

import io
from collections.abc import Iterator

import imagecodecs
import numpy as np
import tifffile
from PIL import Image
from tifffile import COMPRESSION, PREDICTOR

from dudenoise._base.types import Array, Bytes, Mask
from dudenoise._files import bits
from dudenoise._files.tiff.directory import Code, Directory, Reader, TiffLayout, Writer

# With Pillow's names for them.
FAX = {
    COMPRESSION.CCITTRLE: "tiff_ccitt",
    COMPRESSION.CCITTFAX3: "group3",
    COMPRESSION.CCITTFAX4: "group4",
}
LOSSLESS = {
    *FAX,
    COMPRESSION.NONE,
    COMPRESSION.LZW,
    COMPRESSION.ADOBE_DEFLATE,
    COMPRESSION.DEFLATE,
    COMPRESSION.PACKBITS,
    COMPRESSION.LZMA,
    COMPRESSION.ZSTD,
}
_FAX_TAGS = {*range(Code.WIDTH, Code.FILL_ORDER + 1), Code.STRIP_ROWS, Code.T4_OPTIONS}


def encode(directory: Directory, samples: Array) -> Iterator[bytes]:
    compression = COMPRESSION(directory.number(Code.COMPRESSION, 1))
    blocks = _blocks(directory, samples)
    if compression in FAX:
        coded = _encode_fax(directory, FAX[compression], list(blocks))
    else:
        coded = (_compress(compression, _serialise(directory, block)) for block in blocks)
    if directory.number(Code.FILL_ORDER, 1) == 2:
        return (bytes(imagecodecs.bitorder_encode(segment)) for segment in coded)
    return coded


def decode_fax(directory: Directory, segments: list[bytes]) -> Mask:
    """Through libtiff. tifffile's own decoder misreads some valid files, and passes over damage."""
    kept = _FAX_TAGS | {Code.TILE_WIDTH, Code.TILE_HEIGHT}
    stream = io.BytesIO()
    writer = Writer(stream, TiffLayout(directory.order, is_big=False))
    writer.add(Directory(directory.order, [t for t in directory.tags if t.code in kept]), segments)
    writer.close()
    try:
        return np.asarray(imagecodecs.tiff_decode(stream.getvalue()), bool)
    except imagecodecs.TiffError as error:
        raise ValueError("its CCITT data is damaged") from error


def _blocks(directory: Directory, samples: Array) -> Iterator[Array]:
    height, width, bands = samples.shape
    tile_width = directory.number(Code.TILE_WIDTH, 0)
    rows = directory.number(Code.TILE_HEIGHT if tile_width else Code.STRIP_ROWS, height) or height
    for plane in np.split(samples, bands if directory.number(Code.PLANAR, 1) == 2 else 1, axis=2):
        for top in range(0, height, rows):
            strip = plane[top : top + rows]
            if not tile_width:
                yield strip
                continue
            strip = np.pad(strip, ((0, rows - len(strip)), (0, -width % tile_width), (0, 0)))
            yield from np.split(strip, strip.shape[1] // tile_width, axis=1)


def _serialise(directory: Directory, block: Array) -> Bytes:
    """Rows of bytes."""
    depth, predictor = directory.number(Code.BITS, 1), directory.number(Code.PREDICTOR, 1)
    if depth != 8 * block.itemsize:
        return bits.pack(block.reshape(len(block), -1), depth)
    block = np.ascontiguousarray(block, block.dtype.newbyteorder("="))
    if predictor == PREDICTOR.HORIZONTAL:  # It takes the differences of floats as of integers.
        block = block.view(f"u{block.itemsize}")
    if predictor != PREDICTOR.NONE:
        block = tifffile.TIFF.PREDICTORS[predictor](block, axis=-2)
    if predictor != PREDICTOR.FLOATINGPOINT:  # That one has an order of its own.
        block = block.astype(block.dtype.newbyteorder(directory.order), copy=False)  # type: ignore[arg-type]
    return block.reshape(len(block), -1).view(np.uint8)


def _compress(compression: COMPRESSION, rows: Bytes) -> bytes:
    if compression == COMPRESSION.NONE:
        return rows.tobytes()
    # PackBits must start anew on each row.
    data = rows if compression == COMPRESSION.PACKBITS else rows.ravel()
    return bytes(tifffile.TIFF.COMPRESSORS[compression](data))


def _encode_fax(directory: Directory, name: str, blocks: list[Array]) -> Iterator[bytes]:
    """Only a whole file can be had from libtiff, so the blocks become the strips of one."""
    tags = {int(Code.STRIP_ROWS): len(blocks[0])}
    if name == "group3":
        tags[int(Code.T4_OPTIONS)] = directory.number(Code.T4_OPTIONS, 0)
    stream = io.BytesIO()
    image = Image.fromarray(np.concatenate(blocks)[..., 0].astype(bool, copy=False))
    image.save(stream, "TIFF", compression=name, tiffinfo=tags)
    data = stream.getvalue()
    reader = Reader(lambda offset, count: data[offset : offset + count])
    extents = reader.directory(reader.chain()[0]).extents()
    return (data[offset : offset + length] for offset, length in extents)
