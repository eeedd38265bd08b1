"""The kernels under `Stripes`, against their definitions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dudenoise import _core
from dudenoise._base import runtime
from reference import stripes as literal


def with_gaps(rng, shape):
    return np.where(rng.random(shape) < 0.02, np.nan, rng.normal(size=shape)).astype(np.float32)


@given(st.tuples(st.integers(2, 30), st.integers(1, 3), st.integers(2, 70)), st.integers(1, 6))
def test_the_sums_of_steps(isa, rng, shape, blocks):
    samples = with_gaps(rng, shape)
    centres, widths = rng.uniform(0.5, 2, (2, shape[1], shape[2] - 1)).astype(np.float32)
    found = _core.sum_steps(runtime.executor(2), samples, centres, widths, 3, blocks)
    assert np.allclose(found, literal.sum_steps(samples, centres, widths, 3, blocks), atol=1e-4)


@given(st.tuples(st.integers(2, 30), st.integers(2, 70)))
def test_one_round_of_reweighting(isa, rng, shape):
    plane, steps = with_gaps(rng, shape), rng.normal(size=shape).astype(np.float32)
    expected = literal.pull_steps(plane, 2, 3, 1.5, steps)
    _core.pull_steps(runtime.executor(2), plane, 2, 3, 1.5, steps)
    assert np.allclose(steps, expected, atol=1e-5)


@given(st.tuples(st.integers(1, 5), st.integers(2, 70)), st.integers(0, 12))
def test_medians_along_rows(isa, rng, shape, radius):
    rows = rng.integers(9, size=shape).astype(np.float32)
    padded = np.pad(rows, ((0, 0), (radius, radius)), "reflect")
    expected = np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * radius + 1, 1), 2)
    assert np.array_equal(_core.row_medians(runtime.executor(2), rows, radius), expected)


@given(st.integers(1, 60))
def test_a_profile_solves_the_normal_equations(rng, width):
    steps, weights = rng.uniform(0, 3, (2, 2, width - 1)).astype(np.float32)
    targets, priors = rng.uniform(0.01, 3, (2, 2, width)).astype(np.float32)
    found = _core.solve_profiles(runtime.executor(2), steps, weights, targets, priors)
    assert np.allclose(found, [*map(literal.profile, steps, weights, targets, priors)], atol=1e-3)


@given(st.tuples(st.integers(1, 30), st.integers(1, 30)), st.integers(1, 3))
def test_streaks(rng, shape, length):
    plane = (rng.integers(4, size=shape) + 5 * (np.arange(shape[1]) % 4 == 0)).astype(np.float32)
    assert np.array_equal(_core.find_streaks(plane, 2, length), literal.streaks(plane, 2, length))
