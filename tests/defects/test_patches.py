import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from dudenoise._base.metrics import psnr

SALT_PEPPER, RANDOM = dn.SaltPepper(0.3), dn.RandomImpulse(0.2)


@pytest.fixture
def small(photograph):
    return photograph[40:150, 40:170]


@pytest.mark.parametrize("noise", [SALT_PEPPER, RANDOM, dn.Gaussian(20)], ids=repr)
def test_more_effort_is_no_worse(small, noise):
    noisy = noise.corrupt(small, rng=0)
    fast, balanced, best = (
        psnr(small, dn.denoise(noisy, noise, effort=effort))
        for effort in ("fast", "balanced", "best")
    )
    assert balanced > fast + 1
    assert best > balanced - 0.3


@pytest.mark.parametrize("effort", ["fast", "balanced"])
@pytest.mark.parametrize(
    ("dtype", "black", "white", "levels"),
    [
        (np.uint16, 0, 4095, 4096),
        (">u2", 0, 65535, None),
        (np.int16, -32768, 32767, None),
        (np.float32, 0, 1, None),
        (np.float64, 0, 1, None),
    ],
)
def test_deep_images_keep_their_precision(rng, effort, dtype, black, white, levels):
    y, x = np.mgrid[:48, :56]
    ramp = 0.5 + 0.01 * np.sin(x / 9) * np.cos(y / 11)  # Five levels of eight bits.
    clean = (black + (white - black) * ramp).astype(dtype)
    for noise in (SALT_PEPPER, RANDOM):
        noisy = noise.corrupt(clean, rng, levels=levels)
        result = dn.denoise(noisy, noise, effort=effort, levels=levels)
        assert result.dtype == clean.dtype
        assert (result == noisy)[noisy == clean].mean() > 0.99
        errors = abs(result - clean.astype(float))[noisy != clean]
        assert np.median(errors) < (white - black) / 256 / 6


def test_an_offset_and_a_scale_make_no_difference(small):
    noisy = dn.Gaussian(10).corrupt(small.astype(float), rng=0)
    expected = dn.denoise(noisy, dn.Gaussian(10))
    result = dn.denoise(1e6 + noisy / 1e3, dn.Gaussian(0.01))
    assert abs((result - 1e6) * 1e3 - expected).mean() < 0.2


def test_extended_floats_work(small):
    noisy = dn.Gaussian(20).corrupt(small[:40], rng=0)
    result = dn.denoise(noisy.astype(np.longdouble), dn.Gaussian(20))
    assert result.dtype == np.longdouble
    np.testing.assert_allclose(result, dn.denoise(noisy, dn.Gaussian(20)), atol=0.51)


def test_twelve_bits_need_not_be_declared(small):
    clean = small * np.uint16(16)
    noisy = SALT_PEPPER.corrupt(clean, rng=0, levels=4096)
    result = dn.restore(noisy)
    assert result.noise.delta == pytest.approx(0.3, rel=0.1)
    assert np.array_equal(result.image, dn.denoise(noisy, result.noise, levels=4096))


def test_clipping_leaves_no_bias():
    clean = np.repeat([[5, 250]], 50, axis=1).repeat(60, axis=0).astype(np.uint8)
    result = dn.denoise(dn.Gaussian(30).corrupt(clean, rng=0), dn.Gaussian(30))
    assert result[:, :40].mean() == pytest.approx(5, abs=2)
    assert result[:, 60:].mean() == pytest.approx(250, abs=2)


@pytest.mark.parametrize(("noise", "gain"), [(SALT_PEPPER, 3), (RANDOM, 3), (dn.Gaussian(20), 1.5)])
def test_channels_inform_each_other(small, noise, gain):
    clean = np.dstack([small, small * 0.8 + 20, small * 0.6 + 70]).astype(np.uint8)[:70, :80]
    noisy = noise.corrupt(clean, rng=0)
    alone = np.moveaxis(dn.denoise(np.moveaxis(noisy, -1, 0), noise), 0, -1)
    assert psnr(clean, dn.denoise(noisy, noise, channel_axis=-1)) > psnr(clean, alone) + gain


@pytest.mark.parametrize("noise", [RANDOM, dn.Gaussian(20)], ids=repr)
def test_gray_stored_as_colour_is_cleaned_as_gray(small, noise):
    noisy = noise.corrupt(small[:50], rng=0)
    result = dn.denoise(np.dstack([noisy] * 3), noise, channel_axis=-1)
    assert np.array_equal(result, np.dstack([dn.denoise(noisy, noise)] * 3))


@pytest.mark.parametrize("delta", [0.05, 0.3])
def test_true_black_and_white_survive(page, photograph, delta):
    clean = np.where(page[:200, :300], np.uint8(255), np.uint8(0))
    clean[:, 200:] = (photograph[:200, :100] * 1.5).clip(0, 255)
    clean[-15:] = 0
    noise = dn.SaltPepper(delta)
    noisy = noise.corrupt(clean, rng=0)
    result = dn.denoise(noisy, noise)
    extreme = (clean == 0) | (clean == 255)
    assert np.array_equal(result[noisy % 255 > 0], noisy[noisy % 255 > 0])
    assert (result != clean)[extreme].mean() < delta / 6
    assert (result[:, :200] == 0)[clean[:, :200] == 0].mean() > 1 - 0.6 * delta


