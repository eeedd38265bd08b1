"""The plugin, in a real viewer. `make test-napari` provides one."""

import dask.array as da
import numpy as np
import pytest

import dudenoise as dn
from drawing import graphics
from drawing.microscope import cells, counted

napari = pytest.importorskip("napari")


@pytest.fixture
def stack():
    return counted(np.repeat(cells(256)[None], 3, axis=0))


@pytest.fixture
def viewer(qtbot):
    viewer = napari.Viewer()
    yield viewer
    viewer.close()


@pytest.fixture
def press(viewer, qtbot):
    def press(button, data, *more, **choices):
        viewer.add_image(data, name="cells", scale=(2, 0.5, 0.5), translate=(0, 7, 9))
        _, widget = viewer.window.add_plugin_dock_widget("dudenoise")
        for name, value in ({"effort": "fast"} | choices).items():
            widget[name].value = value
        qtbot.wait(200)
        for each in (button, *more):
            widget[each].native.click()
        qtbot.waitUntil(lambda: widget.run.enabled, timeout=60_000)
        return widget

    return press


def test_the_layers_are_what_the_shown_call_gives(viewer, press, stack):
    widget = press("run", stack, noise="Poisson", strength=0.8, neighbours=1)
    cleaned, removed = viewer.layers["cells denoised"], viewer.layers["cells removed"]
    assert np.array_equal(cleaned.data, eval(widget.python.value, {"dn": dn, "viewer": viewer}))
    assert np.array_equal(removed.data, stack - cleaned.data)
    assert list(cleaned.scale) == list(removed.scale) == [2, 0.5, 0.5]
    assert widget.note.value.startswith("Poisson(")


def test_a_preview_lies_on_its_place_and_matches_the_whole(viewer, press, stack, qtbot):
    widget = press("run", stack)
    viewer.camera.zoom *= 4
    qtbot.wait(300)
    widget.preview.native.click()
    qtbot.waitUntil(lambda: widget.run.enabled, timeout=60_000)
    preview, whole = viewer.layers["cells preview"], viewer.layers["cells denoised"]
    corner = np.round(whole.world_to_data(preview.data_to_world((0, 0, 0)))).astype(int)
    box = tuple(map(slice, corner, corner + preview.data.shape))
    assert 0 < preview.data.size < 128**2
    assert abs(preview.data - whole.data[box]).mean() < 0.1 * abs(stack - whole.data).mean()


def test_a_colour_layer_with_stripes_can_be_previewed(viewer, qtbot, stack):
    striped = np.moveaxis(stack + np.random.default_rng(0).normal(0, 9, 256), 0, -1)
    viewer.add_image((3 * striped + 60).clip(0, 255).astype("u1"), name="colour")
    _, widget = viewer.window.add_plugin_dock_widget("dudenoise")
    viewer.camera.zoom *= 4
    qtbot.wait(300)
    widget.preview.native.click()
    qtbot.waitUntil(lambda: widget.run.enabled, timeout=60_000)
    assert "Stripes" in widget.note.value
    assert viewer.layers["colour preview"].rgb


def test_a_lazy_layer_stays_lazy(viewer, press, stack):
    press("run", da.from_array(stack, (1, 256, 256)))
    assert all(isinstance(layer.data, da.Array) for layer in viewer.layers)
    assert len(viewer.layers) == 3


def test_cancelling_adds_no_layer(viewer, press, stack):
    assert press("run", stack, "cancel", effort="best").note.value == "Cancelled."
    assert len(viewer.layers) == 1


def test_a_preview_warns_of_lost_content_without_advice_on_numbers(press):
    page = graphics.text(0, dpi=100)
    widget = press("preview", np.stack([page] * 3), noise="Gaussian", effort="balanced")
    assert "Content was probably removed" in widget.note.value
    assert "numbers" not in widget.note.value
