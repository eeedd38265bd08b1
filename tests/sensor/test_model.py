"""What the one model of a sensor's noise gives, beyond a camera's grain."""

import io
import pickle

import dask.array as da
import numpy as np
import pytest
import pywt.data
from PIL import Image

import dudenoise as dn
from drawing.camera import as_bytes, correlated, grainy, scene
from drawing.microscope import cells, counted, gain_in_db
from dudenoise._base.metrics import psnr

GRAY = scene()[..., 1]


def model_of(result):
    (model,) = result.noise._measured()
    return model


@pytest.mark.parametrize("clean", [GRAY, scene(), pywt.data.ascent()[:256, :256]], ids=np.ndim)
@pytest.mark.parametrize("sigma", [8, 30])
def test_the_name_costs_nothing_on_white_noise(clean, sigma):
    noisy, axis = dn.Gaussian(sigma).corrupt(as_bytes(clean), rng=0), -1 if clean.ndim > 2 else None
    named, plain = (dn.denoise(noisy, n, channel_axis=axis) for n in (dn.Grain(), dn.Gaussian()))
    assert psnr(clean, named) > psnr(clean, plain) - 0.2


def test_the_name_costs_nothing_on_photons():
    noisy = counted(cells(192))
    named, plain = (dn.denoise(noisy, each, effort="fast") for each in (dn.Grain(), dn.Poisson()))
    assert np.array_equal(named, plain)


def test_noise_that_is_common_to_the_channels_is_measured_as_such(rng):
    clean = scene()
    noisy = clean + rng.normal(0, 15, (256, 256, 1)) + rng.normal(0, 5, clean.shape)
    found, plain = (dn.denoise(noisy, each, channel_axis=-1) for each in (None, dn.Gaussian()))
    assert gain_in_db(clean, plain, found) > 3


@pytest.mark.parametrize("axis", [0, 1])
def test_noise_along_scan_lines(rng, axis):
    white = rng.normal(0, 12, GRAY.shape)
    noisy = GRAY + white + 0.6 * np.roll(white, 1, axis)
    result = dn.restore(noisy)
    spectrum = np.moveaxis(model_of(result).spectra()[0], axis, 0)
    assert spectrum[0, -1] > 4 * spectrum[-1, -1] < 8 * spectrum[-1, 32]
    assert gain_in_db(GRAY, dn.denoise(noisy, dn.Gaussian()), result.image) > 0.7


@pytest.fixture(scope="module")
def uneven():
    y, x = np.indices(GRAY.shape)
    sigmas = 6 + 18 * np.exp(-((y - 100) ** 2 + (x - 150) ** 2) / 70**2)
    return GRAY + sigmas * np.random.default_rng(0).normal(size=GRAY.shape), sigmas


def test_noise_that_varies_with_place(uneven):
    noisy, sigmas = uneven
    result = dn.restore(noisy)
    assert "varying with place" in repr(result.noise)
    known = dn.denoise(noisy / sigmas, dn.Gaussian(1)) * sigmas
    assert gain_in_db(GRAY, known, result.image) > -0.7


def test_each_picture_and_each_tile_gets_its_own_map(uneven, monkeypatch):
    noisy, _ = uneven
    measured = dn.restore(noisy, effort="fast").noise
    wide, clean = (np.hstack([each[::-1], each, each[:, ::-1]]) for each in (noisy, GRAY))
    whole = dn.denoise(wide, measured, effort="fast")
    assert gain_in_db(clean, wide, whole) > 7
    tiled = dn.denoise(da.from_array(wide, (256, 200)), measured, effort="fast").compute()
    assert abs(gain_in_db(clean, whole, tiled)) < 0.1


def test_a_faint_lattice_is_kept_as_signal():
    y, x = np.indices((256, 320))
    lattice = 4 * (np.cos(0.9 * x + 0.3 * y) + np.cos(0.8 * y - 0.4 * x))
    result = dn.restore(100 + lattice + 10 * correlated(y.shape, rng=0), dn.Grain())
    assert ((result.image - 100) * lattice).sum() / np.square(lattice).sum() > 0.9
    assert (result.image - 100 - lattice).std() < 3


