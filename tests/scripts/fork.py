"""Forks after a call, during a call, and while another thread is in one."""

import os
import threading

import numpy as np
import pywt.data

import dudenoise as dn

noisy = dn.SaltPepper(0.2).corrupt(pywt.data.camera()[:200, :200], rng=0)


def clean(progress=None):
    return dn.denoise(noisy, effort="fast", threads=3, progress=progress)


def conclude(child, result):
    """The child, for which `child` is 0, ends here."""
    if not child:
        os._exit(not np.array_equal(result(), expected))
    assert os.waitpid(child, 0)[1] == 0


expected = clean()
conclude(os.fork(), clean)

children = []
midway = clean(lambda done: children or children.append(os.fork()))
conclude(children[0], lambda: midway)

is_busy, may_go_on = threading.Event(), threading.Event()
other = threading.Thread(target=clean, args=[lambda done: is_busy.set() or may_go_on.wait()])
other.start()
is_busy.wait()
conclude(os.fork(), clean)
may_go_on.set()
