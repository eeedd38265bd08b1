import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFilter, ImageFont

import dudenoise as dn
from drawing import contents_page, speckled, surviving_dots
from drawing.scans import scanned
from dudenoise._cli.demo_page import draw_page, soil

SPECKS = dn.Specks()


@pytest.fixture(scope="module")
def contents():
    return contents_page(inches=(4, 3.5))[0]


@pytest.fixture(scope="module")
def prose():
    """Text above, and room below for what a test draws."""
    return np.pad(contents_page(inches=(4, 2), leaders=False)[0], ((0, 450), (0, 0)), "edge")


def left(clean, noisy, result):
    return np.count_nonzero(result != clean) / np.count_nonzero(noisy != clean)


def drawn_on(page, draw):
    image = Image.fromarray(page)
    draw(ImageDraw.Draw(image))
    return np.array(image.convert("L")) > 0


def test_specks_go_and_dots_stay(contents):
    noisy = speckled(contents, rng=0)
    result = dn.restore(noisy, SPECKS)
    assert (result.method, result.note) == ("specks", "")
    assert left(contents, noisy, result.image) < 0.12
    assert surviving_dots(contents, result.image, largest=50) > 0.98


def test_a_cloud_that_touches_the_letters_goes_blind():
    clean = draw_page()
    noisy = soil(clean)
    result = dn.restore(noisy)
    assert result.noise == SPECKS
    assert left(clean, noisy, result.image) < 0.15
    assert surviving_dots(clean, result.image, largest=10_000) > 0.99


@pytest.mark.parametrize("seed", range(3))
def test_a_few_dots_are_not_outvoted_by_much_dirt_of_their_size(contents, seed):
    clean = np.pad(contents[:420], ((0, 900), (0, 0)), constant_values=True)
    result = dn.denoise(speckled(clean, rng=seed, rate=0.005), SPECKS)
    assert surviving_dots(clean, result, largest=50) > 0.93


def test_the_rate_may_vary_over_the_page(contents):
    noisy = speckled(contents, rng=0, rate=np.geomspace(0.0005, 0.008, contents.shape[1]))
    result = dn.denoise(noisy, SPECKS, effort="fast")
    assert left(contents[:, -300:], noisy[:, -300:], result[:, -300:]) < 0.15


def leaders(draw):
    for y in range(620, 1000, 70):
        for x in range(100, 1100, 97):
            draw.ellipse((x, y, x + 4, y + 4), 0)


def dashes(draw):
    for y in (620, 675, 785, 840, 950, 1005):
        for x in (200, 530, 700, 1050):
            draw.rectangle((x, y, x + 8, y + 1), 0)


def stipple(draw):
    rng = np.random.default_rng(0)
    for (x, y), size in zip(
        rng.uniform((300, 640), (900, 980), (900, 2)), rng.integers(3, 5, 900), strict=True
    ):
        draw.ellipse((x, y, x + size, y + size), 0)


def broken_rule(draw):
    x, rng = 100, np.random.default_rng(0)
    while x < 1100:
        draw.line((x, 800, x := x + int(rng.integers(1, 12)), 800), 0)
        x += int(rng.integers(2, 6))


def fine_print(draw):
    for y in (700, 900):
        text = "Printed and bound in a small town, with ink of a common sort, in this same year"
        draw.text((100, y), text, 0, ImageFont.load_default(17))


def dither(draw):
    ramp = np.tile(np.linspace(60, 245, 500).astype(np.uint8), (300, 1))
    draw.bitmap((300, 660), Image.fromarray(255 - ramp).convert("1"), 0)


@pytest.mark.parametrize("draw", [leaders, dashes, stipple, broken_rule, fine_print, dither])
def test_marks_far_from_the_text_stay_while_the_specks_around_them_go(prose, draw):
    clean = drawn_on(prose, draw)
    noisy = speckled(clean, rng=0, rate=0.0007)
    result = dn.restore(noisy, SPECKS, effort="fast").image
    assert surviving_dots(clean[600:], result[600:], largest=80) > 0.95
    assert np.count_nonzero(clean & ~result) < 0.5 * np.count_nonzero(clean & ~noisy)


def test_a_tint_stays_unless_it_is_asked_to_go(contents):
    y, x = np.indices(contents.shape)
    tinted = contents & ~((y % 6 < 2) & (x % 6 < 2) & (y > 400) & (y < 700))
    assert not dn.restore(tinted).changed.any()
    assert not dn.restore(tinted, SPECKS, effort="fast").changed.any()
    result = dn.denoise(tinted, dn.Specks(tints=True), effort="fast")
    assert left(contents, tinted, result) < 0.1


def test_a_picture_is_no_tint(prose):
    clean = drawn_on(prose, dither)
    assert not dn.restore(clean, dn.Specks(tints=True), effort="fast").changed.any()


