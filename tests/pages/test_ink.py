"""The kernels under `Stains`, against their definitions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._image.blobs import Blobs
from dudenoise._pages.sheet import Rims

SHAPES = st.tuples(st.integers(1, 70), st.integers(1, 300))


@given(shape=SHAPES, radius=st.sampled_from([0, 1, 2, 3, 7, 90]))
def test_maxima_and_minima_are_those_of_each_square(isa, rng, shape, radius):
    plane = rng.normal(size=shape).astype(np.float32)
    for kernel, pick in ((_core.maxima, np.max), (_core.minima, np.min)):
        expected = np.pad(plane, radius, "edge")
        for axis in (0, 1):
            windows = np.lib.stride_tricks.sliding_window_view(expected, 2 * radius + 1, axis)
            expected = pick(windows, axis=-1)
        assert np.array_equal(kernel(runtime.executor(2), plane, radius), expected)


@given(shape=SHAPES, channels=st.integers(1, 3))
def test_darkness_ink_and_new_paper_follow_their_equations(isa, rng, shape, channels):
    executor = runtime.executor(2)
    light, papers = rng.uniform(100, 200, (2, channels, *shape)).astype(np.float32)
    peaks, inked, kept = rng.random((3, *shape), np.float32)
    darkness = _core.ink_darkness(executor, light, papers)
    assert np.array_equal(darkness, (1 - light / papers).max(axis=0))
    ink = _core.find_ink(executor, darkness, peaks, 0.125, 0.5)
    assert np.array_equal(ink, (darkness > 0.125) & (darkness > peaks / 2))
    even = 180 * (1 - inked * np.maximum(1 - light[0] / papers[0], 0))
    expected = kept * light[0] + (1 - kept) * even
    _core.repaper(executor, light[0], papers[0], 180, inked, kept)
    assert np.allclose(light[0], expected, atol=1e-3)


@given(shape=SHAPES)
def test_slopes_and_their_means_along_each_rim(isa, rng, shape):
    plane, ink = rng.random(shape, np.float32), rng.random(shape) < 0.6
    p, i = np.pad(plane, 1, "edge"), np.pad(ink, 1, constant_values=True)
    slopes = _core.slopes(runtime.executor(2), plane)
    expected = np.hypot(p[2:, 1:-1] - p[:-2, 1:-1], p[1:-1, 2:] - p[1:-1, :-2]) / 2
    assert np.allclose(slopes, expected, atol=1e-6)

    is_rim = ~(i[2:, 1:-1] & i[:-2, 1:-1] & i[1:-1, 2:] & i[1:-1, :-2])
    blobs = Blobs.of(runtime.executor(), ink)
    rims = Rims.of(blobs, ink, slopes, plane)
    for means, values in ((rims.slopes, slopes), (rims.peaks, plane)):
        sums = blobs.within(values * is_rim) * blobs.areas
        assert np.allclose(means * rims.lengths, sums, atol=1e-3)
