import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._base.metrics import error_rate
from dudenoise._image.source import Source
from dudenoise._papers import neighbourhoods
from dudenoise._papers.dude.problem import WholeProblem
from dudenoise._papers.loss import risks
from reference import dude as literal

FOUR = [[0.85, 0.1, 0.05, 0], [0.05, 0.8, 0.1, 0.05], [0.02, 0.08, 0.9, 0], [0.1, 0.05, 0.05, 0.8]]
CHANNELS = {
    "symmetric": dn.Flip(0.1),
    "asymmetric": dn.Flip(0.03, 0.2),
    "three": dn.Channel(dn.RandomImpulse(0.15).matrix(3)),
    "four": dn.Channel(FOUR),
    "erasure": dn.Channel([[0.8, 0.05, 0.15], [0.05, 0.8, 0.15]]),
}


def noisy_blocks(shape, noise, seed=0):
    rng = np.random.default_rng(seed)
    coarse = rng.integers(len(noise.matrix()), size=[n // 9 + 1 for n in shape], dtype=np.uint8)
    return noise.corrupt(coarse[tuple(np.indices(shape) // 9)], rng)


@pytest.mark.parametrize("order", [0, 1, 4, 8, 12])
@pytest.mark.parametrize("noise", CHANNELS.values(), ids=CHANNELS)
def test_equals_the_literal_rule(on_each_isa, noise, order):
    noisy = noisy_blocks((30, 70), noise)
    expected = literal.dude(noisy, noise.matrix(), literal.ball(order))
    for result in on_each_isa(dn.dude, noisy, noise, order=order, context="ball"):
        assert np.array_equal(result, expected)


@pytest.mark.parametrize("order", [15, 16, 19, 20, 32, 63])
def test_every_kind_of_table_equals_the_literal_rule(on_each_isa, order):
    noise = dn.Flip(0.02)
    noisy = noise.corrupt((np.arange(2500) % 7 < 2).astype(np.uint8), rng=1)
    expected = literal.dude(noisy, noise.matrix(), literal.row(order, ndim=1))
    assert (expected != noisy).any()
    for result in on_each_isa(dn.dude, noisy, noise, order=order):
        assert np.array_equal(result, expected)


@pytest.mark.parametrize("order", [0, 12, 15, 19, 32])
def test_blank_stretches_equal_the_literal_rule(on_each_isa, order):
    """The kernels count and fill them whole. A lone flip lies at each place within one."""
    noisy = (np.arange(12_900) > 9000).astype(np.uint8)
    noisy[::193] ^= 1
    noise, offsets = dn.Flip(0.01), literal.row(order, ndim=1)
    counts = _core.count_contexts(
        runtime.executor(),
        _core.Symbols(noisy[None, None], 2, 0, 0, None),
        [(0, 0, x) for (x,) in offsets],
    )
    assert counts.frequent(1).sum(axis=0).tolist() == np.bincount(noisy).tolist()
    expected = literal.dude(noisy, noise.matrix(), offsets)
    for result in on_each_isa(dn.dude, noisy, noise, order=order):
        assert np.array_equal(result, expected)


def test_rows_wider_than_a_run_equal_the_literal_rule():
    noise = dn.Flip(0.1)
    noisy = noisy_blocks((5, 2200), noise)
    expected = literal.dude(noisy, noise.matrix(), literal.ball(6))
    assert np.array_equal(dn.dude(noisy, noise, order=6, context="ball"), expected)


@given(st.data())
def test_any_offsets_in_any_dimensions_equal_the_literal_rule(on_each_isa, data):
    shape = data.draw(arrays.array_shapes(max_dims=3, max_side=9))
    steps = st.integers(-2, 2) | st.sampled_from([-70, 33, 2**62])
    offset = st.tuples(*[steps] * len(shape)).filter(any)
    offsets = data.draw(st.lists(offset, max_size=5, unique=True))
    noise = data.draw(st.sampled_from(list(CHANNELS.values())))
    noisy = noisy_blocks(shape, noise, data.draw(st.integers(0, 99)))
    expected = literal.dude(noisy, noise.matrix(), offsets)
    for result in on_each_isa(dn.dude, noisy, noise, context=offsets):
        assert np.array_equal(result, expected)


def test_a_volume_takes_its_contexts_from_all_three_axes():
    noise = dn.Flip(0.1)
    noisy = noisy_blocks((12, 13, 14), noise)
    faces = [(0, 0, -1), (0, 0, 1), (0, -1, 0), (0, 1, 0), (-1, 0, 0), (1, 0, 0)]
    expected = literal.dude(noisy, noise.matrix(), faces)
    assert np.array_equal(dn.dude(noisy, noise, order=6, context="ball"), expected)


def test_any_loss_matrix_equals_the_literal_rule(rng):
    noise, loss = CHANNELS["four"], rng.random((4, 4)) * literal.hamming(4)
    noisy = noisy_blocks((40, 40), noise)
    expected = literal.dude(noisy, noise.matrix(), literal.row(2), loss)
    assert np.array_equal(dn.dude(noisy, noise, order=2, context="row", loss=loss), expected)


def test_256_symbols_equal_the_literal_rule():
    noise = dn.SaltPepper(0.2)
    noisy = noise.corrupt(np.tile(np.array([40, 200, 90], np.uint8), 40), rng=0)
    squared = np.subtract.outer(np.arange(256), np.arange(256)) ** 2 / 255**2
    expected = literal.dude(noisy, noise.matrix(256), literal.row(2, ndim=1), squared)
    assert np.array_equal(dn.dude(noisy, noise, order=2, loss="squared"), expected)


@pytest.mark.parametrize(("ones", "zeros", "left"), [(9, 41, 9), (9, 42, 0)])
def test_an_exact_tie_keeps_the_observed_symbol(ones, zeros, left):
    # At δ = 0.1 the threshold of equation 5 is 9/41.
    assert dn.dude([1] * ones + [0] * zeros, dn.Flip(0.1), order=0).sum() == left


def test_the_ball_is_the_papers_sequence():
    assert [offset[1:] for offset in neighbourhoods.sequence("ball", 2)[:20]] == literal.ball(20)


@pytest.mark.parametrize("noise", CHANNELS.values(), ids=CHANNELS)
def test_estimated_loss_equals_the_literal_one_at_each_smaller_order(noise):
    channel, noisy = noise.matrix(), noisy_blocks((20, 24), noise)
    loss = literal.hamming(len(channel))
    source = Source(noisy)
    problem = WholeProblem(
        source.executor, source.symbols(channel.shape[1]), 2, risks(channel, loss)
    )
    counts = problem.count(neighbourhoods.sequence("ball", 2)[:4])
    for order in (3, 2):
        counts = counts.without_last_neighbour()
        expected = literal.estimated_loss(noisy, channel, literal.ball(order), loss)
        assert counts.estimated_loss(source.executor, problem.risks) == pytest.approx(expected)


@pytest.mark.parametrize("criterion", ["loss", "compressibility"])
def test_the_chosen_order_is_nearly_the_best(page, criterion):
    noise = dn.Flip(0.05)
    noisy = noise.corrupt(page, rng=0)
    fixed = [dn.dude(noisy, noise, order=order, context="ball") for order in range(4, 21, 2)]
    best = min(error_rate(page, result) for result in fixed)
    assert error_rate(page, dn.dude(noisy, noise, criterion=criterion)) < 1.1 * best


def test_rows_are_chosen_where_only_rows_tell_anything(rng):
    clean = (np.arange(400) + rng.integers(0, 8, (300, 1))) % 8 < 3
    noise = dn.Flip(0.1)
    noisy = noise.corrupt(clean, rng)
    in_a_ball = error_rate(clean, dn.dude(noisy, noise, context="ball"))
    assert error_rate(clean, dn.dude(noisy, noise)) < in_a_ball / 2


def test_the_search_climbs_to_hashed_orders_when_they_help():
    clean = np.tile(np.arange(12) == 0, 16000)  # Only order 23 and up sees from mark to mark.
    noise = dn.Flip(0.01)
    noisy = noise.corrupt(clean, rng=0)
    direct = error_rate(clean, dn.dude(noisy, noise, order=19))
    assert error_rate(clean, dn.dude(noisy, noise)) < direct / 2


@given(arrays.arrays(bool, arrays.array_shapes(max_dims=2, max_side=30)))
def test_which_value_is_ink_makes_no_difference(image):
    assert np.array_equal(dn.dude(~image, dn.Flip(0.2, 0.1)), ~dn.dude(image, dn.Flip(0.1, 0.2)))


@pytest.mark.parametrize(
    ("image", "noise", "options", "error", "message"),
    [
        (np.zeros((0, 4)), dn.Flip(0.1), {}, ValueError, "empty"),
        (np.zeros((2,) * 4), dn.Flip(0.1), {}, ValueError, "4 dimensions"),
        ([0, 1, 2], dn.Flip(0.1), {}, ValueError, "more than two values"),
        ([0, 1, 4], CHANNELS["four"], {}, ValueError, "value 4, outside the alphabet"),
        ([0, 1, -1], CHANNELS["four"], {}, ValueError, "value -1, outside the alphabet"),
        ([0, 1, 1.5], CHANNELS["four"], {}, ValueError, "fractions"),
        ([0, 1], 0.1, {}, TypeError, "noise must be a noise"),
        ([0, 1], dn.RandomImpulse(0.5), {}, ValueError, "singular"),
        ([0, 1], dn.Flip(0.1), {"order": 64}, ValueError, "cannot fit"),
        ([0, 1], CHANNELS["four"], {"order": 32}, ValueError, "at most 31"),
        ([0, 1], dn.Flip(0.1), {"order": -1}, ValueError, "order must be at least 0"),
        ([0, 1], dn.Flip(0.1), {"order": 2.5}, TypeError, "order must be an integer"),
        ([0, 1], dn.Flip(0.1), {"context": "square"}, ValueError, "'ball', 'row'"),
        ([0, 1], dn.Flip(0.1), {"context": [0, 1]}, ValueError, "zero offset"),
        ([0, 1], dn.Flip(0.1), {"context": [1, 1]}, ValueError, "each offset once"),
        ([0, 1], dn.Flip(0.1), {"context": [(0, 1)]}, ValueError, "each of 1 integers"),
        ([0, 1], dn.Flip(0.1), {"context": [1], "order": 2}, ValueError, "only 1 offsets"),
        ([0, 1], dn.Flip(0.1), {"loss": np.ones((3, 3))}, ValueError, "loss has shape"),
        ([0, 1], dn.Flip(0.1), {"loss": [[0, np.nan], [1, 0]]}, ValueError, "finite"),
        ([0, 1], dn.Flip(0.1), {"criterion": "luck"}, ValueError, "criterion must be"),
    ],
)
def test_bad_input_is_named(image, noise, options, error, message):
    with pytest.raises(error, match=message):
        dn.dude(image, noise, **options)
