"""A Dask array whose chunks are masked arrays."""

import dask.array as da
import distributed
import numpy as np
import pytest

import dudenoise as dn
from drawing.gaps import cases, holes, littered
from dudenoise._sensor.filters import white

SALT = dn.SaltPepper(0.1)


def masked_case(name):
    image = cases()[name][0]
    return littered(image, holes(image.shape), 1)


def assert_equal(result, expected):
    assert (type(result), result.dtype) == (np.ma.MaskedArray, expected.dtype)
    assert np.array_equal(np.ma.getmaskarray(result), np.ma.getmaskarray(expected))
    assert np.array_equal(result.data, expected.data, equal_nan=True)


@pytest.fixture
def tiny_tiles(limit_tiles, monkeypatch):
    """So that even these images are cut. A margin of 64 still spans a frame."""
    limit_tiles(2**12)
    monkeypatch.setattr(white, "reach", lambda *_: 64)


@pytest.mark.usefixtures("tiny_tiles")
@pytest.mark.parametrize("name", [name for name in cases() if name != "specks"])
def test_tiles_give_what_memory_gives(name):
    _, noise, options = cases()[name]
    given = masked_case(name)
    expected = dn.restore(given, noise, **options)
    lazy = da.from_array(given, [(8, n - 8) if n > 16 else n for n in given.shape])
    result = dn.restore(lazy, noise, **options)
    assert (result.noise, result.image.chunks) == (expected.noise, lazy.chunks)
    cleaned, changed = da.compute(result.image, result.changed)
    assert_equal(cleaned, expected.image)
    assert type(changed) is np.ndarray
    assert np.array_equal(changed, expected.changed)


def test_whole_frames_keep_the_settings_of_their_masks():
    frame = masked_case("idude")
    given = np.ma.array(np.ma.stack([frame, frame[::-1]]), fill_value=7, hard_mask=True)
    lazy = dn.denoise(da.from_array(given, (1, 40, 40)), SALT, effort="fast")
    assert_equal(lazy.compute(), dn.denoise(given, SALT, effort="fast"))
    block = lazy.to_delayed()[0, 0, 0].compute()
    assert (block.fill_value, block.hardmask) == (7, True)


def test_masks_that_dask_does_not_know_of_are_obeyed():
    given = masked_case("idude")
    lazy = da.from_array(given, 40).map_blocks(
        lambda block: block if block.shape == (40, 40) else block.data, meta=given.data[:0, :0]
    )
    assert_equal(dn.idude(lazy, SALT).compute(), dn.idude(lazy.compute(), SALT))


@pytest.mark.usefixtures("tiny_tiles")
@pytest.mark.parametrize("nodata", [None, 100, -1, np.nan])
def test_a_mask_and_nodata_go_together(nodata):
    given, options = masked_case("idude"), {"effort": "fast", "nodata": nodata}
    lazy = dn.denoise(da.from_array(given, 40), SALT, **options)
    assert_equal(lazy.compute(), dn.denoise(given, SALT, **options))


@pytest.mark.parametrize("mask", [False, True])
def test_an_empty_and_a_full_mask(mask):
    given = np.ma.array(cases()["idude"][0], mask=mask)
    lazy = dn.denoise(da.from_array(given, 40), effort="fast")
    assert_equal(lazy.compute(), dn.denoise(given, effort="fast"))


def test_a_call_that_loads_the_array_keeps_its_mask():
    given = masked_case("idude")
    assert_equal(dn.msm(da.from_array(given, 40)), dn.msm(given))


def test_a_lazy_masked_choice_protects():
    given = masked_case("idude")
    protect = da.ma.masked_array(da.zeros(given.shape, dtype=bool, chunks=30), given.mask)
    lazy = dn.restore(da.from_array(given.data, 40), SALT, effort="fast", protect=protect)
    expected = dn.restore(given.data, SALT, effort="fast", protect=given.mask)
    assert np.array_equal(lazy.changed.compute(), expected.changed)


@pytest.mark.usefixtures("tiny_tiles")
def test_masks_travel_to_a_cluster(cluster):
    given = masked_case("flip")
    with distributed.Client(cluster):
        result = dn.dude(da.from_array(given, 50), dn.Flip(0.05)).compute()
    assert_equal(result, dn.dude(given, dn.Flip(0.05)))