@pytest.mark.parametrize("dtype", ["f4", "u2"])
def test_the_rician_floor_goes_where_air_shows_it(rng, dtype):
    radii = np.hypot(*(np.indices((256, 256)) - 128))
    clean = np.select([radii < 35, radii < 90], [40.0, 300.0])
    noisy = np.hypot(*(rng.normal(mean, 25, clean.shape) for mean in (clean, 0))).round()
    result = dn.restore(noisy.astype(dtype))
    assert model_of(result).rician_sigma == pytest.approx(25, rel=0.05)
    assert result.image[radii > 100].mean() < 0.25 * noisy[radii > 100].mean()
    assert result.image[radii < 28].mean() == pytest.approx(40, abs=2.5)


def test_a_dark_texture_is_no_rician_floor(rng):
    """Its histogram is Rayleigh's, but it is far stronger than the noise on the smooth half."""
    image = 150 + rng.normal(0, 3, (256, 256))
    image[:, :128] = 40 * np.hypot(*(correlated((256, 128), rng=seed, width=2) for seed in (0, 1)))
    assert model_of(dn.restore(image, dn.Grain(), effort="fast")).rician_sigma == 0


def test_a_dim_background_of_photons_is_no_rician_floor(rng):
    clean = np.where(np.hypot(*(np.indices((256, 256)) - 128)) < 70, 40, 3.66)
    noisy = rng.poisson(clean).astype("f4")
    assert dn.denoise(noisy, effort="fast").mean() == pytest.approx(noisy.mean(), rel=0.005)


def test_jpeg_does_not_hide_the_grain_or_inflate_it():
    noisy, sigmas = grainy(scene(), sigma=15), []
    for quality in (100, 90, 75):
        Image.fromarray(noisy).save(stream := io.BytesIO(), "JPEG", quality=quality)
        result = dn.restore(np.array(Image.open(stream)), dn.Grain(), channel_axis=-1)
        sigmas.append(model_of(result).sigmas()[0])
    assert max(sigmas) < 1.25 * min(sigmas)


@pytest.mark.parametrize("name", ["grain", "photon-grain"])
def test_a_grain_of_the_second_format_is_stored_in_the_third(request, name):
    stored = pickle.loads((request.path.parents[1] / f"{name}.pickle").read_bytes())
    assert pickle.loads(pickle.dumps(stored)) == stored != dn.Grain()


def test_photons_that_were_stored_as_grain_still_clean(request):
    stored = pickle.loads((request.path.parents[1] / "photon-grain.pickle").read_bytes())
    clean = cells(96)
    assert gain_in_db(clean, counted(clean), dn.denoise(counted(clean), stored)) > 8


@pytest.mark.parametrize("noise", [dn.Gaussian(5), dn.Grain(), dn.HotPixels()], ids=repr)
def test_a_big_endian_mosaic_keeps_its_byte_order(rng, noise):
    raw = rng.poisson(np.tile([[400, 900], [900, 200]], (64, 64)))
    big, native = (dn.denoise(raw.astype(t), noise, mosaic=True) for t in (">u2", "u2"))
    assert big.dtype == ">u2"
    assert np.array_equal(big, native)


@pytest.mark.parametrize("noise", [dn.HotPixels(), dn.RandomImpulse(0.01)], ids=repr)
def test_huge_doubles_do_not_overflow(rng, noise):
    image = rng.normal(100, 5, (72, 72))
    image[::19, ::17] = 255
    assert dn.denoise(image * 1e300, noise)[19, 17] < 150e300


def test_faint_stars_keep_most_of_their_height():
    y, x = np.indices((384, 384))
    places = np.random.default_rng(0).integers(8, 376, (2, 40))
    stars = sum(40 * np.exp(-((y - row) ** 2 + (x - column) ** 2) / 6) for row, column in places.T)
    cleaned = dn.denoise(50 + stars + 6 * correlated(y.shape, rng=0, width=2), dn.Grain())
    assert ((cleaned - 50)[*places] / stars[*places]).mean() > 0.8
