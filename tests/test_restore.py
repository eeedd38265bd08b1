"""The rules that hold for every call."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from dudenoise._base.metrics import error_rate, psnr

SALT_PEPPER, FLIP = dn.SaltPepper(0.2), dn.Flip(0.05)


@pytest.fixture(params=["page", "photograph"])
def case(request):
    """A noisy uint8 image that never holds the value 77, and its noise."""
    clean = request.getfixturevalue(request.param)[:160, :200]
    if clean.dtype == bool:
        return FLIP.corrupt(clean * np.uint8(255), rng=0), FLIP
    return SALT_PEPPER.corrupt(np.where(clean == 77, np.uint8(78), clean), rng=0), SALT_PEPPER


def test_a_page_is_cleaned_with_no_arguments(page):
    noisy = FLIP.corrupt(page, rng=0)
    result = dn.restore(noisy)
    assert result.method == "learned"
    assert error_rate(page, result.image) < 0.015
    assert np.array_equal(result.changed, result.image != noisy)


@pytest.mark.parametrize("noise", [SALT_PEPPER, dn.RandomImpulse(0.1)], ids=repr)
def test_a_photograph_is_cleaned_with_no_arguments(photograph, noise):
    result = dn.restore(noise.corrupt(photograph, rng=0))
    assert (result.method, type(result.noise)) == ("patches", type(noise))
    assert psnr(photograph, result.image) > 29


@pytest.mark.parametrize(
    ("scale", "method"), [(np.uint8(1), "idude"), (np.uint16(257), "patches"), (1 / 255, "patches")]
)
def test_grain_is_removed_quickly_at_any_depth(photograph, scale, method):
    clean, peak = photograph * scale, 255 * float(scale)
    noisy = dn.Gaussian(peak / 16).corrupt(clean, rng=0)
    result = dn.restore(noisy, dn.Gaussian(), effort="fast")
    assert (result.method, result.image.dtype) == (method, clean.dtype)
    assert psnr(clean, result.image, peak) > psnr(clean, noisy, peak) + 4


@pytest.mark.parametrize("levels", [256, 4096])
def test_nodata_informs_no_method_for_grain(photograph, levels):
    noisy = dn.Gaussian(15).corrupt(photograph[:90, :90], rng=0).astype(np.int16)
    results = []
    for nodata in (-1, -30000):
        noisy[20:50, 30:60] = nodata
        results.append(dn.denoise(noisy, dn.Gaussian(), nodata=nodata, levels=levels))
    assert np.array_equal(results[0].clip(-1), results[1].clip(-1))
    assert (results[1][20:50, 30:60] == -30000).all()


def test_a_clean_image_comes_back_as_a_copy(photograph):
    result = dn.restore(photograph, dn.Clean())
    assert (result.method, result.changed.any()) == ("none", False)
    assert not np.shares_memory(result.image, photograph)


@pytest.mark.parametrize(
    "values",
    [
        np.array([0, 1], np.uint8),
        np.array([30, 200], np.uint8),
        np.array([-5, 7], np.int8),
        np.array([0, 65535], ">u2"),
        np.array([2**62, 2**62 + 1]),
        np.array([0.25, 1], np.float32),
        np.array([False, True]),
    ],
    ids=repr,
)
def test_any_two_values_are_bilevel(page, values):
    noisy = FLIP.corrupt(page[:200, :200], rng=0)
    result = dn.denoise(values[noisy.astype(int)], FLIP)
    assert result.dtype == values.dtype
    assert np.array_equal(result, values[dn.denoise(noisy, FLIP).astype(int)])


def test_booleans_stored_as_255_are_true(page):
    noisy = FLIP.corrupt(page[:200, :200], rng=0)
    as_pillow_stores_it = (noisy * np.uint8(255)).view(bool)
    assert np.array_equal(dn.denoise(as_pillow_stores_it, FLIP), dn.denoise(noisy, FLIP))


def test_the_layout_in_memory_makes_no_difference(case):
    noisy, noise = case
    expected = dn.denoise(noisy, noise)
    strided = np.repeat(noisy[::-1], 2, axis=1)[::-1, ::2]
    for image in (strided, np.asfortranarray(noisy), noisy.astype(">u2")):
        image.flags.writeable = False
        result = dn.denoise(image, noise, levels=None if noise is FLIP else 256)
        assert result.dtype == image.dtype
        assert np.array_equal(result, expected)
        assert np.array_equal(image, noisy)


@pytest.mark.parametrize("axis", [1, -1])
def test_channels_may_lie_along_any_axis(case, axis):
    noisy, noise = case
    channels = [noisy[:60, :70], noisy[60:120, :70], 255 - noisy[:60, :70]]
    expected = dn.denoise(np.stack(channels), noise, channel_axis=0)
    colour = dn.denoise(np.stack(channels, axis), noise, channel_axis=axis)
    assert np.array_equal(colour, np.stack(expected, axis))


def test_frames_are_cleaned_one_by_one(case):
    noisy, noise = case
    frames = [noisy, 255 - noisy[::-1]]
    expected = [dn.denoise(frame, noise) for frame in frames]
    assert np.array_equal(dn.denoise(np.stack(frames), noise), expected)


def test_protected_samples_do_not_change(case):
    noisy, noise = case
    colour = np.dstack([noisy] * 3)
    protect = np.indices(noisy.shape)[0] < 80
    changed = dn.restore(colour, noise, channel_axis=-1, protect=protect).changed
    assert not changed[protect].any()
    assert changed[~protect].any()


def test_nodata_neither_changes_nor_informs(case, rng):
    noisy, noise = case
    gaps = rng.random(noisy.shape) < 0.05
    gaps[40:80, 50:120] = True
    gaps |= noisy == 77
    levels = None if noise is FLIP else 256
    first = dn.denoise(np.where(gaps, np.uint8(77), noisy), noise, nodata=77)
    second = dn.denoise(np.where(gaps, -999, noisy.astype(int)), noise, nodata=-999, levels=levels)
    assert (first[gaps] == 77).all()
    assert (second[gaps] == -999).all()
    would_be_lost = ~gaps & (second == 77)
    assert np.isin(first[would_be_lost], (76, 78)).all()
    assert np.array_equal(first[~gaps & ~would_be_lost], second[~gaps & ~would_be_lost])
    assert abs(first.astype(int) - dn.denoise(noisy, noise))[~gaps].mean() < 3


def test_nan_is_nodata(page):
    noisy = FLIP.corrupt(page[:200, :200], rng=0).astype(float)
    noisy[20:40] = np.nan
    result = dn.restore(noisy, FLIP)
    assert np.array_equal(np.isnan(result.image), np.isnan(noisy))
    assert not result.changed[20:40].any()
    assert result.changed.any()


def test_progress_rises_to_one(case):
    noisy, noise = case
    fractions = []
    dn.denoise(np.stack([noisy] * 2), noise, progress=fractions.append)
    assert fractions == sorted(fractions)
    assert 0 < fractions[0] < fractions[-1] == 1


@given(st.data())
def test_any_small_image_gets_a_result_of_its_own_kind(data):
    shape = data.draw(arrays.array_shapes(max_dims=2, max_side=12))
    image = data.draw(arrays.arrays(st.sampled_from([bool, np.uint8]), shape))
    noises = [None, dn.SaltPepper(), dn.SaltPepper(0.9, None), dn.RandomImpulse(), SALT_PEPPER]
    nodata = data.draw(st.sampled_from([None, 0]))
    result = dn.denoise(image, data.draw(st.sampled_from(noises)), nodata=nodata)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (30, 30)])
@pytest.mark.parametrize("value", [0, 90, 255])
def test_a_constant_image_stays_as_it_is(shape, value):
    image = np.full(shape, value, np.uint8)
    for noise in (SALT_PEPPER, dn.RandomImpulse(0.2)):
        for method in (dn.denoise, dn.dude, dn.idude):
            assert np.array_equal(method(image, noise), image)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"image": np.zeros((8, 8, 3), np.uint8)}, ValueError, "pass channel_axis=-1"),
        ({"image": "scan.png"}, TypeError, "image must be an array"),
        ({"image": np.zeros((4, 4), complex)}, TypeError, "complex128"),
        ({"image": 7}, ValueError, "scalar"),
        ({"noise": "flip"}, TypeError, "noise must be a noise"),
        ({"noise": dn.Flip}, TypeError, "noise must be a noise"),
        ({"effort": "most"}, ValueError, "effort must be one of"),
        ({"channel_axis": 2}, ValueError, "channel_axis must be from -2 to 1"),
        ({"levels": 1}, ValueError, "levels must be at least 2"),
        ({"levels": 300}, ValueError, "levels of a uint8 image"),
        ({"protect": np.zeros((5, 5), bool)}, ValueError, "protect has shape"),
        ({"protect": np.zeros((8, 8))}, TypeError, "protect must be boolean"),
        ({"nodata": "none"}, TypeError, "nodata must be a number"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"progress": True}, TypeError, "progress must be a function"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        dn.denoise(**{"image": np.eye(8, dtype=np.uint8), **options})
