"""Speckle goes, and local means and point targets stay."""

import pickle

import numpy as np
import pytest

import dudenoise as dn

FIELDS = np.kron(10 ** np.random.default_rng(1).uniform(-2, -0.6, (4, 4)), np.ones((64, 64)))
TARGETS = tuple(np.mgrid[20:256:64, 40:256:64].reshape(2, -1))


def speckled(clean, looks):
    return clean * np.random.default_rng(0).gamma(looks, 1 / looks, clean.shape)


def field_means(image):
    return image.reshape(4, 64, 4, 64)[:, 6:-6, :, 6:-6].mean(axis=(1, 3))


@pytest.mark.parametrize("noise", [None, dn.Speckle(), dn.Grain()], ids=repr)
@pytest.mark.parametrize(("looks", "most_error"), [(1, 0.9), (4.4, 0.4)])
def test_it_goes_and_each_field_keeps_its_mean(noise, looks, most_error):
    noisy = speckled(FIELDS, looks)
    result = dn.restore(noisy, noise)
    assert type(result.noise) is (type(noise) if noise else dn.Speckle)
    assert np.std(10 * np.log10(result.image / FIELDS)) < most_error
    assert abs(10 * np.log10(field_means(result.image) / field_means(noisy))).max() < 0.1


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_point_targets_keep_their_values(effort):
    noisy = speckled(FIELDS, 4)
    noisy[TARGETS] = 15 * FIELDS[TARGETS]
    cleaned = dn.denoise(noisy, dn.Speckle(), effort=effort)
    assert np.array_equal(cleaned[TARGETS], noisy[TARGETS])


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_a_margin_of_zeros_stays_and_darkens_nothing(dtype):
    noisy = np.pad(np.sqrt(speckled(FIELDS, 2)) * 1000, ((0, 0), (40, 0))).astype(dtype)
    cleaned = dn.denoise(noisy, dn.Speckle(), effort="fast")
    assert not cleaned[:, :40].any()
    assert cleaned[:, 40:48].mean() == pytest.approx(noisy[:, 40:48].mean(), rel=0.04)


@pytest.mark.parametrize("unit", [1e-250, 1e250])
def test_the_units_do_not_matter(unit):
    noisy = speckled(FIELDS, 4)
    plain, scaled = (dn.denoise(noisy * u, dn.Speckle(), effort="fast") / u for u in (1, unit))
    assert np.std(scaled / plain) < 0.01


def test_the_measured_value_is_stored_and_serves_other_images():
    measured = dn.restore(speckled(FIELDS, 4), effort="fast").noise
    stored = pickle.dumps(measured)
    assert b"dudenoise._" not in stored
    small = speckled(np.ones((30, 30)), 4)
    assert dn.denoise(small, pickle.loads(stored)).std() < small.std() / 3


def test_photons_above_an_offset_are_not_speckle():
    noisy = 4 + 6 * np.random.default_rng(0).poisson(FIELDS * 40)
    assert isinstance(dn.estimate_noise(noisy), dn.Poisson)


def test_complex_samples_and_decibels_are_refused_with_advice():
    with pytest.raises(TypeError, match=r"complex.*abs\(image\) \*\* 2, with Speckle"):
        dn.denoise(FIELDS * 1j)
    with pytest.raises(ValueError, match="if they are decibels"):
        dn.denoise(10 * np.log10(speckled(FIELDS, 4)), dn.Speckle())
