import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dudenoise as dn
from drawing import contents_page, speckled
from drawing.scans import scanned, softened, written

STAINS = dn.Stains()
CREAM = (1, 0.95, 0.8)
PAGE = np.pad(contents_page(inches=(3, 1.5))[0], ((0, 350), (0, 0)), "edge")
Y, X = np.indices(PAGE.shape)
BACK = softened(~np.roll(PAGE[:, ::-1], 330, axis=0), 1.8)
DAMAGE = ((1 - 0.3 * BACK) * (1 - 0.4 * np.exp(-(np.hypot(Y - 250, X - 500) ** 2) / 9000)))[
    ..., None
]
BLANK = softened(~PAGE, 3) == 0


def cleaned(scan, noise=STAINS, **options):
    return dn.denoise(scan, noise, channel_axis=-1, **options)


@pytest.mark.parametrize("tint", [(1,), CREAM])
def test_the_paper_becomes_its_own_even_colour_and_the_ink_keeps_its_tone(tint):
    result, clean = cleaned(scanned(PAGE, 0, tint, DAMAGE)), scanned(PAGE, 0, tint)
    assert result[BLANK].std(axis=0).max() < 1
    assert np.allclose(result[BLANK].mean(axis=0), np.multiply(tint, 225), atol=6)
    edges = (softened(PAGE, 0.7) > 0.2) & (softened(PAGE, 0.7) < 0.8)
    for part in (~PAGE, edges):
        assert abs(result[part] - clean[part].astype(float)).mean() < 8


def test_pictures_headlines_stamps_and_a_backdrop_stay(photograph):
    scan = scanned(PAGE, 0, CREAM, DAMAGE)
    picture, pale, headline = (
        np.s_[500:628, 80:208],
        np.s_[500:600, 260:400],
        np.s_[680:740, 80:400],
    )
    scan[picture] = photograph[:128, :128, None] * 0.85
    scan[pale], scan[headline], scan[:, -40:] = (150, 170, 200), 70, 25
    stamp = written(PAGE.shape, (520, 600, "PAID"), size=90)
    scan = (scan * (1 - softened(stamp, 1)[..., None] * (0.05, 0.45, 0.35))).astype(np.uint8)
    result = cleaned(scan)
    for part in (picture, pale, headline, np.s_[:, -40:]):
        assert np.array_equal(result[part], scan[part])
    red, green, _ = result[stamp].mean(axis=0)
    assert red > 195
    assert green < 145


def test_pencil_stays_beside_black_print_and_strength_trades_it_against_ghosts():
    pencil = written(PAGE.shape, (100, 600, "seen by the clerk"), size=30)
    scan = scanned(PAGE, 0, transmission=1 - 0.3 * softened(pencil, 0.5)[..., None])
    assert (cleaned(scan)[pencil] < 205).mean() > 0.95
    scan = scanned(PAGE, 0, transmission=1 - 0.6 * BACK[..., None])
    left = [cleaned(scan, strength=each)[BLANK].std() for each in (0, 0.2, 1)]
    assert left[0] > left[2] < left[1]


def test_blind_use_only_names_it_and_only_for_a_stained_page(photograph):
    result = dn.restore(scanned(PAGE, 0, transmission=DAMAGE)[..., 0])
    assert "Stains()" in result.note
    assert not result.changed.any()
    even = (30 + 200 * softened(PAGE, 0.7)).astype(np.uint8)
    assert "Stains" not in dn.restore(even).note + dn.restore(photograph).note


def test_it_chains_with_specks():
    dirty = speckled(PAGE, rng=0, rate=0.0005)
    scan = scanned(dirty, 0, transmission=DAMAGE)
    result = cleaned(scan, dn.Chain(STAINS, dn.Specks()), effort="fast")[..., 0]
    assert (result[BLANK & ~dirty] < 200).mean() < 0.1
    assert (result[~PAGE] < 200).mean() > 0.99


def test_what_is_no_gray_page_stays_and_the_note_says_why(photograph):
    negative = 255 - scanned(PAGE, 0)[..., 0]
    for image, reason in ((photograph, "no dark ink"), (negative, "no dark ink"), (PAGE, "two")):
        result = dn.restore(image, STAINS)
        assert not result.changed.any()
        assert reason in result.note


def test_dtype_threads_and_chunks_make_no_difference():
    scan = scanned(PAGE, 0, transmission=DAMAGE)[..., 0]
    expected = dn.denoise(scan, STAINS, threads=1)
    assert np.array_equal(dn.denoise(scan, STAINS, threads=3), expected)
    assert np.array_equal(dn.denoise(da.from_array(scan, 200), STAINS).compute(), expected)
    for unit, dtype in ((257, np.uint16), (1 / 255, np.float32)):
        result = dn.denoise((scan.astype(float) * unit).astype(dtype), STAINS)
        assert abs(result / unit - expected).mean() < 0.6


@given(st.data())
def test_any_small_image_gets_a_result(rng, data):
    shape = data.draw(st.tuples(st.integers(1, 90), st.integers(1, 90)))
    image = data.draw(st.sampled_from([-5, 0, 200])) - 150 * (rng.random(shape) < 0.03)
    image = image + rng.normal(0, data.draw(st.sampled_from([0, 2])), shape)
    image[: data.draw(st.integers(0, 3))] = np.nan
    assert np.array_equal(np.isnan(dn.denoise(image, STAINS)), np.isnan(image))
