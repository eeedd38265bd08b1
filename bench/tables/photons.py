"""Photon noise: real fluorescence frames, simulated counts, and stacks of frames."""

from collections.abc import Callable
from functools import partial

import bm3d
import numpy as np
import tifffile
from scipy.ndimage import gaussian_filter, map_coordinates

import dudenoise as dn
from dudenoise._base.metrics import psnr
from dudenoise._base.types import EFFORTS
from gray import BSD
from harness import SEED, THREADS, Array, Data, Rows, median_seconds

# The fields and the pictures that were set aside while the filters were tuned.
_HELD_OUT_FIELDS = "TwoPhoton_BPAE_R", "WideField_BPAE_B"
_TUNED_PICTURES = 6
_EXPOSURES = "noisy", "repeat2", "repeat3", "repeat4"
_COUNTS = dn.Poisson(gain=1, sigma=0, offset=0)

_clean = partial(dn.denoise, threads=THREADS)


def _decibels(truth: Array, estimate: Array, peak: float = 255) -> float:
    return psnr(truth.astype(float), estimate.astype(float), peak)


def _counts(photons: Array, seed: int = SEED) -> Array:
    return np.random.default_rng(seed).poisson(photons).astype(float)


def _row(name: str, fields: list[str], scores: list[float]) -> list[str]:
    values, held = np.array(scores), np.isin(fields, _HELD_OUT_FIELDS)
    means = f"{values.mean():.2f} ({values[~held].mean():.2f} / {values[held].mean():.2f})"
    return [name, *(f"{score:.2f}" for score in scores), means]


def _anscombe_bm3d(counts: Array) -> Array:
    """With the closed form of the exact unbiased inverse (Mäkitalo and Foi 2011)."""
    roots = np.maximum(bm3d.bm3d(2 * np.sqrt(counts + 3 / 8), 1), 2 * np.sqrt(3 / 8))
    odd = np.sqrt(1.5) * (1 / (4 * roots) + 5 / (8 * roots**3))
    return np.asarray(roots**2 / 4 + odd - 11 / (8 * roots**2) - 1 / 8)


def fluorescence(data: Data) -> Rows:
    pairs = data.camera_pairs("fmd")
    yield ["dB", *pairs, "all (tuned on / held out)"]
    methods: dict[str, Callable[[Array], Array]] = {
        "noisy": lambda noisy: noisy,
        **{f"blind, {effort}": partial(_clean, effort=effort) for effort in EFFORTS},
        "Grain()": partial(_clean, noise=dn.Grain()),
    }
    for name, method in methods.items():
        yield _row(name, [*pairs], [_decibels(x, method(noisy)) for x, noisy in pairs.values()])
    blurs = [
        max(_decibels(x, gaussian_filter(noisy.astype(float), s)) for s in np.geomspace(0.4, 8, 24))
        for x, noisy in pairs.values()
    ]
    yield _row("best blur", [*pairs], blurs)
    totals = (_clean(noisy).sum() / noisy.sum() for _, noisy in pairs.values())
    yield ["total over the input's, blind", *(f"{total:.4f}" for total in totals), ""]


def counts(data: Data) -> Rows:
    yield ["peak", "best blur", "Anscombe and bm3d", "Poisson(1, 0, 0)", "Poisson()"]
    for peak in (1, 4, 30):
        scores = []
        for name in BSD:
            truth = data.gray(name) / 255 * peak
            noisy, score = _counts(truth), partial(_decibels, truth, peak=peak)
            blur = max(score(gaussian_filter(noisy, s)) for s in np.geomspace(0.4, 8, 24))
            others = _anscombe_bm3d(noisy), _clean(noisy, _COUNTS), _clean(noisy, dn.Poisson())
            scores.append([blur, *map(score, others)])
        columns = np.transpose(scores)
        cells = (f"{each.mean():.2f} ({each[_TUNED_PICTURES:].mean():.2f})" for each in columns)
        yield [str(peak), *cells]


def gains(data: Data) -> Rows:
    yield ["peak", "detector", "median error", "worst", "beyond 10%"]
    for peak in (30, 100, 255, 1000):
        for gain, sigma, offset in (1, 0, 0), (3, 4, 100):
            noise, errors = dn.Poisson(gain, sigma, offset), []
            for name in BSD:
                noisy = noise.corrupt(data.gray(name) / 255 * peak * gain + offset, SEED)
                found = dn.restore(noisy, dn.Poisson(), effort="fast", threads=THREADS).noise
                errors.append(abs(vars(found)["gain"] / gain - 1))
            cells = f"{np.median(errors):.1%}", f"{max(errors):.1%}"
            beyond = f"{sum(error > 0.1 for error in errors)} of {len(errors)}"
            yield [str(peak), f"Poisson({gain}, {sigma}, {offset})", *cells, beyond]


def tenths(data: Data) -> Rows:
    """The worst error of a tenth's mean, and how many tenths are beyond 3% and 0.05 photon."""
    yield ["peak", "wedge", "BSD, by the result", "BSD, by the truth", "the same for bm3d"]
    wedge = np.tile(np.linspace(0, 1, 512), (512, 1))
    pictures = [data.gray(name) / 255 for name in BSD[::2]]
    ours = partial(_clean, noise=dn.Poisson())
    for peak in (10, 30, 255):
        wedges, truths = [peak * wedge], [peak * picture for picture in pictures]
        cleaned, peers = ([f(_counts(each)) for each in truths] for f in (ours, _anscombe_bm3d))
        cases = (
            (wedges, [ours(_counts(wedges[0]))], wedges),
            (truths, cleaned, cleaned),
            (truths, cleaned, truths),
            (truths, peers, truths),
        )
        yield [str(peak), *(_errors_by_tenth(a, b, keys, peak) for a, b, keys in cases)]


