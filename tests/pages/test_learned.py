import numpy as np
import pytest

import dudenoise as dn
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._base.metrics import error_rate
from dudenoise._pages.flips import rule
from dudenoise._pages.training import Examples, TrainingPlan, probabilities, train
from reference import bilevel as literal

FLIP = dn.Flip(0.05)


@pytest.mark.parametrize(("width", "hidden"), [(3, [5]), (40, [33, 16])])
def test_the_network_equals_its_equations(isa, rng, width, hidden):
    buffer = rng.integers(256, size=2000, dtype=np.uint8)
    offsets = np.sort(rng.choice(np.arange(-30, 30), width, replace=False))
    positions = rng.integers(30, 1900, size=101)
    means, scales = rng.uniform(0, 255, width), rng.uniform(0, 0.02, width)
    network = _core.Network(means, scales, hidden, seed=1)
    inputs, table = _core.Inputs(buffer, offsets, positions), buffer[positions[:, None] + offsets]
    assert np.array_equal(inputs.tabulate(runtime.executor()), table)
    expected = literal.log_odds(network.weights(), (table - means) * scales)
    np.testing.assert_allclose(network.predict(runtime.executor(), inputs), expected, atol=1e-4)


def test_inputs_outside_the_buffer_are_refused():
    with pytest.raises(ValueError, match="outside the buffer"):
        _core.Inputs(np.zeros(100, np.uint8), [-1, 1], np.array([90]))


def test_training_finds_a_hidden_bit_through_a_channel(isa, rng):
    table = rng.integers(2, size=(20_000, 6), dtype=np.uint8)
    hidden = table[:, 0] ^ table[:, 3]
    channel = dn.Flip(0.3, 0.1)
    examples = Examples.from_tables([table], channel.corrupt(hidden, rng), channel.matrix().T)
    executor = runtime.executor()
    network, loss = train(
        executor, examples, TrainingPlan((16, 16), 200_000, 10), lambda done: None
    )
    assert abs(probabilities(network.predict(executor, examples.inputs())) - hidden).mean() < 0.03
    assert loss == pytest.approx(0.468, abs=0.04)  # The channel's own entropy.


@pytest.mark.parametrize("noise", [FLIP, dn.Flip(0.02, 0.1)], ids=repr)
def test_it_leaves_fewer_errors_than_the_counts(page, noise):
    noisy = noise.corrupt(page, rng=0)
    result = dn.restore(noisy, noise)
    assert result.method == "learned"
    assert error_rate(page, result.image) < 0.9 * error_rate(page, dn.dude(noisy, noise))


def test_which_value_is_ink_makes_no_difference(page):
    noisy = FLIP.corrupt(page[:200, :300], rng=0)
    assert np.array_equal(dn.denoise(~noisy, FLIP), ~dn.denoise(noisy, FLIP))


@pytest.mark.parametrize("side", [20, 60, 120])
def test_a_small_image_is_not_overfitted(page, side):
    clean = page[100 : 100 + side, 150 : 150 + side]
    noisy = FLIP.corrupt(clean, rng=0)
    errors = error_rate(clean, dn.denoise(noisy, FLIP, effort="best"))
    assert errors <= 1.1 * error_rate(clean, dn.dude(noisy, FLIP))


def test_it_gives_way_to_counts_that_predict_better(page, monkeypatch):
    monkeypatch.setitem(rule._SETTINGS, "balanced", (1, TrainingPlan((16,), 100_000, 1)))
    noisy = FLIP.corrupt(page, rng=0)
    result = dn.restore(noisy, FLIP)
    assert result.method == "dude"
    assert np.array_equal(result.image, dn.denoise(noisy, FLIP, effort="fast"))
