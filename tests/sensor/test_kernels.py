"""The sensor's kernels against their literal equations."""

import numpy as np
import pytest

from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._image.filters import binomial, look_up, mix_channels
from dudenoise._image.layout import Layout
from dudenoise._noise.model import GRID
from dudenoise._sensor import tone
from dudenoise._sensor.filters import pyramid
from reference import grain as literal

# One sample, less than a block, odd sides, and more than one task's part in each direction.
SHAPES = [(1, 1), (3, 5), (17, 22), (259, 9), (6, 257)]
TAPS = [[0.25, 0.5, 0.25], [0.1, -0.2, 0.7, 0.3, 0.1], binomial(32)]


def singles(array):
    return np.asarray(array, np.float32)


@pytest.mark.parametrize("shape", SHAPES)
def test_shrinking_blocks(on_each_isa, rng, shape):
    noisy = singles(rng.normal(0, 3, (2, *shape)) + 20 * (rng.random(shape) < 0.1))
    variances, gains = singles(rng.uniform(1, 9, (2, 8, 8))), singles(rng.uniform(0.5, 2, shape))
    expected = [
        literal.shrink_blocks(*channel, gains, 0.12, 0.07)
        for channel in zip(noisy.astype(float), variances, strict=True)
    ]
    for result in on_each_isa(
        lambda: _core.shrink_blocks(runtime.executor(2), noisy, variances, gains, 0.12, 0.07)
    ):
        np.testing.assert_allclose(result, expected, atol=1e-3)


def test_detail_far_above_the_grain_is_kept_whole(isa, rng):
    noisy, tiny = singles(rng.normal(0, 1e6, (1, 20, 20))), singles(np.full((1, 8, 8), 1e-9))
    result = _core.shrink_blocks(runtime.executor(), noisy, tiny, np.ones((20, 20), "f"), 0.1, 0.1)
    np.testing.assert_allclose(result, noisy, atol=10)


@pytest.mark.parametrize("step", [1, 3, 50])
def test_cutting_blocks(isa, rng, step):
    frames = singles(rng.random((2, 37, 22)))
    windows = np.lib.stride_tricks.sliding_window_view(frames, (5, 5), axis=(1, 2))
    blocks = _core.cut_blocks(runtime.executor(2), frames, 5, step)
    assert np.array_equal(blocks, windows[:, ::step, ::step].reshape(-1, 5, 5))
    assert not len(_core.cut_blocks(runtime.executor(2), frames, 23, step))


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "f4"])
@pytest.mark.parametrize("shape", [(1, 1, 3), (7, 3), (131, 129, 3), (2, 5, 9, 3), (4, 5, 4)])
def test_colours_are_split_and_joined(isa, rng, shape, dtype):
    image, layout = rng.integers(256, size=shape).astype(dtype), Layout.of(shape, -1, False)
    frames = layout.stack(image)
    assert np.array_equal(frames.ravel(), np.moveaxis(image, -1, 0).ravel())
    assert np.array_equal(layout.unstack(frames), image)
    assert frames.dtype == layout.unstack(frames).dtype == image.dtype


@pytest.mark.parametrize("shape", [(16, 16), (8, 8), (1, 32), (3, 5)])
def test_block_powers(isa, rng, shape):
    blocks = singles(rng.normal(3, 1, (70, *shape)))
    expected = (literal.cosines(shape[0]) @ blocks @ literal.cosines(shape[1]).T) ** 2
    expected[:, 0, 0] = 0
    np.testing.assert_allclose(_core.block_powers(runtime.executor(2), blocks), expected, atol=1e-4)


@pytest.mark.parametrize("shape", [(16, 16), (1, 7)])
def test_block_moments(isa, rng, shape):
    blocks = singles(rng.integers(0, 6, (90, *shape)))
    rows = blocks.reshape(90, -1)
    steps, clipped = abs(np.diff(rows)), (rows == 0) | (rows == 5)
    expected = rows.mean(1), rows.min(1), rows.max(1), steps.mean(1), (steps == 0).mean(1)
    moments = _core.block_moments(runtime.executor(2), blocks, 0, 5)
    np.testing.assert_allclose(moments, [*expected, clipped.mean(1)], rtol=1e-5)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_mixing_channels(isa, rng, count):
    channels, matrix = singles(rng.normal(size=(count, 131, 151))), rng.normal(size=(count, count))
    expected = np.einsum("ij,jyx->iyx", matrix, channels)
    mix_channels(runtime.executor(2), channels, matrix)
    np.testing.assert_allclose(channels, expected, atol=1e-5)


