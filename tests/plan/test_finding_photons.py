"""Photon noise, and the noise of each channel, as estimated and as found blind."""

import numpy as np
import pytest

import dudenoise as dn
from drawing.microscope import cells, counted, gain_in_db, widefield


def estimated(noisy, noise, **options):
    return dn.restore(noisy, noise, effort="fast", **options).noise


@pytest.mark.parametrize("peak", [30, 300])
@pytest.mark.parametrize("detector", [(1, 0, 0), (0.004, 0, 0), (6, 9, 0), (2.5, 3, 400)], ids=str)
@pytest.mark.parametrize("subject", ["cells", "photograph"])
def test_the_gain_is_estimated(photograph, subject, detector, peak):
    gain, _, offset = detector
    photons = cells(384, peak) if subject == "cells" else photograph * (peak / 255)
    noisy = dn.Poisson(*detector).corrupt(gain * photons + offset, rng=0)
    assert estimated(noisy, dn.Poisson()).gain == pytest.approx(gain, rel=0.1)


def test_given_parameters_are_kept_and_the_others_estimated():
    noisy = dn.Poisson(2, 6, 100).corrupt(100 + 2 * cells(192), rng=0)
    found = estimated(noisy, dn.Poisson(offset=100))
    assert (found.gain, found.sigma) == pytest.approx((2, 6), rel=0.1)
    assert found.offset == 100
    found = estimated(noisy, dn.Poisson(2, 6))
    assert (found.gain, found.sigma) == (2, 6)
    assert found.offset == pytest.approx(100, abs=2)


@pytest.mark.parametrize("dtype", ["u2", "f4"])
@pytest.mark.parametrize("peak", [4, 30, 200])
def test_counts_are_found_blind(peak, dtype):
    noisy = counted(cells(192, peak)).astype(dtype)
    result = dn.restore(noisy, effort="fast")
    assert isinstance(result.noise, dn.Poisson)
    assert result.noise.gain == pytest.approx(1, rel=0.1)
    assert result.image.sum() == pytest.approx(noisy.sum(), rel=0.005)


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_correlated_photon_noise_is_grain(dtype):
    clean = 5 + cells(256, 60)
    noisy = widefield(clean).round().clip(0).astype(dtype)
    result = dn.restore(noisy, effort="fast")
    assert isinstance(result.noise, dn.Grain)
    assert gain_in_db(clean, noisy, result.image) > 3
    assert result.image.sum() == pytest.approx(noisy.sum(), rel=0.005)


@pytest.mark.parametrize("ground", [0, 40])
def test_even_noise_is_not_taken_for_photons(ground):
    """Not even where it fades in the dark, because it is clipped at 0."""
    noisy = dn.Gaussian(15).corrupt((ground + cells(192, 150)).astype(np.uint8), rng=0)
    assert isinstance(dn.estimate_noise(noisy), dn.Gaussian)


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("peak", [0.03, 0.3, 1])
def test_sparse_counts_are_data(peak, dtype):
    noisy = counted(cells(128, peak)).astype(dtype)
    result = dn.restore(noisy)
    assert np.array_equal(result.image, noisy)
    assert "Poisson()" in result.note


def test_sparse_counts_of_at_most_one_photon_are_data():
    noisy = counted(cells(128, 0.1)).clip(0, 1).astype(np.uint16)
    assert np.array_equal(dn.denoise(noisy), noisy)


def test_defects_go_and_mild_photon_noise_stays(rng):
    plain, is_hot = counted(cells(192, 3000)).astype(np.uint16), rng.random((192, 192)) < 0.002
    result = dn.restore(np.where(is_hot, rng.integers(5000, 20_000, plain.shape, "u2"), plain))
    assert result.noise == dn.HotPixels()
    assert result.changed[is_hot].all()
    assert result.changed[~is_hot].mean() < 0.001


def test_defects_and_strong_photon_noise_both_go(rng):
    clean, is_hot = cells(192), rng.random((192, 192)) < 0.002
    plain = counted(clean).astype(np.uint16)
    result = dn.restore(np.where(is_hot, 900, plain), effort="fast")
    assert isinstance(result.noise.gaussian, dn.Poisson)
    assert result.noise.impulse == dn.HotPixels()
    assert gain_in_db(clean, plain, result.image) > 8


