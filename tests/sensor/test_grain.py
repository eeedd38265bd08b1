"""`Grain`, named: what is measured, and what is removed."""

import pickle

import numpy as np
import pytest
import pywt.data
from hypothesis import given
from hypothesis import strategies as st

import dudenoise as dn
from drawing.camera import as_bytes, correlated, grainy, photographed, scene
from dudenoise._base.metrics import psnr

CLEAN = scene()


def restore(image, noise=None, effort="fast", **options):
    axis = -1 if image.ndim == 3 else None
    return dn.restore(image, noise or dn.Grain(), effort=effort, channel_axis=axis, **options)


def model_of(image):
    (model,) = restore(image).noise._measured()
    return model


@pytest.mark.parametrize("clean", [CLEAN, CLEAN[..., 1]], ids=["colour", "gray"])
def test_groups_gain_more_than_blocks(clean):
    noisy = grainy(clean)
    fast, balanced, best = (
        psnr(clean, restore(noisy, effort=effort).image) for effort in ("fast", "balanced", "best")
    )
    assert psnr(clean, noisy) + 4 < fast < min(balanced, best)


def test_it_beats_white_noise_of_any_sigma():
    noisy = photographed(CLEAN)
    white = (restore(noisy, dn.Gaussian(sigma), "balanced").image for sigma in (12, 18, 26))
    own = restore(noisy, effort="balanced").image
    assert psnr(CLEAN, own) > max(psnr(CLEAN, each) for each in white) + 0.5


def test_the_spectrum_is_measured():
    model = model_of(100 + 10 * correlated((400, 400), rng=0))
    # Along one axis the blur passes 3 + 2 cos ω, and its taps have a power of 11.
    frequencies = np.array(model.frequencies[2:8])
    expected = 10 * (3 + 2 * np.cos(np.pi * frequencies / 2**0.5)) ** 2 / 11
    np.testing.assert_allclose(
        np.multiply(model.deviations[0][2:8], model.detectors[0][1]), expected, rtol=0.12
    )
    assert model.sigmas()[0] == pytest.approx(10, rel=0.06)


def test_the_strength_follows_the_brightness():
    ramp = np.linspace(100, 1000, 512)[:, None] * np.ones(256)
    model = model_of(ramp + 0.05 * ramp * correlated(ramp.shape, rng=0))
    sigmas = model.sigmas()[0] * np.sqrt(model.gains)
    np.testing.assert_allclose(sigmas, 0.05 * np.array(model.brightnesses), rtol=0.3)


def test_the_darkening_by_a_tone_curve_is_undone():
    clean = scene() * 0.5 + 25
    noisy = photographed(clean)
    assert model_of(noisy).gamma == 2.2
    assert (noisy - clean).mean() < -2
    assert abs((restore(noisy).image - clean).mean()) < 0.7


@pytest.mark.parametrize("kind", ["added", "clipped", "bright", "counted", "gray"])
def test_other_grain_keeps_its_mean(rng, kind):
    noisy = {
        "added": lambda: grainy(CLEAN),
        "clipped": lambda: grainy(CLEAN - 20, sigma=20),
        "bright": lambda: grainy(CLEAN + 55, sigma=20),
        "counted": lambda: rng.poisson(CLEAN / 20).astype(float),
        "gray": lambda: photographed(CLEAN[..., 1]),
    }[kind]()
    assert restore(noisy).image.mean() == pytest.approx(noisy.mean(), rel=0.004)


def test_light_grain_on_strong_texture_is_not_overrated():
    clean = np.dstack([pywt.data.ascent()[200:456, 200:456]] * 3) * [0.8, 0.85, 0.7] + 20
    noisy = grainy(clean, sigma=5)
    assert psnr(clean, restore(noisy, effort="balanced").image) > psnr(clean, noisy) + 1


def test_texture_is_not_taken_for_grain():
    for clean in (pywt.data.aero(), pywt.data.ascent(), pywt.data.camera()):
        assert psnr(clean, restore(clean).image) > 33


