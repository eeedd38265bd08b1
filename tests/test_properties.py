"""Every public function, on any array and any arguments, gives a valid result or a clear error."""

import traceback
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import dudenoise as dn

pytestmark = pytest.mark.kernels

DTYPES = ["?", "i1", "u2", ">u2", "i2", "i4", "i8", "u8", "f2", "f4", ">f8", "longdouble"]
NONSENSE = st.sampled_from([-1, 0, 2**70, 0.5, np.nan, np.inf, "many", True, [], object()])


def usually(*values):
    """One of `values`, or now and then what no argument should be."""
    return st.integers(0, 19).flatmap(lambda n: NONSENSE if n == 19 else st.sampled_from(values))


def limits(dtype):
    if dtype.kind == "f":
        most = np.finfo(dtype).max
        most = most if dtype.itemsize <= 8 else np.finfo(float).max
        return [-most, most, np.finfo(dtype).smallest_subnormal, 0, np.nan, np.inf, -np.inf]
    return [False, True] if dtype.kind == "b" else [np.iinfo(dtype).min, np.iinfo(dtype).max, 1]


@st.composite
def images(draw):
    sides = st.sampled_from([1, 2, 5, 8, 17, 33])
    shape = draw(st.tuples(sides, sides) | arrays.array_shapes(max_dims=4, max_side=6))
    dtype = np.dtype(draw(st.sampled_from(["u1"] * len(DTYPES) + DTYPES)))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    values = [0, 1], [7], [0, 1, 2, 3], [0, 90, 100, 127], range(128), limits(dtype)
    image = rng.choice(np.array(draw(st.sampled_from(values)), dtype), shape).astype(dtype)
    views = [
        image,
        np.flip(image),
        np.asfortranarray(image),
        image.repeat(2, axis=-1)[..., ::2],
        np.broadcast_to(image[:1], shape),
        np.frombuffer(b"\0" + image.tobytes(), dtype, offset=1).reshape(shape),  # Unaligned.
    ]
    view = draw(st.sampled_from(views))
    view.flags.writeable = False  # So that no call can change it unnoticed.
    return view


rates = st.sampled_from([None, 0.1, 0, 1e-300, 0.49, 0.999999])
flips = st.builds(dn.Flip, st.sampled_from([None, 0.1, 0, 1e-300, 0.499999])) | st.sampled_from(
    [dn.Flip(0, 0.999), dn.Flip(None, 0.2)]
)
salt = st.builds(dn.SaltPepper, rates, st.sampled_from([0.5, None, 0, 1]))
impulses = salt | st.builds(dn.RandomImpulse, rates)
grain = st.builds(dn.Gaussian, st.sampled_from([None, 3, 0, 1e-300, 1e300, (0, 3)]))
photons = st.builds(
    dn.Poisson,
    st.sampled_from([None, 1, 1e-300, 1e300, (1, 2)]),
    st.sampled_from([None, 0, 3, 1e300]),
    st.sampled_from([None, 0, 100, -1e300]),
)
defects = st.sampled_from([dn.HotPixels(), dn.HotPixels(True), *map(dn.BadPixels, [False, True])])
matrices = [np.eye(2), [[0.8, 0, 0.2], [0, 0.8, 0.2]], dn.RandomImpulse(0.2).matrix(4)]
channels = st.sampled_from([*map(dn.Channel, matrices), dn.Clean()])
noises = st.one_of(
    flips,
    impulses,
    grain,
    photons,
    defects,
    channels,
    st.builds(dn.Mixed, st.none() | grain | photons, st.none() | impulses | defects),
    st.builds(dn.Specks, st.sampled_from([1, 1e-300, 1e300])),
    st.builds(dn.LabelSwap, rates),
    st.just(dn.Grain()),
)

LEVELS = {"levels": usually(None, None, 2, 4, 128, 4096)}
THREADS = LEVELS | {"threads": usually(None, 1, 3, 10**9)}
FRAMES = THREADS | {"channel_axis": usually(None, -1, 0)}
NODATA = {"nodata": usually(None, 0, 1, 127, -1e300, np.nan)}
CLEANING = {
    **FRAMES,
    **NODATA,
    "effort": usually("fast", "balanced", "best"),
    "protect": usually(None, True, False),
    "neighbours": usually(None, 0, 1, 10**9),
    "progress": usually(None, float),
}
LOSS = {"loss": usually("hamming", "squared", "absolute", np.zeros((2, 2)), -1e308 * np.eye(2))}
COUNTING = {
    **THREADS,
    **LOSS,
    "order": usually(None, 0, 1, 7, 63),
    "context": usually(None, "ball", "row", [(0, 1), (-(2**62), 5)], [-1, 1]),
}
# Each function, the noises that it is for, and its keywords.
CALLS = {
    dn.denoise: (st.none() | noises, CLEANING),
    dn.restore: (st.none() | noises, CLEANING),
    dn.estimate_noise: (None, {**LEVELS, **NODATA, "channel_axis": FRAMES["channel_axis"]}),
    dn.dude: (flips | channels, COUNTING | {"criterion": usually("loss", "compressibility")}),
    dn.sdude: (
        flips | channels,
        COUNTING | {"shifts": usually(None, 0, 10_000), "scan": usually("raster", "quadtree")},
    ),
    dn.idude: (
        impulses | grain | channels,
        FRAMES
        | {"loss": usually("squared", np.zeros((4, 4)), -1e308 * np.eye(2))}
        | {"iterations": st.sampled_from([1, 2, 0]), "context": usually("wgt", "lbg")},
    ),
    dn.cooccurrence: (salt, FRAMES | {"contrast_bins": usually(1, 2)}),
    dn.pocs: (
        grain,
        {
            **FRAMES,
            "wavelets": usually("haar", ["db20", "sym4", "coif1"], ["bior2.2"]),
            "radius": usually(0, 1e300),
            "iterations": st.sampled_from([0, 1, -1]),
            "centre": usually("estimate"),
            "average": usually(False),
        },
    ),
    dn.msm: (None, FRAMES),
    dn.imsm: (None, FRAMES),
}


