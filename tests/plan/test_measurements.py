"""Left to itself, dudenoise keeps what was measured, and says so."""

import numpy as np
import pytest

import dudenoise as dn
from drawing import sky
from dudenoise._cli.demo_sensors import add_cosmic_rays, draw_sky


def assert_kept(image):
    result = dn.restore(image)
    assert result.noise == dn.Clean()
    assert not result.changed.any()
    assert result.note.startswith("Not cleaned: ")


@pytest.mark.parametrize("width", [0.8, 1.2, 2, 4])
def test_stars(width):
    assert_kept(sky.stars(width)[0])


@pytest.mark.parametrize(
    "field",
    [
        {"width": 1, "count": 1500, "heights": (50, 5000)},
        {"width": 2.4, "heights": (25, 60), "sky": 10},
        {"width": 2, "heights": (50, 80), "sky": 100},
        {"width": 3, "heights": (900, 1100), "count": 20},
        {"width": 1.1, "heights": (20, 50_000), "sky": 1},
        {"width": 0.3, "heights": (2000, 50_000), "sky": 3},
    ],
    ids=["crowd", "molecules", "faint molecules", "beads", "diffraction", "counting detector"],
)
def test_other_point_sources(field):
    assert_kept(sky.stars(**field)[0])


@pytest.mark.parametrize("width", [1.2, 2])
def test_stars_with_scattered_gaps(width, rng):
    field, _ = sky.stars(width, count=100)
    assert_kept(np.where(rng.random(field.shape) < 0.05, np.nan, field))


def test_narrow_stars_on_a_bright_gradient():
    field, _ = sky.stars(0.9)
    assert not dn.restore(field + np.linspace(0, 3000, len(field))).changed.any()


@pytest.mark.parametrize(("width", "tilt"), [(1.3, 0), (1.3, 0.2), (2, 0.6)])
def test_emission_lines(width, tilt):
    assert_kept(sky.spectrum(width, tilt))


@pytest.mark.parametrize("value", [True, np.uint8(255), np.float32(1), np.arange(1, 201)])
def test_a_sparse_mask(value, rng):
    assert_kept((rng.random((200, 200)) < 0.01) * value)


@pytest.fixture
def depths():
    depths = 3000 + 4 * np.mgrid[:200, :200][0]
    depths[50:120, 60:130], depths[20:180:20, 170] = 1200, 9000
    return depths.astype(np.uint16)


@pytest.mark.parametrize("gaps", [0, 0.03, 0.95])
def test_a_depth_map(depths, gaps, rng):
    assert_kept(depths * (rng.random(depths.shape) >= gaps))


@pytest.mark.parametrize("step", [1, 16, 0.37])
@pytest.mark.parametrize("mean", [0.02, 0.3, 0.8, 1, 2, 5])
def test_counts_keep_their_total(photograph, mean, step, rng):
    for shape in (np.ones((128, 128)), photograph[:128, :128] / 128):
        counts = rng.poisson(mean * shape) * step
        assert dn.denoise(counts, effort="fast").sum() == pytest.approx(counts.sum(), rel=0.005)


@pytest.mark.parametrize(
    "noise",
    [dn.Poisson(1, 0, 0), dn.Gaussian(6), dn.SaltPepper(0.1, 1), dn.SaltPepper(0.1, 0)],
    ids=repr,
)
@pytest.mark.parametrize("divisor", [2, 25, 200])
def test_the_type_does_not_sway_the_verdict(photograph, noise, divisor):
    image = noise.corrupt(photograph // np.uint8(divisor), rng=0)
    verdicts = {dn.estimate_noise(image.astype(each)) for each in ("u1", "u2", "i2", "i8", "f4")}
    assert len(verdicts) == 1


def test_neither_does_it_with_negative_values_and_gaps():
    field = sky.stars(2)[0] - 200 + sky.hot_pixels((192, 192))
    field[:20] = -999
    gaps = np.where(field == -999, np.nan, field)
    assert dn.estimate_noise(gaps) == dn.HotPixels()
    assert dn.estimate_noise(field.astype(np.int16), nodata=-999) == dn.HotPixels()


@pytest.mark.parametrize("defects", [sky.hot_pixels, sky.tracks])
def test_defects_among_stars_are_found(defects):
    field, places = sky.stars(2)
    added = defects(field.shape)
    result = dn.restore(field + added)
    assert result.noise == dn.HotPixels()
    assert sky.harmed(field, result.image, sky.clear_of(added, places)) == 0


def test_zingers_on_a_picture_are_found(photograph, rng):
    frame = rng.poisson(800 + 4 * sky.blurred(photograph.astype(float), 0.3))
    zingers = sky.tracks(frame.shape, 80, (0.5, 3), 3000)
    assert dn.estimate_noise(frame + zingers) == dn.HotPixels()


def test_many_cosmic_rays_among_stars_are_found_in_8_bits_too():
    stars = draw_sky()
    result = dn.restore(add_cosmic_rays(stars))
    assert result.noise == dn.HotPixels()
    assert np.count_nonzero(abs(result.image - stars.astype(int)) > 30) < 20
    assert_kept(stars)
