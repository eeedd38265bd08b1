"""In a stack, the frames nearby are evidence of what is a defect."""

import dask.array as da
import numpy as np
import pytest

import dudenoise as dn
from drawing import sky

HOT = dn.HotPixels()


@pytest.fixture
def scene(photograph):
    return 400 + 5 * sky.blurred(sky.blurred(photograph[:128, :128].astype(float), 0.3), 0.3)


@pytest.fixture
def still(scene, rng):
    return rng.poisson([scene] * 5).astype(np.float32)


@pytest.fixture
def zingers(still):
    return np.stack([sky.tracks(still.shape[1:], 25, (0.5, 4), 400, seed) for seed in range(5)])


def test_they_find_zingers_that_one_frame_cannot(still, zingers):
    grain = np.sqrt(still)
    is_hit = zingers > 7 * grain
    helped, alone = (dn.denoise(still + zingers, HOT, neighbours=count) for count in (None, 0))
    found, found_alone = ((each - still < 5 * grain)[is_hit].mean() for each in (helped, alone))
    assert found > max(0.95, found_alone + 0.05)
    assert np.count_nonzero((helped != still) & (zingers == 0)) <= 8


def test_no_neighbours_keeps_the_frames_apart(still, zingers):
    noisy = still + zingers
    expected = [dn.denoise(frame, HOT) for frame in noisy]
    assert np.array_equal(dn.denoise(noisy, HOT, neighbours=0), expected)


def test_unrelated_frames_are_kept_apart(still, zingers):
    noisy = np.stack([still[0], still[1].T, sky.stars(2, side=128)[0]]) + zingers[:3]
    assert np.array_equal(dn.denoise(noisy, HOT), dn.denoise(noisy, HOT, neighbours=0))


def test_a_pixel_that_is_hot_in_every_frame_still_goes(still):
    hot = sky.hot_pixels(still.shape[1:], heights=(800, 5000))
    assert (dn.denoise(still + hot, HOT) - still < hot / 2)[:, hot > 0].all()


@pytest.mark.parametrize("has_zingers", [False, True])
def test_a_flash_in_one_frame_stays(still, zingers, has_zingers):
    flash, places = sky.stars(3, count=3, heights=(500, 3000), sky=0, side=128, seed=1)
    noisy = still + zingers * has_zingers
    noisy[2] += flash
    places = sky.clear_of(zingers[2], places)
    assert places
    assert sky.harmed(noisy[2], dn.denoise(noisy, HOT)[2], places) == 0


def test_flicker_changes_nothing(scene, rng):
    frames = rng.poisson([scene * gain for gain in (1, 1.15, 0.9, 1.1)]).astype(np.uint16)
    assert dn.restore(frames, HOT).changed.sum() <= 4


def test_the_grain_beneath_them_is_removed_frame_by_frame(still):
    noise = dn.Mixed(dn.Gaussian(30), HOT)
    default, apart, helped = (dn.denoise(still[:2], noise, neighbours=n) for n in (None, 0, 1))
    assert abs(default - apart).mean() < 0.05 * abs(helped - apart).mean()


@pytest.mark.parametrize("frames", [1, 3])
def test_chunks_agree_with_memory(still, zingers, frames):
    noisy = still + zingers
    lazy = dn.denoise(da.from_array(noisy, (frames, -1, -1)), HOT)
    assert np.array_equal(lazy.compute(), dn.denoise(noisy, HOT))
