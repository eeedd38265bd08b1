"""Every stage is checked: what it removed must look like the noise that it claimed."""

import pickle
import warnings

import dask.array as da
import numpy as np
import pytest
import pywt.data
from hypothesis import given
from hypothesis import strategies as st

import dudenoise as dn
from drawing import graphics
from drawing.camera import as_bytes, correlated, grainy, scene
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._image.source import Source
from dudenoise._plan import lookup

PRINT = graphics.text(0, dpi=100)
HALFTONE_AMID_PRINT = graphics.dither(15)


@given(st.integers(0, 40), st.integers(0, 40), st.integers(0, 99))
def test_block_changes_equal_their_definition(height, width, seed):
    before, after = np.random.default_rng(seed).integers(0, 4, (2, height, width)).astype("f4")
    expected = np.zeros((7, height // 8, width // 8))
    for row, column in np.ndindex(expected.shape[1:]):
        old, new = (each[8 * row :, 8 * column :][:8, :8] for each in (before, after))
        measures = (old - new) ** 2, old > new, old < new, new, abs(new - new[0, 0])
        energies, levels = ([*each.mean(axis=1), *each.mean(axis=0)] for each in (measures[0], new))
        quietest = min(energies), levels[np.argmin(energies)]
        expected[:, row, column] = *np.mean(measures, axis=(1, 2)), *quietest
    assert np.allclose(_core.block_changes(runtime.executor(1), before, after), expected)


def test_print_that_is_named_as_grain_is_put_back():
    result = dn.restore(PRINT, dn.Gaussian())
    assert not result.changed.any()
    assert result.note.startswith("Not cleaned in full: far more was removed from the detail")
    assert not result.warning


def test_print_on_noisy_paper_is_cleaned():
    result = dn.restore(dn.Gaussian(15).corrupt(PRINT // 2 + 64, rng=0), dn.Gaussian())
    assert (result.note, result.warning) == ("", "")
    assert result.changed.mean() > 0.8


def test_only_the_place_that_fails_is_put_back():
    noisy = dn.Gaussian(20).corrupt(np.full((140, 400), 128, np.uint8), rng=0)
    result = dn.restore(np.vstack([noisy, PRINT]), dn.Gaussian())
    assert "put back" in result.note
    assert result.image[:120].std() < 8
    assert result.changed[150:][PRINT[10:] < 128].mean() < 0.2


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array], ids=["numpy", "dask"])
def test_the_callers_numbers_are_obeyed_with_a_warning(wrap):
    result = dn.restore(wrap(PRINT), dn.Gaussian(30))
    assert np.asarray(result.changed).any()
    assert result.warning.startswith("Content was probably removed: ")
    assert pickle.loads(pickle.dumps(result)).warning == result.warning
    with pytest.warns(UserWarning, match="Content was probably removed"):
        dn.denoise(wrap(PRINT), dn.Gaussian(30))


def test_true_numbers_get_no_warning(photograph):
    with warnings.catch_warnings(action="error"):
        for noise in (dn.Gaussian(20), dn.SaltPepper(0.02), dn.RandomImpulse(0.2)):
            assert (dn.denoise(noisy := noise.corrupt(photograph, rng=0), noise) != noisy).any()


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array], ids=["numpy", "dask"])
def test_a_halftone_amid_clean_print_is_not_flips(wrap):
    result = dn.restore(wrap(graphics.dither(17)), dn.Flip())
    assert not np.asarray(result.changed).any()
    assert result.note.startswith("Not cleaned: the dots lie only on the detail")


def test_rare_impulses_pass_at_every_effort():
    noisy = dn.RandomImpulse(0.0015).corrupt(pywt.data.ascent(), rng=0)
    for effort in ("fast", "balanced"):
        assert dn.restore(noisy, dn.RandomImpulse(), effort=effort).changed.sum() > 300


def test_flips_on_such_a_page_are_removed():
    noisy = dn.Flip(0.03).corrupt(HALFTONE_AMID_PRINT, rng=0)
    result = dn.restore(noisy, effort="fast")
    assert isinstance(result.noise, dn.Flip)
    assert np.mean(result.image != HALFTONE_AMID_PRINT) < 0.02


