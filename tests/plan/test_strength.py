"""`strength` scales every noise for which it has a meaning."""

import numpy as np
import pytest

import dudenoise as dn
from drawing import contents_page, speckled
from drawing.camera import as_bytes, grainy, scene

PICTURE = as_bytes(scene(128)[..., 1])
LABELS = np.kron(np.arange(16).reshape(4, 4), np.ones((24, 24), int))
LUMA = [0.299, 0.587, 0.114]


def spotted():
    rng = np.random.default_rng(0)
    heights = rng.uniform(0, 40, (128, 128)) * (rng.random((128, 128)) < 0.01)
    return rng.normal(500, 5, heights.shape) + heights


CASES = {
    "gaussian": (dn.Gaussian(), lambda: dn.Gaussian(15).corrupt(PICTURE, 0)),
    "poisson": (dn.Poisson(), lambda: dn.Poisson(2).corrupt(PICTURE * 1.0, 0)),
    "grain": (dn.Grain(), lambda: grainy(PICTURE)),
    "speckle": (dn.Speckle(), lambda: PICTURE * np.random.default_rng(0).gamma(9, 1, (128, 128))),
    "mixed": (
        dn.Mixed(),
        lambda: dn.Mixed(dn.Gaussian(15), dn.SaltPepper(0.1)).corrupt(PICTURE, 0),
    ),
    "impulses": (dn.RandomImpulse(), lambda: dn.RandomImpulse(0.05).corrupt(PICTURE, 0)),
    "hot pixels": (dn.HotPixels(), spotted),
    "flips": (dn.Flip(), lambda: dn.Flip(0.05).corrupt(PICTURE > 110, 0)),
    "specks": (dn.Specks(), lambda: speckled(contents_page(inches=(2, 2))[0], rng=0)),
    "labels": (dn.LabelSwap(), lambda: dn.LabelSwap(0.3).corrupt(LABELS, 0)),
}


@pytest.mark.parametrize("case", CASES)
def test_more_strength_removes_more_and_0_nothing(case):
    noise, noisy = CASES[case][0], CASES[case][1]()
    results = [dn.restore(noisy, noise, effort="fast", strength=s) for s in (0, 0.6, 2)]
    none, less, more = (abs(each.image - noisy.astype(float)).sum() for each in results)
    assert 0 == none < less < more
    assert results[1].noise == results[2].noise


def test_it_is_a_factor_on_the_deviation():
    noisy = dn.Gaussian(15).corrupt(PICTURE, 0)
    scaled = dn.denoise(noisy, dn.Gaussian(10), strength=1.5)
    assert np.array_equal(scaled, dn.denoise(noisy, dn.Gaussian(15)))


@pytest.mark.parametrize("noise", [None, dn.Gaussian(), dn.Poisson()], ids=repr)
def test_a_pair_parts_luma_from_chroma(noise):
    clean = scene()
    noisy = dn.Gaussian(10).corrupt(clean, 0) if noise else grainy(clean).astype(float)
    full, colour, gray = (
        dn.denoise(noisy, noise, channel_axis=-1, effort="fast", strength=pair)
        for pair in (1, (0, 1), [1, 0])
    )
    for lumas, chromas in (((colour, noisy), (colour, full)), ((gray, full), (gray, noisy))):
        assert np.std(np.subtract(*lumas) @ LUMA) < 0.2
        assert np.diff(np.subtract(*chromas)).std() < 0.2


@pytest.mark.parametrize("strength", [-1, np.nan, 1e9, "1", (1, 1, 1), (1, None), True])
def test_a_bad_strength_is_named(strength):
    with pytest.raises((ValueError, TypeError), match="strength must"):
        dn.denoise(PICTURE, strength=strength)


@pytest.mark.parametrize("noise", [dn.Flip(0.45), dn.SaltPepper(0.8), dn.LabelSwap(0.4)], ids=repr)
def test_the_highest_strength_leaves_a_rate_valid(noise):
    image = PICTURE[:40, :40] > 110
    assert dn.denoise(image, noise, effort="fast", strength=100).shape == image.shape