def some_of(keywords):
    names = st.lists(st.sampled_from(list(keywords)), max_size=3, unique=True)
    return names.flatmap(lambda chosen: st.fixed_dictionaries({n: keywords[n] for n in chosen}))


def attempt(call, *arguments, **keywords):
    """The result, or None after an error that the package worded itself, unlike NumPy's."""
    try:
        return call(*arguments, **keywords)
    except (ValueError, TypeError) as error:
        origin = traceback.extract_tb(error.__traceback__)[-1]
        is_ours = Path(origin.filename).is_relative_to(Path(dn.__file__).parent)
        if not (is_ours and origin.line.startswith("raise")):
            raise
        return None


def assert_like(result, image):
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert not np.shares_memory(result, image)
    assert np.array_equal(np.isnan(result), np.isnan(image))


@pytest.mark.skipif(np.longdouble().itemsize <= 8, reason="no type is wider than float64")
def test_values_beyond_float64_are_refused():
    with pytest.raises(ValueError, match="beyond the range of float64"):
        dn.denoise(np.full((2, 2), np.finfo(np.longdouble).max))


@pytest.mark.parametrize("dtype", ["f2", "f8"])
def test_grain_leaves_floats_finite(dtype):
    assert np.isfinite(dn.Gaussian(1e308).corrupt(np.ones(99, dtype), rng=0)).all()


def test_more_levels_than_a_float_can_hold_are_refused():
    with pytest.raises(ValueError, match="levels of a float16 image"):
        dn.SaltPepper(0.1).corrupt(np.ones(9, "f2"), levels=2**17)


def test_no_public_function_is_left_out():
    assert {call.__name__ for call in CALLS} == {name for name in dn.__all__ if name.islower()}


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.__name__)
def test_a_call_gives_a_result_or_a_clear_error(call):
    suited, keywords = CALLS[call]
    outcomes = Counter()

    @settings(max_examples=3 * settings().max_examples // 2)
    @given(
        images(),
        st.just(()) if suited is None else st.tuples(st.one_of(suited, suited, noises | NONSENSE)),
        some_of(keywords),
    )
    def check(image, noise, options):
        result = attempt(call, image, *noise, **options)
        outcomes[result is not None] += 1
        if isinstance(result, dn.Result):
            assert np.array_equal(result.changed, (result.image != image) & (image == image))
            assert "<img" in result._repr_html_()
            result = result.image
        if call is dn.estimate_noise:
            assert isinstance(result, dn.Noise | None)
        elif result is not None:
            assert_like(result, image)
            assert np.array_equal(np.isfinite(result), np.isfinite(image))

    check()
    assert outcomes[True] >= 3, "so few calls succeed that they show little"


@settings(max_examples=2 * settings().max_examples)
@given(images(), photons | grain, st.sampled_from([0, 1]))
def test_added_noise_leaves_any_stack_finite(image, noise, neighbours):
    stack = np.stack([image, np.flip(image)])
    if (result := attempt(dn.denoise, stack, noise, neighbours=neighbours)) is not None:
        assert_like(result, stack)
        assert np.array_equal(np.isfinite(result), np.isfinite(stack))


@settings(max_examples=4 * settings().max_examples)
@given(noises, images(), usually(None, 0, np.random.default_rng(0)), some_of(LEVELS))
def test_corrupting_gives_an_image_or_a_clear_error(noise, image, rng, options):
    if (noisy := attempt(noise.corrupt, image, rng, **options)) is not None:
        assert_like(noisy, image)


@given(noises, usually(2, 3, 256))
def test_a_matrix_is_stochastic_or_refused(noise, levels):
    if (matrix := attempt(noise.matrix, levels)) is not None:
        assert matrix.min() >= 0
        np.testing.assert_allclose(matrix.sum(axis=1), 1)


@pytest.mark.parametrize(
    "kind", [name for name in dn.__all__ if hasattr(getattr(dn, name), "corrupt")]
)
@given(value=NONSENSE | st.floats() | images())
def test_a_noise_is_a_value_or_refused(kind, value):
    arguments = (
        () if kind in ("Noise", "Clean", "Grain", "Speckle", "Stains", "Periodic") else (value,)
    )
    if (noise := attempt(getattr(dn, kind), *arguments)) is not None:
        assert noise in {noise}
        assert kind in repr(noise)