@pytest.fixture(scope="module")
def stains():
    return 100 + np.dstack([cells(128, 150, seed) for seed in range(3)])


@pytest.mark.parametrize("noise", [None, dn.Gaussian()], ids=repr)
@pytest.mark.parametrize(
    ("sigma", "expected"), [(12, 12.0), ((11, 12, 13), 12.0), ((3, 9, 30), (3.0, 9.0, 30.0))]
)
def test_sigma_is_one_number_unless_the_channels_clearly_differ(stains, noise, sigma, expected):
    found = estimated(dn.Gaussian(sigma).corrupt(stains, rng=0), noise, channel_axis=-1)
    assert type(found.sigma) is type(expected)
    assert found.sigma == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_each_channel_is_cleaned_as_well_as_it_is_alone(stains, effort):
    clean, noise = stains[:80, :80], dn.Gaussian((3, 9, 30))
    noisy = noise.corrupt(clean, rng=0)
    cleaned = dn.denoise(noisy, noise, effort=effort, channel_axis=-1)
    for index, sigma in enumerate(noise.sigma):
        alone = dn.denoise(noisy[..., index], dn.Gaussian(sigma), effort=effort)
        assert gain_in_db(clean[..., index], alone, cleaned[..., index]) > -0.5


def test_a_channel_without_noise_is_unchanged(stains):
    noise = dn.Gaussian((0, 9, 9))
    noisy = noise.corrupt(stains[:64, :64], rng=0)
    changed = dn.restore(noisy, noise, effort="fast", channel_axis=-1).changed
    assert changed.any(axis=(0, 1)).tolist() == [False, True, True]


@pytest.mark.parametrize(
    "noise",
    [dn.Gaussian((1, 2)), dn.Poisson(sigma=(1, 2)), dn.Mixed(dn.Poisson((1, 2)), dn.HotPixels())],
    ids=repr,
)
def test_the_wrong_number_of_values_is_named(stains, noise):
    with pytest.raises(ValueError, match="has 2 values, but the image has 3 channels"):
        dn.denoise(stains, noise, channel_axis=-1)
    with pytest.raises(ValueError, match=r"has 2 values.*channel_axis"):
        dn.denoise(stains[..., 0], noise)


@pytest.mark.parametrize("noise", [dn.RandomImpulse(0.4), dn.SaltPepper(0.1)], ids=repr)
def test_impulses_on_a_bright_picture_are_not_photon_noise(noise):
    noisy = noise.corrupt((250 - cells(192, 130)).astype(np.uint8), rng=0)
    assert type(dn.estimate_noise(noisy)) is type(noise)


@pytest.mark.parametrize("method", [dn.idude, dn.pocs])
def test_the_papers_take_whatever_blind_use_finds(method):
    clean = 20 + cells(128, 150)
    noisy = dn.Poisson(3).corrupt(clean.astype(np.uint8), rng=0)
    assert isinstance(found := dn.estimate_noise(noisy), dn.Poisson)
    assert np.array_equal(method(noisy, found), method(noisy, dn.Gaussian()))


@pytest.mark.parametrize("noise", [dn.Gaussian(), dn.Gaussian((4, 10, 25))], ids=repr)
def test_the_papers_take_channels_that_differ(noise):
    clean = np.dstack([80 + cells(96, 100)] * 3).astype(np.uint8)
    noisy = dn.Gaussian((4, 10, 25)).corrupt(clean, rng=0)
    assert gain_in_db(clean, noisy, dn.idude(noisy, noise, channel_axis=-1)) > 0


def test_the_long_tail_of_a_photomultiplier_is_not_impulses(rng):
    photons = rng.poisson(2.5 + cells(256, 1.5))
    charge = rng.gamma(4 * photons, 112) + rng.normal(20, 30, photons.shape)
    assert isinstance(dn.estimate_noise(charge.clip(0, 4094).astype("u2")), dn.Poisson | dn.Grain)
