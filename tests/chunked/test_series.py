"""The halo includes frames, so that a stack in chunks is cleaned as it is in memory."""

import dask.array as da
import numpy as np
import pytest

import dudenoise as dn
from drawing.microscope import cells, counted, gain_in_db, widefield

OPTIONS = {"effort": "fast", "neighbours": 2}


def assert_agrees(noisy, chunks, noise, **options):
    lazy = da.from_array(noisy, chunks)
    result = dn.denoise(lazy, noise, **OPTIONS, **options)
    assert (result.chunks, result.dtype) == (lazy.chunks, noisy.dtype)
    expected = dn.denoise(noisy, noise, **OPTIONS, **options)
    np.testing.assert_allclose(result.compute(), expected, atol=1e-3)


@pytest.mark.parametrize("frames", [1, (3, 2)])
@pytest.mark.parametrize("noise", [dn.Poisson(), dn.Gaussian(3)], ids=repr)
def test_chunks_of_frames(noise, frames):
    assert_agrees(counted([cells(48)] * 5), (frames, -1, -1), noise)


def test_chunks_of_frames_with_grain():
    noisy = np.stack([widefield(cells(80, 60), seed) for seed in range(4)])
    assert_agrees(noisy, (1, -1, -1), dn.Grain())


def test_integers_in_several_series_and_channels():
    frame = np.dstack([cells(40, 30, 0), cells(40, 90, 1)])
    noisy = counted([[frame] * 4] * 2).astype(np.uint16)
    assert_agrees(noisy, (1, 2, -1, -1, 1), dn.Poisson(1, 0, 0), channel_axis=-1)


def test_tiles_within_frames_gain_as_much_and_keep_the_light():
    clean, noise = np.tile(cells(64), 7), dn.Poisson(1, 0, 0)
    noisy = counted([clean] * 3)
    tiled = dn.denoise(da.from_array(noisy, (2, -1, 224)), noise, **OPTIONS).compute()
    assert gain_in_db(clean, dn.denoise(noisy, noise, **OPTIONS), tiled) > -0.1
    np.testing.assert_allclose(tiled.sum(axis=(1, 2)), noisy.sum(axis=(1, 2)), rtol=0.005)


def test_a_single_image_is_refused_before_anything_is_computed():
    with pytest.raises(ValueError, match="neighbours needs a stack"):
        dn.denoise(da.ones((64, 64), chunks=32), dn.Poisson(1), neighbours=1)
