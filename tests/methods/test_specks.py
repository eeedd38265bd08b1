import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from drawing import contents_page, speckled, surviving_dots
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._models.specks.blobs import Blobs
from reference import bilevel as literal

SPECKS = dn.Specks()


@pytest.fixture(scope="module")
def contents():
    return contents_page(inches=(4, 3.5))[0]


def left(clean, noisy, result):
    return np.count_nonzero(result != clean) / np.count_nonzero(noisy != clean)


@given(
    arrays.arrays(bool, arrays.array_shapes(min_dims=2, max_dims=2, max_side=20), fill=st.nothing())
)
def test_blobs_equal_a_flood_fill(page):
    blobs, expected = Blobs.of(runtime.executor(), page, 5), literal.blobs(page)
    assert blobs.areas.tolist() == [len(blob) for blob in expected]
    for index, blob in enumerate(expected):
        painted = blobs.paint(np.arange(len(expected)) == index)
        assert painted[tuple(blob.T)].sum() == painted.sum() == len(blob) * (len(blob) <= 5)
        assert [blobs.tops[index], blobs.lefts[index]] == blob.min(axis=0).tolist()
        assert [blobs.heights[index], blobs.widths[index]] == (np.ptp(blob, axis=0) + 1).tolist()


@given(
    shape=st.tuples(st.integers(1, 300), st.integers(1, 150)),
    side=st.integers(1, 49),
    divisor=st.integers(1, 9),
    most=st.sampled_from([1, 48, 255]),
)
def test_box_sums_equal_their_definition(isa, rng, shape, side, divisor, most):
    values = rng.integers(3, size=shape, dtype=np.uint8)
    sums = np.pad(values, (side // 2, (side - 1) // 2))
    for axis in (0, 1):
        sums = np.lib.stride_tricks.sliding_window_view(sums, side, axis).sum(axis=2)
    found = _core.box_sums(runtime.executor(), values, side, divisor, most)
    assert np.array_equal(found, np.minimum(sums // divisor, most))


def test_specks_go_and_dots_stay(contents):
    noisy = speckled(contents, rng=0)
    result = dn.restore(noisy, SPECKS)
    assert (result.method, result.note) == ("specks", "")
    assert left(contents, noisy, result.image) < 0.1
    assert surviving_dots(contents, result.image, largest=50) > 0.98


def test_the_rate_may_vary_over_the_page(contents):
    noisy = speckled(contents, rng=0, rate=np.geomspace(0.0005, 0.008, contents.shape[1]))
    result = dn.denoise(noisy, SPECKS, effort="fast")
    assert left(contents[:, -300:], noisy[:, -300:], result[:, -300:]) < 0.1


def test_polarity_and_threads_make_no_difference(contents):
    noisy = speckled(contents[:500], rng=0)
    expected = dn.denoise(noisy, SPECKS, effort="fast", threads=1)
    assert np.array_equal(dn.denoise(~noisy, SPECKS, effort="fast", threads=3), ~expected)


def test_holes_in_solid_ink_are_filled(contents):
    clean = contents.copy()
    clean[-250:] = False
    noisy = ~speckled(~clean, rng=0)
    result = dn.denoise(noisy, SPECKS, effort="fast")
    assert left(clean[-250:], noisy[-250:], result[-250:]) < 0.1


def test_more_strength_removes_more(contents):
    noisy = speckled(contents[:500], rng=0)
    ink = [np.count_nonzero(~dn.denoise(noisy, dn.Specks(s), effort="fast")) for s in (0.1, 1, 10)]
    assert ink[0] > ink[1] > ink[2]


def test_a_page_that_cannot_be_learnt_from_stays_and_the_result_says_why(contents, rng):
    halftone = rng.random((300, 300)) < np.linspace(0.1, 0.9, 300)
    for page, reason in ((halftone, "no blank area"), (contents, "no specks")):
        result = dn.restore(page, SPECKS)
        assert not result.changed.any()
        assert reason in result.note


@given(st.data())
def test_any_small_page_gets_a_result(rng, data):
    shape = data.draw(st.tuples(st.integers(1, 150), st.integers(1, 150)))
    page = (rng.random(shape) < data.draw(st.sampled_from([0, 0.004, 0.02, 0.5]))).astype(float)
    page[: data.draw(st.integers(0, 3))] = np.nan
    result = dn.denoise(page, SPECKS, effort="fast")
    assert np.array_equal(np.isnan(result), np.isnan(page))


def test_bad_input_is_named(photograph):
    with pytest.raises(ValueError, match="strength must be above 0"):
        dn.Specks(0)
    with pytest.raises(ValueError, match="more than two values"):
        dn.denoise(photograph, SPECKS)
