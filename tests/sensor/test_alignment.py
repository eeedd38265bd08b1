import numpy as np
import pytest

from dudenoise._base import runtime
from dudenoise._sensor.neighbours import alignment


def keys(distances):
    d = abs(distances)
    near, far = 1.5 * d**3 - 2.5 * d**2 + 1, -0.5 * d**3 + 2.5 * d**2 - 4 * d + 2
    return np.where(d <= 1, near, np.where(d < 2, far, 0))


def test_warping_is_cubic_convolution():
    planes = np.random.default_rng(0).normal(size=(2, 11, 13)).astype(np.float32)
    affine = np.array([[0.98, 0.05, -0.7], [-0.04, 1.01, 1.3]])
    found, is_inside = alignment.warped(runtime.executor(), planes, affine)
    padded = np.pad(planes, ((0, 0), (6, 6), (6, 6)), "edge")
    for y, x in np.ndindex(11, 13):
        row, column = affine @ (y, x, 1)
        expected = keys(np.arange(-6, 17) - row) @ padded @ keys(np.arange(-6, 19) - column)
        np.testing.assert_allclose(found[:, y, x], expected, atol=1e-5)
        assert is_inside[y, x] == (abs(row - 5) <= 5.5 and abs(column - 6) <= 6.5)


@pytest.mark.parametrize(("degrees", "shift"), [(0, 0.4), (1, 15)])
def test_a_shift_and_a_turn_are_found_to_a_fraction_of_a_pixel(photograph, degrees, shift):
    executor, turn = runtime.executor(), np.radians(degrees)
    affine = np.array([[np.cos(turn), np.sin(turn), shift], [-np.sin(turn), np.cos(turn), -shift]])
    other = (photograph / 5).astype(np.float32)
    own = alignment.warped(executor, other[None], affine)[0][0]
    noise = np.random.default_rng(0).standard_normal((2, *own.shape), np.float32)
    found = alignment.find(executor, own + noise[0], other + noise[1])
    assert abs((found - affine) @ (len(own) / 2, len(own) / 2, 1)).max() < 0.1
