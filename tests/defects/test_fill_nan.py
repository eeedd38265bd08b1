"""`BadPixels(mask, fill_nan=True)`."""

import pickle

import numpy as np
import pytest

import dudenoise as dn


@pytest.fixture
def clean(photograph):
    return photograph[:64, :80].astype(np.float32)


@pytest.fixture
def mask(clean, rng):
    mask = rng.random(clean.shape) < 0.03
    mask[:, 9], mask[0, :4] = True, False
    return mask


@pytest.mark.parametrize("hole", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("dtype", ["f2", ">f4", "f8"])
def test_a_hole_is_filled_as_any_bad_value_is(clean, mask, hole, dtype):
    holed = np.where(mask, hole, clean).astype(dtype)
    holed[0, :3] = np.nan, np.inf, -np.inf
    noise = dn.BadPixels(mask, fill_nan=True)
    result = dn.restore(holed, noise, effort="fast")
    expected = dn.denoise(np.where(mask, 0, holed), dn.BadPixels(mask), effort="fast")
    assert np.array_equal(result.image, expected, equal_nan=True)
    assert (result.noise, result.method, result.image.dtype) == (noise, "patches", holed.dtype)
    assert np.array_equal(result.changed, mask)
    assert f"{mask.mean():.2%} changed" in result._repr_html_()
    assert not dn.restore(holed, dn.BadPixels(mask), effort="fast").changed.any()


@pytest.mark.parametrize("nodata", [-1, -np.inf])
def test_protected_holes_and_nodata_stay(clean, mask, nodata):
    holed, protect = np.where(mask, np.nan, clean), np.zeros_like(mask)
    holed[5, 9], protect[6, 9] = nodata, True
    result = dn.restore(holed, dn.BadPixels(mask, True), nodata=nodata, protect=protect)
    assert np.argwhere(np.isnan(result.image)).tolist() == [[6, 9]]
    assert np.argwhere(result.changed != mask).tolist() == [[5, 9], [6, 9]]


@pytest.mark.parametrize("beneath", [dn.Gaussian(), dn.Poisson(1, 5, 0)], ids=repr)
@pytest.mark.parametrize("neighbours", [0, 1])
def test_holes_are_filled_under_another_noise(clean, mask, rng, beneath, neighbours):
    holed = np.where(mask, np.nan, clean + rng.normal(0, 8, (2, *clean.shape)))
    noise = dn.Mixed(beneath, dn.BadPixels(mask, fill_nan=True))
    result = dn.restore(holed, noise, effort="fast", neighbours=neighbours)
    assert result.noise.impulse == noise.impulse
    assert (result.image - clean)[:, mask].std() < 10


def test_a_hole_in_one_channel_is_filled(clean, mask):
    colour = np.dstack([clean, np.where(mask, np.nan, clean / 2), clean + 9])
    result = dn.denoise(colour, dn.BadPixels(np.isnan(colour), True), channel_axis=-1)
    assert abs(result[..., 1] - clean / 2)[mask].mean() < 1


def test_a_frame_of_holes_alone_is_refused():
    with pytest.raises(ValueError, match="nothing is left"):
        dn.denoise(np.full((5, 5), np.nan), dn.BadPixels(True, fill_nan=True))


def test_the_flag_is_part_of_the_value(request):
    noise = dn.BadPixels([True, False], fill_nan=True)
    assert pickle.loads(pickle.dumps(noise)) == noise != dn.BadPixels([True, False])
    assert repr(noise).endswith(">, fill_nan=True)")
    stored = pickle.loads((request.path.parents[1] / "noises-0.1.pickle").read_bytes())[5]
    assert stored in {dn.BadPixels([True, False], fill_nan=False)}
    with pytest.raises(TypeError, match="fill_nan must be True or False"):
        dn.BadPixels([True], fill_nan=0.0)
