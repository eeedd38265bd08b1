import gc
import gzip
import io
import struct
import sys
from dataclasses import replace

import imagecodecs
import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from drawing import files, seeds
from dudenoise._files import formats
from dudenoise._files.input import opened
from dudenoise._files.page import Page, with_palette


@pytest.mark.parametrize("bands", [1, 2, 3, 4])
def test_png_keeps_sixteen_bits(tmp_path, rng, rewritten, bands):
    samples = rng.integers(2**16, size=(7, 9, bands), dtype="u2").squeeze()
    (tmp_path / "in").write_bytes(imagecodecs.png_encode(samples))
    result = rewritten(tmp_path / "in", samples).getvalue()
    assert np.array_equal(imagecodecs.png_decode(result), samples[::-1])


@pytest.mark.parametrize("bits", [1, 2, 4, 8])
def test_png_keeps_its_palette_and_every_chunk(tmp_path, rng, rewritten, bits):
    indices = rng.integers(2**bits, size=(7, 13), dtype="u1")
    image, text = Image.fromarray(indices), PngImagePlugin.PngInfo()
    image.putpalette(rng.bytes(3 * 2**bits))
    text.add_itxt("Title", "Ünïcode")
    extras = {"dpi": (300, 600), "icc_profile": b"profile", "transparency": b"\x00\x80"}
    image.save(tmp_path / "in", "PNG", bits=bits, pnginfo=text, **extras)
    result, original = rewritten(tmp_path / "in", indices), (tmp_path / "in").read_bytes()
    assert result.getvalue().startswith(original[: original.index(b"IDAT") - 4])
    with Image.open(result) as image:
        assert np.array_equal(image, indices[::-1])


@pytest.mark.parametrize(
    ("data", "samples", "flipped"),
    [
        (b"P1\n# by hand\n2 2\n1011", [[0, 1], [0, 0]], b"1 1\n1 0\n"),
        (b"P2 1 2 1000 7 # a remark\n999", [7, 999], b"999\n7\n"),
        (b"P4 2 2\n\x80\xc0", [[0, 1], [0, 0]], b"\xc0\x80"),
        (b"P5 1 2 4095\n\x0f\xff\x00\x0a", [4095, 10], b"\x00\x0a\x0f\xff"),
        (b"P6 1 2 255\n\n\n\nabc", [[10, 10, 10], [97, 98, 99]], b"abc\n\n\n"),
        (b"P7\nWIDTH 1\nHEIGHT 2\nDEPTH 1\nMAXVAL 9\nENDHDR\n\1\2", [1, 2], b"\2\1"),
    ],
)
def test_netpbm_keeps_its_header_and_its_scale(tmp_path, rewritten, data, samples, flipped):
    (tmp_path / "in").write_bytes(data)
    result = rewritten(tmp_path / "in", np.array(samples)).getvalue()
    assert result.endswith(flipped)
    assert data.startswith(result.removesuffix(flipped))


@pytest.mark.parametrize(
    ("depth", "compression", "raster", "samples"),
    [
        (4, 0, b"\x01\0\0\0\x23\0\0\0", [[2, 3], [0, 1]]),
        (8, 1, b"\2\3\0\0\1\0\1\2\0\0\0\1", [[0, 2], [3, 3]]),
        (4, 2, b"\2\x31\0\0\2\x22\0\0\0\1", [[2, 2], [3, 1]]),
        (16, 0, b"\0\x7c\x1f\0\0\0\xe0\3", [[[0, 0, 0], [0, 255, 0]], [[255, 0, 0], [0, 0, 255]]]),
    ],
)
def test_bmp_keeps_depths_that_pillow_cannot_write(
    tmp_path, rewritten, depth, compression, raster, samples
):
    data = files.bmp(depth, compression, raster)
    (tmp_path / "in").write_bytes(data)
    result = rewritten(tmp_path / "in", np.array(samples))
    assert result.getvalue()[10:34] == data[10:34]
    with Image.open(result) as image:
        assert np.asarray(image).tolist() == samples[::-1]


def test_gif_keeps_its_palette_and_its_transparency(tmp_path, rng, rewritten):
    indices = rng.integers(5, size=(20, 20), dtype="u1")
    image = Image.fromarray(indices)
    image.putpalette(rng.bytes(48))
    image.save(tmp_path / "in", "GIF", transparency=3, optimize=False)
    with Image.open(rewritten(tmp_path / "in", indices)) as result:
        assert (result.getpalette(), result.info["transparency"]) == (image.getpalette(), 3)
        assert np.array_equal(result, indices[::-1])


@pytest.mark.parametrize("order", "CF")
def test_npy_keeps_its_axes_and_its_dtype(tmp_path, rng, rewritten, order):
    array = np.array(rng.random((2, 3, 5, 6)), ">f4", order=order)
    np.save(tmp_path / "in.npy", array)
    result = np.load(rewritten(tmp_path / "in.npy", *array.reshape(6, 5, 6)))
    assert result.dtype == array.dtype
    assert np.array_equal(result, array[:, :, ::-1])


