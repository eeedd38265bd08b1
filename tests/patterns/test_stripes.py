import pickle

import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dudenoise as dn
from drawing import contents_page, surviving_dots
from drawing.scans import scanned
from drawing.stripes import (
    SCENE,
    X,
    Y,
    drifting,
    leaning,
    noisy,
    offsets,
    projections,
    structures,
    uneven_projections,
)

STRIPES = dn.Stripes()
PLAIN = noisy(SCENE)


def left(result, striped, truth=PLAIN):
    return np.linalg.norm(result - truth) / np.linalg.norm(striped - truth)


@pytest.mark.parametrize(
    ("striped", "axis"),
    [
        (PLAIN + offsets(), 0),
        (PLAIN * np.exp(offsets(sigma=0.04)), 0),
        (PLAIN + offsets(320)[:, None], 1),
        (PLAIN + offsets() + offsets(320, seed=2)[:, None], (0, 1)),
    ],
    ids=["offsets", "gains", "rows", "both"],
)
def test_whole_stripes_are_found_blind(striped, axis):
    result = dn.restore(striped, effort="fast")
    assert getattr(result.noise, "noises", [result.noise])[0] == dn.Stripes(axis)
    assert left(dn.denoise(striped, STRIPES), striped) < 0.35


def with_bad_columns():
    striped = PLAIN.copy()
    striped[:, 50], striped[:, 120:122] = 0, 255
    striped[100:220, 200] += 50
    return striped


def with_streaks():
    striped = PLAIN.copy()
    for y, x in np.random.default_rng(0).integers(5, 300, (40, 2)):
        striped[y, x : x + 6 + y % 12] += 100
    return striped


@pytest.mark.parametrize(
    ("striped", "most"),
    [
        (PLAIN + leaning(3), 0.62),
        (PLAIN + leaning(-5), 0.62),
        (PLAIN + drifting(), 0.55),
        (with_bad_columns(), 0.1),
        (with_streaks(), 0.25),
    ],
    ids=["3 degrees", "-5 degrees", "drifting", "lone", "short"],
)
def test_other_stripes_go_when_the_noise_is_named(striped, most):
    assert left(dn.denoise(striped, STRIPES), striped) < most


def test_blind_use_chains_stripes_with_hot_pixels_and_photons(rng):
    truth = projections(300, 1, 384)[:, 0] / 50
    counts = rng.poisson(truth * np.exp(offsets(sigma=0.08))) + 900 * (
        rng.random((300, 384)) < 0.002
    )
    result = dn.restore(counts.astype(np.uint16), effort="fast")
    first, rest = result.noise.noises
    assert (first, type(rest.gaussian), type(rest.impulse)) == (
        dn.Stripes(0),
        dn.Poisson,
        dn.HotPixels,
    )
    assert (result.image - truth).std() < 2.5


@pytest.mark.parametrize("name", structures())
def test_blind_use_keeps_real_structure(name):
    assert "stripes" not in dn.restore(structures()[name], effort="fast").method


def test_a_wire_on_the_axis_stays_while_the_stripes_go(rng):
    truth = projections(300, 1, 384, wire=0.4)[:, 0]
    striped = rng.poisson(truth * np.exp(offsets(sigma=0.02)))
    result = dn.restore(striped, effort="fast")
    assert "stripes" in result.method
    assert abs((result.image / truth).mean(axis=0) - 1).max() < 0.08  # The wire takes a third.


def test_the_check_puts_back_what_would_stripe_the_sky():
    fence = structures()["sharp fence below a sky"]
    result = dn.restore(fence, dn.Stripes(0))
    assert not result.changed.any() or result.image[:60].mean(axis=0).std() < 1.5


def test_doubtful_stripes_are_only_named():
    result = dn.restore(PLAIN + leaning(3, sigma=15), effort="fast")
    assert "stripes" not in result.method
    assert "Stripes()" in result.note


def test_clipped_samples_and_gaps_stay():
    striped = (PLAIN + offsets() + 250 * (np.hypot(Y - 80, X - 90) < 60)).clip(0, 255).astype("u1")
    striped[200:230, 100:200] = 7
    result = dn.denoise(striped, STRIPES, nodata=7)
    is_kept = np.isin(striped, (7, 255))
    assert np.array_equal(result[is_kept], striped[is_kept])
    assert left(result[240:], striped[240:], PLAIN[240:]) < 0.4


@pytest.mark.parametrize("noise", [None, STRIPES, dn.Stripes(0)], ids=repr)
def test_a_detector_pattern_goes_from_projections_in_memory_and_on_dask(noise):
    stack, rings = uneven_projections()
    result = dn.restore(stack, noise, effort="fast")
    assert rings(result.image) < 0.4
    lazy = dn.denoise(da.from_array(stack, (7, 30, 100)), noise, effort="fast").compute()
    assert abs(lazy - result.image.astype(float)).mean() < 1


def test_a_measured_pattern_is_stored_and_serves_frames_of_its_size():
    stack, _ = uneven_projections()
    result = dn.restore(stack, STRIPES)
    noise = pickle.loads(pickle.dumps(result.noise))
    assert np.array_equal(dn.denoise(stack[5], noise), result.image[5])
    with pytest.raises(ValueError, match="pattern for frames of 1 × 48 × 192"):
        dn.denoise(stack[:, :40], noise)


def test_a_still_scene_is_no_pattern_but_its_frames_share_their_columns():
    frames = np.stack([noisy(SCENE, 25, seed) for seed in range(12)])
    result = dn.restore(frames + offsets(), STRIPES)
    assert result.noise == dn.Stripes(1)
    assert left(result.image, frames + offsets(), frames) < 0.4
    assert "stripes" not in dn.restore(frames[:, :128], effort="fast").method


@pytest.mark.parametrize("is_gray", [False, True])
def test_on_a_page_a_feeders_lines_go_and_letters_and_rules_stay(is_gray):
    page = contents_page(inches=(3, 3))[0]
    page[80:-80, 60:62] = False
    lined = page.copy()
    lined[:, 300], lined[:, 500:503] = False, False
    given = scanned(lined, 0)[..., 0] if is_gray else lined
    result = dn.denoise(given, STRIPES)
    assert np.array_equal(result[:, :290], given[:, :290])
    paper = result > 140 if is_gray else result
    assert paper[page & ~lined].mean() > 0.8
    assert surviving_dots(page, paper, largest=10_000) > 0.99


def test_bad_input_is_named():
    with pytest.raises(TypeError, match="axis"):
        dn.Stripes("rows")
    with pytest.raises(ValueError, match="must be one of 0, 1 for this image"):
        dn.denoise(np.dstack([PLAIN] * 3), dn.Stripes(-1), channel_axis=-1)


@pytest.mark.parametrize("noise", [STRIPES, dn.Periodic()], ids=repr)
@given(st.data())
def test_any_small_image_gets_a_result(rng, noise, data):
    shape = data.draw(st.lists(st.sampled_from([1, 2, 9, 40, 70]), min_size=1, max_size=3))
    image = rng.normal(
        data.draw(st.sampled_from([0, 9])), data.draw(st.sampled_from([0, 1])), shape
    )
    image[: data.draw(st.integers(0, 3))] = np.nan
    assert np.array_equal(np.isnan(dn.denoise(image, noise)), np.isnan(image))
