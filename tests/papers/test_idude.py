import numpy as np
import pytest

import dudenoise as dn
from dudenoise._base.metrics import psnr

NOISES = [dn.SaltPepper(0.3), dn.SaltPepper(0.3, salt=0.9), dn.RandomImpulse(0.2)]


@pytest.mark.parametrize("noise", NOISES, ids=repr)
def test_beats_its_prefilter_and_its_first_iteration(photograph, noise):
    noisy = noise.corrupt(photograph, rng=0)
    result = psnr(photograph, dn.idude(noisy, noise))
    assert result > psnr(photograph, dn.imsm(noisy)) + 2
    assert result > psnr(photograph, dn.idude(noisy, noise, iterations=1)) + 0.5


def test_salt_and_pepper_leaves_every_other_level_alone(photograph):
    noisy = dn.SaltPepper(0.5).corrupt(photograph, rng=0)
    intact = noisy == photograph
    assert np.array_equal(dn.idude(noisy, dn.SaltPepper(0.5))[intact], photograph[intact])


@pytest.mark.parametrize("noise", [dn.SaltPepper(0), dn.RandomImpulse(0)], ids=repr)
def test_no_noise_changes_nothing(rng, noise):
    image = rng.integers(256, size=(60, 70), dtype=np.uint8)
    assert np.array_equal(dn.idude(image, noise), image)


@pytest.mark.parametrize("delta", [0.1, 0.3, 0.7])
def test_iterating_does_not_let_salt_back_into_a_dark_image(photograph, delta):
    dark, noise = photograph // 6 + 1, dn.SaltPepper(delta)
    noisy = noise.corrupt(dark, rng=0)
    assert psnr(dark, dn.idude(noisy, noise)) > psnr(dark, dn.imsm(noisy)) + 1


@pytest.mark.parametrize("level", [0, 255])
@pytest.mark.parametrize(
    ("noise", "exact"),
    [(dn.SaltPepper(0.1), 0.99), (dn.SaltPepper(0.3), 0.93), (dn.RandomImpulse(0.05), 0.95)],
    ids=repr,
)
def test_a_solid_area_survives_to_its_corners(photograph, noise, exact, level):
    image = photograph.copy()
    image[40:140, 40:140] = level
    area = dn.idude(noise.corrupt(image, rng=0), noise)[40:140, 40:140]
    assert (area == level).mean() > exact
    assert abs(area[5:-5, 5:-5].astype(int) - level).mean() < 0.05


@pytest.mark.parametrize("level", [0, 255])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_thin_line_survives(isa, photograph, level, turn):
    image = np.tile(photograph[:20] // 2 + 64, 9)  # Longer than a piece of the search for runs.
    image[10] = level
    noisy = dn.SaltPepper(0.1).corrupt(image, rng=0)
    line = turn(dn.idude(turn(noisy), dn.SaltPepper(0.1)))[10]
    assert (line[noisy[10] == level] == level).mean() > 0.99


@pytest.mark.parametrize("level", [0, 255])
def test_isolated_points_survive_if_they_outnumber_the_noise(photograph, level):
    image = photograph.copy()
    image[:128] = 128
    points = np.s_[4:124:5, 4:250:5]
    image[points] = level
    noise = dn.SaltPepper(0.01)
    assert (dn.idude(noise.corrupt(image, rng=0), noise)[points] == level).mean() > 0.85


def test_points_that_the_noise_cannot_make_all_survive(photograph):
    image = photograph.copy()
    image[::17, ::13] = 0
    noise = dn.SaltPepper(0.2, salt=1)
    noisy = noise.corrupt(image, rng=0)
    assert not dn.idude(noisy, noise)[noisy == 0].any()


def test_flat_contexts_may_appear_between_iterations(photograph):
    image, noise = photograph.copy(), dn.RandomImpulse(0.3)
    image[:40, :40] = 100  # The median leaves it rough, and iterating smooths it.
    assert psnr(image, dn.idude(noise.corrupt(image, rng=0), noise)) > 26


def test_clustered_contexts_serve_impulses_too(photograph):
    noise, photograph = dn.SaltPepper(0.3), photograph[:128, :160]
    noisy = noise.corrupt(photograph, rng=0)
    clustered = dn.idude(noisy, noise, iterations=2, context="lbg")
    assert psnr(photograph, clustered) > psnr(photograph, dn.imsm(noisy)) + 2


def test_each_loss_wins_by_its_own_measure(photograph):
    noise = dn.RandomImpulse(0.2)
    noisy = noise.corrupt(photograph, rng=0)
    squared, absolute = (
        dn.idude(noisy, noise, iterations=1, loss=loss).astype(int) - photograph
        for loss in ("squared", "absolute")
    )
    assert np.mean(squared**2) < np.mean(absolute**2)
    assert np.mean(abs(absolute)) < np.mean(abs(squared))


def test_a_loss_matrix_steers_the_answers(photograph):
    noise = dn.SaltPepper(0.3)
    noisy = noise.corrupt(photograph, rng=0)
    excess = -np.subtract.outer(np.arange(256), np.arange(256))
    dreads_too_light = np.where(excess > 0, 9 * excess, -excess)
    result = dn.idude(noisy, noise, iterations=1, loss=dreads_too_light)
    assert (result > photograph)[noisy != photograph].mean() < 0.15


def test_the_large_model_works_on_a_large_image(photograph):
    image, noise = np.tile(photograph, (5, 5)), dn.SaltPepper(0.3)
    noisy = noise.corrupt(image, rng=0)
    results = [dn.idude(noisy, noise, iterations=2, threads=threads) for threads in (1, 3)]
    assert np.array_equal(*results)
    assert psnr(image, results[0]) > psnr(image, dn.imsm(noisy)) + 2


GRAY = np.arange(12, dtype=np.uint8).reshape(2, 6)


@pytest.mark.parametrize(
    ("image", "noise", "options", "error", "message"),
    [
        (GRAY > 3, dn.SaltPepper(0.1), {}, ValueError, "call dude"),
        (GRAY, dn.Flip(0.1), {}, ValueError, "on gray levels for idude"),
        (GRAY / 12, dn.SaltPepper(0.1), {}, TypeError, "convert it to uint8"),
        (GRAY.astype(np.uint16), dn.SaltPepper(0.1), {}, ValueError, "at most 256 levels"),
        (GRAY.astype(np.int64), dn.SaltPepper(0.1), {}, ValueError, "pass levels"),
        (GRAY, dn.SaltPepper(0.1), {"levels": 8}, ValueError, "outside the alphabet"),
        (GRAY, dn.RandomImpulse(0.999), {}, ValueError, "delta must be below"),
        (GRAY, dn.SaltPepper(0.1), {"iterations": 0}, ValueError, "iterations must be"),
        (GRAY, dn.SaltPepper(0.1), {"context": "ball"}, ValueError, "context must be"),
        (GRAY, dn.SaltPepper(0.1), {"loss": "cubed"}, ValueError, "loss must be"),
    ],
)
def test_bad_input_is_named(image, noise, options, error, message):
    with pytest.raises(error, match=message):
        dn.idude(image, noise, **options)