@pytest.mark.parametrize("tint", [(1,), (1, 0.95, 0.8)])
def test_on_a_gray_or_colour_scan_dirt_becomes_paper_and_all_else_stays(contents, tint):
    dirty = speckled(contents, rng=0, rate=0.0005)
    clean, noisy = scanned(contents, 0, tint), scanned(dirty, 0, tint)
    result = dn.restore(noisy, effort="fast", channel_axis=-1)
    assert result.noise == SPECKS
    before, after = (((page - clean.astype(float)) ** 2).sum() for page in (noisy, result.image))
    assert after < 0.25 * before
    near_dirt = Image.fromarray(dirty != contents).convert("L").filter(ImageFilter.MaxFilter(9))
    assert result.changed[np.asarray(near_dirt) == 0].mean() < 2e-4
    assert not dn.restore(clean, channel_axis=-1).changed.any()


def test_a_gray_scan_may_be_a_negative_of_any_type_with_gaps(contents):
    noisy = scanned(speckled(contents[:600], rng=0, rate=0.0005), 0)[..., 0]
    expected = dn.restore(noisy, SPECKS, effort="fast").changed
    negative = 1 - noisy / 255
    negative[:20, :20] = np.nan
    result = dn.restore(negative, SPECKS, effort="fast")
    assert np.isnan(result.image).sum() == 400
    assert (result.changed & expected).sum() > 0.85 * expected.sum() > 0


def test_impulses_on_a_gray_scan_are_not_taken_for_dirt(contents):
    for delta in (0.02, 0.2):
        noisy = dn.SaltPepper(delta).corrupt(scanned(contents, 0)[..., 0], rng=0)
        assert type(dn.estimate_noise(noisy)) is not dn.Specks


def test_polarity_and_threads_make_no_difference(contents):
    noisy = speckled(contents[:500], rng=0)
    expected = dn.denoise(noisy, SPECKS, threads=1)
    assert np.array_equal(dn.denoise(~noisy, SPECKS, threads=3), ~expected)


def test_blind_use_equals_naming_the_noise(contents):
    pages = np.stack([speckled(contents[:500], rng=seed) for seed in range(2)])
    assert np.array_equal(
        dn.denoise(pages, effort="fast"), dn.denoise(pages, SPECKS, effort="fast")
    )


def test_holes_in_solid_ink_are_filled(contents):
    clean = contents.copy()
    clean[-250:] = False
    noisy = ~speckled(~clean, rng=0)
    result = dn.denoise(noisy, SPECKS, effort="fast")
    assert left(clean[-250:], noisy[-250:], result[-250:]) < 0.1


def test_white_text_on_black_keeps_its_dots(contents):
    page = np.vstack([contents, ~contents[:500]])
    assert not dn.restore(page, SPECKS, effort="fast").changed.any()


def test_more_strength_removes_more(contents):
    noisy = speckled(contents[:500], rng=0)
    ink = [np.count_nonzero(~dn.denoise(noisy, dn.Specks(s), effort="fast")) for s in (0.1, 1, 10)]
    assert ink[0] > ink[1] > ink[2]


def test_a_named_noise_is_obeyed_for_a_single_speck(prose):
    noisy = prose.copy()
    noisy[900:902, 500:502] = False
    assert not dn.restore(noisy).changed.any()
    assert np.array_equal(dn.denoise(noisy, SPECKS), prose)


def test_a_page_that_cannot_be_learnt_from_stays_and_the_result_says_why(contents, rng, photograph):
    halftone = rng.random((300, 300)) < np.linspace(0.1, 0.9, 300)
    for page, reason in ((halftone, "no blank area"), (contents, "no dirt"), (photograph, "paper")):
        result = dn.restore(page, SPECKS)
        assert not result.changed.any()
        assert reason in result.note


@given(st.data())
def test_any_small_page_gets_a_result(rng, data):
    shape = data.draw(st.tuples(st.integers(1, 150), st.integers(1, 150)))
    page = (rng.random(shape) < data.draw(st.sampled_from([0, 0.004, 0.02, 0.5]))).astype(float)
    page[: data.draw(st.integers(0, 60)), :40] = 1
    page += rng.normal(0, data.draw(st.sampled_from([0, 0.01])), shape)
    page[: data.draw(st.integers(0, 3))] = np.nan
    noise = dn.Specks(tints=data.draw(st.booleans()))
    result = dn.denoise(page, noise, effort=data.draw(st.sampled_from(["fast", "balanced"])))
    assert np.array_equal(np.isnan(result), np.isnan(page))


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="strength must be above 0"):
        dn.Specks(0)
    with pytest.raises(TypeError, match="tints must be True or False"):
        dn.Specks(tints="yes")
