import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import dudenoise as dn
from drawing.maps import classified, fields
from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._base.metrics import error_rate
from dudenoise._labels import patterns
from dudenoise._papers.neighbourhoods import sequence
from reference import bilevel as literal

SWAP = dn.LabelSwap(0.1)


@pytest.mark.parametrize(("shape", "ndim", "order"), [((1, 3, 270), 2, 8), ((4, 4, 5), 3, 10)])
def test_the_kernels_equal_their_definitions(isa, rng, shape, ndim, order):
    volume = rng.choice(np.array([0, 1, 2, _core.NO_LABEL], np.uint32), shape)
    neighbours, executor = sequence("ball", ndim)[:order], runtime.executor()
    counts = patterns.count(executor, volume, neighbours, 3)
    assert np.array_equal(counts, literal.pattern_counts(volume, neighbours, 3))

    prior = rng.random(2**order, np.float32) * (np.arange(2**order) > 0)
    result = _core.relabel(executor, volume, neighbours, prior, 2)
    for at in np.ndindex(shape):
        scores = [
            prior[literal.pattern(volume, at, neighbours, k)] * (1 + (k == volume[at]))
            for k in range(3)
        ]
        if volume[at] == _core.NO_LABEL or max(scores) == 0:
            assert result[at] == volume[at]
        else:
            assert result[at] == np.argmax(scores)


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_swaps_go_and_thin_lines_stay(rng, effort):
    labels = np.append(-7, rng.choice(10**9, 299, replace=False))
    clean = labels[1 + fields((200, 240), 299, 299, rng)]
    clean[30::60] = clean[:, 45::90] = -7
    noisy = SWAP.corrupt(clean, rng)
    result = dn.restore(noisy, dn.LabelSwap(), effort=effort)
    assert (result.method, result.image.dtype) == ("labels", clean.dtype)
    assert result.noise.delta == pytest.approx(0.1, rel=0.1)
    assert error_rate(clean, result.image) < 0.02
    assert (result.image == -7)[(clean == -7) & (noisy == -7)].mean() > 0.97


def test_a_volume_is_taken_whole(rng):
    clean = fields((24, 30, 30), 12, 12, rng).astype(np.uint8)
    noisy = dn.LabelSwap(0.3).corrupt(clean, rng)
    by_slice = np.stack([dn.denoise(part, dn.LabelSwap(0.3), effort="fast") for part in noisy])
    whole = dn.denoise(noisy, dn.LabelSwap(0.3))
    assert error_rate(clean, whole) < 0.8 * error_rate(clean, by_slice)


def test_each_colour_is_a_label(rng):
    palette = np.array([[0, 0, 0], [0, 9, 0], [0, 9, 9], [200, 0, 9]], np.uint8)
    noisy = SWAP.corrupt(fields((60, 60), 4, 4, rng), rng)
    result = dn.denoise(palette[noisy], SWAP, channel_axis=-1, effort="fast")
    assert np.array_equal(result, palette[dn.denoise(noisy, SWAP, effort="fast")])


@pytest.fixture(scope="module")
def learnt():
    rng = np.random.default_rng(0)
    noise = dn.restore(classified(fields((64, 64), 4, 4, rng), rng), dn.LabelSwap()).noise
    assert "confused" in repr(noise)
    return noise


@given(data=st.data())
def test_no_label_is_invented_and_no_gap_is_filled(learnt, data):
    dtype = data.draw(st.sampled_from(["i1", "u1", ">u2", "i8", "f4"]))
    shape = data.draw(
        arrays.array_shapes(max_dims=4, max_side=6).filter(lambda s: s[-1] not in (3, 4))
    )
    noisy = data.draw(arrays.arrays(dtype, shape, elements=st.integers(0, 4)))
    noise = data.draw(st.sampled_from([SWAP, dn.LabelSwap(), learnt]))
    result = dn.denoise(noisy, noise, nodata=4, effort="fast")
    assert result.dtype == noisy.dtype
    assert np.isin(result, noisy).all()
    assert np.array_equal(result == 4, noisy == 4)


def test_a_rate_that_leaves_nothing_is_refused():
    with pytest.raises(ValueError, match=r"below 0\.5 with 2 labels"):
        dn.denoise(np.eye(5), dn.LabelSwap(0.5))
