"""Masked samples neither change nor inform any other, in every call."""

import pickle

import numpy as np
import pytest

import dudenoise as dn
from drawing.gaps import cases, holes, littered
from dudenoise import _engine
from dudenoise._image import source as source_module
from dudenoise._image.source import Source
from dudenoise._plan import lookup

EACH_CASE = pytest.mark.parametrize("name", cases())
SALT = dn.SaltPepper(0.1)


def assert_obeyed(call, image):
    """The result outside the mask is the same for any garbage, which comes back bit for bit."""
    mask, results = holes(image.shape), []
    for seed in (1, 2):
        given = littered(image, mask, seed)
        before = given.data.tobytes()
        result = call(given)
        assert given.data.tobytes() == before
        assert (type(result), result.dtype) == (np.ma.MaskedArray, image.dtype)
        assert np.array_equal(result.mask, mask)
        assert result.data[mask].tobytes() == given.data[mask].tobytes()
        results.append(result.compressed())
    assert np.array_equal(*results, equal_nan=True)
    assert not np.array_equal(results[0], image[~mask], equal_nan=True)


@pytest.fixture
def salted():
    image = cases()["idude"][0]
    return littered(image, holes(image.shape), 1)


@EACH_CASE
def test_garbage_under_the_mask_has_no_effect(name):
    image, noise, options = cases()[name]
    assert_obeyed(lambda given: dn.denoise(given, noise, **options), image)


# Booleans have no value to spare, and `fill_nan` fills a NaN but not a masked sample.
@pytest.mark.parametrize("name", sorted(cases().keys() - {"flip", "specks", "fill nan"}))
def test_a_mask_does_what_nodata_does(name):
    image, noise, options = cases()[name]
    nodata = np.nan if image.dtype.kind == "f" else 254
    mask = holes(image.shape) | (image == nodata)
    expected = dn.restore(np.where(mask, nodata, image), noise, nodata=nodata, **options)
    result = dn.restore(littered(image, mask, 1), noise, **options)
    assert (result.noise, result.method) == (expected.noise, expected.method)
    compared = ~mask & (result.image.data != nodata)  # A mask reserves no value.
    assert np.array_equal(result.image.data[compared], expected.image[compared])
    assert type(result.changed) is np.ndarray
    assert not result.changed[mask].any()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda image: dn.dude(image, dn.Flip()), "flip"),
        (lambda image: dn.sdude(image, dn.Flip(), order=4), "flip"),
        (lambda image: dn.cooccurrence(image, dn.SaltPepper()), "idude"),
        (lambda image: dn.idude(image, dn.SaltPepper(), iterations=2), "idude"),
        (lambda image: dn.pocs(image, dn.Gaussian()), "gaussian"),
        (dn.msm, "idude"),
        (dn.imsm, "idude"),
    ],
)
def test_the_papers_calls_obey(call, name):
    assert_obeyed(call, cases()[name][0])


@pytest.mark.parametrize(
    ("noise", "name"),
    [
        (dn.Flip(0.1), "learned"),
        (SALT, "salt"),
        (dn.RandomImpulse(0.1), "idude"),
        (dn.Mixed(dn.Gaussian(5), SALT), "salt"),
        (dn.Poisson(2), "neighbours"),
        (dn.LabelSwap(0.1), "swaps"),
        (dn.Channel(dn.RandomImpulse(0.1).matrix(4)), "swaps"),
    ],
    ids=lambda each: each if isinstance(each, str) else type(each).__name__,
)
def test_corrupt_obeys(noise, name):
    assert_obeyed(lambda given: noise.corrupt(given, rng=0), cases()[name][0])


def test_the_montage_of_a_large_image_keeps_the_mask(monkeypatch, photograph, rng):
    monkeypatch.setattr(source_module, "MOST_SAMPLES", 2**14)
    mask = rng.random(photograph.shape) < 0.2
    masked = np.ma.array(np.where(mask, 255, photograph), mask=mask)
    assert Source(masked).sample().array.size < masked.size
    assert isinstance(dn.estimate_noise(masked.data), dn.SaltPepper)
    assert dn.estimate_noise(masked) == dn.estimate_noise(masked.data, nodata=255) == dn.Clean()


