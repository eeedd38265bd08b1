"""What a release promises to keep. A line here may be added to, but never changed or removed."""

import inspect
import pickle

import numpy as np
import pytest

import dudenoise as dn
from drawing.camera import photographed, scene
from dudenoise._base.metrics import psnr
from dudenoise._cli.app import app

FRAMES = "channel_axis=None levels=None"
CLEANING = (
    f"image noise=None * effort='balanced' {FRAMES} protect=None nodata=None "
    "neighbours=None mosaic=None threads=None progress=None keep_type=False strength=1 axes=None"
)
SIGNATURES = {
    "denoise": CLEANING,
    "restore": CLEANING,
    "estimate_noise": f"image * {FRAMES} nodata=None axes=None",
    "dude": "image noise * order=None context=None loss='hamming' criterion='loss' levels=None "
    "threads=None",
    "sdude": "image noise * order=None shifts=None scan='hilbert' context=None loss='hamming' "
    "levels=None threads=None",
    "cooccurrence": f"image noise * contrast_bins=4 {FRAMES} threads=None",
    "idude": f"image noise * iterations=None context=None loss='squared' {FRAMES} threads=None",
    "pocs": "image noise * wavelets=('db3', 'db4') radius=2.0 iterations=10 centre='data' "
    f"average=True {FRAMES} threads=None",
    "msm": f"image * {FRAMES} threads=None",
    "imsm": f"image * {FRAMES} threads=None",
    "Noise": "",
    "Clean": "",
    "Flip": "p01=None p10=None",
    "SaltPepper": "delta=None salt=0.5",
    "RandomImpulse": "delta=None",
    "Gaussian": "sigma=None",
    "Poisson": "gain=None sigma=None offset=None",
    "Grain": "",
    "Speckle": "",
    "Chain": "noises",
    "Mixed": "gaussian=None impulse=None",
    "HotPixels": "dark=False",
    "BadPixels": "mask fill_nan=False",
    "Specks": "strength=1.0 tints=False",
    "Stains": "",
    "Stripes": "axis=None",
    "Periodic": "",
    "Jpeg": "quality=None",
    "LabelSwap": "delta=None",
    "Channel": "matrix",
    "Result": "image noise method changed note='' warning=''",
}
SHARED = "--noise --effort --nodata --json --max-pixels --threads"
FLAGS = {
    "clean": f"{SHARED} -o --output --method --report --changes --overwrite --skip-existing "
    "--scheduler --keep-format --neighbours --mosaic --dataset --strength --axes --burst",
    "inspect": f"{SHARED} --mosaic --dataset",
    "corrupt": "-o --output --noise --seed --overwrite",
    "preview": "-o --output --noise --effort --overwrite",
    "compare": "",
    "demo": "-o --output --overwrite",
}
NOISES = [
    dn.Clean(),
    dn.Flip(0.25),
    dn.SaltPepper(0.25),
    dn.RandomImpulse(0.25),
    dn.Mixed(dn.Gaussian(2), dn.HotPixels()),
    dn.BadPixels([True, False]),
    dn.Specks(),
    dn.LabelSwap(0.25),
    dn.Channel(np.eye(2)),
]


def spelled(function):
    words = []
    for name, parameter in inspect.signature(function).parameters.items():
        if not name.startswith("_"):
            words += ["*"] if parameter.kind == parameter.KEYWORD_ONLY and "*" not in words else []
            is_required = parameter.default is parameter.empty
            words.append(name if is_required else f"{name}={parameter.default!r}")
    return " ".join(words)


def test_the_public_names_and_their_arguments():
    public = [name for name in dir(dn) if not name.startswith("_")]
    assert public == sorted(dn.__all__)
    assert {name: spelled(getattr(dn, name)) for name in public} == SIGNATURES


@pytest.mark.parametrize("name", app.commands)
def test_the_flags(name):
    flags = {flag for option in app.commands[name].params for flag in option.opts if "-" in flag}
    assert flags == set(FLAGS[name].split())


def test_noises_pickled_by_the_first_release_load(request):
    assert pickle.loads(request.path.with_name("noises-0.1.pickle").read_bytes()) == NOISES


def test_specks_pickled_by_the_first_release_still_clean(request):
    stored = pickle.loads(request.path.with_name("noises-0.1.pickle").read_bytes())[6]
    assert (repr(stored), hash(stored)) == (repr(dn.Specks()), hash(dn.Specks()))
    assert dn.restore(np.eye(40, dtype=bool), stored).method == "specks"


def test_a_result_pickled_by_the_first_release_loads(request):
    result = pickle.loads(request.path.with_name("result-0.1.pickle").read_bytes())
    assert (result.noise, result.method, result.note) == (dn.SaltPepper(0.05), "dude", "")
    assert np.array_equal(result.image, np.full((6, 7), 90))
    assert np.argwhere(result.changed).tolist() == [[2, 3]]
    assert vars(result).keys() == vars(dn.restore([0, 1])).keys()
    assert "2.38% changed" in result._repr_html_()


def test_a_stored_grain_loads_and_cleans(request):
    stored = pickle.loads(request.path.with_name("grain.pickle").read_bytes())
    assert repr(stored) == "Grain(<sigma 16.2 in luma and 15.4 in chroma>)"
    noisy = photographed(scene(64), rng=1)
    cleaned = dn.denoise(noisy, stored, effort="fast", channel_axis=-1)
    assert psnr(scene(64), cleaned) > psnr(scene(64), noisy) + 5


def test_a_pickle_names_no_private_module():
    assert b"dudenoise._" not in pickle.dumps([*NOISES, dn.restore([0, 1])])
