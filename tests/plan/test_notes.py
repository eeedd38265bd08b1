"""A blind verdict of `Clean` tells what was seen, and the noise that it names does clean."""

import re

import dask.array as da
import numpy as np
import pytest
import pywt.data

import dudenoise as dn
from drawing import contents_page, speckled


def blank_page():
    return np.pad(contents_page(150, (2, 2))[0], (0, 900), constant_values=True)


def hot_frame():
    frame = np.random.default_rng(0).poisson(8.0 * pywt.data.camera()[:256, :256] + 200)
    frame[100, 30] = 30_000
    return frame.astype(np.uint16)


FAINT = {
    "Flip": lambda: dn.Flip(0.0008).corrupt(blank_page(), rng=0),
    "Specks": lambda: speckled(blank_page(), rng=0, rate=4e-5),
    "SaltPepper": lambda: dn.SaltPepper(0.0008).corrupt(pywt.data.camera(), rng=0),
    "RandomImpulse": lambda: dn.RandomImpulse(0.0015).corrupt(pywt.data.camera(), rng=0),
    "HotPixels": hot_frame,
    "Grain": pywt.data.aero,
    "Gaussian": lambda: dn.Gaussian(20).corrupt(pywt.data.camera()[:20, :20], rng=0),
}


@pytest.mark.parametrize("name", FAINT)
def test_the_note_names_a_noise_that_helps(name):
    image = FAINT[name]()
    result = dn.restore(image)
    assert (result.noise, result.method, result.changed.any()) == (dn.Clean(), "none", False)
    assert re.findall(r"(\w+)\(\)\.$", result.note) == [name]
    assert dn.restore(da.from_array(image, 300)).note == result.note
    assert dn.restore(image, getattr(dn, name)(), effort="fast").changed.any()


def test_blobs_without_print_are_told_of_and_go_if_named():
    mask = speckled(np.ones((600, 600), bool), rng=0, rate=0.001)
    blind, named = dn.restore(mask), dn.restore(mask, dn.Specks())
    assert not blind.changed.any()
    assert "no print" in blind.note
    assert "pass Specks()." in blind.note
    assert np.count_nonzero(~named.image) < 0.2 * np.count_nonzero(~mask)
    assert named.note.startswith("The page has no print to learn from")


def test_there_is_no_note_where_nothing_was_seen(page):
    flat = np.full((50, 50), 7, np.uint8)
    ramp = np.add.outer(np.arange(200) * 0.7, np.arange(200) * 0.4).astype(np.uint8)
    for image in (page, blank_page(), ramp, flat):
        assert dn.restore(image).note == ""
    assert dn.restore(FAINT["Flip"](), dn.Clean()).note == ""
