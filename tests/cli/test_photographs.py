"""A grainy photograph, from the command line."""

import numpy as np
import pytest
from PIL import Image

import dudenoise as dn
from drawing.camera import grainy, photographed, scene
from dudenoise._base.metrics import psnr

CLEAN = scene()


@pytest.fixture
def photo(run):
    Image.fromarray(photographed(CLEAN)).save("photo.jpg", quality=95)
    return np.array(Image.open("photo.jpg"))


@pytest.mark.parametrize(
    ("options", "output"),
    [("", "out/photo.png"), ("--noise grain", "out/photo.png"), ("--keep-format", "out/photo.jpg")],
)
def test_the_grain_goes(clean, photo, options, output):
    (record,) = clean(f"photo.jpg -o out/ {options}")
    assert (record["noise"], record["method"], record["output"]) == ("grain", "grain", output)
    assert psnr(CLEAN, np.array(Image.open(output))) > psnr(CLEAN, photo) + 6


def test_a_papers_method_still_cleans_it(clean, photo):
    (record,) = clean("photo.jpg -o out.png --method idude")
    assert record["method"] == "idude"
    assert psnr(CLEAN, np.array(Image.open("out.png"))) > psnr(CLEAN, photo)


def test_grain_takes_no_number(run, photo):
    assert "--noise must be" in run("clean photo.jpg -o out.png --noise grain:5", status=1)


def test_strength_and_chains_are_options_too(run, clean):
    noisy = grainy(scene(128))
    Image.fromarray(noisy).save("in.png")
    (record,) = clean("in.png -o out.png --noise hot-pixels+grain --strength 0,1 --effort fast")
    assert record["noise"] == "hot-pixels+grain"
    expected = dn.denoise(noisy, dn.Grain(), channel_axis=-1, strength=(0, 1), effort="fast")
    assert psnr(expected, np.array(Image.open("out.png"))) > 45
    assert "decimal point" in run("clean in.png -o other.png --strength 0,5", 1)
    assert "must be a number" in run("clean in.png -o other.png --strength much", 1)
    assert "no strength" in run("clean in.png -o other.png --strength 2 --method pocs", 2)


def test_a_blocky_jpeg_is_mended_unless_it_gets_the_same_tables_again(clean, photograph):
    Image.fromarray(photograph).save("in.jpg", quality=15)
    assert clean("in.jpg -o out.png")[0]["noise"] == "jpeg:15"
    assert "jpeg" not in clean("in.jpg -o out.jpg --keep-format")[0]["noise"]
