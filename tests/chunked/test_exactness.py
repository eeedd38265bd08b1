"""In chunks, the methods that count give exactly what they give in memory."""

import dask.array as da
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dudenoise as dn
from drawing.maps import classified, fields
from dudenoise._image import source
from dudenoise._pages.flips import method as network


def assert_same(method, image, chunks, *arguments, **options):
    lazy = da.from_array(image, chunks)
    result = method(lazy, *arguments, **options)
    assert (result.chunks, result.dtype) == (lazy.chunks, image.dtype)
    expected = method(image, *arguments, **options)
    assert np.array_equal(result.compute(), expected, equal_nan=image.dtype.kind == "f")
    return expected


def chunkings(shape):
    def lengths(length):
        cuts = st.sets(st.integers(1, max(length - 1, 1)), max_size=3 if length > 1 else 0)
        return cuts.map(lambda cuts: tuple(np.diff([0, *sorted(cuts), length]).tolist()))

    return st.tuples(*map(lengths, shape))


@settings(max_examples=8)
@given(chunkings((90, 130)))
@pytest.mark.parametrize(
    "options",
    [{}, {"order": 30}, {"criterion": "compressibility"}, {"context": [(0, 1), (-40, 3), (1, 99)]}],
    ids=str,
)
def test_dude(page, options, chunks):
    noisy = dn.Flip(0.05).corrupt(page[100:190, 100:230], rng=0)
    assert_same(dn.dude, noisy, chunks, dn.Flip(), **options)


@pytest.mark.parametrize(("shape", "chunks"), [((6000,), 700), ((12, 20, 25), (5, 7, 11))])
def test_dude_on_sequences_and_volumes(rng, shape, chunks):
    channel = dn.Channel([[0.8, 0.1, 0.0, 0.1], [0.1, 0.8, 0.0, 0.1], [0.0, 0.1, 0.8, 0.1]])
    noisy = channel.corrupt(rng.integers(3, size=600).repeat(10).reshape(shape), rng=0)
    assert (assert_same(dn.dude, noisy, chunks, channel) != noisy).any()


@pytest.mark.parametrize("values", [(False, True), (255, 0), (0.25, np.inf)])
def test_two_values_are_known_to_chunks_that_hold_one(rng, values):
    bits = np.zeros((40, 60), int)
    bits[:, 20:40], bits[:, 40:] = 1, rng.permutation(np.arange(800) % 2).reshape(40, 20)  # A tie.
    assert_same(dn.dude, np.array(values)[bits], 20, dn.Flip(0.3), order=8)


BLUR = dn.Channel(dn.Gaussian(4).matrix(32))
STRAYS = dn.Channel(dn.RandomImpulse(0.1).matrix(32))


@settings(max_examples=2)
@given(chunks=chunkings((70, 90)).filter(lambda chunks: min(map(len, chunks)) > 1))
@pytest.mark.parametrize(
    ("noise", "options"),
    [
        (dn.SaltPepper(0.7), {"iterations": 9}),
        (dn.RandomImpulse(0.2), {"iterations": 2, "context": "lbg", "loss": "absolute"}),
        (dn.Gaussian(20), {}),
        (dn.Gaussian(5), {"context": "wgt"}),
        (BLUR, {}),
        (STRAYS, {"iterations": 2}),
    ],
    ids=["salt", "impulses", "lbg", "wgt", "blur", "strays"],
)
def test_idude(photograph, noise, options, chunks):
    clean = photograph[60:130, 80:170] // (8 if isinstance(noise, dn.Channel) else 1)
    assert_same(dn.idude, noise.corrupt(clean, rng=0), chunks, noise, **options)


def test_idude_samples_a_larger_frame_alike_in_every_tile(photograph):
    noisy = dn.Gaussian(20).corrupt(np.tile(photograph, (2, 1))[:, :250], rng=0)
    assert_same(dn.idude, noisy, (171, 133), dn.Gaussian())


