"""Scenes with stripes, and scenes with real structure that looks like them."""

import numpy as np
import pywt.data

SCENE = pywt.data.aero()[:320, :384] * 0.6 + 40
Y, X = np.indices(SCENE.shape)


def noisy(scene, sigma=2, seed=0):
    return scene + np.random.default_rng(seed).normal(0, sigma, scene.shape)


def offsets(count=384, sigma=5, seed=1):
    return np.random.default_rng(seed).normal(0, sigma, count)


def leaning(degrees, sigma=6):
    """Stripes a few samples wide."""
    profile = np.convolve(offsets(600, sigma), [0.4, 0.8, 0.4], "same")
    return np.interp(X + 100 + Y * np.tan(np.radians(degrees)), np.arange(600), profile)


def drifting(sigma=5):
    turn = np.pi * Y / 200
    return offsets(sigma=sigma) * np.cos(turn) + offsets(sigma=sigma, seed=2) * np.sin(turn)


def projections(count=90, height=48, width=192, wire=0.0):
    """The light through some balls that turn, as angles × rows × columns."""
    rng, angles = np.random.default_rng(0), np.linspace(0, np.pi, count)[:, None, None]
    z, s = np.linspace(-0.25, 0.25, height)[:, None], np.linspace(-1, 1, width)
    depth = wire * np.exp(-((s * width / 2) ** 2) / 4) + np.zeros((count, height, width))
    for radius, orbit, phase in rng.uniform((0.15, 0.2, 0), (0.4, 0.55, 6.3), (7, 3)):
        chord = radius**2 - (s - orbit * np.cos(angles - phase)) ** 2 - z**2 / 4
        depth += 0.8 * np.sqrt(chord.clip(0))
    return 5000 * np.exp(-depth)


def _through_a_lens(profile):
    return np.convolve(profile, [0.05, 0.25, 0.4, 0.25, 0.05], "same")


def structures():
    """By name."""
    rng = np.random.default_rng(3)
    bars = rng.integers(0, 2, 192).repeat(2)
    lines = _through_a_lens(rng.exponential(300, 384) * (rng.random(384) < 0.3))
    windows = 30 * _through_a_lens(rng.integers(0, 2, 96).repeat(4))
    return {
        "fence": noisy(SCENE + 40 * _through_a_lens(np.arange(384) % 7 < 2)),
        "sharp fence below a sky": noisy(np.where(Y < 70, 200, SCENE + offsets(sigma=12))),
        "building": noisy(SCENE + windows * (Y % 40 < 30)),
        "barcode": noisy(40 + 170 * bars + 0 * Y, 4),
        "finest barcode": noisy(40 + 170 * rng.integers(0, 2, 384) + 0 * Y, 4),
        "spectrum": rng.poisson(200 + lines + 2000 * np.exp(-((Y - 160) ** 2) / 20)),
        "ruled paper": noisy(225 - 60 * (Y % 24 == 0) - 50 * (X == 40)).round().astype(np.uint8),
        "wire on the axis": rng.poisson(projections(300, 1, 384, wire=0.4)[:, 0]),
    }


def uneven_projections():
    """Through a detector with uneven pixels, and a measure of the rings that a result has left."""
    rng, truth = np.random.default_rng(0), projections()
    stack = rng.poisson(truth * rng.normal(1, 0.03, truth.shape[1:])).astype(np.uint16)
    return stack, lambda result: (result / truth).mean(axis=0).std() / 0.03