@pytest.mark.parametrize(
    ("draw", "seeds"),
    [
        (graphics.text, (0, 8, 17, 24, 26, 33)),
        (graphics.screenshot, (0, 1)),
        (graphics.barcode, (2, 11, 20, 22, 26)),
        (graphics.dither, (0, 4, 9, 12, 14, 15, 16)),
        (graphics.land_map, (0, 1)),
    ],
    ids=["text", "screenshots", "barcodes", "dithers", "maps"],
)
def test_drawn_images_come_back_bit_for_bit(draw, seeds):
    for image in map(draw, seeds):
        assert not dn.restore(image, channel_axis=-1 if image.ndim == 3 else None).changed.any()


def test_the_thin_lines_of_a_plot_are_no_impulses():
    plot = np.full((400, 400), 255, np.uint8)
    plot[4::48] = plot[:, 4::48] = 0
    plot[200:260, 200:260] = 90
    faded = np.where(plot == 0, 230, plot)
    review = lookup.recipe_of(noise := dn.RandomImpulse()).review_for(noise)
    assert "only on the detail" in review.review(Source(plot), faded, may_mend=False)


def test_the_gaps_in_a_scatter_plot_are_no_hot_pixels(rng):
    plot = np.full((400, 400), 255, np.uint8)
    for y, x in rng.normal(200, 40, (6000, 2)).astype(int):
        plot[y : y + 3, x : x + 3] = rng.integers(40, 70)
    assert not isinstance(dn.estimate_noise(plot), dn.HotPixels)


def test_a_note_names_no_noise_that_would_fail_its_check():
    for image in (graphics.text(seed) for seed in (0, 1, 16, 24, 25)):
        note = dn.restore(image).note
        if "pass Grain()" in note:
            assert "put back" not in dn.restore(image, dn.Grain()).note
    assert "pass" not in dn.restore(graphics.dither(17)).note


def test_the_share_that_is_removed_grows_with_the_noise():
    def left(sigma):
        noise = sigma * correlated((256, 256), rng=0)
        return np.std(dn.denoise(as_bytes(scene()[..., 1] + noise)) - scene()[..., 1]) / sigma

    shares = np.array([left(sigma) for sigma in np.arange(3, 9, 0.25)])
    assert shares[0] > 0.99
    assert shares[-1] < 0.6
    assert np.count_nonzero((shares < 0.95) & (shares > shares[-1] + 0.1)) >= 2


def test_grain_beside_a_blown_sky_is_cleaned():
    noisy = grainy(scene())
    noisy[20:90, 10:240] = 255
    assert isinstance(dn.estimate_noise(noisy, channel_axis=-1), dn.Grain)


@pytest.mark.parametrize(("dash", "period", "width"), [(2, 4, 1), (1, 3, 2), (2, 4, 2), (2, 6, 1)])
def test_a_dotted_grid_is_not_taken_for_hot_pixels(dash, period, width):
    field = np.sin(np.indices((300, 400)) / 17).sum(axis=0)
    plot = as_bytes(np.dstack([60 + 25 * field, 150 + 40 * field, 120 - 20 * field]))
    for axis, along, across in np.ndindex(2, dash, width):
        plot.swapaxes(0, axis)[5 + across :: 48, along::period] = 176
    plot = np.pad(plot, ((50, 50), (50, 50), (0, 0)), constant_values=255)
    plot[20:30, 30:470:50] = plot[360:370, 20] = 0
    assert not dn.restore(plot, channel_axis=-1).changed.any()


def test_flickering_columns_among_hot_pixels_are_no_grid(rng):
    clean = rng.normal(1000, 10, (200, 200)).astype(np.float32)
    is_hot = rng.random(clean.shape) < 0.003
    is_hot[::5, 20::50] = True
    result = dn.restore(clean + 600 * is_hot.astype(np.float32), dn.HotPixels())
    assert result.changed[is_hot].mean() > 0.95


def test_a_lattice_of_hot_pixels_is_no_grid(rng):
    frame = rng.normal(1000, 10, (200, 200)).astype(np.float32)
    frame[6::12, 6::12] += 600
    assert dn.restore(frame, dn.HotPixels()).changed[6::12, 6::12].mean() > 0.95
