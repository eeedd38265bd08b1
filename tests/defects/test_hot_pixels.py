import numpy as np
import pytest

import dudenoise as dn
from drawing import sky as drawn

SLIPS = {"fast": 3, "balanced": 2}  # Of samples changed in vain, on a frame of bright lines.
SHAPES = [np.ones((1, 1)), np.ones((2, 2)), np.ones((1, 6)), np.eye(5)]


@pytest.fixture(params=["fast", "balanced"])
def effort(request):
    return request.param


@pytest.fixture
def sky(rng):
    """Stars of all heights, on a ground whose grain grows tenfold from left to right."""
    y, x = np.mgrid[:160, :200]
    light = 30 * 100 ** (x / 200)
    for index, height in enumerate(np.geomspace(100, 40_000, 20)):
        row, column = 20 + 40 * np.array(divmod(index, 5)) + rng.random(2)
        light += height * np.exp(-((y - row) ** 2 + (x - column) ** 2) / (2 * 1.27**2))
    return rng.poisson(light).astype(np.uint16)


@pytest.fixture
def spots(sky, rng):
    """In units of the grain's deviation, and between the stars."""
    heights = np.zeros(sky.shape)
    for index, (row, column) in enumerate(np.ndindex(4, 20)):
        shape = SHAPES[index % 4]
        rows, columns = np.nonzero(shape)
        heights[rows + 40 * row, columns + 10 * column] = rng.uniform(15, 200, len(rows))
    return heights


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
def test_spots_go_and_stars_and_grain_stay(sky, spots, effort):
    grain = np.sqrt(sky)
    result = dn.denoise((sky + spots * grain).astype(np.uint16), dn.HotPixels(), effort=effort)
    assert (abs(result - sky.astype(int)) < 6 * grain)[spots > 0].mean() > 0.98
    # Interpolation cannot tell the charge on a spot's rim from grain, and replaces some of both.
    is_sound = drawn.blurred(spots, 0.3) == 0 if effort == "fast" else spots == 0
    assert (result != sky)[is_sound].mean() < 0.0005
    assert (abs(result - sky.astype(int)) < 6 * grain)[spots == 0].all()
    assert np.array_equal(result[20::40, 20::40], sky[20::40, 20::40])


def test_a_frame_without_spots_stays(sky, effort):
    assert dn.restore(sky, dn.HotPixels(), effort=effort).changed.mean() < 0.0002


def test_dark_spots_go_only_on_request(sky, rng, effort):
    dead = rng.random(sky.shape) < 0.005
    noisy = np.where(dead, 0, sky + 1000)
    assert (dn.denoise(noisy, dn.HotPixels(), effort=effort)[dead] == 0).all()
    assert (dn.denoise(noisy, dn.HotPixels(dark=True), effort=effort)[dead] > 900).all()


def test_one_spot_on_a_constant_frame_goes(effort):
    frame = np.full((20, 20), 100, np.uint16)
    frame[0, 7] = 60_000
    assert (dn.denoise(frame, dn.HotPixels(), effort=effort) == 100).all()


def test_the_widest_integers_overflow_nothing():
    image = np.array([[5325116248340180480, 0], [0, 0]])
    result = dn.denoise(image, dn.HotPixels(dark=True))
    assert 0 <= result.min() <= result.max() <= image.max()


@pytest.mark.parametrize("width", [1, 1.4, 2, 3])
def test_sources_stay_however_narrow_and_hot_pixels_go(width, effort):
    field, places = drawn.stars(width)
    hot = drawn.hot_pixels(field.shape, heights=(1000, 10_000))
    cleaned = dn.denoise(field + hot, dn.HotPixels(), effort=effort)
    assert drawn.harmed(field, cleaned, drawn.clear_of(hot, places)) == 0
    assert (cleaned - field < hot / 2)[hot > 0].mean() > 0.93


def test_saturated_stars_stay(effort):
    field, _ = drawn.stars(2, heights=(150, 100_000))
    clipped = np.minimum(field, 16_000)
    assert not dn.restore(clipped, dn.HotPixels(), effort=effort).changed[clipped > 1000].any()


def test_stars_stay_beside_a_blank_margin():
    field, places = drawn.stars(1.5)
    field[:, :48] = 0
    assert drawn.harmed(field, dn.denoise(field, dn.HotPixels()), places[places[:, 1] > 56]) == 0


