import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from dudenoise import _core
from dudenoise._base import runtime
from reference import patches as literal


@pytest.fixture
def executor(isa):
    return runtime.executor(2)


def whole_numbers(rng, shape):
    """Their squared distances are exact, so that both versions find the same groups."""
    return (rng.integers(40, size=shape).cumsum(axis=-1) // 3).astype(np.float32)


@pytest.mark.parametrize(
    ("channels", "shape", "leaves_out"), [(1, (3, 5), False), (1, (4, 9), True), (3, (3, 3), True)]
)
def test_predictions_equal_the_conditional_gaussian(on_each_isa, rng, channels, shape, leaves_out):
    image = whole_numbers(rng, (channels, 11, 16))
    missing = rng.random(image.shape) < 0.3
    prior = 20, 0.05, 10, leaves_out
    grouping = _core.Grouping(*shape, radius=8, members=30, updated=3, step=1, phase=0, visits=1)
    found = literal.groups(image, shape, 8, 30, 3, 1)
    expected = literal.predict(image, missing, shape, found, 3, *prior)
    inputs = grouping, _core.Prior(*prior), image, missing.view(np.uint8), None
    for result in on_each_isa(lambda: _core.predict_from_groups(runtime.executor(2), *inputs)):
        np.testing.assert_allclose(result, expected, rtol=2e-3, atol=2e-2)


@pytest.mark.parametrize("along_members", [False, True])
@pytest.mark.parametrize(("shape", "members"), [((3, 4), 21), ((9, 9), 66)])
def test_shrinking_equals_the_ridge_regression(on_each_isa, rng, along_members, shape, members):
    guide, noisy, pilot = whole_numbers(rng, (3, 2, 17, 19))
    grouping = _core.Grouping(*shape, 8, members, updated=7, step=1, phase=0, visits=2)
    found = literal.groups(guide[:1], shape, 8, members, 7, 2)
    expected = literal.shrink(noisy, pilot, 9, shape, found, 7, along_members, 0.7, 1.2)
    shrinkage = _core.Shrinkage(along_members, 0.7, 1.2)
    variances, factors = np.full(2, 3, np.float32), np.full_like(noisy[: 1 + along_members], 3)
    inputs = grouping, shrinkage, guide[:1], noisy, variances, factors, pilot
    for result in on_each_isa(lambda: _core.filter_groups(runtime.executor(2), *inputs)):
        np.testing.assert_allclose(result, expected, atol=2e-2)


def test_only_what_is_wanted_is_worked_on(executor, rng):
    image = whole_numbers(rng, (1, 150, 200))
    wanted = np.zeros(image.shape[1:], bool)
    wanted[[0, 70, 149], [0, 64, 199]] = True
    grouping = _core.Grouping(5, 6, 8, 40, 8, 3, 1, 1)
    means, variances = _core.predict_from_groups(
        executor, grouping, _core.Prior(1, 0, 10, True), image, wanted[None].view(np.uint8), wanted
    )
    assert (variances[0][wanted] > 0).all()
    assert np.count_nonzero(variances) <= 3 * 8 * 30
    assert np.array_equal(means[variances == 0], image[variances == 0])


@given(height=st.integers(1, 40), width=st.integers(1, 40), radius=st.integers(0, 9))
def test_window_filters_equal_their_definitions(executor, rng, height, width, radius):
    image = rng.normal(size=(height, width)).astype(np.float32)
    side = 2 * radius + 1
    boxes = sliding_window_view(np.pad(image, radius, constant_values=np.nan), (side, side))
    means = np.nanmean(boxes, axis=(2, 3))
    np.testing.assert_allclose(_core.box_mean(executor, image, radius), means, atol=1e-5)
    medians = np.median(sliding_window_view(np.pad(image, 1, "reflect"), (3, 3)), axis=(2, 3))
    assert np.array_equal(_core.median(executor, image), medians)


@given(height=st.integers(1, 40), width=st.integers(1, 40), share=st.floats(0, 0.99))
def test_a_fill_stays_within_what_is_there_and_ignores_the_rest(
    executor, rng, height, width, share
):
    image = rng.uniform(1, 2, (height, width)).astype(np.float32)
    missing = rng.random(image.shape) < share
    missing.flat[0] = False
    filled = np.where(missing, np.float32(1e6), image)
    _core.fill_smoothly(executor, filled, missing.view(np.uint8))
    assert np.array_equal(filled[~missing], image[~missing])
    assert 1 <= filled.min() <= filled.max() <= 2
