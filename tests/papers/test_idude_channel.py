import numpy as np
import pytest

import dudenoise as dn
from dudenoise._base.metrics import psnr
from dudenoise._papers.idude import inversion
from dudenoise._papers.idude.prediction import ErrorHistograms
from reference import idude as literal

LEVELS = 64
IDENTITY = np.eye(LEVELS)
BLUR = dn.Gaussian(4).matrix(LEVELS)


def test_the_inversion_is_equation_13(rng):
    channel = 0.7 * np.eye(8) + 0.3 * rng.dirichlet(np.ones(8), 8)
    noisy, predictions = rng.integers(8, size=(2, 200))
    counts = np.zeros((1, 8, 8), np.int64)
    np.add.at(counts[0], (predictions, noisy), 1)
    expected = literal.error_weights(noisy, predictions, channel)
    assert inversion.inverted(counts, np.linalg.inv(channel))[0] == pytest.approx(expected)


def test_the_constrained_inversion_undoes_a_blur_that_has_no_usable_inverse(rng):
    assert np.linalg.cond(BLUR) > 1e15
    predictions = rng.integers(LEVELS, size=100_000)
    errors = np.rint(rng.laplace(2, 3, predictions.size)).astype(int)
    noisy = dn.Channel(BLUR).corrupt((predictions + errors).clip(0, LEVELS - 1), rng)

    def tally(values):
        return np.bincount(values + LEVELS - 1, minlength=2 * LEVELS - 1)

    histograms = ErrorHistograms(tally(noisy - predictions)[None], np.bincount(predictions)[None])
    fitted = inversion.constrained(histograms, BLUR)[0]
    assert fitted.min() >= 0
    assert fitted.sum() == pytest.approx(1)
    assert abs(fitted - tally(errors) / errors.size).sum() < 0.15


@pytest.mark.parametrize(
    ("matrix", "gain"),
    [
        pytest.param(BLUR, 4, id="grain"),
        pytest.param(BLUR[:, ::-1], 20, id="grain on a negative"),
        pytest.param(dn.SaltPepper(0.3).matrix(LEVELS), 18, id="salt and pepper"),
        pytest.param(0.9 * IDENTITY + 0.1 * IDENTITY[np.arange(LEVELS) ^ 16], 8, id="a bad bit"),
        pytest.param(BLUR @ dn.RandomImpulse(0.1).matrix(LEVELS), 8, id="grain and impulses"),
    ],
)
def test_any_channel_is_undone(photograph, matrix, gain):
    clean, noise = photograph // 4, dn.Channel(matrix)
    noisy = noise.corrupt(clean, rng=0)
    assert psnr(clean, dn.idude(noisy, noise)) > psnr(clean, noisy) + gain


def test_denoise_takes_a_channel_on_256_levels_as_gray(photograph):
    noise = dn.Channel(dn.RandomImpulse(0.1).matrix(256))
    result = dn.restore(noise.corrupt(photograph, rng=0), noise)
    assert result.method == "idude"
    assert psnr(photograph, result.image) > 29


def test_a_perfect_channel_changes_nothing(photograph):
    assert np.array_equal(dn.idude(photograph // 4, dn.Channel(IDENTITY)), photograph // 4)


def test_what_a_method_cannot_invert_is_named():
    with pytest.raises(ValueError, match="call idude"):
        dn.dude([0, 1, 2], dn.Channel(BLUR))
    with pytest.raises(ValueError, match="call dude"):
        dn.idude([0, 1], dn.Channel([[0.8, 0.1, 0.1], [0.1, 0.8, 0.1]]))