def test_true_black_is_found_alike_far_from_a_tiles_edge(photograph):
    strip = np.tile(photograph[:12], 7)
    strip[3:6, 100:1700] = 255 * (np.arange(1600) % 2)  # Its evidence never settles.
    strip[3:6, 100:130] = 0
    noisy = dn.SaltPepper(0.02).corrupt(strip, rng=0)
    assert_same(dn.idude, noisy, (12, 333), dn.SaltPepper(0.6), iterations=1)


@pytest.mark.parametrize("chunks", [(1, 100, 100, 1), (2, 50, 256, 3)])
@pytest.mark.parametrize("side", [40, 170])
def test_stacks_and_channels_go_frame_by_frame(photograph, chunks, side):
    frames = np.stack([photograph[:side, :side], photograph[-side:, -side:]])
    noisy = dn.SaltPepper(0.2).corrupt(np.stack([frames, 255 - frames, frames // 2], -1), rng=0)
    assert_same(dn.idude, noisy, chunks, dn.SaltPepper(), iterations=1, channel_axis=-1)


@pytest.mark.parametrize("noise", [dn.SaltPepper(0.2), dn.Gaussian(15), dn.Flip(0.05)], ids=repr)
def test_no_data_and_protection(photograph, page, rng, noise):
    clean = (
        page[100:180, 100:200] * np.uint8(200) if noise == dn.Flip(0.05) else photograph[:80, :100]
    )
    noisy = noise.corrupt(clean, rng=0)
    noisy[:35, :45] = noisy[rng.random(noisy.shape) < 0.05] = 77
    protect = rng.random(100) < 0.2
    assert_same(dn.denoise, noisy, (30, 40), noise, effort="fast", nodata=77, protect=protect)


@settings(max_examples=3)
@given(data=st.data())
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((60, 72), {"nodata": 3}),
        ((12, 18, 24), {}),
        ((2, 6, 12, 12), {}),
        ((36, 48, 2), {"channel_axis": -1}),
    ],
)
def test_label_maps(rng, shape, options, data):
    regions = rng.integers(40, size=[-(-length // 6) for length in shape])
    clean = regions[np.ix_(*(np.arange(length) // 6 for length in shape))]
    noisy, chunks = dn.LabelSwap(0.1).corrupt(clean, rng=0), data.draw(chunkings(shape))
    assert_same(dn.denoise, noisy, chunks, dn.LabelSwap(), effort="fast", **options)


@pytest.mark.parametrize(
    ("shape", "chunks"),
    [((150, 170), (70, 45)), ((10, 24, 120), (9, 24, 40)), ((2, 1, 60, 130), (1, 1, 60, 50))],
)
def test_a_classifier_s_map(rng, shape, chunks):
    clean = fields(shape, 8, 8, rng)
    clean[..., ::17, :] = 8
    noisy = classified(clean, rng)
    options = {"effort": "fast", "nodata": 3, "protect": noisy == 5}
    result = assert_same(dn.denoise, noisy, chunks, dn.LabelSwap(), **options)
    free = (noisy != 3) & (noisy != 5)
    assert (result != clean)[free].mean() < 0.65 * (noisy != clean)[free].mean()


@pytest.mark.parametrize("most", [2**24, 2**17])
def test_one_network_serves_all_tiles(page, monkeypatch, most):
    for module in (network, source):
        monkeypatch.setattr(module, "MOST_ON_PAGES", most)
    noisy = dn.Flip(0.05).corrupt(page, rng=0)
    assert (assert_same(dn.denoise, noisy, 170, dn.Flip(0.05)) != page).mean() < 0.015


@pytest.mark.parametrize("frames", [1, 12])
def test_the_noise_is_estimated_once_from_all_over(photograph, monkeypatch, frames):
    monkeypatch.setattr(source, "MOST_SAMPLES", 2**17)
    image = np.squeeze([np.tile(photograph, (3, 3))] * frames)
    noisy = dn.SaltPepper(0.2).corrupt(image, rng=0)
    noisy[..., :100, :100] = image[..., :100, :100]
    found = dn.estimate_noise(da.from_array(noisy, 100))
    assert found == dn.estimate_noise(noisy)
    assert found.delta == pytest.approx(0.2, rel=0.15)
