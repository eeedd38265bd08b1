import errno
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image


def copy(run, source, output, status=0):
    return run(f"clean {source} -o {output} --noise clean", status)


def test_resolution_and_compression_come_through(run, page):
    Image.fromarray(page).save("in.tif", compression="group4", dpi=(300, 150))
    copy(run, "in.tif", "out.tif")
    with Image.open("out.tif") as image:
        assert (image.info["compression"], image.info["dpi"]) == ("group4", (300, 150))
        assert np.array_equal(image, page)


@pytest.mark.parametrize("colours", [1, 3])
def test_alpha_is_untouched(run, photograph, rng, colours):
    alpha = rng.choice(np.array([0, 255], np.uint8), photograph.shape)
    Image.fromarray(np.dstack([photograph] * colours + [alpha])).save("in.png")
    run("clean in.png -o out.png --noise salt-pepper:0.1")
    with Image.open("out.png") as image:
        assert np.array_equal(image.getchannel("A"), alpha)


def test_a_two_colour_palette_is_bilevel_and_kept(run, page):
    image = Image.fromarray(page.astype(np.uint8))
    image.putpalette([0, 0, 90, 255, 250, 240])
    image.save("in.png", bits=1)
    run("corrupt in.png -o noisy.png --noise flip:0.05 --seed 0")
    assert "method learned" in run("clean noisy.png -o out.png")
    with Image.open("out.png") as result:
        assert result.getpalette()[:6] == image.getpalette()
        assert (np.asarray(result) != page).mean() < 0.015


def test_an_existing_file_is_replaced_only_on_request(run, page):
    Image.fromarray(page).save("in.png")
    Path("out.png").write_text("mine")
    assert "pass --overwrite" in copy(run, "in.png", "out.png", status=1)
    assert Path("out.png").read_text() == "mine"
    copy(run, "in.png", "out.png --overwrite")
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_a_full_disk_leaves_the_old_file_and_nothing_else(run, page, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    Image.fromarray(page).save("in.png")
    Path("out.png").write_text("mine")
    monkeypatch.setattr(os, "fsync", fail)
    assert "cannot write out.png: No space" in copy(run, "in.png", "out.png --overwrite", status=1)
    assert Path("out.png").read_text() == "mine"
    assert sorted(path.name for path in Path().iterdir()) == ["in.png", "out.png"]


@pytest.mark.parametrize(
    ("source", "output", "message"),
    [
        ("absent.png", "out.png", "cannot read absent.png: No such file"),
        ("empty.png", "out.png", "empty.png is not a PNG, TIFF or netpbm image"),
        ("cut.png", "out.png", "cannot read cut.png: image file is truncated"),
        ("deep.png", "out.png", "only 1-bit, 8-bit gray and 8-bit RGB"),
        ("deep.ppm", "out.png", "only 1-bit, 8-bit gray and 8-bit RGB"),
        ("pages.tif", "out.tif", "several pages"),
        ("palette.png", "out.png", "palette of more than two colours"),
        ("gray.png", "out.pbm", ".pbm cannot hold an 8-bit gray image"),
        ("gray.png", "out.jpg", "must end in .png"),
        ("gray.png", "absent/out.png", "no folder absent"),
        ("gray.png", ".", "not a regular file"),
    ],
)
def test_what_cannot_be_done_whole_is_refused(run, photograph, source, output, message):
    gray = Image.fromarray(photograph)
    gray.save("gray.png")
    gray.save("pages.tif", save_all=True, append_images=[gray])
    gray.quantize(16).save("palette.png")
    Image.fromarray(photograph * np.uint16(257)).save("deep.png")
    Path("deep.ppm").write_bytes(b"P6 1 1 65535 " + bytes(6))
    Path("empty.png").touch()
    Path("cut.png").write_bytes(Path("gray.png").read_bytes()[:5000])
    assert message in copy(run, source, output, status=1)
    assert not list(Path().glob("out.*"))
