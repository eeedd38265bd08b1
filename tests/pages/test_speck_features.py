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


@given(count=st.integers(0, 50))
def test_shapes_are_weighed_by_the_other_blobs(rng, count):
    priors, shapes = rng.random(count), rng.integers(6, size=count)
    chances, pooled = priors, np.bincount(shapes)[shapes] / max(count, 1)
    for _ in range(4):
        as_dirt, as_print = (
            (np.bincount(shapes, own)[shapes] - own + 30 * pooled) / (own.sum() - own + 30)
            for own in (chances, 1 - chances)
        )
        chances = priors * as_dirt / (priors * as_dirt + (1 - priors) * as_print)
    assert np.allclose(_core.weigh_shapes(priors, shapes, 30, 4), chances)


@given(count=st.integers(1, 40))
def test_blobs_are_alike_if_all_their_sizes_are_close(rng, count):
    sizes = rng.integers(6, 10, (count, 4)).astype(float)
    own, others = rng.integers(count, size=9), rng.integers(-1, count, (9, 30))
    first, second = np.broadcast_arrays(sizes[own, None], sizes[others])
    gaps, larger = abs(first - second), np.maximum(first, second)
    expected = (others >= 0) & (others != own[:, None]) & (gaps <= larger / 4)[..., 0]
    expected &= (gaps <= np.sqrt(larger) / 2)[..., 1:3].all(axis=2)
    expected &= (larger < 1.25 * np.minimum(first, second))[..., 3]
    assert np.array_equal(_core.compare_sizes(sizes, own, others, 0.25, 1.25), expected)
