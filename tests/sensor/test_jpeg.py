import io

import dask.array as da
import numpy as np
import pytest
from PIL import Image

import dudenoise as dn
from drawing import graphics
from drawing.microscope import gain_in_db
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._sensor.jpeg.coding import standard_tables

PLACES = np.arange(8)
BASIS = np.cos(np.pi * np.outer(PLACES, PLACES + 0.5) / 8) / np.where(PLACES, 2, 8**0.5)[:, None]


def cosines(plane):
    return BASIS @ plane.reshape(len(plane) // 8, 8, -1, 8).swapaxes(1, 2) @ BASIS.T


def coded(image, **options):
    Image.fromarray(image).save(stream := io.BytesIO(), "JPEG", **options)
    return np.array(Image.open(stream))


@pytest.fixture
def coloured(photograph):
    return np.dstack([photograph, photograph // 2 + 60, 230 - photograph // 2])


def test_the_kernels_follow_their_equations(rng):
    executor, plane = runtime.executor(), rng.normal(0, 30, (16, 24)).astype(np.float32)
    table, c = rng.uniform(2, 40, (8, 8)).astype(np.float32), cosines(plane)
    found = _core.block_cosines(executor, plane).reshape(2, 8, 3, 8).swapaxes(1, 2)
    np.testing.assert_allclose(found, c, atol=1e-3)
    found = cosines(_core.quantise_blocks(executor, table, plane))
    np.testing.assert_allclose(found, np.round(c / table) * table, atol=1e-3)
    found = cosines(_core.limit_blocks(executor, table, plane))
    np.testing.assert_allclose(found, c / np.sqrt(1 + (c / table) ** 2), atol=1e-3)


@pytest.mark.parametrize("subsampling", ["4:2:0", "4:2:2", "4:4:4"])
def test_a_cropped_and_turned_jpeg_gains_as_much(coloured, subsampling):
    noisy = coded(coloured, quality=20, subsampling=subsampling)
    gains = []
    for view in (np.asarray, lambda image: np.rot90(image[3:, 9:])):
        result = dn.restore(view(noisy), channel_axis=-1)
        assert result.noise.quality == pytest.approx(20, abs=2)
        gains.append(gain_in_db(view(coloured), view(noisy), result.image))
    assert gains[0] > 0.5
    assert gains[1] > gains[0] - 0.15


def test_the_result_has_the_stored_coefficients(photograph):
    noisy, steps = dn.Jpeg(15).corrupt(photograph // 2 + 64), standard_tables(15)[0]
    before, after = (cosines(each - 128.0) / steps for each in (noisy, dn.denoise(noisy)))
    assert abs(after - before).max() > 0.2
    assert np.array_equal(before.round(), after.round())


@pytest.mark.parametrize("quality", [5, 30, 75, 95])
def test_print_and_drawings_do_not_get_worse(quality):
    for clean in (graphics.text(8), graphics.screenshot(0), graphics.land_map(0)):
        noisy = dn.Jpeg(quality).corrupt(clean)
        found = dn.denoise(noisy, dn.Jpeg(), channel_axis=-1 if clean.ndim == 3 else None)
        assert gain_in_db(clean, noisy, found) >= 0.3 * (quality == 30)


def test_blind_use_leaves_a_good_jpeg_and_no_jpeg_is_named(photograph):
    assert not isinstance(dn.estimate_noise(dn.Jpeg(80).corrupt(photograph)), dn.Jpeg)
    result = dn.restore(dn.Gaussian(2).corrupt(photograph, rng=0), dn.Jpeg())
    assert not result.changed.any()
    assert "no JPEG's grid" in result.note


def test_floats_and_dask_give_the_same(photograph):
    noisy = dn.Jpeg(20).corrupt(photograph)
    expected = dn.denoise(noisy, dn.Jpeg())
    assert np.quantile(abs(255 * dn.denoise(noisy / 255, dn.Jpeg()) - expected), 0.99) < 1
    assert np.array_equal(dn.denoise(da.from_array(noisy, 100), dn.Jpeg()).compute(), expected)


@pytest.mark.parametrize("noise", [None, dn.Poisson(), dn.Grain(), dn.SaltPepper(0.1)], ids=repr)
def test_alpha_stays(coloured, noise):
    colours = dn.Gaussian(15).corrupt(coloured, rng=0)
    image = np.dstack([colours, 255 * np.tri(*colours.shape[:2], dtype=np.uint8)])
    changed = dn.restore(image, noise, channel_axis=-1, effort="fast").changed
    assert changed[..., :3].any()
    assert not changed[..., 3].any()
