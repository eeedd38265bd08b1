"""Whether files come back whole, judged by readers that the product doesn't use for them."""

import io
import warnings
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from PIL import Image

from dudenoise._files.input import Input, opened
from harness import Array, Data, Rows

# Where the samples lie, which must change.
_MOVING_TAGS = {273, 278, 279, 324, 325}


def _their_samples(kind: str, data: bytes, index: int) -> Array:
    """What a viewer would show, in the file's depth where a library keeps that."""
    samples: Array
    if kind == "TIFF":
        with tifffile.TiffFile(io.BytesIO(data)) as file:
            page = file.pages[index].aspage()
            # libtiff, but for SGI's old tags, and for CMYK, which it would convert.
            is_odd = 32996 in page.tags or page.photometric == tifffile.PHOTOMETRIC.SEPARATED
            samples = page.asarray() if is_odd else imagecodecs.tiff_decode(data, index)
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE:
            samples = (page.tags[320].value.T >> 8)[samples.astype(int)]
        elif page.photometric == tifffile.PHOTOMETRIC.MINISWHITE:
            samples = ~samples
        elif page.tags.valueof(284) == tifffile.PLANARCONFIG.SEPARATE and samples.ndim == 3:
            samples = np.moveaxis(samples, 0, 2)
        return np.asarray(samples / (1 if samples.dtype.kind == "f" else _white(page, samples)))
    if kind == "PNG" or _has_odd_fields(kind, data):
        samples = imagecodecs.png_decode(data) if kind == "PNG" else imagecodecs.bmp_decode(data)
        return np.asarray(samples / np.iinfo(samples.dtype).max)
    with Image.open(io.BytesIO(data)) as image:
        mode = "RGBA" if "transparency" in image.info else "RGB"
        samples = np.asarray(image if image.mode == "I" else image.convert(mode))
        return np.asarray(samples / (65535 if image.mode == "I" else 255))


def _has_odd_fields(kind: str, data: bytes) -> bool:
    """Pillow knows few layouts of a 32-bit BMP."""
    return kind == "BMP" and data[28:31] == b"\x20\0\3"


def _white(page: tifffile.TiffPage, samples: Array) -> int:
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE:
        return 255
    return int(2 ** (page.bitspersample - (samples.dtype.kind == "i")) - 1)


def _their_metadata(kind: str, data: bytes) -> object:
    if kind == "TIFF":
        with tifffile.TiffFile(io.BytesIO(data)) as file:
            pages: list[Any] = list(file.pages)
            return file.byteorder, [
                [(t.code, t.dtype, repr(t.value)) for t in page.tags if t.code not in _MOVING_TAGS]
                for page in pages
            ]
    if _has_odd_fields(kind, data):
        return data[: int.from_bytes(data[10:14], "little")]
    with Image.open(io.BytesIO(data)) as image:
        layout = image.tile[0].args if kind != "GIF" else None  # The depth, and BMP's row order.
        image.load()
        info = {"duration": 0} | {
            k: v for k, v in image.info.items() if k not in ("interlace", "extension")
        }
        return image.mode, image.size, image.getpalette(), layout, info


def _is_read_right(source: Input, data: bytes) -> bool:
    for index, stored in enumerate(source.pages()):
        page = stored.direct()
        theirs = np.atleast_3d(_their_samples(source.format.name, data, index))
        # Pillow stretches netpbm's odd depths, and narrows its 16-bit colour to 8 bits.
        tolerance = 1 / 255 if source.format.name in ("PGM", "PPM") else 1e-9
        ours = page.samples / page.white
        if ours.shape[2] == 2 < theirs.shape[2]:
            ours = ours[..., [0, 0, 0, 1]]
        if theirs.shape[2] == 4 > ours.shape[2] and (theirs[..., 3] == 1).all():
            theirs = theirs[..., :3]
        if not np.allclose(ours, theirs, 0, tolerance):
            return False
    return True


def _verdicts(path: Path) -> list[str]:
    data, stream = path.read_bytes(), io.BytesIO()
    with opened(path) as source:
        verdicts = ["read right"] * _is_read_right(source, data)
        kind, count = source.format.name, len(source)
        if source.format.is_lossy:
            return verdicts
        source.document.rewrite(stream, source.pages())
    old, new = data, stream.getvalue()
    if all(
        np.array_equal(_their_samples(kind, old, index), _their_samples(kind, new, index))
        for index in range(count)
    ):
        verdicts.append("same pixels")
    return verdicts + ["same metadata"] * (_their_metadata(kind, old) == _their_metadata(kind, new))


def formats(data: Data) -> Rows:
    """Every file is encoded anew, though `clean` would copy one that it doesn't change."""
    columns = "files", "read right", "same pixels", "same metadata"
    yield ["folder", *columns, "the others"]
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    others: dict[str, list[str]] = defaultdict(list)
    for path in sorted(data.folder.glob("formats/*/*")):
        folder = path.parent.name
        try:
            with warnings.catch_warnings(action="ignore"):
                verdicts = _verdicts(path)
            if len(verdicts) < (1 if folder.startswith("jpeg") else 3):
                others[folder].append(f"{path.name}: only {', '.join(verdicts)}")
        except ValueError as error:
            verdicts = []
            others[folder].append(f"{path.name}: {error}")
        counts[folder].update(["files", *verdicts])
    for folder, count in counts.items():
        yield [folder, *(str(count[column]) for column in columns), "; ".join(others[folder])]


TABLES = {"formats": formats}