@pytest.mark.parametrize(
    ("dtype", "scale"), [("u2", 257), (">u2", 16), ("i4", 1e5), ("f4", 1 / 255), ("f8", 1e-200)]
)
def test_any_type_gives_the_same_picture(dtype, scale):
    noisy = photographed(CLEAN)
    result = restore((noisy * float(scale)).astype(dtype)).image
    assert result.dtype == dtype
    assert psnr(restore(noisy).image, result / scale) > 52


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_threads_make_no_difference(isa, effort):
    noisy = grainy(scene(136)[:64])
    one, three = (restore(noisy, effort=effort, threads=count).image for count in (1, 3))
    assert np.array_equal(one, three)
    assert not np.array_equal(one, noisy)


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_strips_leave_no_seam(monkeypatch, effort):
    clean = np.vstack([CLEAN, CLEAN[::-1], CLEAN[:55]])[:, :101]
    noisy, fractions = grainy(clean), []
    whole = restore(noisy, effort=effort).image
    monkeypatch.setattr("dudenoise._sensor.filters.pyramid._STRIP_PIXELS", 1)
    in_strips = restore(noisy, effort=effort, progress=fractions.append).image
    assert min(map(psnr, whole, in_strips)) > (60 if effort == "fast" else 40)
    assert fractions == sorted(fractions)
    assert max(np.diff([0, *fractions])) < 0.3


@pytest.mark.parametrize("gap", [np.nan, np.inf, -9999])
def test_gaps_neither_change_nor_inform(rng, gap):
    noisy = grainy(CLEAN).astype(float)
    missing = np.broadcast_to((rng.random((256, 256)) < 0.03)[..., None], noisy.shape).copy()
    missing[100:160, 30:120] = True
    holed = np.where(missing, gap, noisy)
    result = restore(holed, nodata=-9999).image
    np.testing.assert_array_equal(result[missing], holed[missing])
    whole, partial = (psnr(CLEAN[~missing], x[~missing]) for x in (restore(noisy).image, result))
    assert partial > whole - 0.5


def test_a_plain_margin_does_not_hide_the_grain():
    noisy = grainy(CLEAN)
    framed = restore(np.pad(noisy, ((90, 90), (70, 70), (0, 0)), constant_values=128)).image
    assert psnr(CLEAN, framed[90:-90, 70:-70]) > psnr(CLEAN, restore(noisy).image) - 0.5


def test_a_highlight_without_grain_does_not_hide_it(rng):
    noisy = grainy(CLEAN * 0.7, sigma=20)
    sky = as_bytes(245 + rng.normal(0, 0.7, (256, 80, 3)))
    beside = restore(np.hstack([noisy, sky])).image[:, :256]
    assert psnr(CLEAN * 0.7, beside) > psnr(CLEAN * 0.7, restore(noisy).image) - 1


def test_unlike_channels_are_kept_apart():
    noisy = CLEAN + [1, 8, 30] * correlated(CLEAN.shape, rng=0)
    result = restore(noisy).image
    for channel in range(3):
        alone = restore(noisy[..., channel]).image
        assert psnr(alone, result[..., channel]) > 50


def test_a_constant_channel_stays():
    noisy = grainy(CLEAN)
    with_alpha = restore(np.dstack([noisy, np.full((256, 256), 200, np.uint8)])).image
    assert (with_alpha[..., 3] == 200).all()
    assert psnr(restore(noisy).image, with_alpha[..., :3]) > 50
    two_colours = restore(noisy * np.array([1, 1, 0], np.uint8))
    assert two_colours.changed.any(axis=(0, 1)).tolist() == [True, True, False]


def test_gray_stored_as_colour_is_cleaned_as_gray():
    noisy = grainy(CLEAN[..., 1])
    assert np.array_equal(
        restore(np.dstack([noisy] * 3)).image, np.dstack([restore(noisy).image] * 3)
    )


