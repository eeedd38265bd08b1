"""Results that earlier releases pickled still load, and their measured noises still clean.

Each file holds a list of (noisy image, channel axis, result). A release that measures something new
adds a file, and no file is ever written again.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest

import dudenoise as dn

STORED = [
    pytest.param(*case, id=f"{path.stem}-{case[2].method}-{index}")
    for path in sorted(Path(__file__).parent.glob("measured-*.pickle"))
    for index, case in enumerate(pickle.loads(path.read_bytes()))
]


@pytest.mark.parametrize(("noisy", "channel_axis", "stored"), STORED)
def test_a_stored_noise_removes_about_what_it_did(noisy, channel_axis, stored):
    again = dn.restore(noisy, stored.noise, channel_axis=channel_axis, effort="fast")
    assert again.noise == stored.noise
    assert vars(stored).keys() == vars(again).keys()
    before, after = (np.subtract(each, stored.image, dtype=float) for each in (noisy, again.image))
    assert np.square(after).mean() < 0.1 * np.square(before).mean()


@pytest.mark.parametrize(("noisy", "channel_axis", "stored"), STORED)
def test_a_measured_noise_names_no_private_module(noisy, channel_axis, stored):
    again = dn.restore(
        noisy,
        type(stored.noise)() if stored.method.isalpha() else stored.noise,
        channel_axis=channel_axis,
        effort="fast",
    )
    assert b"dudenoise._" not in pickle.dumps(again)
