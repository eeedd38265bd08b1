"""Each kind of file is changed and saved, and another reader must find the new pixels."""

import io
import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from drawing import codings
from drawing.codings import by_gdal, from_gdal
from dudenoise._files.input import opened
from dudenoise._files.output import Output


@pytest.mark.parametrize("is_interlaced", [False, True])
@pytest.mark.parametrize(
    ("colour_type", "bands", "depth"),
    [
        *((0, 1, depth) for depth in (1, 2, 4, 8, 16)),
        *((3, 1, depth) for depth in (1, 2, 4, 8)),
        *((*kind, depth) for kind in ((2, 3), (4, 2), (6, 4)) for depth in (8, 16)),
    ],
)
def test_png(tmp_path, rng, draw, outputs, moved, colour_type, bands, depth, is_interlaced):
    path, samples = tmp_path / "in.png", draw(bands, "u2", 2**depth)
    chunks = [(b"PLTE", rng.bytes(3 << depth))] if colour_type == 3 else []
    chunks += [(b"tRNS", bytes(2 * bands))] if colour_type in (0, 2, 3) and is_interlaced else []
    data = codings.png(samples, depth, colour_type, *chunks, is_interlaced=is_interlaced)
    path.write_bytes(data)
    for output in outputs(path, samples):
        assert_array_equal(from_gdal(output), moved(samples), output.name)
        assert output.read_bytes().startswith(data[: data.index(b"IDAT") - 4])


@pytest.mark.parametrize(
    ("kind", "bands", "white"),
    [
        (1, 1, 1),
        (4, 1, 1),
        *(
            (*kind, white)
            for kind in ((2, 1), (3, 3), (5, 1), (6, 3), *((7, bands) for bands in range(1, 6)))
            for white in (1, 15, 255, 1000, 65535)
        ),
    ],
)
def test_netpbm(tmp_path, draw, outputs, moved, kind, bands, white):
    path, samples = tmp_path / "in.pnm", draw(bands, "u2", white + 1)
    path.write_bytes(codings.netpbm(samples, kind, white))
    expected = codings.netpbm(moved(samples), kind, white)
    for output in outputs(path, 1 - samples if kind in (1, 4) else samples):
        found = output.read_bytes()
        assert found.split() == expected.split() if kind <= 3 else found == expected


@pytest.mark.parametrize("is_top_down", [False, True])
@pytest.mark.parametrize(
    ("depth", "options"),
    [
        *((depth, {}) for depth in (1, 2, 4, 8, 16, 24, 32)),
        *((depth, {"header": 124}) for depth in (8, 24)),
        (16, {"masks": (0xF800, 0x7E0, 0x1F)}),
        (16, {"masks": (0xF00, 0xF0, 0xF, 0xF000), "header": 56}),
        (32, {"masks": (0xFF00, 0xFF0000, 0xFF000000)}),
        (32, {"masks": (0xFF0000, 0xFF00, 0xFF, 0xFF000000), "header": 108}),
    ],
    ids=str,
)
def test_bmp(tmp_path, draw, outputs, moved, depth, options, is_top_down):
    used = sum(options.get("masks", [{16: 2**15, 32: 2**24}.get(depth, 2**depth) - 1]))
    path, words = tmp_path / "in.bmp", draw(1, "u4")[..., 0] & used
    path.write_bytes(codings.bmp(words, depth, is_top_down=is_top_down, **options))
    expected = codings.bmp(moved(words), depth, is_top_down=is_top_down, **options)
    for output in outputs(path, words[..., None] if depth <= 8 else None):
        assert output.read_bytes() == expected


@pytest.mark.parametrize(
    ("depth", "options"),
    [(4, {"has_runs": True}), (8, {"has_runs": True}), (1, {"header": 12}), (8, {"header": 12})],
    ids=str,
)
def test_bmp_in_runs_or_from_os2(tmp_path, draw, outputs, moved, depth, options):
    path, samples = tmp_path / "in.bmp", draw(levels=2**depth).repeat(8, axis=1)
    samples[:4] = 1  # These runs are longer than a byte can count.
    path.write_bytes(data := codings.bmp(samples[..., 0], depth, **options))
    for output in outputs(path, samples):
        assert_array_equal(from_gdal(output), moved(samples), output.name)
        assert output.read_bytes()[10:32] == data[10:32]


def test_bmp_rounds_to_its_narrow_fields(tmp_path, draw):
    path, output, samples = tmp_path / "in.bmp", tmp_path / "out.bmp", draw(3)
    path.write_bytes(codings.bmp(np.zeros(samples.shape[:2], int), 16))
    with opened(path) as source:
        page = replace(source.page(0), samples=samples, treatment="drawn")
        Output(source, page, output).save(output, [page], overwrite=False)
    words = np.round(samples / 255 * 31).astype(int) @ [2**10, 2**5, 1]
    assert output.read_bytes() == codings.bmp(words, 16)


