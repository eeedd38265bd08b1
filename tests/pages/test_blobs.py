"""The kernels under `Specks`, against their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._image.blobs import Blobs, nearest
from dudenoise._pages.cells import CellGrid
from dudenoise._pages.specks.views import PageView, Window
from reference import bilevel as literal
from reference import twins


@given(
    arrays.arrays(bool, arrays.array_shapes(min_dims=2, max_dims=2, max_side=20), fill=st.nothing())
)
def test_blobs_equal_a_flood_fill(page):
    blobs, expected = Blobs.of(runtime.executor(), page, 5), literal.blobs(page)
    assert blobs.areas.tolist() == [len(blob) for blob in expected]
    for index, blob in enumerate(expected):
        painted = blobs.paint(np.arange(len(expected)) == index)
        assert painted[tuple(blob.T)].sum() == painted.sum() == len(blob)
        listed = blobs.positions[blobs.owners == index]
        assert np.array_equal(
            blobs.samples(np.arange(len(blobs)) == index), np.flatnonzero(painted)
        )
        assert listed.tolist() == (np.flatnonzero(painted).tolist() if len(blob) <= 5 else [])
        assert [blobs.tops[index], blobs.lefts[index]] == blob.min(axis=0).tolist()
        assert [blobs.heights[index], blobs.widths[index]] == (np.ptp(blob, axis=0) + 1).tolist()
        touching = (abs(blob[:, None] - blob).sum(axis=2) == 1).sum()
        assert blobs.outlines[index] == 4 * len(blob) - touching


def test_the_points_of_blobs_come_in_the_order_asked_for(rng):
    page = rng.random((30, 40)) < 0.3
    blobs, expected = Blobs.of(runtime.executor(), page), literal.blobs(page)
    order = rng.integers(len(blobs), size=2 * len(blobs))
    points = [point for index in order for point in sorted(expected[index].tolist())]
    assert np.column_stack(blobs.points(order)).tolist() == points
    with pytest.raises(ValueError, match="no such component"):
        blobs.points(np.array([len(blobs)]))


@given(shape=st.tuples(st.integers(1, 70), st.integers(1, 90)), side=st.integers(1, 20))
def test_cells_hold_the_sums_of_their_samples(isa, rng, shape, side):
    cells, page = CellGrid(runtime.executor(), shape, side), rng.random(shape) < 0.5
    places = cells.of_samples(np.arange(page.size))
    assert np.array_equal(places, cells.at(*np.indices(shape).reshape(2, -1)))
    assert np.array_equal(cells.sums(page), cells.tally(places, page.ravel()))


@given(count=st.integers(0, 12))
def test_pieces_are_stamped_where_they_fit(rng, count):
    sizes = rng.integers(0, 9, 5)
    offsets = rng.integers(-4, 5, (2, sizes.sum()))
    starts, chosen = np.cumsum(sizes) - sizes, rng.integers(5, size=count)
    origins, signs = rng.integers(-3, 14, (2, count)), rng.choice([-1, 1], (2, count))
    expected, page = np.zeros((2, 9, 11), np.uint8)
    for piece, origin, sign in zip(chosen, origins.T, signs.T, strict=True):
        for y, x in origin + sign * offsets.T[starts[piece] :][: sizes[piece]]:
            if 0 <= y < 9 and 0 <= x < 11:
                expected[y, x] = 1
    _core.stamp(offsets, np.column_stack([starts[chosen], sizes[chosen], *origins, *signs]), page)
    assert np.array_equal(page, expected)
    with pytest.raises(ValueError, match="don't fit"):
        _core.stamp(offsets, np.array([[1, sizes.sum(), 0, 0, 1, 1]]), page)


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


@given(count=st.integers(0, 90), wanted=st.integers(1, 12), spread=st.sampled_from([1, 6, 1000]))
def test_the_nearest_points_equal_a_sort(rng, count, wanted, spread):
    points = rng.integers(spread, size=(count, 2))
    found = nearest(runtime.executor(), *points.T, wanted)
    for index, point in enumerate(points):
        order = np.argsort(((points - point) ** 2).sum(axis=1), kind="stable")
        expected = [other for other in order if other != index] + [index] * wanted
        assert found[index].tolist() == expected[:wanted]
    some = nearest(runtime.executor(), *points.T, wanted, first=count // 2)
    assert np.array_equal(some, found[: count // 2])


@given(shape=st.tuples(st.integers(1, 30), st.integers(1, 30)), side=st.integers(1, 5))
def test_a_view_holds_the_sums_around_each_point(rng, shape, side):
    page, extras = rng.random(shape) < 0.5, np.full((shape[0] * shape[1], 1), 7, np.uint8)
    view = PageView(runtime.executor(), [Window(page, 1, 0), Window(page, side, 1.2)])
    padded = np.pad(page, 20)
    for point, row in enumerate(view.table(np.arange(page.size), extras)):
        y, x = np.add(divmod(point, shape[1]), 20 - side // 2)
        corners = side * np.array([(-1, 0), (0, -1), (0, 0), (0, 1), (1, 0)]) + (y, x)
        sums = [padded[top : top + side, left : left + side].sum() for top, left in corners]
        assert row.tolist() == [page.flat[point], *sums, 7]


@given(count=st.integers(0, 25), side=st.sampled_from([3, 6, 14]))
def test_twins_equal_their_definition(rng, count, side):
    models = rng.random((3, side, side)) < 0.6
    prints = models[rng.integers(3, size=count)] ^ (rng.random((count, side, side)) < 0.05)
    prints[:, 0, 0] = True
    blobs = [np.argwhere(one) - rng.integers(side // 2, side // 2 + 2, 2) for one in prints]
    samples = np.concatenate([np.zeros((0, 2), np.int64), *blobs])
    found = _core.group_twins(runtime.executor(), samples, [len(blob) for blob in blobs])
    assert found == twins.groups(blobs)


@given(shape=st.tuples(st.integers(1, 25), st.integers(1, 140)), dirt=st.sampled_from([0, 0.2]))
def test_glyphs_are_matched_as_defined(rng, shape, dirt):
    # With so few samples of each kind, all are probes, whichever way they are chosen.
    glyphs = [
        np.array([[255, 255, 255, 90], [255, 0, 0, 255], [250, 0, 10, 255]], np.uint8),
        np.array([[255, 0], [255, 0], [255, 0], [255, 140], [255, 255]], np.uint8),
    ]
    page = np.pad(rng.random(shape) < dirt, ((0, 5), (0, 5)))
    for glyph in glyphs * 4:
        y, x = rng.integers(shape)
        page[y : y + len(glyph), x : x + glyph.shape[1]] |= glyph > 127
    page = np.ascontiguousarray(page[: shape[0], : shape[1]])
    found = _core.match_glyphs(runtime.executor(), glyphs, page.view(np.uint8))
    assert np.array_equal(found, twins.rendering(glyphs, page))


def test_the_kernels_refuse_what_would_overrun():
    executor = runtime.executor()
    with pytest.raises(ValueError, match="not finite"):
        _core.nearest_points(executor, np.full((3, 2), np.nan, np.float32), 1, 3)
    with pytest.raises(ValueError, match="don't fit"):
        _core.group_twins(executor, np.zeros((3, 2), np.int64), [4])
    with pytest.raises(ValueError, match="too large"):
        _core.group_twins(executor, np.full((1, 2), 2**40), [1])


@given(shape=st.tuples(st.integers(1, 20), st.integers(1, 20)))
def test_blobs_are_looked_up_and_counted_as_their_lists_say(rng, shape):
    page, region = rng.random((2, *shape)) < 0.4
    blobs, owners = Blobs.of(runtime.executor(), page), np.full(shape, -1)
    for index, blob in enumerate(literal.blobs(page)):
        owners[tuple(blob.T)] = index
    assert np.array_equal(blobs.at(np.arange(page.size).reshape(shape)), owners)
    assert np.array_equal(
        blobs.counts(region), np.bincount(owners[page & region], None, len(blobs))
    )
    with pytest.raises(ValueError, match="off the page"):
        blobs.at(np.array([page.size]))


@given(shape=st.tuples(st.integers(1, 20), st.integers(1, 20)))
def test_moments_are_taken_from_the_middle_of_each_box(rng, shape):
    page = rng.random(shape) < 0.5
    moments = Blobs.of(runtime.executor(), page).moments()
    for blob, found in zip(literal.blobs(page), moments, strict=True):
        y, x = (blob - (blob.min(axis=0) + blob.max(axis=0)) / 2).T
        assert found.tolist() == np.sum([y, x, y * y, x * x, y * x], axis=1).tolist()


@given(shape=st.tuples(st.integers(1, 30), st.integers(1, 150)), side=st.integers(1, 9))
def test_a_sample_is_drawn_when_the_chances_pass_a_whole_number(isa, rng, shape, side):
    cells, page = CellGrid(runtime.executor(), shape, side), rng.random(shape) < 0.5
    chances, positions = rng.integers(9, size=cells.shape) / 8, np.flatnonzero(page)
    totals = np.floor(np.cumsum(cells.spread(chances)[page]))
    assert np.array_equal(cells.draw(page, chances), positions[np.diff(totals, prepend=0) > 0])
