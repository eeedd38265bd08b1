"""A scene, and a simulated camera whose grain is correlated, coloured and uneven."""

import numpy as np
import pywt.data


def scene(side=256):
    """Part of a photograph, tinted, as floats from about 25 to 230."""
    gray = 25 + 0.8 * pywt.data.camera()[40 : 40 + side, 60 : 60 + side]
    tint = np.linspace(-0.1, 0.1, side)
    return np.dstack([gray * (1 + tint), gray, gray * (1 - tint[:, None])])


def correlated(shape, rng, width=1):
    """Noise of unit variance, blurred along its first two axes as by demosaicing."""
    noise = np.random.default_rng(rng).normal(size=shape)
    for axis in (0, 1) * width:
        noise = (np.roll(noise, -1, axis) + 3 * noise + np.roll(noise, 1, axis)) / 5
    return noise / noise.std()


def grainy(clean, sigma=12, rng=0):
    return as_bytes(clean + sigma * correlated(clean.shape, rng))


def photographed(clean, strength=0.03, rng=0):
    """The noise is added to linear light, before the clipping and the tone curve."""
    light = (clean / 255) ** 2.2
    light = light + strength * np.sqrt(0.5 + light) * correlated(clean.shape, rng)
    return as_bytes(255 * light.clip(0, 1) ** (1 / 2.2))


def as_bytes(image):
    return np.rint(image).clip(0, 255).astype(np.uint8)
