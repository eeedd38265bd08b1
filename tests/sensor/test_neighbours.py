"""The frames of a stack help each other, and keep what is their own."""

import numpy as np
import pytest

import dudenoise as dn
from drawing.microscope import cells, counted, gain_in_db, widefield
from dudenoise import _core
from dudenoise._base import runtime
from reference import photons as literal

COUNTS, WHITE = dn.Poisson(1, 0, 0), dn.Gaussian(4)
BOTH = pytest.mark.parametrize("noise", [COUNTS, WHITE], ids=["poisson", "gaussian"])


@pytest.fixture(scope="module")
def scene(photograph):
    """Up to 30 photons, with detail everywhere."""
    return 2 + photograph[20:180, 40:200] / 9


def exposed(frames, noise=COUNTS):
    return noise.corrupt(np.array(frames, np.float32), rng=0)


def help_in_db(frames, noise, neighbours=1, **options):
    """What the middle frame gains over being cleaned alone."""
    noisy, middle = exposed(frames, noise), len(frames) // 2
    helped = dn.denoise(noisy, noise, neighbours=neighbours, **options)[middle]
    return gain_in_db(frames[middle], dn.denoise(noisy[middle], noise, **options), helped)


@pytest.mark.parametrize("shape", [(1, 1), (3, 5), (8, 8), (17, 22), (67, 9), (6, 131)])
def test_the_cost_of_each_shift(on_each_isa, rng, shape):
    own = rng.normal(size=shape).astype(np.float32)
    other = rng.normal(size=np.add(shape, 2 * _core.MOTION_REACH)).astype(np.float32)
    expected = literal.shift_costs(own.astype(float), other, _core.MOTION_CELL, _core.MOTION_REACH)
    for costs in on_each_isa(lambda: _core.shift_costs(runtime.executor(2), own, other)):
        np.testing.assert_allclose(costs, expected, rtol=1e-5)


def test_the_kernel_refuses_a_frame_without_its_margin(isa):
    margin = 2 * _core.MOTION_REACH
    for shape in [(9, 9), (9 + margin, 8 + margin), (8 + margin, 9 + margin)]:
        with pytest.raises(ValueError, match="margin"):
            _core.shift_costs(runtime.executor(), np.ones((9, 9), "f"), np.ones(shape, "f"))


@BOTH
@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_a_still_scene_gains(scene, noise, effort):
    assert help_in_db([scene[:96, :96]] * 3, noise, effort=effort) > 2


def test_more_neighbours_gain_more(scene):
    frames = [scene[:64, :64]] * 5
    one, two = (help_in_db(frames, COUNTS, count, effort="fast") for count in (1, 2))
    assert two > one + 0.7


def test_grain_gains_only_when_asked():
    clean = cells(160, 60)
    noisy = np.stack([widefield(clean, seed) for seed in range(3)])
    alone = dn.restore(noisy, dn.Grain(), effort="fast")
    assert np.array_equal(dn.denoise(noisy, alone.noise, effort="fast", neighbours=0), alone.image)
    helped = dn.denoise(noisy, alone.noise, effort="fast", neighbours=1)
    assert gain_in_db(clean, alone.image[1], helped[1]) > 2


@BOTH
@pytest.mark.parametrize("shifts", [[(4, -3), (0, 0), (-1, 4)], [(-13, 10), (0, 0), (11, 14)]])
def test_a_drifting_scene_gains(scene, noise, shifts):
    frames = [scene[16 + y : 144 + y, 16 + x : 144 + x] for y, x in shifts]
    assert help_in_db(frames, noise, effort="fast") > 1.8


def test_a_part_that_moves_alone_is_followed(scene, photograph):
    frames = np.stack([scene[:128, :128]] * 3)
    for index, frame in enumerate(frames):
        frame[36:92, 30 + 5 * index : 86 + 5 * index] = 2 + photograph[70:126, 110:166] / 5
    noisy = exposed(frames)
    alone = dn.denoise(noisy[1], COUNTS, effort="fast")
    helped = dn.denoise(noisy, COUNTS, effort="fast", neighbours=1)[1]
    for part in (np.s_[44:84, 43:83], np.s_[:24]):
        assert gain_in_db(frames[1][part], alone[part], helped[part]) > 1


@BOTH
def test_unrelated_frames_do_no_harm(scene, noise):
    frames = [cells(96), scene[:96, :96], scene[:-97:-1, -96:].T]
    assert help_in_db(frames, noise) > -0.1


def test_copies_of_one_exposure_do_no_harm(scene):
    noisy = counted(scene[:64, :64])
    helped = dn.denoise(np.stack([noisy] * 3), COUNTS, effort="fast", neighbours=1)[1]
    assert gain_in_db(scene[:64, :64], dn.denoise(noisy, COUNTS, effort="fast"), helped) > -0.1


@BOTH
@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_a_spot_in_one_frame_stays_there(noise, effort):
    """Nine spots of 5σ, each 3 samples wide at half its height."""
    frames, centres = np.full((3, 96, 96), 16.0), np.s_[16::32, 16::32]
    rows, columns = np.indices((96, 96)) % 32 - 16
    frames[1] += 20 * 0.5 ** ((rows**2 + columns**2) / 1.5**2)
    noisy = exposed(frames, noise)
    alone = dn.denoise(noisy[1], noise, effort=effort)[centres].mean() - 16
    helped = dn.denoise(noisy, noise, effort=effort, neighbours=1)
    before, kept, after = (frame[centres].mean() - 16 for frame in helped)
    assert kept > 0.8 * alone > 4
    assert max(before, after) < 0.1 * 20


