"""Calls from several threads, after a fork, and with too little memory."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import dudenoise as dn

pytestmark = pytest.mark.kernels

SANITIZER = os.environ.get("SANITIZE")  # As the Makefile built the core.
# In a process of its own, since pytest has threads, and what they hold is lost in a fork.
SCRIPTS = Path(__file__).parent / "scripts"


def test_threads_get_what_one_gets(page, photograph):
    flip, salt, grain = dn.Flip(0.05), dn.SaltPepper(0.2), dn.Gaussian(20)
    print_, picture = flip.corrupt(page[:150, :300], 0), photograph[:70, :90]
    calls = [
        partial(dn.denoise, print_, effort="fast"),
        partial(dn.sdude, print_, flip, order=4),
        partial(dn.denoise, print_, dn.LabelSwap()),
        partial(dn.denoise, salt.corrupt(picture, 0)),
        partial(dn.denoise, grain.corrupt(picture, 0)),
        partial(dn.idude, salt.corrupt(picture, 0), salt),
        partial(dn.pocs, picture, grain, iterations=1),
    ]
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda call: call(threads=3), calls * 2))
    for result, expected in zip(results, [call() for call in calls] * 2, strict=True):
        assert np.array_equal(result, expected)


@pytest.mark.skipif(SANITIZER == "thread", reason="ThreadSanitizer allows no thread after a fork")
def test_a_forked_child_carries_on():
    subprocess.run([sys.executable, SCRIPTS / "fork.py"], check=True, timeout=120)


@pytest.mark.skipif(
    bool(SANITIZER) or sys.platform != "linux", reason="needs a limit on address space"
)
def test_running_out_of_memory_raises_memory_error():
    subprocess.run([sys.executable, SCRIPTS / "starve.py"], check=True, timeout=300)