def sample_pages():
    rng = np.random.default_rng(0)
    yield Page.of(rng.random((9, 11)) < 0.5)
    for levels, bands in [(4, 1), (256, 1), (256, 2), (256, 3), (4096, 1), (1000, 3), (2**16, 4)]:
        dtype = np.min_scalar_type(levels - 1)
        yield Page.of(rng.integers(levels, size=(9, 11, bands), dtype=dtype), levels)
    yield Page.of(rng.random((9, 11), np.float32))
    for opacities in (None, np.array([255, 0]), np.array([90])):
        yield with_palette(
            rng.integers(5, size=(9, 11), dtype="u1"), rng.integers(256, size=(5, 3)), opacities
        )


def created(kind, page):
    stream = io.BytesIO()
    kind.create(stream, [kind.fit(page)], 1)
    return stream.getvalue()


FITTING = [
    pytest.param(kind, page, id=f"{kind.name}, {page.describe()}")
    for kind in formats.FORMATS
    for page in sample_pages()
    if kind.fit(page) is not None
]


@pytest.mark.parametrize(
    ("kind", "page"), [case for case in FITTING if not case.values[0].is_lossy]
)
def test_a_format_takes_only_what_it_can_give_back(tmp_path, kind, page):
    (tmp_path / "out").write_bytes(created(kind, page))
    with opened(tmp_path / "out") as source:
        old, new = page.direct(), source.page(0).direct()
    scale = 1 if kind.name in ("NumPy", "FITS", "HDF5", "MRC", "NIfTI") else old.white / new.white
    assert np.array_equal(
        *np.broadcast_arrays(np.round(new.samples * scale, 9), np.round(old.samples * 1.0, 9))
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "make", [seeds.tiff, seeds.png, seeds.bmp, seeds.netpbm, seeds.jpeg, seeds.gif]
)
def test_a_damaged_file_is_read_and_written_or_refused_with_a_cause(tmp_path, make):
    for whole in make():
        rng = np.random.default_rng(len(whole))
        for count in (0, *[1, 2, 3] * 10):
            damaged = np.frombuffer(whole, np.uint8).copy()
            damaged[rng.integers(len(whole), size=count)] = rng.integers(256, size=count)
            (tmp_path / "in").write_bytes(
                damaged[: rng.integers(len(whole))] if count == 3 else damaged
            )
            try:
                with opened(tmp_path / "in", max_pixels=10**6) as source:
                    pages = list(source.pages())
                    source.document.rewrite(io.BytesIO(), pages)
                found, expected = pages[0].samples.shape[:2], source.document.sizes[0][:2]
            except ValueError as error:
                found, expected = bool(str(error)), count > 0
            assert found == expected


@pytest.mark.parametrize("is_premultiplied", [False, True])
def test_a_new_tiff_says_whether_its_alpha_is_premultiplied(is_premultiplied):
    page = replace(Page.of(np.full((9, 11, 4), 90, "u1")), premultiplied=is_premultiplied)
    with tifffile.TiffFile(io.BytesIO(created(formats.TIFF, page))) as file:
        (kind,) = file.pages.first.extrasamples
    assert kind.name == ("ASSOCALPHA" if is_premultiplied else "UNASSALPHA")


def test_a_damaged_header_is_refused_with_its_cause_in_a_gzipped_file(tmp_path):
    header = nibabel.Nifti1Header()
    header["dim"][:4] = 3, -1, 1, 1
    (tmp_path / "in.nii.gz").write_bytes(gzip.compress(header.binaryblock + bytes(600)))
    with pytest.raises(ValueError, match="NIfTI data is damaged"), opened(tmp_path / "in.nii.gz"):
        pass


def test_directories_that_overlap_are_refused_at_once(tmp_path):
    file = files.RawTiff(bytes(50_000))
    tags = file.image(seeds.GRAY)
    offset = file.page(tags | {code: (7, bytes(8)) for code in range(1000, 2000)})
    for entry in range(len(tags), len(tags) + 1000):
        struct.pack_into("<II", file.data, offset + 6 + 12 * entry, 50_000, 8)
    (tmp_path / "in").write_bytes(file.data)
    with pytest.raises(ValueError, match="overlap"), opened(tmp_path / "in"):
        pass


def test_many_damaged_files_do_not_use_up_the_references_to_none(tmp_path):
    data = files.png_with(seeds.GRAY)[:33] + files.png_chunk(b"IDAT", b"not zlib")
    (tmp_path / "in").write_bytes(data + files.png_chunk(b"IEND", b""))
    gc.collect()
    before = sys.getrefcount(None)
    for _ in range(500):
        with pytest.raises(ValueError, match="damaged"), opened(tmp_path / "in") as source:
            source.page(0)
    gc.collect()
    assert sys.getrefcount(None) > before - 250