def test_the_measured_grain_serves_other_images():
    measured = restore(grainy(CLEAN)).noise
    assert repr(measured).startswith("Grain(<sigma 1")
    stored = pickle.dumps(measured)
    assert b"dudenoise._" not in stored
    assert {pickle.loads(stored)} == {measured} != {dn.Grain()}
    clean = CLEAN[100:130, 100:140]  # Too small to be measured itself.
    noisy = grainy(clean, rng=1)
    result = restore(noisy, pickle.loads(stored))
    assert (result.noise, result.method) == (measured, "grain")
    assert psnr(clean, result.image) > psnr(clean, noisy) + 3
    with pytest.raises(ValueError, match="measured on an image of 3 channels, but this one has 1"):
        restore(noisy[..., 0], measured)


def test_frames_share_one_measurement():
    frames = np.stack([grainy(CLEAN[..., 1], rng=seed) for seed in range(2)])
    result = dn.restore(frames, dn.Grain(), effort="fast")
    for frame, cleaned in zip(frames, result.image, strict=True):
        assert psnr(restore(frame, result.noise).image, cleaned) > 60


@pytest.mark.parametrize(
    "image",
    [
        grainy(CLEAN[:40, :40]),
        grainy(CLEAN[:10]),
        as_bytes(270 + 12 * correlated(CLEAN.shape, rng=0)),
        np.full((90, 90), 7.0),
        np.full((90, 90), np.nan),
    ],
    ids=["small", "thin", "clipped", "plain", "empty"],
)
def test_what_cannot_be_measured_comes_back_with_a_note(image):
    result = restore(image)
    assert (result.noise, result.method, result.changed.any()) == (dn.Grain(), "none", False)
    assert "too small, too clipped or too plain" in result.note


def test_a_boolean_image_is_refused():
    with pytest.raises(ValueError, match="image is boolean, and Grain is for gray levels"):
        restore(CLEAN[..., 0] > 100)


@pytest.mark.parametrize("call", [dn.idude, dn.pocs])
def test_the_papers_take_it_for_white_noise(call):
    noisy = grainy(CLEAN[:128, :128, 1], sigma=20)
    assert np.array_equal(call(noisy, restore(noisy).noise), call(noisy, dn.Gaussian()))


MEASURED = [restore(photographed(scene(96))).noise, restore(grainy(scene(96))[..., 0]).noise]
EXTREMES = {
    "u1": [0, 1, 128, 255],
    "i8": [-(2**63), 0, 5, 2**63 - 1],
    "f2": [-65504, 0, 6e-8, 65504],
    "f4": [-3e38, 0, 1e-45, 1, np.nan, np.inf],
    "f8": [-1.7e308, 0, 5e-324, 1, 1e300, 1.7e308, np.nan],
}


@given(st.data())
def test_any_image_gets_a_result_within_its_range(data):
    dtype = data.draw(st.sampled_from(list(EXTREMES)))
    noise = data.draw(st.sampled_from([dn.Grain(), dn.Grain(), *MEASURED]))
    shape = data.draw(st.sampled_from([(1, 1), (2, 19), (17, 33), (57, 60), (57, 60), (16, 330)]))
    channels = 3 if noise == MEASURED[0] else data.draw(st.integers(1, 5))
    rng = np.random.default_rng(data.draw(st.integers(0, 99)))
    image = rng.integers(0, data.draw(st.sampled_from([1, 3, 100])), (*shape, channels)).astype(
        dtype
    )
    values = data.draw(st.lists(st.sampled_from(EXTREMES[dtype]), min_size=1))
    struck = rng.random(image.shape) < data.draw(st.sampled_from([0, 0.001, 0.2, 1]))
    image[struck] = rng.choice(np.array(values, dtype), np.count_nonzero(struck))
    result = restore(image, noise, data.draw(st.sampled_from(["fast", "balanced"]))).image
    finite = np.isfinite(image)
    assert np.array_equal(np.isfinite(result), finite)
    if finite.any():
        old, new = image[finite], result[finite]
        assert old.min() <= new.min() <= new.max() <= old.max()
