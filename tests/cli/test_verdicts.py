"""What the command line adds to blind use: a file's ISO, one verdict for a series, and flags."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image

import dudenoise as dn
from drawing import graphics
from drawing.camera import as_bytes, correlated, grainy, scene


@pytest.mark.parametrize(("iso", "noise"), [(100, "clean"), (3200, "grain")])
def test_a_high_iso_is_evidence(clean, iso, noise):
    exif = Image.Exif()
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.ISOSpeedRatings] = iso
    image = as_bytes(scene()[..., 1] + 3.5 * correlated((256, 256), rng=0))
    Image.fromarray(image).save("in.jpg", quality=98, exif=exif)
    assert clean("in.jpg -o out.png")[0]["noise"] == noise


def test_advice_comes_in_flags(run, clean, save):
    save("in.png", image=grainy(scene(), sigma=1))
    assert clean("in.png -o out.png")[0]["note"].endswith("pass --noise grain.")
    assert run("inspect in.png").strip().endswith("pass --noise grain.")


def test_a_warning_is_printed_and_recorded(run, clean, save):
    save("in.png", image=graphics.text(0, dpi=100))
    assert clean("in.png -o a.png --noise gaussian:30")[0]["warning"].startswith("Content was")
    assert "Warning: Content was" in run("clean in.png -o b.png --noise gaussian:30")
    assert clean("in.png -o c.png")[0]["warning"] == ""


def test_the_frames_of_a_series_share_one_verdict(run, clean, photograph):
    frames = [dn.Gaussian(30 + seed / 2).corrupt(photograph, rng=seed) for seed in range(6)]
    tifffile.imwrite("in.tif", np.stack(frames), photometric="minisblack")
    (noise,) = {record["noise"] for record in clean("in.tif -o out.tif")}
    assert noise.startswith("gaussian:")
    assert run("inspect in.tif").count(f" {noise}") == len(frames)
    assert Path("out.tif").exists()


def test_the_pages_of_a_document_are_judged_singly(clean, photograph):
    pages = photograph, dn.Gaussian(20).corrupt(photograph.T, rng=0), photograph[::-1]
    tifffile.imwrite("in.tif", np.stack(pages), photometric="minisblack")
    noises = [record["noise"].partition(":")[0] for record in clean("in.tif -o out.tif")]
    assert noises == ["clean", "gaussian", "clean"]
