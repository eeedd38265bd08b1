"""Converts between a directory's tags and a page's size, colours and metadata."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, RESUNIT

from dudenoise._base.types import Array
from dudenoise._files.document import TRUNCATED, Size, unsupported
from dudenoise._files.page import ColourModel, Metadata, Page, aspect_of, with_palette
from dudenoise._files.tiff.directory import Code, Directory, Kind
from dudenoise._files.tiff.grid import Grid

_MODELS = {
    PHOTOMETRIC.MINISWHITE: ColourModel.GRAY,
    PHOTOMETRIC.MINISBLACK: ColourModel.GRAY,
    PHOTOMETRIC.RGB: ColourModel.RGB,
    PHOTOMETRIC.PALETTE: ColourModel.PALETTE,
    PHOTOMETRIC.MASK: ColourModel.GRAY,
    PHOTOMETRIC.SEPARATED: ColourModel.CMYK,
}
_SAMPLE_FORMATS = {"b": 1, "u": 1, "i": 2, "f": 3}
JPEG = COMPRESSION.OJPEG, COMPRESSION.JPEG
_GEOTIFF = 33550, 33922, 34264, 34735
_RAW = "a camera's raw file"
# Tags that mark formats whose samples need private tags to be understood. The last is Canon's CR2.
_PROPRIETARY = {34412: "Zeiss LSM", 65420: "Hamamatsu NDPI", 50706: "DNG", 50752: _RAW}
_RAW_COMPRESSIONS = 32767, 32769, 32770, 34713, 65535  # Sony, Epson, Samsung, Nikon and Pentax.
# The tags that tell how the samples are stored.
_ESSENTIAL = {
    *(Code.WIDTH, Code.HEIGHT, Code.BITS, Code.COMPRESSION, Code.PHOTOMETRIC, Code.FILL_ORDER),
    *(Code.BANDS, Code.PLANAR, Code.PREDICTOR, Code.PALETTE, Code.EXTRA_BANDS, Code.SAMPLE_FORMAT),
    *(Code.STRIP_OFFSETS, Code.STRIP_ROWS, Code.STRIP_LENGTHS),
    *(Code.T4_OPTIONS, Code.T6_OPTIONS, Code.JPEG_TABLES),
    *range(Code.TILE_WIDTH, Code.TILE_LENGTHS + 1),
}
CODEC_TAGS = Code.JPEG_TABLES, *range(512, 522), *range(529, 533), 50674  # JPEG, YCbCr and LERC.
FREE_SPACE_TAGS = 288, 289
_RESOLUTION_TAGS = Code.X_RESOLUTION, Code.Y_RESOLUTION, Code.RESOLUTION_UNIT
_IN_METADATA = Code.ORIENTATION, Code.PROFILE, Code.XMP, Code.NODATA, *_RESOLUTION_TAGS
_TAG_NAMES = dict.fromkeys((*_GEOTIFF, 34736, 34737), "GeoTIFF tags")
_TAG_NAMES |= {34665: "EXIF", 34853: "GPS", 33723: "IPTC", Code.PALETTE: "palette"}
# A tile is refused if it exceeds both this many bytes and this many times its image. Higher limits
# admit odder files, but let a small damaged one take more memory.
_LARGEST_TILE, _MOST_TILE_RATIO = 2**27, 4
# The raw bytes in a strip of a new file. Larger strips compress better, but a reader must decode
# more to reach one row.
_STRIP_BYTES = 2**18


def size(directory: Directory) -> Size:
    """Returns the image's size. Raises if it cannot be read or written back."""
    depths = set(directory.numbers(Code.BITS)) or {1}
    sample_format = directory.number(Code.SAMPLE_FORMAT, 1)
    depth = directory.number(Code.BITS, 1)
    if _ESSENTIAL.intersection(directory.damaged):
        raise ValueError(TRUNCATED)
    if len(set(directory.numbers(Code.SAMPLE_FORMAT))) > 1:
        raise unsupported("TIFF with bands of different types")
    if depth < 1:
        raise ValueError("the file is damaged: its samples have no bits")
    if len(depths) > 1:
        raise unsupported("TIFF with bands of different depths")
    if sample_format in (5, 6):
        raise unsupported("TIFF with complex samples")
    if depth > 32 and depth != 64:
        raise unsupported(f"TIFF with samples of {depth} bits")
    if depth not in {2: (8, 16, 32, 64), 3: (16, 32, 64)}.get(sample_format, (depth,)):
        raise unsupported(f"TIFF with signed or floating-point samples of {depth} bits")
    if directory.number(Code.DEPTH, 1) > 1:
        raise unsupported("TIFF with a volume on one page")
    photometric(directory)
    grid, itemsize = Grid(directory), -(-depth // 8)
    most = max(_LARGEST_TILE, _MOST_TILE_RATIO * math.prod(grid.image_shape) * itemsize)
    if grid.is_tiled and math.prod(grid.block_shape) * itemsize > most:
        raise unsupported("TIFF with tiles far larger than its image")
    return Size(*grid.image_shape, itemsize)


def dtype_of(directory: Directory) -> np.dtype[Any]:
    """Returns the dtype of the decoded samples."""
    depth = directory.number(Code.BITS, 1)
    kind = {2: "i", 3: "f"}.get(directory.number(Code.SAMPLE_FORMAT, 1), "u")
    return np.dtype(bool if depth == 1 else f"{kind}{np.min_scalar_type(2**depth - 1).itemsize}")


def refuse_proprietary(directory: Directory) -> None:
    for each in directory.tree():
        for tag in each.tags:
            if tag.code in _PROPRIETARY:
                raise unsupported(_PROPRIETARY[tag.code])
    for each in directory.tree():
        is_raw = each.number(Code.PHOTOMETRIC, 0) in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
        if is_raw or each.number(Code.COMPRESSION, 1) in _RAW_COMPRESSIONS:
            raise unsupported(_RAW)


def photometric(directory: Directory) -> PHOTOMETRIC:
    """Returns the colour space of the decoded samples. JPEG's YCbCr decodes to RGB."""
    is_bilevel = directory.number(Code.BITS, 1) == 1
    value = directory.number(Code.PHOTOMETRIC, 0 if is_bilevel else 1)
    is_jpeg = directory.number(Code.COMPRESSION, 1) in JPEG
    is_interleaved = directory.number(Code.PLANAR, 1) == 1 and directory.number(Code.BANDS, 1) == 3
    if value == PHOTOMETRIC.YCBCR and is_jpeg and is_interleaved:
        return PHOTOMETRIC.RGB
    if value not in _MODELS:
        name = next((kind.name for kind in PHOTOMETRIC if kind == value), value)
        raise unsupported(f"TIFF in the colour space {name}")
    return PHOTOMETRIC(value)


def page_of(directory: Directory, samples: Array, is_imagej: bool) -> Page:
    """Makes a page from a directory and its stored samples, which are height × width × bands."""
    space, bands = photometric(directory), samples.shape[2]
    extras = directory.numbers(Code.EXTRA_BANDS)
    alpha = tuple(
        band for band, kind in enumerate(extras, bands - len(extras)) if kind and band > 0
    )
    if space == PHOTOMETRIC.MASK:
        alpha = tuple(range(bands))
    model = _MODELS[space]
    if model == ColourModel.PALETTE and bands - len(alpha) == 1:
        page = with_palette(samples[..., 0], _palette(directory, samples))
        page = replace(page, samples=samples.astype(page.samples.dtype, copy=False), alpha=alpha)
        if is_imagej:  # ImageJ measures the indices, and uses the palette only to show them.
            page = replace(page, model=ColourModel.GRAY)
    else:
        depth = directory.number(Code.BITS, 1)
        inverted = space == PHOTOMETRIC.MINISWHITE
        page = Page(
            swap_polarity(directory, samples),
            model if bands - len(alpha) in (0, model.bands) else ColourModel.BANDS,
            alpha,
            levels=None if depth in (1, 8 * samples.itemsize) else 2**depth,
            inverted=inverted and depth > 1,
            premultiplied=EXTRASAMPLE.ASSOCALPHA in extras,
        )
    if page.alpha and page.colour_bands and any(map(directory.data, _GEOTIFF)):
        page = page.without(samples[..., page.alpha[:1]] == 0)  # GDAL takes it as the mask.
    damaged = [_name(code) for each in directory.tree() for code in each.damaged]
    faults = (f"These tags are damaged: {', '.join(dict.fromkeys(damaged))}.",) if damaged else ()
    return replace(page, metadata=_metadata(directory), faults=faults)


def _palette(directory: Directory, samples: Array) -> Array:
    if samples.dtype.kind not in "bu" or samples.itemsize > 2:
        raise unsupported(f"TIFF with a palette for samples of type {samples.dtype}")
    values = np.array(directory.numbers(Code.PALETTE))
    if values.size == 0 or values.size % 3:
        raise ValueError("its palette is missing or damaged")
    colours = values.reshape(3, -1).T
    # Some old programs wrote the 8-bit values unscaled.
    return colours >> 8 if colours.max() > 255 else colours


def extras(directory: Directory) -> list[str]:
    """Names each tag that `page_of` does not put into the page."""
    accounted = {*_ESSENTIAL, *CODEC_TAGS, *FREE_SPACE_TAGS, *_IN_METADATA}
    accounted |= {Code.ROLE, Code.OLD_ROLE, Code.SUB_IMAGES}
    if photometric(directory) != PHOTOMETRIC.PALETTE:  # ImageJ also tints deeper samples.
        accounted.remove(Code.PALETTE)
    has_no_unit = directory.number(Code.RESOLUTION_UNIT, RESUNIT.INCH) == RESUNIT.NONE
    if has_no_unit and _densities(directory) not in (None, (1, 1)):  # ImageJ's scale, for one.
        accounted -= {Code.X_RESOLUTION, Code.Y_RESOLUTION}
    description = directory.data(Code.DESCRIPTION) or b""
    names: dict[int, str] = {}
    if description.startswith(b"ImageJ="):
        names[Code.DESCRIPTION] = "ImageJ description"
    elif b"<OME" in description:
        names[Code.DESCRIPTION] = "OME description"
    codes = [*(tag.code for tag in directory.tags), *directory.children]
    return [names.get(code) or _name(code) for code in codes if code not in accounted]


def _name(code: int) -> str:
    return _TAG_NAMES.get(code) or tifffile.TIFF.TAGS.get(code, default=f"tag {code}")


def swap_polarity(directory: Directory, samples: Array) -> Array:
    """Inverts 1-bit samples if the file stores white as 0, since a page has true for white."""
    is_opposite = samples.dtype == bool and photometric(directory) == PHOTOMETRIC.MINISWHITE
    return ~samples if is_opposite else samples


def _metadata(directory: Directory) -> Metadata:
    resolution, aspect = resolution_of(directory)
    return Metadata(
        resolution,
        directory.data(Code.PROFILE),
        orientation_of(directory),
        nodata=nodata_of(directory),
        aspect=aspect,
        xmp=(directory.data(Code.XMP) or b"").rstrip(b"\0") or None,
    )


def orientation_of(directory: Directory) -> int:
    value = directory.number(Code.ORIENTATION, 1)
    return value if 1 <= value <= 8 else 1


def nodata_of(directory: Directory) -> float | None:
    return number_in(directory.data(Code.NODATA) or b"")


def number_in(text: bytes) -> float | None:
    """Parses a number, or returns None. Integers stay exact, which floats could not all be."""
    word = text.strip(b"\0 ").replace(b",", b".")
    try:
        return int(word) if word.lstrip(b"-").isdigit() and len(word) <= 20 else float(word)
    except ValueError:
        return None


def resolution_of(
    directory: Directory,
) -> tuple[tuple[float, float] | None, tuple[int, int] | None]:
    """Returns the dots per inch, or else the pixel aspect. EXIF has the same tags."""
    if (densities := _densities(directory)) is None:
        return None, None
    across, down = densities
    unit = directory.number(Code.RESOLUTION_UNIT, RESUNIT.INCH)
    if unit not in (RESUNIT.INCH, RESUNIT.CENTIMETER):
        ratio = Fraction(across / down).limit_denominator(2**15)
        return None, aspect_of(*ratio.as_integer_ratio()) if ratio < 2**15 else None
    scale = 1 if unit == RESUNIT.INCH else 2.54
    return (scale * across, scale * down), None


def _densities(directory: Directory) -> tuple[float, float] | None:
    terms = directory.numbers(Code.X_RESOLUTION) + directory.numbers(Code.Y_RESOLUTION)
    if len(terms) != 4 or not all(1 <= term < 2**32 for term in terms):
        return None
    return terms[0] / terms[1], terms[2] / terms[3]


def directory_for(page: Page) -> Directory:
    """Makes a directory for a page from another format: Group 4 if bilevel, and else Deflate."""
    height, width, bands = page.samples.shape
    dtype = page.samples.dtype
    depth = page.white.bit_length() if dtype.kind in "bu" else 8 * dtype.itemsize
    is_bilevel = depth == 1 and bands == 1
    spaces = {ColourModel.RGB: PHOTOMETRIC.RGB, ColourModel.CMYK: PHOTOMETRIC.SEPARATED}
    space = spaces.get(page.model, PHOTOMETRIC.MINISWHITE if is_bilevel else PHOTOMETRIC.MINISBLACK)
    alpha = EXTRASAMPLE.ASSOCALPHA if page.premultiplied else EXTRASAMPLE.UNASSALPHA
    shorts: dict[Code, list[int]] = {
        Code.BITS: [depth] * bands,
        Code.COMPRESSION: [COMPRESSION.CCITTFAX4 if is_bilevel else COMPRESSION.ADOBE_DEFLATE],
        Code.PHOTOMETRIC: [space],
        Code.BANDS: [bands],
        Code.SAMPLE_FORMAT: [_SAMPLE_FORMATS[dtype.kind]] * bands,
        Code.EXTRA_BANDS: [
            alpha if band in page.alpha else EXTRASAMPLE.UNSPECIFIED
            for band in range(page.model.bands, bands)
        ],
    }
    if page.palette is not None:
        colours = np.zeros((3, 2**depth), int)
        colours[:, : len(page.palette)] = page.palette[:, :3].T
        shorts[Code.PHOTOMETRIC] = [PHOTOMETRIC.PALETTE]
        shorts[Code.PALETTE] = (257 * colours).ravel().tolist()
    directory = Directory("<")
    for code, values in shorts.items():
        if values:
            directory.put(code, Kind.SHORT, values)
    rows = height if is_bilevel else min(max(_STRIP_BYTES // page.samples[0].nbytes, 1), height)
    for code, value in ((Code.WIDTH, width), (Code.HEIGHT, height), (Code.STRIP_ROWS, rows)):
        directory.put(code, Kind.LONG, [value])
    _put_metadata(directory, page.metadata)
    return directory


def _put_metadata(directory: Directory, metadata: Metadata) -> None:
    if metadata.orientation != 1:
        directory.put(Code.ORIENTATION, Kind.SHORT, [metadata.orientation])
    if metadata.profile:
        directory.put(Code.PROFILE, Kind.UNDEFINED, metadata.profile)
    if metadata.xmp:
        directory.put(Code.XMP, Kind.BYTE, metadata.xmp)
    if metadata.comment:
        directory.put(Code.DESCRIPTION, Kind.ASCII, metadata.comment.encode() + b"\0")
    if metadata.nodata is not None:
        directory.put(Code.NODATA, Kind.ASCII, f"{metadata.nodata}\0".encode())
    if densities := metadata.resolution or metadata.aspect:
        unit = RESUNIT.INCH if metadata.resolution else RESUNIT.NONE
        directory.put(Code.RESOLUTION_UNIT, Kind.SHORT, [unit])
        for code, dots in enumerate(densities, Code.X_RESOLUTION):
            ratio = Fraction(dots).limit_denominator(max(int(2**31 / (dots + 1)), 1))
            directory.put(code, Kind.RATIONAL, ratio.as_integer_ratio())