@pytest.mark.parametrize("width", [2, 4])
def test_whole_tracks_go_with_their_rims(width, effort):
    field, places = drawn.stars(width, count=25)
    tracks = drawn.tracks(field.shape)
    cleaned = dn.denoise(field + tracks, dn.HotPixels(), effort=effort)
    limit = 5 * np.sqrt(field)
    assert (cleaned - field < limit)[tracks > limit].mean() > (0.92 if effort == "fast" else 0.93)
    assert drawn.harmed(field, cleaned, drawn.clear_of(tracks, places)) == 0


@pytest.mark.parametrize(("width", "tilt"), [(1.4, 0), (1.4, 0.2), (1.7, 0.6), (4, 0)])
def test_emission_lines_stay(width, tilt, effort):
    assert (
        dn.restore(drawn.spectrum(width, tilt), dn.HotPixels(), effort=effort).changed.sum()
        <= SLIPS[effort]
    )


def test_a_slanted_line_keeps_its_light_at_the_border_and_digs_no_trench(effort):
    lines = drawn.spectrum(1.7, 0.6)
    assert (dn.denoise(lines, dn.HotPixels(), effort=effort) > 0.75 * lines).all()


def test_a_track_goes_and_the_line_that_it_crosses_stays(effort):
    lines = drawn.spectrum(4, 0)
    track = np.zeros(lines.shape, np.float32)
    track[np.arange(40, 70), np.arange(40, 70)] = np.resize([4000, 2500, 6000], 30)
    cleaned = dn.denoise(lines + track, dn.HotPixels(), effort=effort)
    assert (abs(cleaned - lines) < 5 * np.sqrt(2 * lines))[track > 0].mean() > (
        0.85 if effort == "fast" else 0.93
    )
    assert np.count_nonzero((cleaned != lines) & (track == 0)) <= SLIPS[effort]


def gamma_spot(ground, rng):
    y, x = np.mgrid[:96, :96]
    spot = 400_000 * np.exp(-np.hypot(y - 40.3, x - 50.2) * 1.6)
    return np.minimum(rng.normal(ground, 250, y.shape) + spot, 65_535).astype(np.uint16)


def test_a_saturated_gamma_spot_goes_with_its_rim(rng, effort):
    assert dn.denoise(gamma_spot(30_000, rng), dn.HotPixels(), effort=effort).max() < 31_500


def test_the_same_on_a_dark_sky_is_a_star(rng, effort):
    assert not dn.restore(gamma_spot(1500, rng), dn.HotPixels(), effort=effort).changed.any()


@pytest.mark.parametrize("heights", [(180, 260), (300, 3000)])
@pytest.mark.parametrize("count", [100, 700, 3000])
def test_many_hot_pixels_do_not_pass_for_narrow_sources(photograph, count, heights, rng):
    frame = rng.poisson(400 + photograph / 2)
    hot = drawn.hot_pixels(frame.shape, count, heights)
    assert (dn.denoise(frame + hot, dn.HotPixels()) - frame < hot / 2)[hot > 0].mean() > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_nor_do_those_that_lie_side_by_side(seed):
    hot = drawn.hot_pixels((384, 384), 30_000, (1000, 3000), seed)
    frame = np.random.default_rng(seed).poisson(400, hot.shape)
    cleaned = dn.denoise(frame + hot, dn.HotPixels(), effort="fast")
    assert (cleaned - frame < hot / 2)[hot > 0].mean() > 0.99


@pytest.mark.parametrize("mean", [0.2, 1])
def test_low_counts_in_floats_are_no_spots(mean, rng, effort):
    counts = rng.poisson(mean, (128, 128)).astype(np.float32)
    is_hot = rng.random(counts.shape) < 0.002
    result = dn.restore(counts + 200 * is_hot, dn.HotPixels(), effort=effort)
    assert result.image.max() < 10
    assert np.count_nonzero(result.changed & ~is_hot) <= 2


def test_a_star_that_a_track_crosses_keeps_most_of_its_light(effort):
    field, places = drawn.stars(3, count=20, heights=(800, 1500))
    tracks, places = np.zeros(field.shape, np.float32), places[:5]  # The rest show the width.
    for row, column in places:
        tracks[row - 8 : row + 8, column + 1] = np.resize([9000, 4000, 14_000], 16)
    cleaned = dn.denoise(field + tracks, dn.HotPixels(), effort=effort)
    for row, column in places:
        core = np.s_[row - 1 : row + 2, column - 1 : column + 2]
        assert 0.6 < (cleaned[core] - 200).sum() / (field[core] - 200).sum() < 1.2