@pytest.mark.parametrize("entries", [2, 5, 16, 256])
@pytest.mark.parametrize("options", [{}, {"interlacing": True, "nodata": 1}], ids=str)
@pytest.mark.parametrize("is_gray", [False, True])
def test_gif(tmp_path, rng, draw, outputs, moved, entries, options, is_gray):
    path, samples = tmp_path / "in.gif", draw(levels=entries)
    ramp = np.arange(entries)[:, None].repeat(3, axis=1)
    by_gdal(
        path, samples, "GIF", ramp if is_gray else rng.integers(256, size=ramp.shape), **options
    )
    for output in outputs(path, samples):
        assert_array_equal(from_gdal(output), moved(samples), output.name)
        with codings.gdal(output) as new, codings.gdal(path) as old:
            assert (new.colormap(1), new.nodata) == (old.colormap(1), old.nodata)


@pytest.mark.parametrize("keep_format", [False, True])
@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize(
    ("space", "stored", "subsampling"),
    [
        ("GRAYSCALE", "GRAYSCALE", "444"),
        *(("RGB", "YCbCr", each) for each in ("444", "422", "420", "440", "411")),
        ("RGB", "RGB", "444"),
        ("CMYK", "CMYK", "444"),
        ("CMYK", "YCCK", "444"),
    ],
)
def test_jpeg(
    tmp_path, monkeypatch, outputs, moved, space, stored, subsampling, progressive, keep_format
):
    monkeypatch.setenv("GDAL_JPEG_TO_RGB", "NO" if space == "CMYK" else "YES")
    y, x, band = np.ogrid[:64, :96, : {"GRAYSCALE": 1, "RGB": 3, "CMYK": 4}[space]]
    # Whole waves stay smooth when they are moved round the edges.
    samples = 128 + 90 * np.sin(2 * np.pi * (x / 96 + y / 64) + band)
    options = {"colorspace": space, "outcolorspace": stored, "subsampling": subsampling}
    data = imagecodecs.jpeg8_encode(samples.astype("u1").squeeze(), 95, **options)
    if progressive and stored != "YCCK" and subsampling in ("444", "422", "420"):
        with Image.open(io.BytesIO(data)) as image:
            options = {"quality": "keep", "keep_rgb": stored == "RGB", "progressive": True}
            image.save(stream := io.BytesIO(), "JPEG", **options)
        data = stream.getvalue()
    (path := tmp_path / "in.jpg").write_bytes(data)
    before = from_gdal(path).astype(int)
    for output in outputs(path, keep_format=keep_format):
        after = from_gdal(output)
        assert np.abs(after - moved(before)).mean() < 3
        assert np.abs(after - before).mean() > 20
        with codings.gdal(output) as new, codings.gdal(path) as old:
            assert new.tags(ns="IMAGE_STRUCTURE").get("SOURCE_COLOR_SPACE") == old.tags(
                ns="IMAGE_STRUCTURE"
            ).get("SOURCE_COLOR_SPACE")


@pytest.mark.parametrize(
    "dtype", ["?", "u1", "i1", "<u2", ">i2", ">u4", "<i4", "<u8", ">i8", "<f2", ">f4", "<f8", "g"]
)
@pytest.mark.parametrize(
    ("bands", "order"), [(None, "C"), (None, "F"), (1, "C"), (3, "F"), (4, "C")]
)
def test_npy(tmp_path, draw, outputs, moved, dtype, bands, order):
    frames = [draw(bands or 1, np.dtype(dtype).newbyteorder("=")) for _ in range(2)]
    shape = (2, *frames[0].shape[: 3 if bands else 2])
    np.save(path := tmp_path / "in.npy", np.reshape(frames, shape).astype(dtype, order=order))
    expected = np.reshape([moved(frame) for frame in frames], shape).astype(dtype)
    for output in outputs(path, frames[0]):
        assert_array_equal(np.load(output), expected, output.name, strict=True)


@pytest.mark.parametrize("suffix", [".jp2", ".j2k"])
@pytest.mark.parametrize("bands", [1, 2, 3, 4, 5])
@pytest.mark.parametrize(
    ("dtype", "depth", "options"),
    [
        ("u1", 1, {}),
        ("u1", 4, {}),
        ("u1", 8, {"quality": 40, "reversible": False}),
        ("u1", 8, {"blockxsize": 32, "blockysize": 32, "progression": "CPRL"}),
        ("u2", 12, {"blockxsize": 32, "blockysize": 32}),
        ("u2", 16, {"resolutions": 3}),
        ("i2", 16, {"resolutions": 3}),
        ("u4", 20, {}),
    ],
    ids=str,
)
def test_jpeg_2000(tmp_path, draw, outputs, moved, dtype, depth, options, bands, suffix):
    path = tmp_path / f"in{suffix}"
    options = {"quality": 100, "reversible": True, "codec": suffix[1:], **options}
    samples = draw(bands, dtype, None if dtype == "i2" else 2**depth)
    by_gdal(path, samples, "JP2OpenJPEG", nbits=depth, **options)
    samples = from_gdal(path)
    for output in outputs(path, samples):
        assert_array_equal(from_gdal(output), moved(samples), output.name)
        assert components(output) == components(path)


def components(path):
    """The depth, the sign and the sampling of each component, as the SIZ segment states them."""
    size = path.read_bytes().partition(b"\xff\x4f\xff\x51")[2]
    return size[36 : struct.unpack_from(">H", size)[0]]
