"""On two worker processes, on the loopback address."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import dask
import dask.array as da
import distributed
import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image

import dudenoise as dn


@pytest.fixture
def client(cluster):
    with dask.config.set(scheduler=None), distributed.Client(cluster) as client:
        yield client


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_a_page_goes_from_zarr_to_zarr(client, page, tmp_path, effort):
    noisy = dn.Flip(0.05).corrupt(page, rng=0)
    zarr.create_array(tmp_path / "in.zarr", data=noisy, chunks=(150, 160))
    cleaned = dn.denoise(da.from_zarr(tmp_path / "in.zarr"), effort=effort)
    cleaned.to_zarr(tmp_path / "out.zarr")
    assert np.array_equal(
        zarr.open_array(tmp_path / "out.zarr")[:], dn.denoise(noisy, effort=effort)
    )


def test_a_picture_comes_from_a_tiff(client, photograph, tmp_path):
    noisy = dn.Gaussian(15).corrupt(photograph, rng=0)
    tifffile.imwrite(tmp_path / "in.tif", noisy)
    path = tmp_path / "in.tif"

    def read(block_info):
        where = tuple(slice(*ends) for ends in block_info[None]["array-location"])
        return np.array(tifffile.memmap(path, mode="r")[where])

    chunks = da.core.normalize_chunks(128, noisy.shape)
    mapped = da.map_blocks(read, chunks=chunks, meta=noisy[:0, :0])
    assert np.array_equal(dn.idude(mapped, dn.Gaussian()).compute(), dn.idude(noisy, dn.Gaussian()))


def command(*arguments):
    return [sys.executable, "-m", "dudenoise", "clean", "in", "--json", *arguments]


def test_a_batch_survives_its_worker_and_equals_a_local_one(
    client, photograph, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for seed in range(8):
        Image.fromarray(dn.SaltPepper(0.3).corrupt(photograph[:100], rng=seed)).save(
            f"in/{seed}.png"
        )
    Path("in/bad.png").touch()
    victim = min(client.run(os.getpid).values())
    spread = command("-o", "out", "--scheduler", client.scheduler.address)
    with subprocess.Popen(spread, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        first = process.stdout.readline()
        os.kill(victim, signal.SIGKILL)
        lines, errors = [first, *process.stdout], process.stderr.read()
    assert (process.returncode, errors) == (1, b"dudenoise: in/bad.png: the file is empty\n")
    Path("out").rename("spread")
    local = subprocess.run(command("-o", "out"), capture_output=True)

    def timeless(lines):
        return [json.loads(line) | {"seconds": 0} for line in lines]

    def contents(folder):
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}

    assert timeless(lines) == timeless(local.stdout.splitlines())
    assert contents("spread") == contents("out")
