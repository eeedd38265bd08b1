import dataclasses
import pickle

import numpy as np
import pytest

import dudenoise as dn
from dudenoise._cli import noise_spec
from dudenoise._plan import lookup

THREE = dn.Channel([[0.7, 0.2, 0.1], [0, 0.9, 0.1], [0.3, 0, 0.7]])
WITH_LEVELS = [
    (dn.Flip(np.float32(0.1), 0.3), 2),
    (THREE, 3),
    (dn.SaltPepper(0.4, salt=0.25), 5),
    (dn.RandomImpulse(0.3), 5),
    (dn.Gaussian(1.3), 6),
    (dn.Gaussian(0), 3),
    (dn.Clean(), 4),
]


@pytest.mark.parametrize(("noise", "levels"), WITH_LEVELS, ids=repr)
def test_corrupt_follows_the_matrix(noise, levels):
    clean = np.repeat(np.arange(levels, dtype=np.uint8), 40_000).reshape(levels, -1)
    noisy = noise.corrupt(clean, rng=0, levels=levels)
    measured = np.array([np.bincount(row, minlength=levels) / row.size for row in noisy])
    assert measured == pytest.approx(noise.matrix(levels), abs=0.01)
    assert np.array_equal(noisy, noise.corrupt(clean, np.random.default_rng(0), levels=levels))


@pytest.mark.parametrize(("noise", "levels"), WITH_LEVELS, ids=repr)
def test_a_noise_is_an_immutable_value(noise, levels):
    copy = pickle.loads(pickle.dumps(noise))
    noise.matrix(levels)[:] = 0
    assert copy == noise
    assert hash(copy) == hash(noise)
    with pytest.raises(dataclasses.FrozenInstanceError):
        noise.delta = 0.5


@pytest.mark.parametrize(
    ("clean", "ends"),
    [
        (np.full(99, 7, np.uint8), [0, 255]),
        (np.zeros(99, np.uint8), [0, 255]),
        (np.full(99, 7, ">u2"), [0, 65535]),
        (np.full(99, 7, np.int16), [-32768, 32767]),
        (np.arange(99) % 2, [0, 1]),
        (np.zeros(99, bool), [0, 1]),
    ],
)
def test_salt_and_pepper_are_the_ends_of_the_range(clean, ends):
    noisy = dn.SaltPepper(0.5).corrupt(clean, rng=0)
    assert noisy.dtype == clean.dtype
    assert [noisy.min(), noisy.max()] == ends


def test_gaussian_noise_on_floats_is_neither_rounded_nor_clipped():
    noisy = dn.Gaussian(0.25).corrupt(np.zeros(20_000, np.float32), rng=0)
    assert noisy.dtype == np.float32
    assert (noisy.mean(), noisy.std()) == pytest.approx((0, 0.25), abs=0.01)


@pytest.mark.parametrize("photons", [0, 0.2, 5, 1e4, 1e15])
@pytest.mark.parametrize(("gain", "sigma", "offset"), [(1, 0, 0), (0.25, 2, 0), (7, 3, -100)])
def test_the_mean_and_the_variance_of_photon_noise(photons, gain, sigma, offset):
    mean, variance = gain * photons + offset, gain**2 * photons + sigma**2
    errors = dn.Poisson(gain, sigma, offset).corrupt(np.full(50_000, float(mean)), rng=0) - mean
    assert abs(errors.mean()) <= 4 * (variance / errors.size) ** 0.5
    assert errors.var() == pytest.approx(variance, rel=0.04)


def test_photons_come_whole_and_saturate():
    noisy = dn.Poisson(4, offset=3).corrupt(np.full(999, 243, np.uint8), rng=0)
    assert (noisy.dtype, noisy.max(), set(noisy % 4)) == (np.uint8, 255, {3})
    assert noisy.min() > 100


@pytest.mark.parametrize(("shape", "axes"), [((99, 99, 2), (0, 1)), ((2, 99, 99), (1, 2))])
@pytest.mark.parametrize("noise", [dn.Gaussian([10, 30]), dn.Poisson([1, 9])], ids=repr)
def test_each_channel_gets_its_own_noise(noise, shape, axes):
    noisy = noise.corrupt(np.full(shape, 100.0), rng=0)
    assert noisy.std(axis=axes) == pytest.approx([10, 30], rel=0.03)


