"""`LabelSwap()` on a classifier's errors."""

import pickle

import numpy as np
import pytest

import dudenoise as dn
from drawing.maps import (
    blurred_noise,
    classified,
    fields,
    parcels,
    with_fibres,
    with_lines,
    with_objects,
)
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._base.metrics import error_rate
from reference import regions as literal

LEARN, SQUARE = dn.LabelSwap(), (160, 160)


@pytest.fixture
def clean(rng):
    return fields(SQUARE, 14, 6, rng)


def kept(result, clean, noisy, detail):
    """The share of the detail that the classifier got right, and that is still right."""
    return (result == clean)[detail & (noisy == clean)].mean()


@pytest.mark.parametrize("shape", [(1, 7, 30), (4, 5, 6)])
def test_a_round_of_the_mean_field_equals_its_definition(isa, rng, shape):
    volume = rng.choice(np.array([0, 1, 2, 3, _core.NO_LABEL], np.uint32), shape)
    beliefs = rng.integers([4, 4, 128], size=(*shape, 3)).astype(np.uint32)
    beliefs[volume == _core.NO_LABEL] = _core.NO_LABEL, _core.NO_LABEL, 0
    listed, taps = rng.random((4, 4)) < 0.6, [1, 3, 5, 3, 1]
    dense = np.where(listed, -4 * rng.random((4, 4)), np.eye(4) * 4.5 - 5).astype(np.float32)
    keys = (np.argwhere(listed) @ [2**32, 1]).astype(np.uint64)
    result = _core.update_beliefs(
        runtime.executor(), volume, beliefs, taps, 7, keys, dense[listed], -0.5, -5
    )
    for at in np.ndindex(shape):
        expected = beliefs[at]
        if volume[at] != _core.NO_LABEL:
            expected = literal.updated_belief(volume, beliefs, at, taps, 7, dense)
        assert tuple(result[at]) == tuple(expected)


@pytest.mark.parametrize("shape", [(1, 22, 26), (5, 7, 20)])
def test_the_shapes_of_strays_equal_their_definitions(on_each_isa, rng, shape):
    regions = (np.indices(shape)[2] > 17).astype(np.uint32)
    volume = np.where(rng.random(shape) < 0.1, rng.integers(3, size=shape), regions).astype("u4")
    volume[0, 1], volume[-1, -2:, :3] = 2, 3
    volume[0, 1, 7] = regions[0, 1, 7] = _core.NO_LABEL
    descriptions, scores = np.zeros((2, *shape), int)
    for at in map(tuple, np.argwhere(volume != regions).tolist()):
        bits = 1, _core.FILLS_BOX, _core.AT_EDGE, _core.IN_FIBRE
        descriptions[at] = np.dot(literal.clump_description(volume, regions, at), bits)
        for axis in range(3 if shape[0] > 1 else 1):
            planes = (each.take(at[axis], axis) for each in (volume, regions))
            scores[at] = max(scores[at], literal.line_score(*planes, at[:axis] + at[axis + 1 :]))
    for kernel, expected in [(_core.describe_clumps, descriptions), (_core.score_lines, scores)]:
        for result in on_each_isa(lambda k: k(runtime.executor(), volume, regions), kernel):
            assert np.array_equal(result, expected)


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
def test_clumps_go_and_repeated_lines_stay(clean, rng, effort):
    drawn = with_lines(clean, [6, 6, 6, 0, 1, 2], rng)
    noisy = classified(drawn, rng)
    result = dn.denoise(noisy, LEARN, effort=effort)
    assert error_rate(drawn, result) < 0.2 * error_rate(drawn, noisy)
    assert kept(result, drawn, noisy, drawn != clean) > 0.95


@pytest.mark.parametrize(
    ("count", "classes", "errors"),
    [
        (14, 2, {"share": 0.18, "blur": 1.2, "grit": 0.7}),
        (14, 6, {"blur": 0}),
        (14, 6, {"blur": 1.3, "grit": 0}),
        (80, 80, {}),
        (200, 8, {}),
    ],
    ids=["two classes", "single errors", "smooth clumps", "instances", "small fields"],
)
def test_other_classifiers(rng, count, classes, errors):
    clean = fields(SQUARE, count, classes, rng)
    noisy = classified(clean, rng, **errors)
    assert error_rate(clean, dn.denoise(noisy, LEARN)) < 0.15 * error_rate(clean, noisy)


def test_even_swaps_on_top_do_not_hide_the_clumps(clean, rng):
    noisy = dn.LabelSwap(0.05).corrupt(classified(clean, rng, blur=1.2, grit=0), rng)
    assert error_rate(clean, dn.denoise(noisy, LEARN)) < 0.25 * error_rate(clean, noisy)


def test_small_objects_of_a_class_that_is_not_confused_stay(clean, rng):
    drawn = with_objects(clean, [6] * 60, rng)
    noisy = np.where(drawn == 6, 6, classified(clean, rng))
    result = dn.denoise(noisy, LEARN)
    assert kept(result, drawn, noisy, drawn == 6) > 0.98
    assert error_rate(drawn, result) < 0.01


def test_clumps_go_from_a_volume_and_slanted_fibres_stay(rng):
    clean = fields((36, 36, 36), 8, 4, rng)
    drawn = with_fibres(clean, [1, 4] * 6, rng)
    noisy = classified(drawn, rng, share=0.08, classes=4)
    result = dn.denoise(noisy, LEARN)
    assert error_rate(drawn, result) < 0.15 * error_rate(drawn, noisy)
    assert kept(result, drawn, noisy, drawn == 4) > 0.9
    assert kept(result, drawn, noisy, drawn != clean) > 0.75


