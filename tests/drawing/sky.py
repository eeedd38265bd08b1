"""Point sources, spectra, raw colour frames, and the defects of their sensors."""

import numpy as np

_FINE = 3  # A pixel's light is summed from this many points on each side.


def stars(width, count=50, heights=(150, 15_000), sky=200, side=192, seed=0):
    """A frame of counts with Gaussian sources of that full width, and their nearest pixels."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(9, side - 10, (count, 2))
    fine = (np.arange(_FINE * side) - _FINE // 2) / _FINE
    profiles = np.exp(-0.5 * ((fine - places[..., None]) * 2.355 / width) ** 2)
    down, across = profiles.reshape(count, 2, side, _FINE).mean(axis=3).swapaxes(0, 1)
    light = sky + (down.T * np.exp(rng.uniform(*np.log(heights), count))) @ across
    return rng.poisson(light).astype(np.float32), np.rint(places).astype(int)


def harmed(before, after, places):
    """How many sources lose a tenth of the light that their 3 × 3 pixels have above the sky."""
    count = 0
    for row, column in places:
        sky = np.nanmedian(before[row - 7 : row + 8, column - 7 : column + 8])
        core = np.s_[row - 1 : row + 2, column - 1 : column + 2]
        old, new = (np.nanmean(frame[core], dtype=float) - sky for frame in (before, after))
        count += bool(new < 0.9 * old if old > 0 else new < old)
    return count


def clear_of(defects, places):
    return [(y, x) for y, x in places if not defects[y - 3 : y + 4, x - 3 : x + 4].any()]


def spectrum(width, tilt, seed=0):
    """Emission lines from the top of a frame to its bottom."""
    rng = np.random.default_rng(seed)
    y, x = np.mgrid[:128, :200]
    light = np.full(y.shape, 50.0)
    for column, height in zip(range(25, 200, 30), np.geomspace(300, 20_000, 6), strict=True):
        light += height * np.exp(-0.5 * ((x - column - tilt * (y - 64)) * 2.355 / width) ** 2)
    return rng.poisson(light).astype(np.float32)


def hot_pixels(shape, count=60, heights=(300, 10_000), seed=0):
    rng = np.random.default_rng(seed)
    charge = np.zeros(shape, np.float32)
    where = rng.choice(charge.size, count, replace=False)
    charge.flat[where] = np.rint(np.exp(rng.uniform(*np.log(heights), count)))
    return charge


def tracks(shape, count=12, lengths=(4, 30), height=1500, seed=0):
    """Straight and ragged, in any direction, with a faint rim of charge that has leaked."""
    rng = np.random.default_rng(seed)
    charge = np.zeros(shape)
    for _ in range(count):
        angle = rng.choice([0, np.pi / 4, np.pi / 2, *rng.uniform(0, np.pi, 3)])
        steps = np.arange(0, rng.uniform(*lengths), 0.25)
        start = rng.uniform(0, shape)[:, None]
        path = np.rint(start + np.outer([np.sin(angle), np.cos(angle)], steps)).astype(int)
        path = path[:, ((path >= 0) & (path < np.array(shape)[:, None])).all(axis=0)]
        np.add.at(charge, tuple(path), rng.exponential(height / 4, path.shape[1]))
    return np.rint(blurred(charge, 0.06)).astype(np.float32)


def blurred(frame, share):
    """Each sample passes `share` of itself to each side, along the first two axes."""
    for axis in (0, 1):
        padding = [(1, 1) if each == axis else (0, 0) for each in range(frame.ndim)]
        lines = np.pad(frame, padding, "edge").swapaxes(0, axis)
        frame = (share * (lines[:-2] + lines[2:]) + (1 - 2 * share) * lines[1:-1]).swapaxes(0, axis)
    return frame


def bayer(colours, share=0.22, seed=0):
    """The raw RGGB frame, in 14 bits, of an 8-bit colour picture behind a lens."""
    light = blurred((colours / 255) ** 2.2, share) * [7000, 14_000, 8000]
    filtered = light[..., 1].copy()
    filtered[::2, ::2], filtered[1::2, 1::2] = light[::2, ::2, 0], light[1::2, 1::2, 2]
    return (512 + np.random.default_rng(seed).poisson(filtered)).astype(np.uint16)
