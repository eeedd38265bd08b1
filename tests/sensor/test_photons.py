"""Photon noise goes, and the light stays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dudenoise as dn
from drawing.microscope import cells, counted, gain_in_db, widefield
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._sensor.stabiliser import VarianceLine
from reference import photons as literal

COUNTS = dn.Poisson(1, 0, 0)
DETECTORS = [(1, 0, 0), (0.02, 0, 0), (3, 0, 100), (2.5, 4, -30), (0.5, 3, 10)]


class Stabiliser:
    """The kernels, for arrays of any shape."""

    def __init__(self, line):
        self._line = line

    def forward(self, samples):
        plane = np.array(samples, np.float32).reshape(1, -1)
        return self._line.stabilise(runtime.executor(), plane).reshape(np.shape(samples))

    def inverse(self, values, share):
        plane = np.array(values, np.float32).reshape(1, -1)
        _core.unstabilise(runtime.executor(), *self._line, np.full_like(plane, share), plane)
        return plane[0]


def stabiliser_for(gain, sigma, offset):
    return Stabiliser(VarianceLine(gain, sigma**2 - gain * offset))


@pytest.mark.parametrize("detector", DETECTORS, ids=str)
def test_the_transform_is_anscombes_but_for_a_constant(isa, detector):
    gain, _, offset = detector
    samples = offset + gain * np.append(0, np.geomspace(0.01, 5000, 60))
    values = stabiliser_for(*detector).forward(samples.astype(np.float32))
    assert np.ptp(values - literal.anscombe(samples, *detector)) < 1e-3


@pytest.mark.parametrize("photons", [0.05, 0.2, 0.5, 1, 2, 5, 20, 300])
@pytest.mark.parametrize("detector", DETECTORS, ids=str)
def test_the_inverse_of_the_expected_value_is_the_mean(isa, detector, photons):
    stabiliser, (gain, sigma, offset) = stabiliser_for(*detector), detector
    expected = literal.expectation(stabiliser.forward, photons, *detector)
    (mean,) = stabiliser.inverse(np.array([expected], np.float32), 1)
    # The closed form is derived for counts alone, and is less exact under read noise.
    allowed = 0.07 if sigma else 0.025
    assert (mean - offset) / gain == pytest.approx(photons, rel=0.005, abs=allowed)


@pytest.mark.parametrize("slope", [0, 1e-12])
def test_even_noise_is_only_scaled(slope):
    stabiliser, samples = Stabiliser(VarianceLine(slope, 4)), np.arange(-50, 50, dtype=np.float32)
    np.testing.assert_allclose(stabiliser.forward(samples), samples / 2, atol=1e-4)
    np.testing.assert_allclose(stabiliser.inverse(samples / 2, 1), samples, atol=1e-4)


def test_samples_below_the_level_of_no_light_keep_their_order():
    stabiliser = stabiliser_for(2, 1, 10)
    values = stabiliser.forward(np.linspace(-20, 30, 200, dtype=np.float32))
    assert (np.diff(values) > 0).all()
    assert (np.diff(stabiliser.inverse(values, 1)) >= 0).all()


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
@pytest.mark.parametrize(("peak", "least"), [(0.5, 11), (4, 11), (100, 8)])
def test_the_noise_goes_at_every_level(effort, peak, least):
    clean = cells(96, peak)
    noisy = counted(clean)
    cleaned = dn.denoise(noisy, COUNTS, effort=effort)
    assert gain_in_db(clean, noisy, cleaned) > least
    assert cleaned.min() >= 0


@given(
    shape=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    peak=st.sampled_from([0.05, 0.3, 1, 4, 30, 100]),
    dtype=st.sampled_from(["u1", "u2", "i4", "f4", "f8"]),
    effort=st.sampled_from(["fast", "balanced"]),
    noise=st.sampled_from([COUNTS, dn.Poisson(1), dn.Poisson(), dn.Poisson(3, 2, 0)]),
    seed=st.integers(0, 99),
)
def test_the_total_light_is_kept(shape, peak, dtype, effort, noise, seed):
    noisy = counted(cells(70, peak, seed)[: shape[0], : shape[1]], seed).astype(dtype)
    cleaned = dn.denoise(noisy, noise, effort=effort)
    assert cleaned.sum(dtype=float) == pytest.approx(noisy.sum(dtype=float), rel=0.005)


def test_a_ground_under_half_a_count_is_not_rounded_away():
    noisy = counted(np.repeat([0.2, 6], 64) * np.ones((128, 1))).astype(np.uint8)
    result = dn.restore(noisy, COUNTS, effort="fast")
    assert result.image[:, :56].mean() == pytest.approx(noisy[:, :56].mean(), rel=0.05)
    assert "floats" in result.note


@pytest.mark.parametrize("dtype", ["f4", "u2"])
@pytest.mark.parametrize(("peak", "effort"), [(10, "balanced"), (10, "fast"), (200, "fast")])
def test_each_tenth_of_a_wedge_keeps_its_mean(dtype, peak, effort):
    clean = np.linspace(0, peak, 200) * np.ones((128, 1))
    cleaned = dn.denoise(counted(clean).astype(dtype), dn.Poisson(), effort=effort)
    means, truths = (each.reshape(128, 10, 20).mean(axis=(0, 2)) for each in (cleaned, clean))
    assert means == pytest.approx(truths, rel=0.03, abs=0.05)


def test_read_noise_adds_no_bias_to_the_dark_end_of_a_wedge():
    clean, noise = np.linspace(0, 10, 200) * np.ones((128, 1)), dn.Poisson(1, 1.6, 0)
    noisy = noise.corrupt(clean, rng=0)
    cleaned = dn.denoise(noisy, noise)
    means, measured = (each.reshape(128, 10, 20).mean(axis=(0, 2)) for each in (cleaned, noisy))
    assert means == pytest.approx(measured, rel=0.03, abs=0.05)


def test_the_grain_of_a_widefield_camera_goes_and_its_light_stays():
    clean = cells(256, 60)
    noisy = widefield(clean)
    cleaned = dn.denoise(noisy, dn.Grain())
    assert gain_in_db(clean, noisy, cleaned) > 4
    assert cleaned.sum() == pytest.approx(noisy.sum(), rel=0.005)


@pytest.mark.parametrize("dtype", ["f4", "i2"])
@pytest.mark.parametrize("noise", [dn.Poisson(4, 6, 0), dn.Poisson()], ids=repr)
def test_negative_samples_after_dark_subtraction(noise, dtype):
    clean = (4 * (cells(128, 20) - 1)).astype(dtype)
    noisy, is_dark = dn.Poisson(4, 6).corrupt(clean, rng=0), clean < 1
    cleaned = dn.denoise(noisy, noise, effort="fast")
    assert noisy.min() < -10
    assert gain_in_db(clean, noisy, cleaned) > 9
    assert cleaned[is_dark].mean() == pytest.approx(noisy[is_dark].mean(), abs=0.4)


def test_saturated_areas_stay_bright_and_do_not_mislead_the_gain():
    clean = cells(160, 500)
    noisy = (3 * counted(clean / 3)).clip(0, 255).astype(np.uint8)
    result = dn.restore(noisy, dn.Poisson(), effort="fast")
    assert result.noise.gain == pytest.approx(3, rel=0.1)
    assert result.image[clean > 350].mean() > 253
    assert gain_in_db(clean.clip(0, 255), noisy, result.image) > 6


@pytest.mark.parametrize("hole", [np.nan, np.inf, -1])
def test_samples_without_data_neither_change_nor_take_light(rng, hole):
    clean = cells(96)
    noisy, known = counted(clean), rng.random(clean.shape) > 0.01
    known[30:50, 40:70] = False
    noisy[~known] = hole
    cleaned = dn.denoise(noisy, dn.Poisson(), effort="fast", nodata=-1)
    np.testing.assert_array_equal(cleaned[~known], noisy[~known])
    assert gain_in_db(clean[known], noisy[known], cleaned[known]) > 8
    assert cleaned[known].sum() == pytest.approx(noisy[known].sum(), rel=0.005)


@pytest.mark.parametrize("noise", [COUNTS, dn.Poisson()], ids=repr)
@pytest.mark.parametrize("value", [0, 7, -3, np.nan, np.uint8(255)])
def test_a_constant_image_is_unchanged(noise, value):
    image = np.full((40, 40), value)
    np.testing.assert_array_equal(dn.denoise(image, noise), image)


@pytest.mark.parametrize("noise", [COUNTS, dn.Poisson()], ids=repr)
@pytest.mark.parametrize("shape", [(1,), (50,), (1, 1), (2, 2), (1, 60), (60, 1), (7, 9)])
def test_a_tiny_image_keeps_its_light(noise, shape):
    noisy = counted(np.full(shape, 20))
    assert dn.denoise(noisy, noise).sum() == pytest.approx(noisy.sum(), rel=0.005)


def test_an_image_too_small_to_measure_says_so():
    result = dn.restore(counted(np.full((3, 3), 20)), dn.Poisson())
    assert not result.changed.any()
    assert "gain" in result.note


@pytest.mark.parametrize("is_given", [True, False])
@pytest.mark.parametrize(("unit", "offset"), [(1e-300, 0), (1e-20, 0), (1e300, 0), (1, 1e9)])
def test_the_units_do_not_matter(unit, offset, is_given):
    clean = cells(96)
    noisy = counted(clean).astype(float)
    noise = dn.Poisson(unit, 0, offset) if is_given else dn.Poisson()
    cleaned = (dn.denoise(noisy * unit + offset, noise, effort="fast") - offset) / unit
    assert gain_in_db(clean, dn.denoise(noisy, COUNTS, effort="fast"), cleaned) > -0.3


@pytest.mark.parametrize("noise", [COUNTS, dn.Poisson()], ids=repr)
@pytest.mark.parametrize("extreme", [1e12, np.finfo("f4").max, np.finfo("f4").min])
def test_one_extreme_sample_spoils_nothing_far_from_it(noise, extreme):
    clean = np.tile(cells(64), 5)
    noisy, far = counted(clean), np.s_[:, 200:]
    noisy[5, 5] = extreme
    cleaned = dn.denoise(noisy, noise, effort="fast")
    assert np.isfinite(cleaned).all()
    assert gain_in_db(clean[far], noisy[far], cleaned[far]) > 8
    assert cleaned[far].sum() == pytest.approx(noisy[far].sum(), rel=0.005)


@pytest.mark.parametrize("photons", [COUNTS, dn.Poisson()], ids=repr)
@pytest.mark.parametrize("peak", [2, 30])
def test_hot_pixels_go_and_photons_are_not_taken_for_them(rng, photons, peak):
    clean = cells(128, peak)
    plain, is_hot = counted(clean), rng.random(clean.shape) < 0.002
    cleaned = dn.denoise(plain + 200 * is_hot, dn.Mixed(photons, dn.HotPixels()), effort="fast")
    assert gain_in_db(clean, dn.denoise(plain, COUNTS, effort="fast"), cleaned) > -0.5
    assert cleaned.sum() == pytest.approx(plain.sum(), rel=0.005)


@pytest.mark.parametrize("photons", [dn.Poisson(2, 0, 0), dn.Poisson()], ids=repr)
@pytest.mark.parametrize("kind", ["salt", "random", "mask"])
def test_photon_noise_under_other_impulses(rng, photons, kind):
    clean, mask = (10 + cells(256, 150)).astype(np.uint8), rng.random((256, 256)) < 0.03
    impulse = {"salt": dn.SaltPepper, "random": dn.RandomImpulse}.get(kind)
    impulse = impulse(0.03) if impulse else dn.BadPixels(mask)
    plain = dn.Poisson(2).corrupt(clean, rng=0)
    noisy = np.where(mask, 250, plain) if kind == "mask" else impulse.corrupt(plain, rng=1)
    result = dn.restore(noisy, dn.Mixed(photons, impulse))
    # Random impulses that land near the truth add to the variance.
    assert result.noise.gaussian.gain == pytest.approx(2, rel=0.2 if kind == "random" else 0.15)
    assert gain_in_db(clean, plain, result.image) > 6
    assert result.image.mean() == pytest.approx(plain.mean(), rel=0.01)


def test_each_channel_has_its_own_gain_and_its_own_light():
    gains = np.array([0.5, 8])
    clean = gains * np.dstack([cells(128, 60, 0), cells(128, 30, 1)])
    noisy = dn.Poisson(gains).corrupt(clean, rng=0)
    result = dn.restore(noisy, dn.Poisson(), effort="fast", channel_axis=-1)
    assert result.noise.gain == pytest.approx(tuple(gains), rel=0.1)
    np.testing.assert_allclose(result.image.sum(axis=(0, 1)), noisy.sum(axis=(0, 1)), rtol=0.005)
    for channel in zip(clean.T, noisy.T, result.image.T, strict=True):
        assert gain_in_db(*channel) > 8


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_threads_change_nothing(effort):
    noisy = counted(cells(100)).astype(np.uint16)
    one, three = (dn.denoise(noisy, effort=effort, threads=count) for count in (1, 3))
    assert np.array_equal(one, three)
    assert (one != noisy).any()
