import numpy as np
import pytest
import pywt.data
from PIL import Image, ImageDraw

import dudenoise as dn
from drawing import contents_page, speckled
from dudenoise._image.source import Source
from dudenoise._plan.lookup import complete


@pytest.mark.parametrize("delta", [0.01, 0.05, 0.1, 0.2])
def test_finds_flips(page, delta):
    noisy = dn.Flip(delta).corrupt(page, rng=0)
    found = dn.estimate_noise(noisy)
    assert found.p01 == found.p10 == pytest.approx(delta, rel=0.1)
    assert dn.estimate_noise(~noisy) == found


def test_finds_one_rate_of_flips_given_the_other(page):
    noisy = dn.Flip(0.08, 0.01).corrupt(~page, rng=0)
    found = dn.restore(noisy, dn.Flip(p10=0.01)).noise
    assert (found.p01, found.p10) == (pytest.approx(0.08, rel=0.1), 0.01)


@pytest.mark.parametrize("kind", [dn.SaltPepper, dn.RandomImpulse])
@pytest.mark.parametrize("delta", [0.05, 0.3, 0.5])
@pytest.mark.parametrize("darkness", [1, 3])
def test_finds_impulses(photograph, kind, delta, darkness):
    found = dn.estimate_noise(kind(delta).corrupt(photograph // darkness, rng=0))
    assert type(found) is kind
    assert found.delta == pytest.approx(delta, rel=0.1)


def test_finds_the_share_of_salt(photograph):
    found = dn.estimate_noise(dn.SaltPepper(0.3, salt=0.8).corrupt(photograph, rng=0))
    assert (found.delta, found.salt) == pytest.approx((0.3, 0.8), abs=0.02)


def test_true_black_and_white_are_not_counted_as_noise(photograph):
    image = photograph.copy()
    image[:80], image[-80:] = 0, 255
    found = dn.restore(dn.SaltPepper(0.1).corrupt(image, rng=0), dn.SaltPepper()).noise
    assert (found.delta, found.salt) == (pytest.approx(0.1, rel=0.1), 0.5)


def test_salt_and_pepper_on_a_page_is_half_as_many_flips(page):
    noisy = dn.SaltPepper(0.1).corrupt(page * np.uint8(255), rng=0)
    result = dn.restore(noisy, dn.SaltPepper())
    assert result.method == "learned"
    assert result.noise.delta == pytest.approx(0.1, rel=0.1)


def test_a_large_frame_is_sampled(photograph):
    noisy = dn.RandomImpulse(0.2).corrupt(np.tile(photograph, (6, 6)), rng=0)
    assert dn.estimate_noise(noisy).delta == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize("sigma", [10, 25])
@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257), 1 / 255])
def test_finds_the_deviation_of_grain_in_the_images_units(photograph, sigma, scale):
    truth = sigma * float(scale)
    noisy = dn.Gaussian(truth).corrupt(photograph * scale, rng=0)
    assert complete(dn.Gaussian(), Source(noisy)).sigma == pytest.approx(truth, rel=0.1)


def test_clean_images_are_clean(page, photograph):
    for image in (page, photograph, np.full((50, 50), 7, np.uint8), np.zeros((1, 1), bool)):
        assert dn.estimate_noise(image) == dn.Clean()


@pytest.mark.parametrize(
    "noise",
    [
        dn.Gaussian(8),
        dn.Gaussian(50),
        dn.Mixed(dn.Gaussian(15), dn.SaltPepper(0.1)),
        dn.Mixed(dn.Gaussian(15), dn.RandomImpulse(0.1)),
    ],
    ids=repr,
)
@pytest.mark.parametrize("margin", [0, 10])
def test_tells_grain_from_impulses(photograph, noise, margin):
    found = dn.estimate_noise(np.pad(noise.corrupt(photograph, rng=0), margin, constant_values=90))
    assert type(found) is type(noise)
    if isinstance(noise, dn.Mixed):
        assert type(found.impulse) is type(noise.impulse)
        found, noise = found.gaussian, noise.gaussian
    assert found.sigma == pytest.approx(noise.sigma, rel=0.15)


@pytest.mark.parametrize("share", [0.001, 0.02])
def test_a_spotted_frame_loses_its_spots_and_not_its_grain(photograph, rng, share):
    frame = rng.poisson(8.0 * photograph + 200)
    spotted = frame + rng.integers(300, 20_000, frame.shape) * (rng.random(frame.shape) < share)
    assert dn.estimate_noise(spotted.astype(np.uint16)) == dn.HotPixels()
    assert isinstance(dn.estimate_noise(frame.astype(np.uint16)), dn.Poisson)


def test_tells_specks_from_flips():
    page, _ = contents_page(inches=(3, 3))
    assert dn.estimate_noise(page) == dn.Clean()
    assert dn.estimate_noise(speckled(page, rng=0)) == dn.Specks()
    assert type(dn.estimate_noise(dn.Flip(0.004).corrupt(page, rng=0))) is dn.Flip


@pytest.mark.parametrize(("ground", "ink"), [(255, 0), (30, 255), (240, 60)])
def test_a_screenshot_is_clean(ground, ink):
    image = Image.new("L", (400, 300), ground)
    draw = ImageDraw.Draw(image)
    for row in range(12):
        draw.text((5, 15 * row), "File Edit View: minimum, illicit i.j. "[row:] * 3, ink)
        draw.line((35 * row, 190, 35 * row, 300), ink)
    assert dn.estimate_noise(np.array(image)) == dn.Clean()


def test_a_faint_grain_is_the_pictures_own(photograph):
    assert dn.estimate_noise(dn.Gaussian(2).corrupt(photograph, rng=0)) == dn.Clean()


def test_print_that_is_truly_black_and_white_is_not_salt_and_pepper():
    image = Image.new("RGB", (48, 48), "red")
    draw = ImageDraw.Draw(image)
    draw.rectangle((8, 8, 40, 40), "blue")
    draw.text((10, 15), "mill", "yellow")
    assert dn.estimate_noise(np.array(image), channel_axis=-1) == dn.Clean()


@pytest.mark.parametrize("noise", [dn.SaltPepper(0.01), dn.RandomImpulse(0.5)], ids=repr)
def test_saturated_areas_do_not_bias_the_rate(noise):
    picture = (pywt.data.aero() * 2.0 - 130).clip(0, 255).astype(np.uint8)
    found = dn.estimate_noise(noise.corrupt(picture, rng=0))
    assert getattr(found, "impulse", found).delta == pytest.approx(noise.delta, rel=0.1)


def test_white_dots_in_the_ink_of_a_drawing_on_white_are_its_own(rng):
    ink = np.where(rng.random((300, 300)) < 0.01, 255, rng.integers(20, 24, (300, 300)))
    is_inked = (np.indices(ink.shape) // 60 % 2 == 0).all(axis=0)
    drawing = np.where(is_inked, ink, 255).astype(np.uint8)
    assert dn.estimate_noise(drawing) == dn.Clean()
