"""The verdict and the measured level belong to the picture, and not to how it is stored."""

from functools import cache

import numpy as np
import pytest
import pywt.data
from hypothesis import given, settings
from hypothesis import strategies as st

import dudenoise as dn
from drawing import sky
from drawing.camera import as_bytes, correlated
from drawing.microscope import cells, counted

PICTURE = pywt.data.camera()[60:284, 140:396] * 0.6 + 50
IMAGES = {
    "clean": as_bytes(PICTURE),
    "faint": dn.Gaussian(4).corrupt(as_bytes(PICTURE), rng=0),
    "white": dn.Gaussian(12).corrupt(as_bytes(PICTURE), rng=0),
    "grain": as_bytes(PICTURE + 12 * correlated(PICTURE.shape, rng=0)),
    "photons": counted(10 + cells(224, 90)).astype(np.uint8),
    "stars": sky.stars(2.5)[0].astype(np.uint16),
    "tracks": (sky.stars(2.5)[0] + sky.tracks((192, 192))).astype(np.uint16),
}


def verdict(image):
    """The kind of noise, and its deviation or gain."""
    noise = dn.estimate_noise(image)
    if isinstance(noise, dn.Grain):
        return dn.Grain, noise._measured()[0].sigmas()[0]
    return type(noise), getattr(noise, "gain", getattr(noise, "sigma", 0))


@cache
def expected(name):
    return verdict(IMAGES[name])


@pytest.mark.parametrize("name", IMAGES)
@settings(max_examples=12)
@given(
    steps=st.tuples(*[st.sampled_from([1, -1])] * 2),
    is_transposed=st.booleans(),
    dtype=st.sampled_from(["u2", "i4", "f4", ">f8"]),
    black=st.sampled_from([0, 100, 2000]),
    border=st.sampled_from([0, 3, 70]),
)
def test_the_verdict_does_not_turn(name, steps, is_transposed, dtype, black, border):
    image = (IMAGES[name].astype(int) + black)[:: steps[0], :: steps[1]].astype(dtype)
    image = image.T if is_transposed else image
    if border:
        gaps = np.pad(np.zeros(image.shape, bool), border, constant_values=True)
        image = np.ma.array(np.pad(image, border), mask=gaps)
        image = image.filled(np.nan) if image.dtype.kind == "f" else image
    kind, level = verdict(image)
    assert kind is expected(name)[0]
    assert level == pytest.approx(expected(name)[1], rel=0.05)