@pytest.mark.parametrize("shape", [(1, 1), (6, 9), (23, 41)])
def test_keeping_points(isa, rng, shape):
    noisy, estimate = singles(rng.normal(size=(2, *shape)))
    for factors in (None, singles(rng.uniform(0.5, 2, shape))):
        expected = literal.keep_points(noisy, estimate, factors, 0.4, 0.1)
        result = _core.keep_points(runtime.executor(2), noisy, estimate, factors, 0.4, 0.1)
        np.testing.assert_allclose(result, expected, atol=1e-5)


def test_looking_up(isa, rng):
    plane, table = singles(rng.normal(0, 4, (131, 151))), ([-3, 0.5, 2, 6], [1, 4, 0, 2])
    plane[0, :2] = -np.inf, np.inf
    expected = np.interp(plane, *table)
    np.testing.assert_allclose(look_up(runtime.executor(2), plane, *table), expected, atol=0.02)


@pytest.mark.parametrize("taps", TAPS, ids=len)
def test_halving_and_doubling(isa, rng, taps):
    executor = runtime.executor(2)
    for shape in SHAPES:
        fine = singles(rng.normal(size=(2, *shape)))
        coarse = _core.halve(executor, taps, fine)
        np.testing.assert_allclose(coarse, [literal.halved(x, taps) for x in fine], atol=1e-5)
        expected = fine + [literal.doubled(x, taps, shape) for x in coarse]
        _core.add_doubled(executor, taps, coarse, fine)
        np.testing.assert_allclose(fine, expected, atol=1e-5)


def test_the_kernels_refuse_wrong_shapes(isa):
    executor, image = runtime.executor(), np.ones((1, 9, 9), np.float32)
    for call, arguments in [
        (_core.block_powers, (image[:, :0],)),
        (_core.block_moments, (image[:, :1, :1], 0, 1)),
        (_core.mix_channels, (image[0], image)),
        (_core.unstabilise, (1, 0, image[0, 1:], image[0])),
        (_core.look_up, (image[0, 0, :1], 0, 1, image[0])),
        (_core.shrink_blocks, (image, image, image[0], 1, 1)),
        (_core.shrink_blocks, (image, image[:, :8, :8], image[0, 1:], 1, 1)),
        (_core.halve, ([0.5, 0.5], image)),
        (_core.add_doubled, ([1], image, image)),
    ]:
        with pytest.raises(ValueError, match=r"shape|must|needs"):
            call(executor, *arguments)


@pytest.mark.parametrize("level", [0, 1, 2])
def test_the_variance_predicted_for_each_coefficient(rng, level):
    noise = rng.normal(size=(1025, 1025))
    noise = singles(noise[1:, 1:] + noise[1:, :-1] + noise[:-1, 1:] + noise[:-1, :-1])[None]
    along = pyramid.block_responses(level) @ (2 * np.cos(np.pi * GRID / 2)) ** 2
    for _ in range(level):
        noise = _core.halve(runtime.executor(), pyramid.HALVING, noise)
    blocks = noise.reshape(-1, 8, noise.shape[2] // 8, 8).swapaxes(1, 2)
    measured = np.square(literal.cosines(8) @ blocks @ literal.cosines(8).T).mean(axis=(0, 1))
    np.testing.assert_allclose(measured, np.outer(along, along), rtol=0.17)


@pytest.mark.parametrize("gamma", [1, 2.2])
@pytest.mark.parametrize("light", [0, 0.3, 1, 4, 100])
def test_the_bias_of_a_tone_curve(rng, gamma, light):
    samples = np.maximum(light + rng.normal(size=400_000), 0) ** (1 / gamma)
    mean, deviation = samples.mean(keepdims=True), samples.std(keepdims=True)
    # The curve is vertical at black, where a small error in the light shows most.
    allowed = deviation[0] * (0.25 if light == 0 else 0.02)
    restored = mean + tone.bias(mean, deviation, gamma)
    assert restored[0] == pytest.approx(light ** (1 / gamma), abs=allowed)


def test_a_box_mean_of_channels_is_that_of_their_mean(isa, rng):
    channels, executor = singles(rng.normal(size=(3, 31, 45))), runtime.executor(2)
    expected = _core.box_mean(executor, channels.mean(axis=0), 4)
    np.testing.assert_allclose(_core.box_mean(executor, channels, 4), expected, atol=1e-6)
