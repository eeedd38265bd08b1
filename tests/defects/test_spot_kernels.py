import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

import dudenoise as dn
from drawing import sky
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._image.pictures import Scale
from reference import spots

SIDES = st.integers(1, 40)


@pytest.fixture
def executor(isa):
    return runtime.executor(2)


def blocks_of(image):
    return np.ones([-(-side // 8) for side in image.shape], np.float32)


def per_sample(blocks, shape):
    return blocks.repeat(8, 0).repeat(8, 1)[: shape[0], : shape[1]].copy()


@given(height=SIDES, width=st.integers(1, 300))
def test_block_medians_equal_their_definition(executor, rng, height, width):
    image = rng.integers(-9, 9, (height, width)).astype(np.float32)
    assert np.array_equal(_core.block_medians(executor, image), spots.block_medians(image))


@pytest.mark.parametrize("shape", [(1, 1), (5, 3), (24, 300), (39, 517)])
def test_the_terrain_equals_its_definition(executor, rng, shape):
    image = rng.normal(size=shape).astype(np.float32)
    windows = sliding_window_view(np.pad(image, 3, "reflect"), (7, 7))
    near, wide = (
        np.median(w, axis=(2, 3)) for w in (windows[..., 2:5, 2:5], windows[..., ::3, ::3])
    )
    distances = np.maximum(abs(image - near), abs(image - wide) * np.float32(0.4))
    ground, blocks = _core.survey_terrain(executor, image, 0.4)
    assert np.array_equal(ground, np.minimum(near, wide))
    assert np.array_equal(blocks, spots.block_medians(distances))
    rises = (image - ground) / per_sample(blocks + 1, shape)
    at, found = _core.outstanding(executor, (image, ground, blocks + 1), 0.5)
    assert np.array_equal(at, np.flatnonzero(abs(rises) > 0.5))
    assert np.array_equal(found, rises.take(at))


@pytest.mark.parametrize(
    ("rows", "columns", "is_real"),
    [(1, 1, False), (2, 2, False), (1, 12, False), (2, 7, False), (3, 3, True), (1, 13, True)],
)
def test_what_is_wide_or_long_has_no_excess(executor, rows, columns, is_real):
    image = np.zeros((40, 40), np.float32)
    image[15 : 15 + rows, 15 : 15 + columns] = 9
    for turned in (image, image.T.copy()):
        terrain = turned, 0 * image, blocks_of(image)
        screen = _core.SpotScreen(terrain, turned, 0.5, False, False, np.inf, None)
        assert ((screen.excess_at(executor, np.flatnonzero(turned)) <= 0) == is_real).all()


@pytest.mark.parametrize(("has_sources", "is_field"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("shape", [(2, 3), (28, 27)])
def test_the_excess_equals_its_definition(executor, rng, shape, has_sources, is_field):
    image, grounds = rng.random((2, *shape), np.float32) * np.float32([[[9]], [[2]]])
    image[1] += 9
    blocks = blocks_of(image) * np.float32(0.3)
    roughness, vouched = per_sample(blocks, shape), rng.random(shape) < 0.1
    capped = np.minimum(grounds, 1.5)
    heights = spots.ceiling(image, capped, 3 * has_sources * roughness, 0.4, not is_field) - capped
    inner = heights[1:-1, 1:-1].copy()
    heights /= 0.4 if has_sources else 1
    heights[1:-1, 1:-1] = inner
    expected = (image - capped - heights) / roughness
    expected[vouched] = np.minimum(expected[vouched], 0)
    screen = _core.SpotScreen(
        (image, grounds, blocks), image, 0.4, has_sources, is_field, 1.5, vouched
    )
    np.testing.assert_allclose(screen.excess(executor, roughness), expected, atol=0.01)
    at_sites = screen.excess_at(executor, np.arange(image.size))
    assert np.array_equal(at_sites, screen.excess(executor, roughness).ravel())


def test_peaks_equal_their_definition(executor):
    image = sky.stars(2, 12, side=48)[0] + sky.tracks((48, 48), 3) + sky.hot_pixels((48, 48), 9)
    windows = sliding_window_view(np.pad(image, 1, "reflect"), (3, 3)).reshape(-1, 9)
    at = _core.summits(executor, image, np.arange(image.size))
    assert np.array_equal(at, np.flatnonzero(windows.argmax(axis=1) == 4))
    shapes = _core.measure_peaks(executor, (image, image, 14 * blocks_of(image)), at, 100)
    expected = [spots.peak_shape(image, index, 14, 100) for index in at]
    assert 15 < np.count_nonzero(shapes[:, 0]) < len(at)
    np.testing.assert_allclose(shapes, expected, rtol=1e-4, atol=1e-4)


@given(height=SIDES, width=SIDES, steps=st.integers(0, 4))
def test_a_mask_grows_a_step_at_a_time(rng, height, width, steps):
    mask, within = rng.random((2, height, width)) < [[[0.05]], [[0.6]]]
    found = _core.grow(mask.view(np.uint8), within.view(np.uint8), steps)
    for _ in range(steps):
        mask = mask | within & sliding_window_view(np.pad(mask, 1), (3, 3)).any(axis=(2, 3))
    assert np.array_equal(found, mask)


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "i2", "f4", ">f4", "f8"])
def test_the_kernel_rescales_as_numpy_does(executor, rng, dtype):
    samples, scale = (255 * rng.random((2, 9, 70))).astype(dtype), Scale(3.3, 1e-4)
    if "f" in dtype:
        samples[0, 0, :3] = np.nan, np.inf, -np.inf
    for each in (samples, samples[..., ::2]):
        assert np.array_equal(scale.working(each, executor), scale.working(each))


@given(height=SIDES, width=SIDES, share=st.floats(0, 1))
def test_interpolation_mends_marked_samples_alone(executor, rng, height, width, share):
    image = rng.normal(size=(height, width)).astype(np.float32)
    is_marked = rng.random(image.shape) < share
    image += 50 * is_marked
    marks = is_marked * rng.choice([1, 3, 5, 7], image.shape).astype(np.uint8)
    before, terrain = image.copy(), (image, 0 * image, blocks_of(image))
    screen = _core.SpotScreen(terrain, image, 0.42, False, False, np.inf, None)
    at = screen.mend(executor, marks, 0, image)
    assert np.array_equal(at, np.flatnonzero(image != before))
    assert is_marked.take(at).all()
    assert (image.take(at) < before.take(at)).all()


def test_the_fast_effort_beats_any_thresholded_median(photograph, rng):
    frame = rng.poisson(200 + 8.0 * photograph)
    noisy = frame + sky.hot_pixels(frame.shape, 2000, (50, 5000))
    medians = np.median(sliding_window_view(np.pad(noisy, 1, "reflect"), (3, 3)), axis=(2, 3))
    rivals = [np.where(noisy - medians > bar, medians, noisy) for bar in range(100, 1000, 50)]
    cleaned = dn.denoise(noisy, dn.HotPixels(), effort="fast")
    assert np.std(cleaned - frame) < min(np.std(rival - frame) for rival in rivals)


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_the_kernel_adds_steps_as_numpy_does(executor, rng, dtype):
    samples = rng.integers(256, size=(9, 70)).astype(dtype)
    steps = rng.integers(-400, 400, samples.shape).astype(np.float32)
    expected = np.rint(samples + 0.25 * steps).clip(3, 250)
    _core.add_steps(executor, steps, 0.25, 3, 250, samples)
    assert np.array_equal(samples, expected)
