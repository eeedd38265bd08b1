"""A grainy photograph, from the command line."""

import numpy as np
import pytest
from PIL import Image

from drawing.camera import photographed, scene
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
