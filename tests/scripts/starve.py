"""Gives each call a little more memory at a time. Until it succeeds, it must raise MemoryError."""

import importlib
import os
import resource
import signal
import sys
import traceback
from functools import partial

import numpy as np
import psutil
import pywt.data

import dudenoise as dn

# NumPy imports this on first use, and CPython's compiler can raise SystemError if it starves then.
importlib.import_module("numpy.ma")

picture = pywt.data.camera()[:300, :300]
salted, grainy = (noise.corrupt(picture, 0) for noise in (dn.SaltPepper(0.02), dn.Gaussian(20)))
flipped = dn.Flip(0.05).corrupt(np.tile(picture > 100, (2, 2)), 0)
CALLS = [
    partial(dn.denoise, salted),
    partial(dn.denoise, grainy, effort="fast"),
    partial(dn.denoise, flipped, dn.LabelSwap(0.05)),
    partial(dn.dude, flipped, dn.Flip(0.05), order=30),
    partial(dn.sdude, flipped, dn.Flip(0.05), order=4, shifts=2),
    partial(dn.cooccurrence, salted, dn.SaltPepper(0.02)),
    partial(dn.pocs, grainy, dn.Gaussian(20), iterations=1),
]
STARVED = 42


def status(call, room):
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        signal.alarm(30)  # A hang fails too.
        limit = psutil.Process().memory_info().vms + room
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        call(threads=2)
    except MemoryError:
        os._exit(STARVED)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


# The first call starts cold, and the others where the libraries have their buffers.
for call in CALLS:
    room, starved = 2**18, 0
    while (found := status(call, room)) == STARVED:
        room, starved = room * 3 // 2, starved + 1
    if found or not starved:
        sys.exit(f"{call.func.__name__} ended with status {found}, given {room} bytes")
    dn.msm(picture[:9, :9])
