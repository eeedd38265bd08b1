"""Each kind of TIFF is changed and saved, and GDAL must find the new pixels in the old coding."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from drawing.codings import by_gdal, from_gdal, packed
from drawing.files import RawTiff

DTYPES = "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"
LAYOUTS = {
    "strips": {"rowsperstrip": 8},
    "tiles": {"tile": (16, 32), "byteorder": ">"},
    "planes": {"planarconfig": "separate", "rowsperstrip": 10, "bigtiff": True, "byteorder": ">"},
    "tiled planes": {"planarconfig": "separate", "tile": (32, 16), "bigtiff": True},
}


def stored(path, page=0):
    return from_gdal(f"GTIFF_RAW:GTIFF_DIR:{page + 1}:{path}")


def coding(path):
    names = "shape dtype bitspersample compression predictor photometric planarconfig chunks"
    names += " extrasamples fillorder"
    with tifffile.TiffFile(path) as file:
        values = {name: getattr(file.pages[0], name) for name in names.split()}
        return values | {"order": file.byteorder, "is_big": file.is_bigtiff}


def write(path, samples, photometric="minisblack", planarconfig="contig", **options):
    if samples.shape[2] == 1:
        samples, planarconfig = samples[..., 0], None
    elif planarconfig == "separate":
        samples = np.moveaxis(samples, 2, 0)
    tifffile.imwrite(path, samples, photometric=photometric, planarconfig=planarconfig, **options)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "in.tif"


@pytest.fixture
def check(path, outputs, moved, caplog):
    def check(samples, read=None):
        for output in outputs(path, samples if read is None else read):
            assert_array_equal(stored(output), moved(samples), output.name)
            assert coding(output) == coding(path)
        assert [each.message for each in caplog.records if each.name == "tifffile"] == []

    return check


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(("bands", "order"), [(1, "<"), (1, ">"), (3, ">")])
@pytest.mark.parametrize("options", [{}, {"compression": "zlib", "predictor": True}], ids=str)
def test_every_type_of_sample(path, draw, check, dtype, bands, order, options):
    if options and dtype in ("u8", "i8"):  # tifffile writes no predictor for them.
        options = {"compression": "zlib"}
    write(path, samples := draw(bands, dtype), byteorder=order, **options)
    check(samples)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("bands", "dtype"), [(1, "u1"), (3, "u2")])
@pytest.mark.parametrize("compression", [None, "lzw", "zlib", 32946, "packbits", "lzma", "zstd"])
def test_every_compression_in_every_layout(path, draw, check, compression, bands, dtype, layout):
    write(path, samples := draw(bands, dtype), compression=compression, **LAYOUTS[layout])
    check(samples)


@pytest.mark.parametrize(
    ("depth", "order"),
    [
        (depth, order)
        for depth in range(1, 33)
        for order in ("little", "big")
        if (depth, order) != (24, "big")
    ],
)
def test_every_depth(path, draw, check, depth, order):
    tiles = {"compress": "lzw", "tiled": True, "blockxsize": 16, "blockysize": 16}
    bands, options = (1, {}) if order == "little" else (3, tiles)
    samples = draw(bands, np.min_scalar_type(2**depth - 1), 2**depth)
    by_gdal(path, samples, "GTiff", nbits=depth, endianness=order, **options)
    check(samples)


def test_24_bits_in_a_big_endian_file(path, draw, outputs, moved):
    """GDAL puts the least significant byte first here, so the bytes themselves are compared."""
    samples = draw(1, "u4", 2**24)
    by_gdal(path, samples.byteswap() >> 8, "GTiff", nbits=24, endianness="big")
    assert packed(samples, 24) in path.read_bytes()
    for output in outputs(path, samples):
        assert packed(moved(samples), 24) in output.read_bytes()


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("planarconfig", ["contig", "separate"])
@pytest.mark.parametrize(
    ("photometric", "bands", "extras"),
    [
        ("miniswhite", 1, []),
        ("miniswhite", 2, ["unassalpha"]),
        ("minisblack", 2, ["unassalpha"]),
        ("minisblack", 6, ["unspecified"] * 5),
        ("rgb", 3, []),
        ("rgb", 4, ["unassalpha"]),
        ("rgb", 4, ["assocalpha"]),
        ("rgb", 5, ["unspecified", "unassalpha"]),
        ("separated", 4, []),
        ("separated", 5, ["unassalpha"]),
    ],
    ids=str,
)
def test_every_colour_space(path, draw, check, photometric, bands, extras, planarconfig, dtype):
    samples = draw(bands, dtype)
    write(path, samples, photometric, planarconfig, extrasamples=extras, compression="lzw")
    check(samples)


@pytest.mark.parametrize("depth", [1, 2, 4, 8, 16])
def test_a_palette(path, rng, draw, check, depth):
    samples = draw(1, np.min_scalar_type(2**depth - 1), 2**depth)
    palette = rng.integers(256, size=(min(2**depth, 256), 3))
    by_gdal(path, samples, "GTiff", palette, nbits=depth, photometric="palette", compress="deflate")
    check(samples)


@pytest.mark.parametrize("is_white_zero", [False, True])
@pytest.mark.parametrize(
    "options", [{}, {"tiled": True, "blockxsize": 16, "blockysize": 32}], ids=str
)
@pytest.mark.parametrize("compress", ["none", "packbits", "ccittrle", "ccittfax3", "ccittfax4"])
def test_bilevel(path, draw, check, compress, options, is_white_zero):
    samples, space = draw(levels=2), "miniswhite" if is_white_zero else "minisblack"
    by_gdal(path, samples, "GTiff", nbits=1, compress=compress, photometric=space, **options)
    check(samples, samples ^ is_white_zero)


@pytest.mark.parametrize(
    ("compression", "tags"),
    [
        ("group3", {292: 1}),
        ("group3", {292: 5, 278: 9}),
        ("group4", {266: 2}),
        ("tiff_lzw", {266: 2}),
    ],
    ids=str,
)
def test_the_options_of_faxes(path, draw, check, compression, tags):
    samples = draw(dtype=bool)
    Image.fromarray(samples[..., 0]).save(path, compression=compression, tiffinfo=tags)
    check(samples)


@pytest.mark.parametrize(
    ("bands", "dtype", "options"),
    [
        (1, "u1", {"compress": "jpeg"}),
        (3, "u1", {"compress": "jpeg", "interleave": "band"}),
        (3, "u1", {"compress": "jpeg", "photometric": "ycbcr", "tiled": True}),
        (4, "u1", {"compress": "jpeg", "photometric": "cmyk"}),
        (3, "u1", {"compress": "webp"}),
        (1, "f4", {"compress": "lerc", "max_z_error": 0.5}),
        (3, "u2", {"compress": "lerc_zstd"}),
    ],
    ids=str,
)
def test_other_compressions_become_deflate(path, draw, outputs, moved, bands, dtype, options):
    by_gdal(path, draw(bands, dtype), "GTiff", **options)
    # Decoders may differ in how they enlarge subsampled colours.
    samples = tifffile.imread(path) if "ycbcr" in options.values() else stored(path)
    for output in outputs(path, samples):
        assert_array_equal(stored(output), moved(samples), output.name)
        assert coding(output)["compression"] == tifffile.COMPRESSION.ADOBE_DEFLATE


@pytest.mark.parametrize("compression", [None, "lzw"])
def test_pages_of_different_kinds(path, draw, outputs, moved, compression):
    pages = draw(1, "f4"), draw(3)[:20], draw(1, "i2")[:, :9]
    for samples in pages:
        write(path, samples, compression=compression, append=True)
    for output in outputs(path, pages[0]):
        for index, samples in enumerate(pages):
            assert_array_equal(stored(output, index), moved(samples), output.name)


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("truncate", [False, True])
def test_a_stack_of_imagej(path, draw, outputs, moved, dtype, order, truncate):
    frames = [draw(1, dtype) for _ in range(3)]
    options = {"byteorder": order, "truncate": truncate, "metadata": {"axes": "ZYX"}}
    tifffile.imwrite(path, np.stack(frames)[..., 0], imagej=True, **options)
    expected = np.stack([moved(frame) for frame in frames]).astype(order + dtype)
    for output in outputs(path, frames[0]):
        assert_array_equal(stored(output), expected[0], output.name)
        assert expected.tobytes() in output.read_bytes()  # ImageJ reads the frames in one piece.


def test_a_stack_of_metamorph(path, draw, outputs, moved):
    frames, file = [draw(1, "u2") for _ in range(3)], RawTiff()
    first, *_ = map(file.image, frames)
    file.page(first | {33628: (4, [0, 1]), 33629: (5, [1, 1] * len(frames))})
    path.write_bytes(file.data)
    old, new = np.stack(frames), np.stack([moved(frame) for frame in frames])
    for output in outputs(path, frames[0]):
        assert output.read_bytes() == file.data.replace(old.tobytes(), new.tobytes()) != file.data
