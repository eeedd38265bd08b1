"""A lazy result tells the same method and note as one in memory."""

from dataclasses import dataclass

import dask.array as da
import numpy as np
import pytest

import dudenoise as dn
from drawing import contents_page
from dudenoise import _engine
from dudenoise._engine.method import Cleaned, Halo, Method
from dudenoise._image.any_source import open_image
from dudenoise._pages.flips import method as network
from dudenoise._pages.flips import rule
from dudenoise._pages.training import TrainingPlan

# One frame that is a single tile, one of several tiles, and a stack of whole frames.
SHAPES = pytest.mark.parametrize("shape", [(160, 160), (320, 320), (2, 160, 160)], ids=str)


def crop(page, shape):
    return page[: np.prod(shape[:-1]), : shape[-1]].reshape(shape)


@SHAPES
def test_the_note_is_known_at_the_call(shape):
    image = crop(contents_page(150)[0], shape)
    note = dn.restore(image, dn.Specks()).note
    assert dn.restore(da.from_array(image, 160), dn.Specks()).note == note != ""


@SHAPES
@pytest.mark.parametrize("method", ["dude", "learned"])
def test_the_method_is_the_one_that_ran(page, shape, method, monkeypatch):
    if method == "dude":  # A network that sees one neighbour loses to the counts.
        weak = rule.NetworkSettings(neighbours=1, training=TrainingPlan((16,), 10_000, 1))
        monkeypatch.setitem(rule._SETTINGS, "balanced", weak)
    noisy = dn.Flip(0.05).corrupt(crop(page, shape), rng=0)
    whole, lazy = (dn.restore(each, dn.Flip(0.05)) for each in (noisy, da.from_array(noisy, 160)))
    assert lazy.method == whole.method == method
    assert np.array_equal(lazy.image.compute(), whole.image)


def test_a_single_frame_is_trained_on_once_beside_the_check(page, monkeypatch):
    calls, fit = [], network.fit
    monkeypatch.setattr(network, "fit", lambda *given: calls.append(1) or fit(*given))
    noisy = dn.Flip(0.05).corrupt(page[:160, :160], rng=0)
    dn.denoise(da.from_array(noisy, -1), dn.Flip(0.05)).compute()
    assert len(calls) == 2


@dataclass
class BrighterOfTwoFrames(Method):
    name = "brighter"
    halo = Halo(frames=1)

    def run(self, source, progress):
        frames = source.layout.by_channel(source.frames).copy()
        frames[:, 1:] = np.maximum(frames[:, 1:], frames[:, :-1])
        return Cleaned(source.layout.unstack(frames), self.name)


def test_a_halo_may_reach_into_other_frames(rng):
    stack = rng.integers(256, size=(6, 40, 50, 2))
    whole, lazy = (
        _engine.run(BrighterOfTwoFrames(), open_image(each, channel_axis=-1)).samples
        for each in (stack, da.from_array(stack, (2, 20, 30, 1)))
    )
    assert np.array_equal(lazy.compute(), whole)
    assert np.array_equal(whole[2], stack[1:3].max(axis=0))
