"""Raw frames behind a colour filter array."""

import io

import dask.array as da
import numpy as np
import pytest
import pywt.data
from PIL import Image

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


ARRAYS = {
    "X-Trans": ["GGRGGB", "GGBGGR", "BRGRBG", "GGBGGR", "GGRGGB", "RBGBRG"],
    "quad Bayer": ["RRGG", "RRGG", "GGBB", "GGBB"],
    "diagonal": ["RGB", "GBR", "BRG"],
}


def behind(colours, name):
    tile = np.array([["RGB".index(letter) for letter in row] for row in ARRAYS[name]])
    y, x = np.indices(colours.shape[:2])
    soft = sum(np.roll(colours, (dy, dx), (0, 1)) for dy in (0, 1) for dx in (0, 1)) / 4
    return (soft * (8, 16, 11))[y, x, tile[y % len(tile), x % len(tile)]] + 500


@pytest.mark.parametrize("name", ARRAYS)
@pytest.mark.parametrize("noise", [dn.HotPixels(), None], ids=["named", "blind"])
def test_hot_pixels_go_from_arrays_of_a_longer_period(colours, hot, rng, name, noise):
    raw = rng.poisson(behind(colours, name)).astype(np.uint16)[1:, 2:]
    hot = hot[1:, 2:]
    cleaned = dn.denoise(raw + hot, noise)
    assert (abs(cleaned - raw.astype(int)) < hot / 2)[hot > 0].mean() > 0.85
    assert np.count_nonzero((cleaned != raw) & (hot == 0)) <= 10
    assert np.array_equal(dn.denoise(da.from_array(raw + hot, 100), noise).compute(), cleaned)


def test_grain_goes_from_x_trans_and_its_colours_stay_apart(colours, rng):
    truth = behind(colours, "X-Trans")
    errors = dn.denoise(rng.normal(truth, 300), dn.Gaussian(300), effort="fast") - truth
    assert errors.std() < 270


@pytest.mark.parametrize("quality", [None, 95])
def test_coloured_spots_go_from_a_developed_photograph_but_not_from_a_composite(rng, quality):
    spots = np.zeros((256, 256, 3))
    spots[(*rng.integers(5, 250, (2, 60)), rng.integers(3, size=60))] = 120
    for axis in (0, 1):
        spots += (np.roll(spots, 1, axis) + np.roll(spots, -1, axis)) / 2

    def left(clean):
        given = (clean + spots).clip(0, 255).astype(np.uint8)
        if quality:
            Image.fromarray(given).save(
                stream := io.BytesIO(), "JPEG", quality=quality, subsampling=0
            )
            given = np.array(Image.open(stream))
        result = dn.denoise(given, dn.HotPixels(), channel_axis=-1, effort="fast")
        return np.mean((result - clean)[spots >= 120] > 60)

    gray = rng.normal(pywt.data.camera()[::2, ::2] / 2, 1)
    assert left(gray[..., None] * (1, 0.9, 0.7)) < 0.25
    assert left(rng.normal(20, 3, spots.shape)) > 0.8
