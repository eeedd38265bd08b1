"""`Chain` runs its stages in turn, in memory and on Dask."""

import pickle

import dask.array as da
import numpy as np
import pytest

import dudenoise as dn
from drawing.camera import grainy, scene
from dudenoise._base.metrics import psnr
from dudenoise._cli import noise_spec
from dudenoise._plan import lookup

CLEAN = scene()[..., 1]
NOISY = dn.SaltPepper(0.05).corrupt(grainy(CLEAN), rng=1)


def test_it_equals_one_call_after_another():
    first, second, fractions = dn.SaltPepper(0.05), dn.Gaussian(12), []
    chained = dn.restore(NOISY, dn.Chain(first, second), progress=fractions.append)
    assert np.array_equal(chained.image, dn.denoise(dn.denoise(NOISY, first), second))
    assert (chained.noise, chained.method) == (dn.Chain(first, second), "patches+patches")
    assert fractions == sorted(fractions)


@pytest.mark.parametrize("is_masked", [False, True])
def test_a_later_noise_is_measured_without_the_earlier(is_masked):
    first = dn.BadPixels(np.isin(NOISY, (0, 255))) if is_masked else dn.SaltPepper()
    result = dn.restore(NOISY, dn.Chain(first, dn.Grain()))
    assert result.noise.noises[1]._measured()[0].sigmas()[0] == pytest.approx(12, rel=0.15)
    assert psnr(CLEAN, result.image) > psnr(CLEAN, dn.denoise(grainy(CLEAN), dn.Grain())) - 0.5


def test_dask_gives_what_memory_does_and_keeps_what_is_protected_or_masked():
    chain, protect = dn.Chain(dn.SaltPepper(), dn.Grain()), CLEAN > 200
    masked = np.ma.masked_array(NOISY, CLEAN < 35)
    eager, lazy = (
        dn.restore(image, chain, effort="fast", protect=protect)
        for image in (masked, da.from_array(masked, 100, asarray=False))
    )
    assert (lazy.noise, lazy.method) == (eager.noise, eager.method)
    computed, kept = lazy.image.compute().data, protect | masked.mask
    assert np.array_equal(computed[kept], NOISY[kept])
    assert psnr(eager.image.data, computed) > 50


def test_it_is_a_plain_value():
    chain = dn.Chain(dn.Chain(dn.HotPixels(), dn.Poisson(2)), dn.Grain())
    assert chain == dn.Chain(dn.HotPixels(), dn.Poisson(2), dn.Grain())
    assert {pickle.loads(pickle.dumps(chain))} == {eval(repr(chain), vars(dn))}
    assert b"dudenoise._" not in pickle.dumps(chain)
    with pytest.raises(TypeError, match="Chain takes noises"):
        dn.Chain([dn.Grain()])
    with pytest.raises(ValueError, match="at least one noise"):
        dn.Chain()


def test_corrupting_goes_in_the_reverse_order():
    noisy = dn.Chain(dn.SaltPepper(0.1), dn.Gaussian(9)).corrupt(CLEAN.astype("u1"), rng=0)
    assert np.isin(noisy, (0, 255)).mean() == pytest.approx(0.1, abs=0.01)


def test_the_command_line_spells_it_unless_mixed_can():
    chain = noise_spec.parse("hot-pixels:dark + gaussian:1e+1+speckle")
    assert chain == dn.Chain(dn.HotPixels(dark=True), dn.Gaussian(10), dn.Speckle())
    assert noise_spec.parse(lookup.spell(chain)) == chain
    assert noise_spec.parse("poisson+hot-pixels") == dn.Mixed(dn.Poisson(), dn.HotPixels())
    with pytest.raises(ValueError, match="--noise must be"):
        noise_spec.parse("grain+smudge")


def test_a_third_name_leaves_the_first_two_mixed():
    mixed = dn.Mixed(dn.Gaussian(), dn.SaltPepper())
    assert noise_spec.parse("gaussian+salt-pepper+grain") == dn.Chain(mixed, dn.Grain())


@pytest.mark.parametrize("name", ["m.npy", "a+b.npy"])
def test_a_file_name_ends_at_the_next_noise(name, tmp_path):
    np.save(tmp_path / name, mask := np.eye(4, dtype=bool))
    assert noise_spec.parse(f"bad-pixels:{tmp_path / name}") == dn.BadPixels(mask)
    chain = noise_spec.parse(f"bad-pixels:{tmp_path / name}+grain")
    assert chain == dn.Chain(dn.BadPixels(mask), dn.Grain())
