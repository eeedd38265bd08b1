"""The kernels that describe blobs and fit their mixture, against their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dudenoise import _core
from dudenoise._base import runtime

SHAPES = st.tuples(st.integers(1, 20), st.integers(1, 40))


@given(shape=SHAPES)
def test_a_pattern_has_a_bit_for_each_neighbour(rng, shape):
    ink = rng.integers(2, size=shape, dtype=np.uint8)
    squares = np.lib.stride_tricks.sliding_window_view(np.pad(ink, 1), (3, 3)).reshape(-1, 9)
    expected = np.delete(squares, 4, axis=1) @ 2 ** np.arange(8)
    assert np.array_equal(_core.neighbour_patterns(ink, np.arange(ink.size)), expected)
    with pytest.raises(ValueError, match="off the page"):
        _core.neighbour_patterns(ink, np.array([-1]))


@given(shape=SHAPES, step=st.integers(1, 4), side=st.integers(1, 9), reach=st.integers(0, 3))
def test_a_profile_is_the_share_of_ink_in_each_row(isa, rng, shape, step, side, reach):
    ink = rng.integers(2, size=shape, dtype=np.uint8)
    points = np.array([rng.integers(length, size=6) for length in shape])
    found = _core.line_profiles(runtime.executor(), ink, points, 5, step, side, reach, 400)
    for (row, column), profile in zip(points.T, found, strict=True):
        rows = (row + step * np.arange(-2, 3)).clip(0, len(ink) - 1)
        is_near = abs(np.arange(shape[1]) // side - column // side) <= reach
        shares = 400 * ink[rows][:, is_near].sum(axis=1) // ((2 * reach + 1) * side)
        assert np.array_equal(profile, np.minimum(shares, 255))


@given(count=st.integers(0, 50), most=st.sampled_from([1, 100]))
def test_the_mixture_is_fitted_by_expectation_maximisation(rng, count, most):
    shares, crowds, start = rng.random((3, count))
    zones, weights, rare = rng.integers(4, size=count), rng.random((4, 4)), rng.random(4)
    chances, unexplained = start, 1 - start
    for _ in range(5):
        dirt, marks = min(chances.sum(), most), weights @ np.bincount(zones, unexplained, 4) + rare
        total = dirt * shares + marks[zones] + crowds
        chances, unexplained = dirt * shares / total, marks[zones] / total
    found = _core.fit_mixture(shares, crowds, zones, start, weights, rare, most, 5)
    assert np.allclose([found[0], *found[1]], [dirt, *marks])
    with pytest.raises(ValueError, match="no such zone"):
        _core.fit_mixture([1.0], [1.0], [4], [1.0], weights, rare, most, 5)
