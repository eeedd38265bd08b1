"""Bands, series and volumes, which are cleaned as wholes."""

import dask.array as da
import numpy as np
import pytest

import dudenoise as dn
from drawing.microscope import cells, counted, gain_in_db


def noisy(clean, sigma=1.0):
    return (clean + np.random.default_rng(0).normal(0, sigma, clean.shape)).astype(np.float32)


def cube(bands=24, side=64):
    """Three materials, whose amounts are as rough as noise, so that no single band can tell."""
    rng = np.random.default_rng(1)
    return rng.uniform(0, 10, (side, side, 3)) @ rng.uniform(0.2, 1, (3, bands))


def ball(side=40):
    distances = np.linalg.norm(np.indices((side,) * 3) - side / 2, axis=0)
    return 3 * np.tanh(side / 3 - distances) + np.sin(distances / 2)


@pytest.mark.parametrize("noise", [None, dn.Gaussian(), dn.Poisson(), dn.Grain()], ids=repr)
def test_bands_keep_a_texture_that_they_share(noise):
    clean = cube() * 6
    result = dn.restore(noisy(clean, 6), noise, channel_axis=-1, effort="fast")
    assert result.method == "bands"
    assert gain_in_db(clean, noisy(clean, 6), result.image) > 6


def test_a_rare_spectrum_survives():
    clean, spectrum = cube(), 5 * np.sin(np.arange(24.0))
    clean[20:22, 30] += spectrum
    found = dn.denoise(noisy(clean), dn.Gaussian(), channel_axis=-1, effort="fast")
    assert (found - cube())[20:22, 30].mean(axis=0) @ spectrum > 0.8 * spectrum @ spectrum


def test_a_band_unlike_the_others_survives():
    clean = cube()
    clean[..., 5] = cells(64)
    found = dn.denoise(noisy(clean), dn.Gaussian(), channel_axis=-1, effort="fast")
    assert gain_in_db(clean[..., 5], noisy(clean)[..., 5], found[..., 5]) > 1


def test_a_series_loses_its_noise_and_keeps_a_flash():
    clean = np.repeat(cells(64)[None], 40, axis=0)
    flash = np.zeros_like(clean)
    flash[10:12, 20:28, 20:28] = 3 * np.sqrt(clean[0, 20:28, 20:28])
    frames = counted(clean + flash)
    result = dn.restore(frames, dn.Poisson(), neighbours="all", effort="fast")
    assert result.method == "series"
    assert gain_in_db(clean + flash, frames, result.image) > 15
    kept = (result.image - clean)[:, 20:28, 20:28].sum(axis=(1, 2)) / flash[10].sum()
    assert kept[10:12].min() > 0.6
    assert abs(np.delete(kept, [10, 11])).max() < 0.2


def test_frames_tell_noise_from_a_texture_like_it():
    frames = noisy(np.repeat(cube(1, 96)[None, ..., 0], 6, axis=0))
    assert dn.restore(frames, dn.Gaussian(), effort="fast").noise.sigma == pytest.approx(1, 0.15)


def test_a_volume_gains_on_its_planes():
    clean, options = ball(), {"noise": dn.Gaussian(1), "effort": "fast"}
    whole = dn.restore(noisy(clean), axes="ZYX", neighbours=1, **options)
    assert whole.method == "volume"
    assert gain_in_db(clean, dn.denoise(noisy(clean), **options), whole.image) > 1


@pytest.mark.parametrize("neighbours", [None, 1, "all"])
@pytest.mark.parametrize("is_lazy", [False, True])
def test_axes_are_the_same_as_turning_the_array(neighbours, is_lazy):
    frames = np.ma.masked_greater(counted(np.repeat(cells(48)[None, :40], 6, axis=0)), 38)
    protect = np.zeros(frames.shape, bool)
    protect[2, :9] = True
    options = {"noise": dn.Poisson(1, 0, 0), "neighbours": neighbours, "effort": "fast"}
    expected = dn.denoise(frames, protect=protect, **options).transpose(2, 1, 0)
    turned = da.from_array(frames.T, (48, 40, 2)) if is_lazy else frames.T
    found = dn.denoise(turned, axes="XYT", protect=protect.T, **options)
    found = found.compute() if is_lazy else found
    assert np.array_equal(found.mask, expected.mask)
    np.testing.assert_allclose(found.data, expected.data, atol=1e-2)


def test_bands_on_dask_share_their_components():
    options = {"noise": dn.Gaussian(1), "channel_axis": -1, "effort": "fast"}
    lazy = dn.restore(da.from_array(noisy(cube()), (32, 32, 8)), **options)
    assert lazy.method == "bands"
    np.testing.assert_allclose(lazy.image, dn.denoise(noisy(cube()), **options), atol=1e-2)


def test_time_in_the_place_of_columns_gets_a_note():
    movie = counted(np.repeat(cells(64)[..., None], 12, axis=2))
    assert 'axes="YXT"' in dn.restore(movie, dn.Poisson(), effort="fast").note
    assert "axes" not in dn.restore(movie.T, dn.Poisson(), effort="fast").note


@pytest.mark.parametrize(
    ("axes", "cause"), [("YX", "names 2 axes"), ("TTX", "no letter twice"), ("QYX", "T is time")]
)
def test_wrong_axes_are_refused(axes, cause):
    with pytest.raises(ValueError, match=cause):
        dn.denoise(ball(8), axes=axes)