def test_masked_samples_do_not_make_a_lone_minimum_black():
    masked = np.ma.array(np.array([0, 5, 9, 9, 7], np.int16), mask=[0, 0, 0, 0, 1])
    assert Source(masked).impulse_ends == (-(2**15), 9)


def test_a_value_too_large_for_a_double_may_be_masked():
    image = np.ma.array(np.array([0, 1, np.finfo(np.longdouble).max]), mask=[0, 0, 1])
    assert np.array_equal(dn.denoise(image).data, image.data)


def test_the_engine_takes_a_masked_source_and_returns_a_plain_array(salted):
    stack = np.ma.stack([salted, salted[::-1]])
    source = Source(stack)
    assert type(source.array) is np.ndarray
    assert np.array_equal(source.array, stack.data)
    assert np.array_equal(source.valid, ~stack.mask)
    cleaned = _engine.run(lookup.method_for(lookup.find(SALT, source), source, "fast"), source)
    assert type(cleaned.samples) is np.ndarray
    assert np.array_equal(cleaned.samples, dn.denoise(stack, SALT, effort="fast").data)


def test_the_result_has_the_settings_of_the_mask_and_shares_nothing(salted):
    given = np.ma.array(salted, fill_value=7, hard_mask=True)
    result = dn.denoise(given, SALT, effort="fast")
    assert (result.fill_value, result.hardmask) == (7, True)
    assert not np.shares_memory(result.mask, given.mask)
    assert not np.shares_memory(result.data, given.data)
    result.fill_value = 8
    assert given.fill_value == 7


@pytest.mark.parametrize("mask", [np.ma.nomask, False], ids=["nomask", "false"])
def test_an_empty_mask_changes_nothing(salted, mask):
    given = np.ma.array(salted.data, mask=mask) if mask is False else np.ma.array(salted.data)
    result = dn.denoise(given, SALT, effort="fast")
    assert np.array_equal(result.data, dn.denoise(salted.data, SALT, effort="fast"))
    assert result.mask.shape == given.mask.shape
    assert not result.mask.any()


@EACH_CASE
def test_a_full_mask_keeps_everything(name):
    image, noise, options = cases()[name]
    given = littered(image, np.ones(image.shape, bool), 1)
    result = dn.restore(given, noise, **options)
    assert result.image.mask.all()
    assert result.image.data.tobytes() == given.data.tobytes()
    assert "0.00% changed" in result._repr_html_()


def test_a_list_of_frames_keeps_their_masks(salted):
    frames = [salted.data, np.ma.array(salted[::-1], fill_value=7, hard_mask=True)]
    result = dn.denoise(frames, SALT, effort="fast")
    expected = dn.denoise(np.ma.stack(frames), SALT, effort="fast")
    assert np.array_equal(result.data, expected.data)
    assert np.array_equal(result.mask, expected.mask)
    assert (result.fill_value, result.hardmask) == (7, True)
    assert dn.msm([salted, salted]).fill_value == salted.fill_value
    assert np.array_equal(dn.denoise([frames], SALT, effort="fast").mask, [expected.mask])
    with pytest.raises(ValueError, match="image must be a rectangular array"):
        dn.denoise([salted, salted[1:]])


def test_an_object_that_yields_a_masked_array_is_obeyed(salted):
    class Variable:
        def __array__(self, dtype=None, copy=None):
            return salted

    result = dn.msm(Variable())
    assert type(result) is np.ndarray
    assert np.array_equal(result, dn.msm(salted).data)


def test_a_masked_choice_of_samples_changes_none(salted):
    image, unknown = salted.data, salted.mask
    protect = np.ma.array(np.zeros_like(unknown), mask=unknown)
    changed = dn.restore(image, SALT, effort="fast", protect=protect).changed
    assert np.array_equal(changed, dn.restore(image, SALT, effort="fast").changed & ~unknown)
    assert dn.BadPixels(~protect) == dn.BadPixels(~unknown)


def test_a_result_is_shown_without_the_garbage_and_can_be_pickled():
    image = cases()["salt"][0]
    first, second = (
        dn.restore(littered(image, holes(image.shape), seed), SALT, effort="fast")
        for seed in (1, 2)
    )
    assert pickle.loads(pickle.dumps(first))._repr_html_() == second._repr_html_()