@pytest.mark.parametrize(
    ("text", "noise"),
    [
        ("poisson", dn.Poisson()),
        ("poisson:2.5,3,-100.25", dn.Poisson(2.5, 3, -100.25)),
        ("poisson:1e+03,0,32768", dn.Poisson(1000, 0, 32768)),
        ("poisson:2,0,100/3,1,90", dn.Poisson([2, 3], np.array([0, 1]), (100, 90))),
        ("poisson:2,0,0+hot-pixels", dn.Mixed(dn.Poisson(2, 0, 0), dn.HotPixels())),
        ("gaussian:3,9,30", dn.Gaussian([3, 9, 30])),
        ("gaussian:3.0,9.0", dn.Gaussian([3, 9])),
        ("gaussian:120.0,300.0", dn.Gaussian([120, 300])),
        ("gaussian:3,9,30+hot-pixels", dn.Mixed(dn.Gaussian([3, 9, 30]), dn.HotPixels())),
    ],
)
def test_a_noise_by_channel_or_of_photons_is_spelled_parsed_and_pickled(text, noise):
    assert noise_spec.parse(text) == noise_spec.parse(lookup.spell(noise)) == noise
    stored = pickle.dumps(noise)
    assert pickle.loads(stored) in {noise}
    assert b"dudenoise._" not in stored


@pytest.mark.parametrize("text", ["0", "1,2,3,4", "1,2/3", "1/", "many"])
def test_a_badly_spelled_photon_noise_is_refused(text):
    with pytest.raises(ValueError, match=r"--noise|gain"):
        noise_spec.parse(f"poisson:{text}")


@pytest.mark.parametrize("values", [(0, 255), (0, 1), (-1.5, 2.5), (False, True)])
def test_flips_stay_within_the_two_values(values):
    clean = np.tile(values, 500)
    noisy = dn.Flip(0.2).corrupt(clean, rng=0)
    assert set(noisy) == set(values)
    assert 0.15 < (noisy != clean).mean() < 0.25


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: dn.Flip(0.5), ValueError, "p01 . p10 must be below 1"),
        (lambda: dn.Flip(-0.1), ValueError, "p01 must be a probability"),
        (lambda: dn.Flip("0.1"), TypeError, "p01 must be a number"),
        (lambda: dn.SaltPepper(30), ValueError, "delta must be a probability"),
        (lambda: dn.SaltPepper(1), ValueError, "below 1"),
        (lambda: dn.SaltPepper(0.1, 2), ValueError, "salt must be a probability"),
        (lambda: dn.RandomImpulse(np.nan), ValueError, "delta must be finite"),
        (lambda: dn.Gaussian(10**400), ValueError, "sigma must be finite"),
        (lambda: dn.Gaussian(-1), ValueError, "sigma must not be negative"),
        (lambda: dn.Gaussian(1).corrupt([True]), TypeError, "boolean"),
        (lambda: dn.Gaussian([]), ValueError, "sigma is empty"),
        (lambda: dn.Gaussian([1, -1]), ValueError, "sigma must not be negative"),
        (lambda: dn.Gaussian([[1, 2]]), TypeError, "sigma must be a number"),
        (lambda: dn.Gaussian([1, 2]).corrupt(np.ones((4, 3))), ValueError, "sigma has 2 values"),
        (lambda: dn.Gaussian([1, 2]).matrix(4), ValueError, "sigma"),
        (lambda: dn.Poisson(0), ValueError, "gain must be above 0"),
        (lambda: dn.Poisson([1, -2]), ValueError, "gain must be above 0"),
        (lambda: dn.Poisson("1"), TypeError, "gain must be a number"),
        (lambda: dn.Poisson(1, -1), ValueError, "sigma must not be negative"),
        (lambda: dn.Poisson(offset=np.inf), ValueError, "offset must be finite"),
        (lambda: dn.Poisson([1, 2], [1, 2, 3]), ValueError, "number of channels"),
        (lambda: dn.Poisson().corrupt([1.0]), ValueError, "leaves gain to be estimated"),
        (lambda: dn.Poisson(1).corrupt([True]), TypeError, "boolean"),
        (lambda: dn.Channel([[0.5, 0.5], [0.5, 0.5]]), ValueError, "singular"),
        (lambda: dn.Channel([[0.9, 0.2], [0.1, 0.8]]), ValueError, "row 0 sums to 1.1"),
        (lambda: dn.Channel([[1.1, -0.1], [0, 1]]), ValueError, "holds -0.1"),
        (lambda: dn.Channel([[1, 0], [0, 1], [1, 0]]), ValueError, "shape .3, 2."),
        (lambda: dn.Channel([[1, 0], [1]]), ValueError, "rectangular"),
        (lambda: dn.Channel(np.eye(257)), ValueError, "at most 256"),
        (lambda: dn.Flip().matrix(2), ValueError, "leaves p01 to be estimated"),
        (lambda: dn.Flip(0.1).matrix(3), ValueError, "2 levels"),
        (lambda: dn.Flip(0.1).corrupt([0, 1, 2]), ValueError, "more than two values"),
        (lambda: THREE.corrupt([0, 3]), ValueError, "outside the alphabet"),
    ],
)
def test_bad_input_is_named(make, error, message):
    with pytest.raises(error, match=message):
        make()
