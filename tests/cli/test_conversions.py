"""From one format to another, nothing is lost in silence."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, ImageOps


def turned(orientation):
    tags = Image.Exif()
    tags[ExifTags.Base.Orientation] = orientation
    return tags


def test_a_file_with_no_change_is_copied(clean, photograph):
    Image.fromarray(photograph).save("in.jpg")
    assert clean("in.jpg -o out.jpg --noise clean")[0]["note"] == ""
    assert Path("out.jpg").read_bytes() == Path("in.jpg").read_bytes()


@pytest.mark.parametrize("suffix", ["png", "tif", "jpg"])
def test_resolution_profile_and_orientation_pass_between_formats(clean, photograph, suffix):
    source = "in.png" if suffix == "jpg" else "in.jpg"
    Image.fromarray(photograph).save(source, dpi=(300, 150), icc_profile=b"icc", exif=turned(3))
    clean(f"{source} -o out.{suffix} --noise clean")
    with Image.open(f"out.{suffix}") as image:
        assert image.info["dpi"] == pytest.approx((300, 150), abs=0.02)
        assert image.info["icc_profile"] == b"icc"
        assert image.getexif()[ExifTags.Base.Orientation] == 3


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_format_without_orientation_gets_the_picture_upright(clean, spotted, orientation):
    Image.fromarray(spotted).save("in.png", exif=turned(orientation), dpi=(72, 72))
    (record,) = clean("in.png -o out.pgm --noise clean")
    assert record["note"] == "Not carried into PGM: resolution, EXIF."
    with Image.open("in.png") as original, Image.open("out.pgm") as result:
        assert np.array_equal(result, ImageOps.exif_transpose(original))


def test_a_jpeg_becomes_a_png_unless_a_jpeg_is_named(clean, photograph):
    Image.fromarray(photograph).save("in.jpg")
    Image.fromarray(photograph).convert("CMYK").save("print.jpg")
    records = clean("in.jpg print.jpg -o out --noise clean --threads 1")
    assert [record["output"] for record in records] == ["out/in.png", "out/print.tif"]
    for record in records:
        with Image.open(record["input"]) as original, Image.open(record["output"]) as result:
            assert result.format != "JPEG"
            assert np.array_equal(original, result)
    assert "JPEG loses" in clean("in.jpg -o out.jpg --noise gaussian:9 --effort fast")[0]["note"]


def test_content_counts_and_not_the_suffix(clean, photograph):
    tifffile.imwrite("in.png", photograph, photometric="miniswhite")
    clean("in.png -o out.png --noise clean")
    with Image.open("out.png", formats=["PNG"]) as image:
        assert np.array_equal(image, 255 - photograph)


def test_a_bilevel_page_becomes_a_fax(clean, page):
    Image.fromarray(page).save("in.png")
    clean("in.png -o out.tif")
    with Image.open("out.tif") as image:
        assert image.info["compression"] == "group4"
        assert np.array_equal(image, page)


@pytest.mark.parametrize(
    ("shape", "dtype", "output", "message"),
    [
        ((9, 9), "u2", "out.jpg", "JPEG cannot hold 16-bit gray: write it as .tif"),
        ((9, 9), "f4", "out.png", "PNG cannot hold float32 gray: write it as .tif"),
        ((2, 9, 9), "u1", "out.png", "PNG cannot hold 2 pages: write it as .tif"),
        ((9, 9, 4), "u1", "out.bmp", "BMP cannot hold 8-bit colour with alpha"),
        ((9, 9, 3), "u1", "out.gif", "GIF cannot hold 8-bit colour"),
        ((9, 9), "u1", "out.pbm", "PBM cannot hold 8-bit gray"),
        ((9, 9), "u1", "out.jxl", "must end in one of .png, .tif"),
    ],
)
def test_a_format_that_cannot_hold_the_result_is_refused(run, rng, shape, dtype, output, message):
    photometric = "rgb" if shape[-1] < 9 else "minisblack"
    tifffile.imwrite("in.tif", rng.integers(99, size=shape).astype(dtype), photometric=photometric)
    assert message in run(f"clean in.tif -o {output}", status=1)
    assert not Path(output).exists()
