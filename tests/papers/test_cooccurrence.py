import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from dudenoise._base.metrics import psnr
from reference import cooccurrence as literal


@pytest.mark.parametrize("solid", [False, True])
@pytest.mark.parametrize("noise", [dn.SaltPepper(0.3), dn.SaltPepper(0.2, salt=0.8)], ids=repr)
def test_equals_the_literal_method(on_each_isa, photograph, noise, solid):
    clean = photograph[60:100, 80:150].copy()
    if solid:
        clean[:15, :30], clean[-15:, :30] = 0, 255
    noisy = noise.corrupt(clean, rng=0)
    possible = np.ones(256)
    possible[[0, -1]] = solid
    expected = literal.cooccurrence(noisy, noise.matrix(256), possible=possible)
    for result in on_each_isa(dn.cooccurrence, noisy, noise):
        differences = abs(result.astype(int) - expected)
        # In single precision, a peak midway between two levels may fall to the other.
        assert differences.max() <= 1
        assert differences.mean() < 0.005


def test_cleans_a_photograph_with_the_rate_left_out(photograph):
    noisy = dn.SaltPepper(0.3).corrupt(photograph, rng=0)
    result = dn.cooccurrence(noisy, dn.SaltPepper())
    assert psnr(photograph, result) > psnr(photograph, noisy) + 15
    assert np.array_equal(result[noisy == photograph], photograph[noisy == photograph])


def test_solid_black_survives(photograph):
    image = photograph.copy()
    image[:100] = 0
    result = dn.cooccurrence(dn.SaltPepper(0.2).corrupt(image, rng=0), dn.SaltPepper(0.2))
    assert (result[:100] == 0).mean() > 0.98


@pytest.mark.parametrize("delta", [0, 1e-300])
def test_next_to_no_noise_changes_nothing(photograph, delta):
    image = dn.SaltPepper(0.1).corrupt(photograph[:50, :50], rng=0)
    assert (dn.cooccurrence(image, dn.SaltPepper(delta)) == image).mean() > 0.999


@given(arrays.arrays(np.uint8, arrays.array_shapes(max_dims=2, max_side=6)))
def test_any_small_image_stays_within_its_levels(image):
    result = dn.cooccurrence(image % 16, dn.SaltPepper(0.5), levels=16, contrast_bins=1)
    assert result.shape == image.shape
    assert result.max() < 16


@pytest.mark.parametrize(
    ("noise", "options", "message"),
    [
        (dn.Gaussian(3), {}, "must be SaltPepper"),
        (dn.SaltPepper(0.1), {"contrast_bins": 0}, "contrast_bins must be from 1"),
    ],
)
def test_bad_input_is_named(photograph, noise, options, message):
    with pytest.raises(ValueError, match=message):
        dn.cooccurrence(photograph, noise, **options)
