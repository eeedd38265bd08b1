from dataclasses import replace

import numpy as np
import pytest

from dudenoise._files.input import opened
from dudenoise._files.output import Output


def _new_axis(samples):
    """One band gets a last axis of stride 0. Several get the strides of separate planes."""
    if samples.shape[2] == 1:
        return samples[..., 0].copy()[..., None]
    return np.moveaxis(np.moveaxis(samples, 2, 0).copy(), 0, 2)


# The ways in which a cleaned page may lie in memory.
ARRANGEMENTS = {
    "contiguous": np.ascontiguousarray,
    "new-axis": _new_axis,
    "strided": lambda samples: samples[::-1].repeat(2, axis=1)[::-1, ::2],
    "fortran": np.asfortranarray,
    "big-endian": lambda samples: samples.astype(samples.dtype.newbyteorder(">")),
}


@pytest.fixture
def draw(rng):
    """Draws noise over the whole range. The odd size leaves bytes, strips and tiles part full."""

    def draw(bands=1, dtype="u1", levels=None):
        shape, dtype = (37, 43, bands), np.dtype(dtype)
        if dtype.kind in "bf":
            return rng.normal(0, 100, shape).clip(0 if dtype.kind == "b" else -np.inf).astype(dtype)
        info = np.iinfo(dtype)
        return rng.integers(info.min, levels or info.max + 1, shape, dtype)

    return draw


@pytest.fixture
def moved():
    """The change that `outputs` makes. It moves every pixel, and so suits any kind of page."""

    def moved(samples):
        result = np.roll(samples, (3, 5), (0, 1))
        assert not np.array_equal(result, samples)
        return result

    return moved


@pytest.fixture
def outputs(moved):
    """Saves a file with its pixels moved, once from each arrangement, and returns the paths.

    If `read` is given, the first page must read as that.
    """

    def outputs(path, read=None, *, suffix=None, keep_format=False):
        targets = [path.with_name(name + (suffix or path.suffix)) for name in ARRANGEMENTS]
        for target, arrange in zip(targets, ARRANGEMENTS.values(), strict=True):
            with opened(path) as source:
                pages = list(source.pages())
                if read is not None:
                    np.testing.assert_array_equal(pages[0].samples, read)
                pages = [
                    replace(page, samples=arrange(moved(page.samples)), treatment="moved")
                    for page in pages
                ]
                for page in pages:
                    page.samples.flags.writeable = False
                Output(source, pages[0], target, keep_format).save(target, pages, overwrite=False)
        return targets

    return outputs
