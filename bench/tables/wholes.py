"""Bands beside DIPY's MP-PCA, volumes beside `bm4d`, and the memory that a long series takes."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import bm4d
import dipy.data
import nibabel
import numpy as np
import pydicom
from dipy.denoise.localpca import mppca
from scipy import ndimage

import dudenoise as dn
from harness import COMMAND, SEED, THREADS, Array, Data, Rows, median_seconds, peak_and_seconds


def _timed(call: Callable[[], Array]) -> tuple[Array, float]:
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def _rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(np.square(errors, dtype=float))))


def diffusion(data: Data) -> Rows:
    scan = np.load(data.folder / "survey/diffusion/brain.npz")["volumes"].astype(np.float32)
    real, imaginary = np.random.default_rng(SEED).normal(0, 10, (2, *scan.shape))
    noisy = np.hypot(scan + real, imaginary).astype(np.float32)
    brain = ndimage.binary_erosion(scan[..., 1:].mean(-1) > 25, border_value=1)
    ours = partial(dn.denoise, noisy, channel_axis=-1, threads=THREADS)
    yield ["diffusion MRI", "error", "seconds"]
    for name, call in {
        "As it is": noisy.copy,
        "DIPY's `mppca`": partial(mppca, noisy),
        "Blind": ours,
        'Blind, `"fast"`': partial(ours, effort="fast"),
    }.items():
        result, (seconds,) = call(), median_seconds(call, rounds=3, cold=True)
        yield [name, f"{_rms((result - scan)[brain][:, 1:]):.2f}", f"{seconds:.2f}"]


def volumes(data: Data) -> Rows:
    def shipped(name: str) -> Array:
        return np.asarray(nibabel.load(Path(dipy.data.DATA_DIR) / name).get_fdata()).squeeze().T

    rng = np.random.default_rng(SEED)
    field = ndimage.gaussian_filter(rng.normal(size=(48, 48, 48)), 3.5)
    phases = np.digitize(field / field.std(), [-0.8, 0.2, 1]).astype(float)
    truths = {
        "DIPY's `aniso_vox`": shipped("aniso_vox.nii.gz"),
        "DIPY's `S0_10slices`": shipped("S0_10slices.nii.gz"),
        "`emri_small`": pydicom.dcmread(data.folder / "formats/medical/emri_small.dcm").pixel_array,
        "Drawn blobs": ndimage.gaussian_filter(phases, 0.6),
    }
    yield ["dB at σ = 10%", "plane by plane", "`bm4d`", "as a volume", "speed ÷ `bm4d`'s"]
    for name, given in truths.items():
        truth = 10 * given / np.percentile(given, 99.5)
        noisy = (truth + rng.normal(size=truth.shape)).astype(np.float32)
        ours = partial(dn.denoise, noisy, dn.Gaussian(1), axes="ZYX", threads=THREADS)
        calls = ours, partial(bm4d.bm4d, noisy, 1.0), partial(ours, neighbours=1)
        results, seconds = zip(*map(_timed, calls), strict=True)
        scores = (f"{20 * np.log10(10 / _rms(each - truth)):.2f}" for each in results)
        yield [name, *scores, f"{seconds[1] / seconds[2]:.0f} ×"]


def long_series(data: Data) -> Rows:
    light, rng = data.gray("boat") / np.float32(4) + 20, np.random.default_rng(SEED)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "movie.npy"
        movie = np.lib.format.open_memmap(path, "w+", np.float32, (4096, *light.shape))
        for frame in movie:
            frame[:] = light + np.sqrt(light) * rng.standard_normal(light.shape, np.float32)
        movie.flush()
        flags = "-o", path.with_stem("clean"), "--neighbours", "all", "--json"
        peak, seconds = peak_and_seconds(*COMMAND, path, *flags)
    yield ["`--neighbours all`", "peak memory, MB", "seconds"]
    yield ["4,096 frames of 512 × 512, 4.3 GB", f"{peak / 1e6:.0f}", f"{seconds:.0f}"]


TABLES = {"diffusion": diffusion, "volumes": volumes, "long-series": long_series}
