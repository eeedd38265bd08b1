"""Blind use finds a camera's grain, and takes neither white noise nor texture for it."""

import io

import numpy as np
import pytest
import pywt.data
from PIL import Image

import dudenoise as dn
from drawing.camera import as_bytes, correlated, grainy, photographed, scene

CLEAN = scene()


def found(image):
    return dn.restore(image, effort="fast", channel_axis=-1 if image.ndim == 3 else None)


def compressed(image):
    Image.fromarray(image).save(stream := io.BytesIO(), "JPEG", quality=90)
    return np.array(Image.open(stream))


@pytest.mark.parametrize(
    "image",
    [
        grainy(CLEAN),
        grainy(CLEAN, sigma=5),
        grainy(CLEAN[..., 1], sigma=15),
        grainy(CLEAN) / 255,
        grainy(CLEAN).astype(np.uint16) * 257,
        photographed(CLEAN),
        compressed(grainy(CLEAN, sigma=8)),
    ],
    ids=["colour", "weak", "gray", "floats", "deep", "tone curve", "JPEG"],
)
def test_grain_is_found(image):
    result = found(image)
    assert (type(result.noise), result.method, result.note) == (dn.Grain, "grain", "")


@pytest.mark.parametrize("sigma", [5, 15, 60])
@pytest.mark.parametrize("clean", [CLEAN, CLEAN[..., 1], CLEAN / 4], ids=["colour", "gray", "dark"])
def test_white_even_noise_is_still_gaussian(clean, sigma):
    assert isinstance(found(dn.Gaussian(sigma).corrupt(as_bytes(clean), rng=0)).noise, dn.Gaussian)


def test_white_noise_that_grows_with_brightness_is_photon_noise(rng):
    ramp = np.linspace(20, 200, 256) * np.ones((256, 1))
    noisy = as_bytes(ramp + np.sqrt(1.5 * ramp) * rng.normal(size=ramp.shape))
    result = found(noisy)
    assert isinstance(result.noise, dn.Poisson)
    assert np.std(result.image - ramp) < np.std(noisy - ramp) / 3


def test_faint_grain_gets_a_note():
    result = found(grainy(CLEAN, sigma=1))
    assert result.noise == dn.Clean()
    assert result.note.startswith("Not cleaned: the grain is faint (sigma ")
    assert result.note.endswith("pass Grain().")


@pytest.mark.parametrize("tint", [1, [1, 0.9, 0.7]], ids=["gray", "colour"])
def test_texture_everywhere_gets_a_note(tint):
    """Its strength varies from place to place, and it has no colour of its own."""
    contrast = np.exp(0.6 * correlated((256, 256), rng=1, width=150))
    texture = 130 + 25 * contrast * correlated((256, 256), rng=0, width=2)
    result = found(as_bytes(np.multiply.outer(texture, tint)))
    assert result.noise == dn.Clean()
    assert "may be fine texture" in result.note


def test_grain_that_is_mostly_clipped_stays():
    assert not found(as_bytes(258 + 6 * correlated(CLEAN.shape, rng=0))).changed.any()


def test_grain_that_cannot_be_measured_gets_a_note():
    result = found(grainy(CLEAN[:40, :40], sigma=6))
    assert not result.changed.any()
    assert "too small, too clipped" in result.note


@pytest.mark.parametrize("tint", [1, [1, 0.9, 0.7]], ids=["gray", "colour"])
def test_even_cloth_is_not_grain(tint):
    cloth = 130 + 25 * correlated((256, 256), rng=0, width=6)
    result = found(as_bytes(np.multiply.outer(cloth, tint)))
    assert result.noise == dn.Clean()
    assert "may be fine texture" in result.note


def test_crops_of_clean_photographs_stay():
    for photograph in (pywt.data.aero(), pywt.data.ascent(), pywt.data.camera()):
        for side in (64, 128, 256):
            for start in range(0, 512, 2 * side):
                crop = photograph[start : start + side, -start - side :][:, :side]
                assert not isinstance(dn.estimate_noise(crop), dn.Grain)
