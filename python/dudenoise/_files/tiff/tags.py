"""Between a directory's tags and what they say of a page."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, RESUNIT

from dudenoise._base.types import Array
from dudenoise._files.document import Size, unsupported
from dudenoise._files.page import ColourModel, Metadata, Page, with_palette
from dudenoise._files.tiff.directory import Code, Directory, Kind

_MODELS = {
    PHOTOMETRIC.MINISWHITE: ColourModel.GRAY,
    PHOTOMETRIC.MINISBLACK: ColourModel.GRAY,
    PHOTOMETRIC.RGB: ColourModel.RGB,
    PHOTOMETRIC.PALETTE: ColourModel.PALETTE,
    PHOTOMETRIC.MASK: ColourModel.GRAY,
    PHOTOMETRIC.SEPARATED: ColourModel.CMYK,
}
_COLOUR_BANDS = {
    ColourModel.GRAY: 1,
    ColourModel.PALETTE: 1,
    ColourModel.RGB: 3,
    ColourModel.CMYK: 4,
}
_SAMPLE_FORMATS = {"b": 1, "u": 1, "i": 2, "f": 3}
_JPEG = COMPRESSION.OJPEG, COMPRESSION.JPEG
_GEOTIFF = 33550, 33922, 34264, 34735
# These keep offsets in private tags, which would be wrong once the samples have moved.
_PROPRIETARY = {34412: "Zeiss LSM", 65420: "Hamamatsu NDPI", 50706: "DNG"}
_STRIP_BYTES = 2**18


def size(directory: Directory) -> Size:
    """Also refuses what cannot be read or written back."""
    depths = set(directory.numbers(Code.BITS)) or {1}
    sample_format = directory.number(Code.SAMPLE_FORMAT, 1)
    depth = int(max(depths))
    if len(depths) > 1:
        raise unsupported("TIFF with bands of different depths")
    if sample_format in (5, 6):
        raise unsupported("TIFF with complex samples")
    if depth not in (8, 16, 32, 64) and (depth > 32 or sample_format in (2, 3)):
        raise unsupported(f"TIFF with signed or floating-point samples of {depth} bits")
    if directory.number(Code.DEPTH, 1) > 1:
        raise unsupported("TIFF with a volume on one page")
    for code, name in _PROPRIETARY.items():
        if directory.data(code):
            raise unsupported(name)
    photometric(directory)
    height, width = directory.number(Code.HEIGHT, 0), directory.number(Code.WIDTH, 0)
    return Size(height, width, directory.number(Code.BANDS, 1), -(-depth // 8))


def photometric(directory: Directory) -> PHOTOMETRIC:
    """That of the samples once they are decoded."""
    is_bilevel = directory.number(Code.BITS, 1) == 1
    value = directory.number(Code.PHOTOMETRIC, 0 if is_bilevel else 1)
    is_jpeg = directory.number(Code.COMPRESSION, 1) in _JPEG
    if value == PHOTOMETRIC.YCBCR and is_jpeg and directory.number(Code.PLANAR, 1) == 1:
        return PHOTOMETRIC.RGB
    if value not in _MODELS:
        name = next((kind.name for kind in PHOTOMETRIC if kind == value), value)
        raise unsupported(f"TIFF in the colour space {name}")
    return PHOTOMETRIC(value)


def page_of(directory: Directory, samples: Array, is_imagej: bool) -> Page:
    """`samples` as they are stored, as height × width × bands."""
    space, bands = photometric(directory), samples.shape[2]
    extras = directory.numbers(Code.EXTRA_BANDS)
    alpha = tuple(
        band for band, kind in enumerate(extras, bands - len(extras)) if kind and band > 0
    )
    if space == PHOTOMETRIC.MASK:
        alpha = tuple(range(bands))
    model = _MODELS[space]
    if model == ColourModel.PALETTE and is_imagej:  # There it only tints a gray image.
        model = ColourModel.GRAY
    if model == ColourModel.PALETTE and bands - len(alpha) == 1:
        colours = np.array(directory.numbers(Code.PALETTE)).reshape(3, -1).T
        # Some old programs wrote the 8-bit values unscaled.
        page = with_palette(samples[..., 0], colours >> 8 if colours.max() > 255 else colours)
        page = replace(page, samples=samples.astype(page.samples.dtype, copy=False), alpha=alpha)
    else:
        depth = directory.number(Code.BITS, 1)
        inverted = space == PHOTOMETRIC.MINISWHITE
        page = Page(
            swap_polarity(directory, samples),
            model if bands - len(alpha) in (0, _COLOUR_BANDS[model]) else ColourModel.BANDS,
            alpha,
            levels=None if depth in (1, 8 * samples.itemsize) else 2**depth,
            inverted=inverted and depth > 1,
            premultiplied=EXTRASAMPLE.ASSOCALPHA in extras,
        )
    return replace(page, metadata=_metadata(directory))


def swap_polarity(directory: Directory, samples: Array) -> Array:
    """Between a 1-bit page, where true is white, and what the file stores."""
    is_opposite = samples.dtype == bool and photometric(directory) == PHOTOMETRIC.MINISWHITE
    return ~samples if is_opposite else samples


def _metadata(directory: Directory) -> Metadata:
    description = directory.data(Code.DESCRIPTION) or b""
    nodata = _number(directory.data(Code.NODATA))
    present = {
        "ImageJ description": description.startswith(b"ImageJ="),
        "OME description": b"<OME" in description,
        "GeoTIFF tags": any(map(directory.data, _GEOTIFF)),
        "no-data value": nodata is not None,
    }
    return Metadata(
        _resolution(directory),
        directory.data(Code.PROFILE),
        directory.number(Code.ORIENTATION, 1),
        nodata=nodata,
        peculiar=tuple(name for name, is_there in present.items() if is_there),
    )


def _number(text: bytes | None) -> float | None:
    """As an integer if it is one, since a float cannot hold the largest."""
    word = (text or b"").strip(b"\0 ").replace(b",", b".")
    try:
        return int(word) if word.lstrip(b"-").isdigit() else float(word)
    except ValueError:
        return None


def _resolution(directory: Directory) -> tuple[float, float] | None:
    unit = directory.number(Code.RESOLUTION_UNIT, RESUNIT.INCH)
    terms = directory.numbers(Code.X_RESOLUTION) + directory.numbers(Code.Y_RESOLUTION)
    if unit not in (RESUNIT.INCH, RESUNIT.CENTIMETER) or len(terms) != 4 or min(terms) <= 0:
        return None
    scale = 1 if unit == RESUNIT.INCH else 2.54
    return scale * terms[0] / terms[1], scale * terms[2] / terms[3]


def directory_for(page: Page) -> Directory:
    """For a page from another format: G4 if it is bilevel, and else Deflate."""
    height, width, bands = page.samples.shape
    dtype = page.samples.dtype
    depth = page.white.bit_length() if dtype.kind in "bu" else 8 * dtype.itemsize
    is_bilevel = depth == 1 and bands == 1
    spaces = {ColourModel.RGB: PHOTOMETRIC.RGB, ColourModel.CMYK: PHOTOMETRIC.SEPARATED}
    space = spaces.get(page.model, PHOTOMETRIC.MINISWHITE if is_bilevel else PHOTOMETRIC.MINISBLACK)
    shorts: dict[Code, list[int]] = {
        Code.BITS: [depth] * bands,
        Code.COMPRESSION: [COMPRESSION.CCITTFAX4 if is_bilevel else COMPRESSION.ADOBE_DEFLATE],
        Code.PHOTOMETRIC: [space],
        Code.BANDS: [bands],
        Code.SAMPLE_FORMAT: [_SAMPLE_FORMATS[dtype.kind]] * bands,
        Code.EXTRA_BANDS: [
            EXTRASAMPLE.UNASSALPHA if band in page.alpha else EXTRASAMPLE.UNSPECIFIED
            for band in range(_COLOUR_BANDS.get(page.model, 1), bands)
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
    if metadata.resolution:
        directory.put(Code.RESOLUTION_UNIT, Kind.SHORT, [RESUNIT.INCH])
        for code, dots in enumerate(metadata.resolution, Code.X_RESOLUTION):
            ratio = Fraction(dots).limit_denominator(max(int(2**31 / (dots + 1)), 1))
            directory.put(code, Kind.RATIONAL, ratio.as_integer_ratio())
