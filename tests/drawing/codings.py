"""Writes and reads the simple formats, without the package's code or the libraries that it uses."""

import re
import struct
import warnings
import zlib
from contextlib import contextmanager

import numpy as np
import rasterio

from drawing.files import png_chunk

ADAM7 = (0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2)
ADAM7 += ((1, 0, 2, 1),)


def packed(row, depth):
    """The samples as big-endian fields of `depth` bits, padded to a whole byte."""
    bits = row.reshape(-1, 1).astype(int) >> np.arange(depth)[::-1] & 1
    return np.packbits(bits).tobytes()


def png(samples, depth, colour_type, *chunks, is_interlaced=False):
    passes = ADAM7 if is_interlaced else [(0, 0, 1, 1)]
    parts = (samples[top::down, left::across] for top, left, down, across in passes)
    rows = b"".join(b"\0" + packed(row, depth) for part in parts if part.size for row in part)
    size = samples.shape[1::-1]
    header = b"IHDR", struct.pack(">IIBBBBB", *size, depth, colour_type, 0, 0, is_interlaced)
    chunks = header, *chunks, (b"IDAT", zlib.compress(rows)), (b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in chunks)


def netpbm(samples, kind, white):
    """`kind` is the digit after the P."""
    height, width, bands = samples.shape
    head = f"P{kind}\n{width} {height}\n" + f"{white}\n" * (kind not in (1, 4))
    if kind == 7:
        name = ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA", "SPECTRUM"][bands - 1]
        head = f"P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {bands}\nMAXVAL {white}\n"
        head += f"TUPLTYPE {name}\nENDHDR\n"
    if kind <= 3:
        return (head + " ".join(map(str, samples.ravel()))).encode()
    depth = 1 if kind == 4 else 8 if white < 256 else 16
    return head.encode() + b"".join(packed(row, depth) for row in samples)


def from_netpbm(data):
    """Returns the samples of a raw file, with black at zero, and the value of white."""
    layouts = {
        b"P4": rb"P4\n(\d+) (\d+)()()\n",
        b"P7": rb"P7\nWIDTH (\d+)\nHEIGHT (\d+)\nDEPTH (\d)\nMAXVAL (\d+)\nTUPLTYPE \w+\nENDHDR\n",
    }
    head = re.match(layouts.get(data[:2], rb"P[56]\n(\d+) (\d+)\n()(\d+)\n"), data)
    width, height, _, white = (int(each or 1) for each in head.groups())
    samples = np.frombuffer(data, "u1" if white < 256 else ">u2", offset=head.end())
    if data[:2] == b"P4":
        samples = 1 - np.unpackbits(samples.reshape(height, -1), axis=1, count=width)
    return samples.reshape(height, width, -1), white


def bmp(words, depth, *, masks=(), header=40, is_top_down=False, has_runs=False):
    """`words` holds each pixel as one number: an index, or its bit fields."""
    rows = words if is_top_down else words[::-1]
    if has_runs:  # Every run is of one pixel.
        coded = [packed(np.dstack([row * 0 + 1, row << (8 - depth)]), 8) for row in rows]
        raster = b"\0\0".join([*coded, b"\0\1"])
    else:
        coded = [
            row.astype("<u4")[:, None].view("u1")[:, : depth // 8].tobytes()
            if depth >= 8
            else packed(row, depth)
            for row in rows
        ]
        raster = b"".join(row + bytes(-len(row) % 4) for row in coded)
    height, width = words.shape
    compression = {8: 1, 4: 2}[depth] if has_runs else 3 * bool(masks)
    fields = header, width, -height if is_top_down else height, 1, depth
    if header == 12:
        info = struct.pack("<I4H", *fields)
    else:
        info = struct.pack(f"<IiiHHII16x{len(masks)}I", *fields, compression, len(raster), *masks)
    entry = 3 if header == 12 else 4
    palette = np.random.default_rng(0).bytes(entry << depth) if depth <= 8 else b""
    head = info.ljust(header, b"\0") + palette
    start = 14 + len(head)
    return b"BM" + struct.pack("<III", start + len(raster), 0, start) + head + raster


@contextmanager
def gdal(path, *mode, **options):
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.Env(GDAL_PAM_ENABLED=False),
        rasterio.open(path, *mode, **options) as file,
    ):
        yield file


def by_gdal(path, samples, driver, palette=None, **options):
    size = dict(zip(("height", "width", "count"), samples.shape, strict=True))
    with gdal(path, "w", driver=driver, dtype=samples.dtype, **size, **options) as file:
        if palette is not None:
            file.write_colormap(1, dict(enumerate(map(tuple, palette))))
        file.write(np.moveaxis(samples, 2, 0))


def from_gdal(path):
    """Returns the stored samples, as rows × columns × bands."""
    with gdal(path) as file:
        return np.moveaxis(file.read(), 0, 2)
