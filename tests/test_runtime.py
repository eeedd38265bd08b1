"""Threads, instruction sets and interruption."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

import dudenoise as dn
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._base.metrics import psnr

CALLS = {
    "dude": ("page", dn.Flip(0.05), dn.dude),
    "dude, hashed": ("page", dn.Flip(0.05), partial(dn.dude, order=24)),
    "sdude": ("page", dn.Flip(0.05), partial(dn.sdude, order=6)),
    "idude, salt and pepper": ("photograph", dn.SaltPepper(0.3), dn.idude),
    "idude, random impulses": ("photograph", dn.RandomImpulse(0.3), dn.idude),
    "idude, Gaussian": ("detail", dn.Gaussian(5), dn.idude),
    "cooccurrence": ("photograph", dn.SaltPepper(0.1), dn.cooccurrence),
    "pocs": ("photograph", dn.Gaussian(10), partial(dn.pocs, iterations=1)),
}


@pytest.fixture
def detail(photograph):
    return photograph[:40, :150]


@pytest.mark.parametrize(("image", "noise", "method"), CALLS.values(), ids=CALLS)
def test_threads_and_instruction_sets_all_agree(request, monkeypatch, image, noise, method):
    noisy = noise.corrupt(request.getfixturevalue(image), rng=0)
    expected = method(noisy, noise, threads=1)
    for isa in _core.supported_isas():
        monkeypatch.setenv(runtime.ISA_VARIABLE, isa)
        for threads in (2, 7):
            assert np.array_equal(method(noisy, noise, threads=threads), expected), (isa, threads)


FUSED = {
    "flips": ("page", dn.Flip(0.05)),
    "salt and pepper": ("photograph", dn.SaltPepper(0.3)),
    "random impulses": ("photograph", dn.RandomImpulse(0.2)),
    "Gaussian": ("photograph", dn.Gaussian(20)),
}


@pytest.mark.parametrize(("image", "noise"), FUSED.values(), ids=FUSED)
def test_dense_algebra_is_exact_over_threads_and_near_over_instruction_sets(
    request, monkeypatch, image, noise
):
    clean = request.getfixturevalue(image)[-180:, :230]
    noisy = noise.corrupt(clean, rng=0)
    expected = dn.denoise(noisy, noise, threads=1)
    assert np.array_equal(dn.denoise(noisy, noise, threads=7), expected)
    for isa in _core.supported_isas()[:-1]:
        monkeypatch.setenv(runtime.ISA_VARIABLE, isa)
        assert psnr(clean, dn.denoise(noisy, noise)) == pytest.approx(
            psnr(clean, expected), abs=0.3
        )


def test_a_kernel_leaves_long_doubles_working(isa, photograph):
    """LAPACK needs them, and they share their registers with MMX."""
    dn.denoise(photograph[:20, :20], dn.Gaussian(5), threads=1)
    assert np.longdouble(3) * np.longdouble(2) == 6


def test_the_widest_instruction_set_is_the_default(monkeypatch):
    monkeypatch.delenv(runtime.ISA_VARIABLE, raising=False)
    assert runtime.instruction_set() == _core.supported_isas()[-1]
    monkeypatch.setenv(runtime.ISA_VARIABLE, "baseline")
    assert runtime.instruction_set() == "baseline"


def test_an_unknown_instruction_set_is_named(monkeypatch):
    monkeypatch.setenv(runtime.ISA_VARIABLE, "mmx")
    with pytest.raises(ValueError, match="DUDENOISE_ISA must be one of 'baseline'"):
        dn.dude([0, 1], dn.Flip(0.1))


def test_a_kernel_releases_the_gil_and_stops_on_ctrl_c(rng):
    """Left alone, this one call would run for minutes."""
    executor = runtime.executor(2)
    samples = rng.integers(256, size=(1, 1500, 1500), dtype=np.uint8)
    symbols = _core.Symbols(samples, 256, 0, 0, None)
    counts = _core.count_contexts(executor, symbols, [(0, 0, 1), (0, 1, 0)])
    risks = np.zeros((256, 256, 256))
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        counts.estimated_loss(executor, risks)


def test_one_long_task_stops_on_ctrl_c(rng):
    """One context holds every sample, and with so many shifts it would take an hour."""
    noisy = rng.integers(4, size=2_000_000, dtype=np.uint8)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        dn.sdude(noisy, dn.RandomImpulse(0.1), levels=4, order=0, shifts=5000)


@pytest.mark.kernels
def test_counts_come_through_a_pickle_at_any_alignment(rng):
    """As they do between Dask's workers. The sanitizers see what would go wrong."""
    executor, samples = runtime.executor(), rng.integers(2, size=(1, 9, 9), dtype=np.uint8)
    counts = _core.count_contexts(executor, _core.Symbols(samples, 2, 0, 0, None), [(0, 0, 1)])
    buffers = []
    pickled = pickle.dumps(counts, protocol=5, buffer_callback=buffers.append)
    shifted = [memoryview(b"\0" + bytes(buffer))[1:] for buffer in buffers]
    assert np.array_equal(pickle.loads(pickled, buffers=shifted).frequent(1), counts.frequent(1))


def test_importing_loads_only_numpy_and_the_core():
    script = (
        "import sys, numpy; before = set(sys.modules); import dudenoise;"
        "print(*{name.partition('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert set(loaded.decode().split()) - sys.stdlib_module_names <= {"dudenoise", "numpy"}