def test_a_clean_map_stays(rng):
    drawn = with_objects(with_lines(parcels(160, 14, 6, rng), range(6), rng), [0, 3, 6] * 20, rng)
    assert dn.restore(drawn, LEARN).changed.mean() < 0.001


def test_scattered_discs_of_every_size_and_label_are_not_taken_for_confusions(rng):
    drawn, places = fields((256, 256), 20, 6, rng), np.indices((256, 256))
    for centre, radius in zip(
        rng.uniform(0, 256, (400, 2, 1, 1)), rng.uniform(0.5, 4, 400), strict=True
    ):
        drawn[np.hypot(*(places - centre)) < radius] = rng.integers(6)
    assert dn.restore(drawn, LEARN).changed.mean() < 0.001


@pytest.mark.parametrize(("classes", "blur"), [(2, 1), (3, 1.5), (6, 1.5)])
def test_a_clean_map_of_fine_texture_stays(rng, classes, blur):
    drawn = np.argmax([blurred_noise((256, 256), blur, rng) for _ in range(classes)], axis=0)
    assert dn.restore(drawn, LEARN).changed.mean() < 0.005


def test_a_clean_mask_of_small_pores_stays(rng):
    assert dn.restore(blurred_noise((256, 256), 1.5, rng) > 1, LEARN).changed.mean() < 0.005


def test_samples_withheld_from_a_ground_truth_are_not_taken_for_confusions(clean, rng):
    found = dn.restore(np.where(rng.random(SQUARE) < 0.1, 0, clean), LEARN, effort="fast").noise
    assert found == dn.LabelSwap(found.delta)


@pytest.mark.parametrize("delta", [0.01, 0.1, 0.3])
@pytest.mark.parametrize("classes", [2, 9])
def test_even_swaps_are_left_to_the_patterns(rng, classes, delta):
    drawn = with_lines(fields(SQUARE, 20, classes, rng), [0, 1] * 2, rng)
    found = dn.restore(dn.LabelSwap(delta).corrupt(drawn, rng), LEARN, effort="fast").noise
    assert found == dn.LabelSwap(found.delta)
    assert repr(found) == f"LabelSwap(delta={found.delta})"


def test_a_given_rate_learns_no_confusions(clean, rng):
    result = dn.restore(classified(clean, rng), dn.LabelSwap(0.05))
    assert result.noise == dn.LabelSwap(0.05)
    assert error_rate(clean, result.image) > 0.1


def test_what_was_learnt_is_a_value_that_serves_other_maps(clean, rng):
    names = np.array([-5, 3, 10, 700, 2**40, 2**41])
    noisy = names[classified(clean, rng)]
    result = dn.restore(noisy, LEARN, threads=1)
    stored = pickle.dumps(result.noise)
    loaded = pickle.loads(stored)
    assert b"dudenoise._" not in stored
    assert loaded in {result.noise}
    assert loaded != dn.LabelSwap(loaded.delta)
    wrong = np.stack([names[clean], noisy])[:, noisy != names[clean]]
    pairs, counts = np.unique(wrong, axis=1, return_counts=True)
    assert "most often {} as {}".format(*pairs[:, counts.argmax()]) in repr(loaded)
    assert np.array_equal(dn.denoise(noisy, loaded, threads=3), result.image)

    part = noisy[:60, :60].astype(float)  # It lacks some labels, and has a new one.
    part[30] = 0.5
    cleaned = dn.denoise(part, loaded)
    assert (cleaned[30] == 0.5).all()
    assert error_rate(names[clean][:29, :60], cleaned[:29]) < 0.02


def test_each_colour_is_a_label(clean, rng):
    palette, noisy = (
        np.array([[0, 0], [0, 9], [1, 0], [1, 3], [1, 9], [7, 0]]),
        classified(clean, rng),
    )
    result = dn.denoise(palette[noisy], LEARN, channel_axis=-1)
    assert np.array_equal(result, palette[dn.denoise(noisy, LEARN)])


def test_gaps_and_protected_samples_stay(clean, rng):
    noisy, protect = classified(clean, rng), np.indices(SQUARE)[0] < 20
    gaps = (rng.random(SQUARE) < 0.05) | (np.indices(SQUARE)[1] > 130)
    result = dn.denoise(np.where(gaps, -1, noisy), LEARN, nodata=-1, protect=protect)
    assert np.array_equal(result == -1, gaps)
    assert np.array_equal(result[protect & ~gaps], noisy[protect & ~gaps])
    assert (result != clean)[~protect & ~gaps].mean() < 0.025


def test_small_clumps_of_any_class_go_and_best_is_no_worse(clean, rng):
    noisy, moves = clean.copy(), np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])
    for _ in range(clean.size // 64):
        path = rng.integers(clean.shape) + moves[rng.integers(4, size=rng.integers(1, 13))].cumsum(
            0
        )
        noisy[tuple((path % clean.shape).T)] = rng.choice(np.unique(clean))
    usual, best = (
        error_rate(clean, dn.denoise(noisy, dn.LabelSwap(), effort=effort))
        for effort in ("balanced", "best")
    )
    assert best <= usual < 0.2 * error_rate(clean, noisy)
