import numpy as np
import pytest

import dudenoise as dn

SHAPES = [np.ones((1, 1)), np.ones((2, 2)), np.ones((1, 6)), np.eye(5)]


@pytest.fixture
def sky(rng):
    """Stars of all heights, on a ground whose grain grows tenfold from left to right."""
    y, x = np.mgrid[:160, :200]
    light = 30 * 100 ** (x / 200)
    for index, height in enumerate(np.geomspace(100, 40_000, 20)):
        row, column = 20 + 40 * np.array(divmod(index, 5)) + rng.random(2)
        light += height * np.exp(-((y - row) ** 2 + (x - column) ** 2) / (2 * 1.27**2))
    return rng.poisson(light).astype(np.uint16)


@pytest.fixture
def spots(sky, rng):
    """In units of the grain's deviation, and between the stars."""
    heights = np.zeros(sky.shape)
    for index, (row, column) in enumerate(np.ndindex(4, 20)):
        shape = SHAPES[index % 4]
        rows, columns = np.nonzero(shape)
        heights[rows + 40 * row, columns + 10 * column] = rng.uniform(15, 200, len(rows))
    return heights


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
def test_spots_go_and_stars_and_grain_stay(sky, spots, effort):
    grain = np.sqrt(sky)
    result = dn.denoise((sky + spots * grain).astype(np.uint16), dn.HotPixels(), effort=effort)
    assert (abs(result - sky.astype(int)) < 6 * grain)[spots > 0].mean() > 0.98
    assert (result != sky)[spots == 0].mean() < 0.0005
    assert np.array_equal(result[20::40, 20::40], sky[20::40, 20::40])


def test_a_frame_without_spots_stays(sky):
    assert dn.restore(sky, dn.HotPixels()).changed.mean() < 0.0002


def test_dark_spots_go_only_on_request(sky, rng):
    dead = rng.random(sky.shape) < 0.005
    noisy = np.where(dead, 0, sky + 1000)
    assert (dn.denoise(noisy, dn.HotPixels())[dead] == 0).all()
    assert (dn.denoise(noisy, dn.HotPixels(dark=True))[dead] > 900).all()


def test_one_spot_on_a_constant_frame_goes():
    frame = np.full((20, 20), 100, np.uint16)
    frame[0, 7] = 60_000
    assert (dn.denoise(frame, dn.HotPixels()) == 100).all()


def test_the_widest_integers_overflow_nothing():
    image = np.array([[5325116248340180480, 0], [0, 0]])
    result = dn.denoise(image, dn.HotPixels(dark=True))
    assert 0 <= result.min() <= result.max() <= image.max()
