"""Each step of iDUDE against the paper's equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._papers.idude.impulses import Monitor, random_impulse_settings, salt_pepper_settings
from dudenoise._papers.idude.inversion import regularise
from dudenoise._papers.idude.prediction import ErrorHistograms
from dudenoise._papers.loss import loss_matrix
from reference import idude as literal

small_images = arrays.arrays(np.uint8, arrays.array_shapes(min_dims=2, max_dims=2, max_side=9))


def describe(image, bits=16):
    contexts = _core.Contexts(*image.shape)
    contexts.describe_wgt(
        runtime.executor(), image, image, None, _core.Predictor(61.2, 0.075), bits
    )
    return contexts


def assert_literal_description(contexts, *others, image):
    for other in others:
        for field in ("prediction", "activity", "pattern"):
            assert np.array_equal(getattr(other, field), getattr(contexts, field))
    predictions = contexts.prediction / 16
    exact = literal.per_window(lambda window: literal.predict(window, 61.2, 0.075), image)
    assert abs(predictions - exact).max() < 1 / 32 + 1e-3
    assert np.array_equal(contexts.activity, literal.per_window(literal.activity, image))
    textures = literal.per_window(lambda w, p: literal.texture(w, p, 16), image, predictions)
    assert np.array_equal(contexts.pattern, textures)


@given(small_images)
def test_wgt_equals_appendix_b_at_any_small_size(on_each_isa, image):
    assert_literal_description(*on_each_isa(describe, image), image=image)


def test_wgt_equals_appendix_b_across_tiles(on_each_isa, photograph):
    image = np.hstack([photograph[90:109], photograph[40:59, :9]])
    assert_literal_description(*on_each_isa(describe, image), image=image)


def test_a_turned_image_has_the_same_canonical_textures(rng):
    image = rng.integers(256, size=(40, 40), dtype=np.uint8)
    textures = describe(image).pattern[2:-2, 2:-2]
    for turn in (np.rot90, np.transpose, np.flipud):
        turned = describe(np.ascontiguousarray(turn(image))).pattern[2:-2, 2:-2]
        assert (turned == turn(textures)).mean() > 0.97  # All but those whose corners tie.


@given(small_images)
def test_msm_equals_the_literal_filter_at_any_small_size(isa, image):
    assert np.array_equal(dn.msm(image), literal.msm(image))


def test_medians_equal_the_literal_filter_across_tiles(isa, rng):
    image = dn.SaltPepper(0.5).corrupt(rng.integers(256, size=(19, 270), dtype=np.uint8), rng)
    medians = _core.modified_median(runtime.executor(), image)
    assert np.array_equal(medians, literal.modified_median(image))


def test_imsm_repeats_msm_until_it_settles(photograph):
    noisy = dn.SaltPepper(0.6).corrupt(photograph[:24, 60:100], rng=0)
    before, after = noisy, literal.msm(noisy)
    while np.mean((after - before.astype(float)) ** 2) >= 0.5:
        before, after = after, literal.msm(noisy, after)
    assert np.array_equal(dn.imsm(noisy), after)


@pytest.mark.parametrize("noise", [dn.SaltPepper(0.3, 0.8), dn.RandomImpulse(0.2)])
def test_two_histograms_invert_the_channel(rng, noise):
    noisy, predictions = rng.integers(16, size=(2, 300))
    histograms = ErrorHistograms(
        np.bincount(noisy - predictions + 15, minlength=31)[None], np.bincount(predictions)[None]
    )
    rates = noise._rates(16)
    weights = (histograms.errors - histograms.impulse_errors(rates))[0] / (1 - rates.sum())
    assert weights == pytest.approx(literal.error_weights(noisy, predictions, noise.matrix(16)))


@pytest.mark.parametrize("gamma", [1, 0.9])
def test_regularisation_solves_equation_14(rng, gamma):
    weights = rng.normal(1, 2, (3, 41))
    expected = [literal.regularise(row, gamma) for row in weights]
    assert regularise(weights, gamma) == pytest.approx(np.array(expected), abs=1e-12)


@pytest.mark.parametrize("noise", [dn.SaltPepper(0.3, 0.8), dn.RandomImpulse(0.2)])
@pytest.mark.parametrize("loss", ["squared", "absolute", "random"])
def test_answers_minimise_equation_15(isa, rng, noise, loss):
    levels = 16
    matrix = rng.random((levels, levels)) if loss == "random" else loss_matrix(loss, levels)
    errors = rng.dirichlet(np.ones(2 * levels - 1))
    given_loss = None if loss == "squared" else matrix
    rates = noise._rates(levels)
    answers = _core.answer_impulses(runtime.executor(), errors[None], rates, 0, given_loss)[0]
    for prediction, z in np.ndindex(levels, levels):
        risks = literal.risks(errors, prediction, z, noise.matrix(levels), matrix)
        assert answers[prediction, z] == risks.argmin()


def test_a_whole_iteration_equals_figures_3_and_5(on_each_isa, photograph):
    noise = dn.RandomImpulse(0.3)
    noisy = noise.corrupt(photograph[60:100, 80:130] // 4, rng=0, levels=64)
    options = {"classes": 4, "bits": 10, "alpha": 0.1, "gamma": 0.99}
    expected = literal.iteration(noisy, literal.modified_median(noisy), noise.matrix(64), **options)
    # A prediction that rounds the other way in single precision may move a sample or two.
    for result in on_each_isa(dn.idude, noisy, noise, iterations=1, levels=64):
        assert (result == expected).mean() > 0.995


@pytest.mark.parametrize("threads", [1, 3])
def test_biases_gathered_in_rounds_equal_equation_10(photograph, threads):
    image, executor = np.ascontiguousarray(photograph[60:100, 80:130]), runtime.executor(threads)
    contexts, biases = describe(image), _core.Biases()
    class_of = np.minimum(np.arange(4096) // 8, 32).astype(np.uint8)  # Too many for one round.
    labels = class_of[contexts.activity].astype(int) * 2**16 + contexts.pattern
    expected = literal.cancel_bias(image, contexts.prediction / 16, labels)
    classes = _core.Classes(class_of, 33)
    biases.gather(executor, contexts, classes, 1)
    contexts.settle(executor, classes, biases, image, 255)
    assert np.array_equal(contexts.prediction % 256, expected)


def test_the_monitor_freezes_only_a_class_that_starts_to_stray():
    def histograms(*far_errors):
        errors = np.zeros((len(far_errors), 7), np.int64)
        errors[:, 0] = far_errors
        return ErrorHistograms(errors, np.zeros((len(far_errors), 4), np.int64))

    expected = histograms(100, 100, 100).errors.astype(float)
    monitor = Monitor()
    assert monitor.contaminated(histograms(100, 100, 900), expected).tolist() == [0, 0, 0]
    assert monitor.contaminated(histograms(130, 300, 900), expected).tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("noise", "shape", "row"),
    [
        (dn.SaltPepper(0.3), (384, 256), (10, 4, 8)),
        (dn.SaltPepper(0.5), (512, 512), (10, 4, 14)),
        (dn.SaltPepper(0.7), (512, 512), (20, 4, 14)),
        (dn.SaltPepper(0.1), (1524, 1200), (15, 32, 16)),
        (dn.SaltPepper(0.5), (1524, 1200), (20, 32, 16)),
        (dn.SaltPepper(0.7), (2048, 2560), (20, 32, 14)),
        (dn.RandomImpulse(0.2), (512, 512), (15, 4, 14)),
        (dn.RandomImpulse(0.3), (512, 512), (15, 4, 10)),
        (dn.RandomImpulse(0.4), (512, 512), (20, 4, 9)),
        (dn.RandomImpulse(0.5), (512, 512), (20, 4, 8)),
        (dn.RandomImpulse(0.3), (2048, 2560), (15, 8, 16)),
        (dn.RandomImpulse(0.5), (2048, 2560), (20, 16, 8)),
    ],
)
def test_defaults_are_table_2(noise, shape, row):
    table = salt_pepper_settings if isinstance(noise, dn.SaltPepper) else random_impulse_settings
    settings = table(noise.delta, np.prod(shape))
    assert (settings.iterations, settings.model.classes, settings.model.texture_bits) == row