@pytest.mark.parametrize("dtype", ["f4", "u2"])
@pytest.mark.parametrize("noise", [COUNTS, dn.Gaussian(3)], ids=["poisson", "gaussian"])
def test_each_frame_of_a_bleaching_scene_keeps_its_own_light(scene, noise, dtype):
    frames = [share * (20 + scene[:64, :64]) for share in (1, 0.9, 0.7, 1.1)]
    noisy = exposed(frames, noise).astype(dtype)
    cleaned = dn.denoise(noisy, noise, effort="fast", neighbours=2)
    np.testing.assert_allclose(cleaned.sum(axis=(1, 2)), noisy.sum(axis=(1, 2)), rtol=0.005)


@BOTH
def test_a_stack_in_colour(scene, noise):
    frame = np.dstack([scene[:64, :64], scene[64:128, :64], scene[:64, 64:128]])
    assert help_in_db([frame] * 3, noise, effort="fast", channel_axis=-1) > 1.5
    noisy, options = exposed([frame] * 3, noise), {"effort": "fast", "neighbours": 1}
    last = dn.denoise(noisy, noise, channel_axis=-1, **options)
    for axis in (0, 1):
        moved = dn.denoise(np.moveaxis(noisy, -1, axis), noise, channel_axis=axis, **options)
        assert np.array_equal(np.moveaxis(moved, axis, -1), last)


def test_only_the_last_leading_axis_holds_neighbours(scene):
    noisy = exposed([[scene[:48, :48]] * 2] * 2)
    apart = [dn.denoise(series, COUNTS, effort="fast", neighbours=3) for series in noisy]
    assert np.array_equal(dn.denoise(noisy, COUNTS, effort="fast", neighbours=3), apart)


@BOTH
def test_frames_and_parts_without_data(scene, noise):
    clean = scene[:64, :64]
    noisy = exposed([clean] * 4, noise)
    noisy[0] = noisy[2, 20:40, 20:40] = np.nan
    helped = dn.denoise(noisy, noise, effort="fast", neighbours=2)
    alone = dn.denoise(noisy, noise, effort="fast")
    assert np.array_equal(np.isnan(helped), np.isnan(noisy))
    assert min(gain_in_db(clean, alone[index], helped[index]) for index in (1, 2, 3)) > 1.5
    hole = np.s_[20:40, 20:40]
    assert gain_in_db(clean[hole], alone[1][hole], helped[1][hole]) > 0


@BOTH
@pytest.mark.parametrize("shape", [(2, 1, 1), (3, 1, 40), (3, 40, 1), (2, 2, 5), (3, 9, 17)])
def test_tiny_frames(noise, shape):
    noisy = exposed(np.full(shape, 20), noise)
    cleaned = dn.denoise(noisy, noise, neighbours=5)
    assert noisy.min() <= cleaned.min() <= cleaned.max() <= noisy.max()


@BOTH
def test_a_blank_frame_stays_blank(scene, noise):
    noisy = exposed([scene[:48, :48]] * 3, noise)
    noisy[1] = 0
    cleaned = dn.denoise(noisy, noise, effort="fast", neighbours=1)
    assert not cleaned[1].any()
    assert gain_in_db(scene[:48, :48], noisy[0], cleaned[0]) > 4


def test_a_hot_pixel_in_every_frame_still_goes(scene):
    noisy, hot = exposed([scene[:64, :64]] * 3), np.s_[:, 7::16, 9::16]
    noisy[hot] = 300
    cleaned = dn.denoise(noisy, dn.Mixed(COUNTS, dn.HotPixels()), effort="fast", neighbours=1)
    assert cleaned.max() < 45


@BOTH
def test_threads_change_nothing(scene, noise):
    noisy = exposed([scene[shift : 80 + shift, :72] for shift in (0, 3)], noise)
    one, three = (dn.denoise(noisy, noise, neighbours=1, threads=count) for count in (1, 3))
    assert np.array_equal(one, three)


def test_progress_rises_to_the_end(scene):
    seen = []
    dn.denoise(exposed([scene[:48, :48]] * 3), COUNTS, neighbours=1, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1


@pytest.mark.parametrize(
    ("shape", "options", "error", "message"),
    [
        ((30, 30), {"neighbours": 1}, ValueError, "neighbours needs a stack"),
        ((30,), {"neighbours": 1}, ValueError, "neighbours needs a stack"),
        ((1, 30, 30), {"neighbours": 1}, ValueError, "neighbours needs a stack"),
        ((30, 30, 3), {"neighbours": 1, "channel_axis": -1}, ValueError, "needs a stack"),
        ((3, 30, 30), {"neighbours": -1}, ValueError, "neighbours must"),
        ((3, 30, 30), {"neighbours": 1.5}, TypeError, "neighbours must"),
        ((3, 30, 30), {"neighbours": "1"}, TypeError, "neighbours must"),
        ((3, 30, 30), {"neighbours": True}, TypeError, "neighbours must"),
    ],
)
def test_bad_neighbours_are_named(shape, options, error, message):
    with pytest.raises(error, match=message):
        dn.denoise(counted(np.full(shape, 9)), COUNTS, **options)