def test_a_rate_given_too_low_still_clears_the_noise(small):
    assert psnr(small, dn.denoise(SALT_PEPPER.corrupt(small, rng=0), dn.SaltPepper(0.02))) > 30


@pytest.mark.parametrize("noise", [SALT_PEPPER, RANDOM, dn.Gaussian(15)], ids=repr)
def test_borders_are_cleaned_as_well_as_the_middle(noise):
    y, x = np.mgrid[:70, :90]
    clean = (60 + x + y).astype(np.uint8)
    errors = abs(dn.denoise(noise.corrupt(clean, rng=0), noise) - clean.astype(int))
    assert errors[(y % 69 == 0) | (x % 89 == 0)].mean() < 2 * errors.mean() + 0.5


@pytest.mark.parametrize("impulse", [SALT_PEPPER, RANDOM], ids=repr)
def test_mixed_noise_is_estimated_and_removed(photograph, impulse):
    noisy = dn.Mixed(dn.Gaussian(15), impulse).corrupt(photograph, rng=0)
    result = dn.restore(noisy, dn.Mixed())
    assert result.noise.gaussian.sigma == pytest.approx(15, rel=0.15)
    assert type(result.noise.impulse) is type(impulse)
    assert psnr(photograph, result.image) > psnr(photograph, dn.denoise(noisy, impulse)) + 3


def test_bad_pixels_are_filled_whatever_they_hold(small, rng):
    mask = rng.random(small.shape) < 0.1
    mask[:, 50] = mask[5:17, 100:112] = True
    noise = dn.BadPixels(mask)
    results = [dn.denoise(np.where(mask, np.uint8(junk), small), noise) for junk in (0, 200)]
    assert np.array_equal(*results)
    assert np.array_equal(results[0][~mask], small[~mask])
    assert psnr(small, results[0]) > 34


def test_bad_pixels_on_a_page_become_black_or_white(page, rng):
    clean = page[:120, :150]
    mask = rng.random(clean.shape) < 0.1
    assert (dn.denoise(clean ^ mask, dn.BadPixels(mask)) != clean).mean() < 0.01


@pytest.mark.parametrize(
    "noise", [SALT_PEPPER, RANDOM, dn.Gaussian(0.05), dn.HotPixels()], ids=repr
)
def test_gaps_neither_change_nor_inform(small, rng, noise):
    noisy = (SALT_PEPPER if noise == dn.HotPixels() else noise).corrupt(small[:60] / 255, rng)
    gaps = rng.random(noisy.shape) < 0.05
    gaps[10:30, 40:70] = True
    first = dn.denoise(np.where(gaps, np.nan, noisy), noise)
    second = dn.denoise(np.where(gaps, 1e9, noisy), noise, nodata=1e9)
    assert np.array_equal(np.isnan(first), gaps)
    assert np.array_equal(np.where(gaps, 1e9, first), second)


@settings(max_examples=150)
@given(st.data())
def test_any_small_image_gets_a_result_within_its_range(data):
    dtype = data.draw(st.sampled_from(["u1", "i1", ">u2", "i2", "i8", "u8", "f2", "f4", "f8"]))
    shape = data.draw(st.tuples(st.integers(1, 12), st.integers(1, 12), st.integers(1, 5)))
    image = data.draw(arrays.arrays(dtype, shape))
    sigma = data.draw(st.sampled_from([None, 0, 1e-300, 3, 1e300]))
    noises = [
        dn.SaltPepper(),
        dn.SaltPepper(0.9, 1),
        RANDOM,
        dn.RandomImpulse(),
        dn.Gaussian(sigma),
    ]
    noise = data.draw(st.sampled_from([*noises, None, dn.HotPixels(dark=True), dn.Mixed()]))
    result = dn.denoise(image, noise, channel_axis=-1)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert np.array_equal(np.isfinite(result), np.isfinite(image))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: dn.BadPixels([0, 1]), TypeError, "mask must be boolean"),
        (lambda: dn.denoise(np.eye(4), dn.BadPixels([True] * 3)), ValueError, "mask has shape"),
        (lambda: dn.denoise(np.eye(4), dn.BadPixels([True] * 4)), ValueError, "nothing is left"),
        (lambda: dn.denoise(np.eye(4) > 0, dn.HotPixels()), ValueError, "boolean"),
        (lambda: dn.HotPixels(5), TypeError, "no threshold"),
        (lambda: dn.HotPixels().corrupt(np.eye(4)), TypeError, "learnt from an image"),
        (lambda: dn.dude(np.eye(4), dn.HotPixels()), TypeError, "call denoise"),
        (lambda: dn.Mixed(SALT_PEPPER, dn.Gaussian(1)), TypeError, "gaussian must be"),
        (lambda: dn.Mixed().matrix(4), ValueError, "to be estimated"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
