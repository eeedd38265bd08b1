import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from dudenoise._base.metrics import psnr
from reference import pocs as literal

NOISE = dn.Gaussian(15)


@pytest.mark.parametrize("centre", ["data", "estimate"])
@pytest.mark.parametrize("wavelets", [("db3",), ("db3", "db4"), ("haar", "sym4", "coif1")])
def test_equals_the_literal_method(photograph, wavelets, centre):
    noisy = NOISE.corrupt(photograph[:64, 64:160], rng=0)
    finals = literal.pocs(noisy.astype(float), 15, wavelets, 1.5, 3, centre, (0, 255))
    options = {"wavelets": wavelets, "radius": 1.5, "iterations": 3, "centre": centre}
    assert abs(dn.pocs(noisy, NOISE, **options) - np.mean(finals, axis=0)).max() < 0.5 + 1e-6
    assert abs(dn.pocs(noisy, NOISE, average=False, **options) - finals[0]).max() < 0.5 + 1e-6


def test_the_papers_findings_hold_at_an_odd_size(photograph):
    clean = photograph[:201, :173]
    noisy = NOISE.corrupt(clean, rng=0)

    def quality(**options):
        return psnr(clean, dn.pocs(noisy, NOISE, **options))

    default = quality()
    assert default > quality(iterations=0) + 1.5
    assert default > quality(centre="estimate")
    assert default > max(quality(radius=0.5), quality(radius=4))
    assert quality(wavelets=["db3", "db4", "db5"]) > default


def test_floats_follow_any_scale_and_offset(photograph):
    noisy = NOISE.corrupt(photograph[:50, :70].astype(float), rng=0)
    shifted = dn.pocs(noisy / 255 - 7, dn.Gaussian(15 / 255))
    assert (shifted + 7) * 255 == pytest.approx(dn.pocs(noisy, NOISE), abs=1e-6)


def test_cleans_a_sequence():
    clean = np.repeat([0.0, 100, 30], 333)
    assert np.std(dn.pocs(NOISE.corrupt(clean, rng=0), dn.Gaussian()) - clean) < 9


def test_nan_and_infinity_stay_where_they_are(photograph):
    noisy = NOISE.corrupt(photograph[:40, :40].astype(np.float32), rng=0)
    noisy[3, 4], noisy[9, 9] = np.nan, np.inf
    result = dn.pocs(noisy, dn.Gaussian())
    assert np.array_equal(np.isfinite(result), np.isfinite(noisy))
    assert result[9, 9] == np.inf


@given(st.data())
def test_any_size_and_dtype_comes_back(data):
    dtype = data.draw(st.sampled_from(["u1", ">u2", "i2", "i8", "u8", "f2", "f4"]))
    image = data.draw(arrays.arrays(dtype, arrays.array_shapes(max_dims=2, max_side=7)))
    result = dn.pocs(image, data.draw(st.sampled_from([NOISE, dn.Gaussian()])), iterations=1)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": dn.SaltPepper(0.1)}, "must be Gaussian"),
        ({"image": np.eye(4, dtype=bool)}, "boolean"),
        ({"wavelets": ["bior2.2"]}, "orthonormal"),
        ({"wavelets": ["db999"]}, "orthonormal"),
        ({"wavelets": [np.zeros(3)]}, "orthonormal"),
        ({"wavelets": []}, "orthonormal"),
        ({"image": np.full((4, 4), 20), "levels": 16}, "outside the alphabet"),
        ({"radius": -1}, "radius must not be negative"),
        ({"centre": "middle"}, "centre must be one of"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        dn.pocs(**{"image": np.eye(4), "noise": NOISE, **options})


def test_two_values_beyond_the_levels_are_refused():
    with pytest.raises(ValueError, match="holds the value 255"):
        dn.pocs(255 * np.eye(8, dtype=np.uint8), dn.Gaussian(1), levels=2)
