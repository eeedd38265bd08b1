"""Raw frames behind a colour filter array."""

import dask.array as da
import numpy as np
import pytest

import dudenoise as dn
from drawing import sky


@pytest.fixture(scope="module")
def colours(photograph):
    gray = photograph.astype(float)
    return np.dstack([gray, 0.8 * gray + 0.2 * gray[::-1], 0.7 * gray + 30])


@pytest.fixture(scope="module")
def raw(colours):
    return sky.bayer(colours)


@pytest.fixture(scope="module")
def hot(raw):
    return sky.hot_pixels(raw.shape, heights=(3000, 12_000)).astype(np.uint16)


@pytest.mark.parametrize("noise", [dn.HotPixels(), None], ids=["named", "blind"])
@pytest.mark.parametrize("part", [np.s_[:, :], np.s_[1:, :-1]], ids=["even", "odd"])
def test_hot_pixels_go_and_nothing_else(raw, hot, part, noise):
    raw, hot = raw[part], hot[part]
    cleaned = dn.denoise(raw + hot, noise)
    assert (abs(cleaned - raw.astype(int)) < hot / 2)[hot > 0].mean() > 0.93
    assert np.count_nonzero((cleaned != raw) & (hot == 0)) <= 3


def test_the_declaration_overrules_the_detection(raw, hot, photograph):
    def cleaned(image, mosaic):
        return dn.denoise(image, dn.HotPixels(), effort="fast", mosaic=mosaic)

    for image, is_mosaic in ((raw + hot, True), (photograph * np.uint16(9) + hot, False)):
        assert np.array_equal(cleaned(image, None), cleaned(image, is_mosaic))
        assert not np.array_equal(cleaned(image, None), cleaned(image, not is_mosaic))


@pytest.mark.parametrize("noise", [dn.Poisson(), dn.Gaussian(), dn.Grain()], ids=repr)
def test_grain_goes_and_the_colours_stay_apart(colours, noise, rng):
    truth = sky.bayer(colours) / 100 + 10
    noisy = rng.normal(truth, 6) if noise == dn.Gaussian() else rng.poisson(truth).astype(float)
    errors = dn.denoise(noisy, noise, effort="fast") - truth
    assert errors.std() < 0.7 * (noisy - truth).std()
    for y, x in np.ndindex(2, 2):
        assert abs(errors[y::2, x::2].mean()) < 0.02 * truth[y::2, x::2].mean()


def test_bad_pixels_are_filled_in_their_own_colour(raw, hot):
    filled = dn.denoise(
        np.where(hot, np.nan, raw), dn.Mixed(dn.Gaussian(), dn.BadPixels(hot > 0, fill_nan=True))
    )
    assert np.median(abs(filled / raw - 1)[hot > 0]) < 0.03


def test_chunks_agree_with_memory(raw, hot):
    stack = np.stack([raw + hot, (raw + hot).T])
    lazy = dn.denoise(da.from_array(stack, (1, 101, -1)), effort="fast")
    assert np.array_equal(lazy.compute(), dn.denoise(stack, effort="fast"))


@pytest.mark.parametrize("shape", [(2, 2), (3, 5), (2, 7, 2)])
def test_the_smallest_mosaics(shape, rng):
    image = rng.integers(0, 256, shape, np.uint8)
    for noise in (dn.HotPixels(dark=True), dn.SaltPepper(0.1), dn.Gaussian(5), dn.Poisson(1)):
        assert dn.denoise(image, noise, effort="fast", mosaic=True).shape == shape


@pytest.mark.parametrize(
    ("shape", "options", "error", "message"),
    [
        ((9, 9, 3), {"channel_axis": -1, "mosaic": True}, ValueError, "one channel"),
        ((1, 9), {"mosaic": True}, ValueError, "at least 2 × 2"),
        ((9, 9), {"mosaic": "RGGB"}, TypeError, "True, False or None"),
    ],
)
def test_what_cannot_be_a_mosaic(shape, options, error, message):
    with pytest.raises(error, match=message):
        dn.denoise(np.zeros(shape), **options)
