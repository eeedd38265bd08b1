import numpy as np

import dudenoise as dn
from drawing.stripes import SCENE, X, Y, noisy

PERIODIC = dn.Periodic()
PLAIN = noisy(SCENE)


def test_interference_goes_though_it_drifts_from_frame_to_frame():
    bars = np.array([10 * np.sin((0.3 + 0.02 * t) * X + 0.45 * Y + t) for t in range(3)])
    errors = dn.denoise(PLAIN + bars, PERIODIC) - PLAIN
    assert errors.std(axis=(1, 2)).max() < 2
    assert errors[:, :5].std() < 3


def test_a_halftone_screen_goes_and_the_picture_stays():
    screen = np.cos((X + Y) * 0.9) + np.cos((X - Y) * 0.9)
    printed = SCENE + 0.25 * np.minimum(SCENE, 255 - SCENE) * screen
    assert (dn.denoise(printed, PERIODIC) - SCENE).std() < 0.25 * (printed - SCENE).std()


def test_blind_use_only_names_it():
    result = dn.restore(PLAIN + 10 * np.sin(0.7 * X + 0.9 * Y), effort="fast")
    assert "Periodic()" in result.note
    assert "periodic" not in result.method


def test_a_picture_without_a_pattern_stays_and_the_note_says_why():
    result = dn.restore(PLAIN, PERIODIC)
    assert not result.changed.any()
    assert "no peak" in result.note
    assert "Periodic" not in dn.restore(PLAIN).note