def _errors_by_tenth(
    truths: list[Array], results: list[Array], keys: list[Array], peak: int
) -> str:
    truth, result, key = (np.concatenate(each, axis=None) for each in (truths, results, keys))
    bins = (10 * key / peak).astype(int).clip(0, 9)
    wanted = np.bincount(bins, truth)
    errors = abs(np.bincount(bins, result) - wanted)
    beyond = (errors > 0.03 * wanted) & (errors > 0.05 * np.bincount(bins))
    return f"{(errors / wanted).max():.1%}, {beyond.sum()} beyond"


def stacks(data: Data) -> Rows:
    """Each cell is the mean over a field's four frames, which are cleaned blind."""
    truths = {name: truth for name, (truth, _) in data.camera_pairs("fmd").items()}
    yield ["dB", *truths, "all (tuned on / held out)"]
    rng, scores = np.random.default_rng(SEED), dict[str, list[float]]()
    for name, truth in truths.items():
        frames = np.stack([data.read(f"grain/fmd/{name}.{each}.png") for each in _EXPOSURES])
        corners = rng.integers(0, 9, (len(frames), 2))
        windows = [np.s_[y : y - 8 or None, x : x - 8 or None] for y, x in corners]
        shifted = np.stack([frame[window] for frame, window in zip(frames, windows, strict=True)])
        still, moved = [truth] * len(frames), [truth[window] for window in windows]
        # The exposures differ in brightness, by up to a fifth.
        lit = [np.polyval(np.polyfit(truth.ravel(), each.ravel(), 1), truth) for each in frames]
        alone, helped = _clean(frames), _clean(frames, neighbours=3)
        cases = {
            "plain mean": (still, np.stack([frames.mean(axis=0)] * len(frames))),
            "alone": (still, alone),
            "neighbours=3": (still, helped),
            "shifted, alone": (moved, _clean(shifted)),
            "shifted, neighbours=3": (moved, _clean(shifted, neighbours=3)),
            "alone, truth at each frame's brightness": (lit, alone),
            "neighbours=3, truth at each frame's brightness": (lit, helped),
        }
        for case, (wanted, results) in cases.items():
            scores.setdefault(case, []).append(float(np.mean([*map(_decibels, wanted, results)])))
    for case, values in scores.items():
        yield _row(case, [*truths], values)


def changes(data: Data) -> Rows:
    """Five simulated frames of a field at a peak of 30 photons. The middle one is measured."""
    yield ["scene", "alone", "neighbours=2"]
    fields = [truth / 255 * 30 + 2 for truth, _ in data.camera_pairs("fmd").values()]
    rows, columns = np.indices(fields[0].shape)

    def both(truths: list[Array]) -> list[Array]:
        noisy = _counts(np.stack(truths))
        return [_clean(noisy, _COUNTS, neighbours=count) for count in (0, 2)]

    swell = np.sin(rows / 40), np.cos(columns / 55)
    scenes = {
        "still": [fields[0]] * 5,
        "warped by up to 2 pixels a frame": [
            map_coordinates(fields[0], [rows + t * swell[0], columns + t * swell[1]], mode="mirror")
            for t in (-4, -2, 0, 2, 4)
        ],
        "unrelated frames": [*fields[1:3], fields[0], *fields[3:5]],
    }
    for name, truths in scenes.items():
        yield [name, *(f"{_decibels(truths[2], each[2], 30):.2f} dB" for each in both(truths))]

    # Spots of FWHM 3, 32 pixels apart. What is kept is their mean height at the centre.
    shape = 2.0 ** (-4 * ((rows % 32 - 16) ** 2 + (columns % 32 - 16) ** 2) / 9)
    for number in (0, 2):
        field = fields[number]
        spots = 5 * np.sqrt(field) * shape
        lit, plain = both([field, field, field + spots, field, field]), both([field] * 5)
        for name, frame in ("kept", 2), ("in the next frame", 3):
            shares = (
                ((a[frame] - b[frame])[shape == 1] / spots[shape == 1]).mean()
                for a, b in zip(lit, plain, strict=True)
            )
            yield [f"5 sigma spots on field {number + 1}, {name}", *(f"{s:.0%}" for s in shares)]


def channels(data: Data) -> Rows:
    yield ["dB", "red", "green", "blue"]
    folder = data.folder / "cases" / "science"
    noisy, truth = (tifffile.imread(folder / f"channels{end}.tif") for end in ("", "-truth"))
    for name, noise in ("Gaussian()", dn.Gaussian()), ("blind", None):
        result = _clean(noisy, noise, channel_axis=-1)
        yield [name, *(f"{_decibels(truth[..., c], result[..., c]):.2f}" for c in range(3))]


def photon_speed(data: Data) -> Rows:
    yield ["512 x 512, blind", "seconds a frame", "bm3d over it", "neighbours=1 over it"]
    for name in "Confocal_FISH", "Confocal_BPAE_G", "WideField_BPAE_G":
        frames = np.stack([data.read(f"grain/fmd/{name}.{each}.png") for each in _EXPOSURES])
        one, peer, alone, helped = median_seconds(
            partial(_clean, frames[0]),
            partial(_anscombe_bm3d, frames[0] / 10),
            partial(_clean, frames),
            partial(_clean, frames, neighbours=1),
            rounds=3,
            cold=True,
        )
        yield [name, f"{one:.2f}", f"{peer / one:.1f}", f"{helped / alone:.2f}"]


TABLES = {
    "fluorescence": fluorescence,
    "counts": counts,
    "gains": gains,
    "tenths": tenths,
    "stacks": stacks,
    "changes": changes,
    "channels": channels,
    "photon-speed": photon_speed,
}
