import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from dudenoise._base.metrics import error_rate
from reference import dude
from reference import sdude as literal

SCANS = ["hilbert", "raster", "quadtree"]
NOISES = [
    dn.Flip(0.2),
    dn.Flip(0.1, 0.3),
    dn.Channel([[0.6, 0.3, 0.1], [0.1, 0.7, 0.2], [0.2, 0.1, 0.7]]),
    dn.Channel([[0.7, 0.1, 0.2], [0.1, 0.7, 0.2]]),
]


def assert_optimal(noisy, noise, offsets, shifts, scan_name, scan):
    channel = noise.matrix()
    rules, table = literal.loss_table(channel, dude.hamming(len(channel)))
    result = dn.sdude(noisy, noise, context=offsets, shifts=shifts, scan=scan_name)
    for indices in literal.subsequences(noisy, offsets, scan):
        assert tuple(result[indices]) in literal.best_cuts(noisy[indices], shifts, rules, table)[1]


@pytest.mark.parametrize("noise", NOISES)
@given(data=st.data(), shifts=st.integers(0, 3), order=st.integers(0, 1))
def test_the_dynamic_program_equals_brute_force(noise, data, shifts, order):
    runs = st.tuples(st.integers(0, noise.matrix().shape[1] - 1), st.integers(1, 5))
    symbols, lengths = zip(*data.draw(st.lists(runs, min_size=1, max_size=7)), strict=True)
    noisy = np.repeat(symbols, lengths)[:18]
    assert_optimal(noisy, noise, dude.row(order, ndim=1), shifts, "raster", np.ndindex(noisy.shape))


@pytest.mark.parametrize("seed", range(4))
def test_each_scan_equals_brute_force_along_its_path(seed):
    noise = dn.Flip(0.2)
    noisy = noise.corrupt((np.add(*np.indices((8, 8))) > 6).astype(np.uint8), rng=seed)
    assert_optimal(noisy, noise, [], 2, "hilbert", literal.hilbert(8))
    assert_optimal(noisy, noise, dude.ball(1), 2, "hilbert", literal.hilbert(8))
    assert_optimal(noisy, noise, [], 2, "raster", np.ndindex(8, 8))


@pytest.mark.parametrize("scan", SCANS)
@given(data=st.data())
def test_no_shifts_is_the_dude_at_any_width_and_height(scan, data):
    noise = data.draw(st.sampled_from([*NOISES, dn.Channel(dn.RandomImpulse(0.3).matrix(4))]))
    shape = data.draw(arrays.array_shapes(max_dims=2, max_side=23))
    clean = (np.indices(shape).sum(axis=0) // 5 % len(noise.matrix())).astype(np.uint8)
    noisy = noise.corrupt(clean, rng=0)
    order = data.draw(st.none() | st.integers(0, 6))
    expected = dn.dude(noisy, noise, order=order)
    assert np.array_equal(dn.sdude(noisy, noise, order=order, shifts=0, scan=scan), expected)


@pytest.mark.parametrize("scan", ["hilbert", "quadtree"])
@pytest.mark.parametrize("shifts", [3, None])
def test_finds_four_quadrants(scan, shifts):
    clean = np.kron([[0, 1], [1, 0]], np.ones((25, 35), np.uint8))
    noisy = dn.Flip(0.2).corrupt(clean, rng=0)
    assert (
        error_rate(clean, dn.sdude(noisy, dn.Flip(0.2), order=0, shifts=shifts, scan=scan)) < 0.005
    )


def test_a_quadtree_keeps_to_its_budget():
    clean = np.kron([[0, 1], [1, 0]], np.ones((16, 16), np.uint8))
    noisy = dn.Flip(0.2).corrupt(clean, rng=0)
    assert np.array_equal(dn.sdude(noisy, dn.Flip(0.2), order=0, shifts=2, scan="quadtree"), noisy)


@pytest.mark.parametrize("options", [{}, {"shifts": 2}, {"scan": "quadtree"}], ids=str)
def test_the_automatic_choice_beats_the_dude_on_a_mixed_image(page, rng, options):
    y, x = np.indices((128, 128))
    clean = np.block(
        [[page[:128, 60:188], (x + y) % 3 == 0], [y % 5 < 2, rng.random(128) < x * 0 + 0.5]]
    )
    noisy = dn.Flip(0.1).corrupt(clean, rng)
    plain = error_rate(clean, dn.dude(noisy, dn.Flip(0.1)))
    assert error_rate(clean, dn.sdude(noisy, dn.Flip(), **options)) < plain


@pytest.mark.parametrize(
    ("image", "noise", "options", "message"),
    [
        (np.zeros((2, 2, 2)), dn.Flip(0.1), {}, "3 dimensions"),
        ([0, 4], dn.Channel(np.eye(5)), {}, "takes up to 4: call dude"),
        ([0, 1], dn.Flip(0.1), {"shifts": -1}, "shifts must be from 0"),
        ([0, 1], dn.Flip(0.1), {"scan": "zigzag"}, "scan must be one of"),
        ([0, 1], dn.Flip(0.1), {"order": 99}, "cannot fit"),
    ],
)
def test_bad_input_is_named(image, noise, options, message):
    with pytest.raises(ValueError, match=message):
        dn.sdude(image, noise, **options)
