import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._base.metrics import psnr
from dudenoise._papers.idude import gaussian
from reference import idude as literal


@pytest.mark.parametrize("sigma", [0.4, 3, 40])
def test_the_channel_is_equation_21(sigma):
    assert dn.Gaussian(sigma).matrix(12) == pytest.approx(literal.gaussian_channel(sigma, 12))


@pytest.mark.parametrize("spread", [0.5, 6])
def test_the_model_is_the_laplacian_gaussian(rng, spread):
    errors = np.rint(rng.laplace(1.3, spread, 5000) + rng.normal(0, 3, 5000)).astype(int)
    fitted = gaussian.laplacian_gaussians(np.bincount(errors + 127, minlength=255)[None], 3, 5)
    assert fitted[0] == pytest.approx(literal.laplacian_gaussian(errors, 3, 5, 128), abs=1e-7)


def test_a_whole_pass_equals_the_literal_one(on_each_isa, photograph):
    noise = dn.Gaussian(2)
    noisy = noise.corrupt(photograph[10:40, 150:180] // 4, rng=0, levels=64)
    options = {"classes": 32, "bits": 6, "predictors": gaussian._PREDICTORS, "k": 10, "prior": 6}
    expected = literal.gaussian_pass(noisy, 2, 64, **options)
    for result in on_each_isa(dn.idude, noisy, noise, context="wgt", levels=64):
        assert (result == expected).mean() > 0.99


def test_lbg_clusters_are_the_cells_of_their_centroids(isa, photograph):
    image = np.ascontiguousarray(photograph[60:100, 80:130])
    executor, contexts = runtime.executor(), _core.Contexts(*image.shape)
    contexts.describe_wgt(executor, image, image, None, _core.Predictor(61.2, 0.01), 0)
    contexts.describe_lbg(
        executor, image, _core.Codebook(executor, contexts.sample(executor, image), 6)
    )

    def vector(window, prediction):
        return np.delete(literal.canonical(window - prediction), 12)

    vectors = literal.per_window(vector, image, contexts.prediction / 16).reshape(-1, 24)
    labels = contexts.pattern.ravel()
    centroids = np.array([vectors[labels == label].mean(axis=0) for label in range(6)])
    nearest = np.square(vectors[:, None] - centroids).sum(axis=2).argmin(axis=1)
    assert (nearest == labels).mean() > 0.97  # Training stops just short of Lloyd's fixed point.
    assert abs(contexts.activity.ravel() - 256 * np.log1p(vectors.var(axis=1))).max() < 1.001


@pytest.mark.parametrize("context", ["wgt", "lbg"])
@pytest.mark.parametrize(("sigma", "gain"), [(5, 2.5), (20, 6)])
def test_removes_grain(photograph, context, sigma, gain):
    noisy = dn.Gaussian(sigma).corrupt(photograph, rng=0)
    result = dn.idude(noisy, dn.Gaussian(sigma), context=context)
    assert psnr(photograph, result) > psnr(photograph, noisy) + gain


def test_the_second_pass_gains_on_heavy_noise(photograph):
    noise = dn.Gaussian(25)
    noisy = noise.corrupt(photograph, rng=0)
    once = psnr(photograph, dn.idude(noisy, noise, iterations=1))
    assert psnr(photograph, dn.idude(noisy, noise)) > once + 0.1


def test_the_squared_error_as_a_matrix_gives_the_same(photograph):
    noise = dn.Gaussian(8)
    noisy = noise.corrupt(photograph[:60, :60], rng=0)
    squared = np.subtract.outer(np.arange(256), np.arange(256)) ** 2
    assert (dn.idude(noisy, noise, loss=squared) == dn.idude(noisy, noise)).mean() > 0.999


@pytest.mark.parametrize("context", ["wgt", "lbg"])
@given(arrays.arrays(np.uint8, arrays.array_shapes(max_dims=2, max_side=8)), st.data())
def test_any_small_image_and_deviation_will_do(context, image, data):
    sigma = data.draw(st.sampled_from([0, None, 1e-9, 30, 1e300]))
    result = dn.idude(image, dn.Gaussian(sigma), context=context)
    assert result.shape == image.shape
    assert sigma != 0 or np.array_equal(result, image)
