"""The widget. Its work runs in a thread, so that the viewer stays alive."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from magicgui import widgets
from napari import Viewer
from napari.layers import Image
from napari.qt.threading import create_worker
from superqt.utils import ensure_main_thread

import dudenoise as dn
from dudenoise._api.comparison import REMOVED_GAIN
from dudenoise._base.types import EFFORTS, Progress
from dudenoise.napari._choices import NOISES, Choices

_NEIGHBOURS = [("Default", None), *((str(count), count) for count in range(5)), ("All", "all")]
_LONGEST_PREVIEW = 1024  # A larger view is previewed in its middle.
_PLACEMENT = "scale", "rotate", "shear", "affine", "units", "axis_labels"
_STEPS = 1000  # Of the progress bar.


class _CancelledError(Exception):
    pass


class Denoiser(widgets.Container):  # type: ignore[misc]
    def __init__(self, napari_viewer: Viewer) -> None:
        self._viewer, self._worker, self._is_cancelled = napari_viewer, None, False
        super().__init__(
            widgets=[
                widgets.create_widget(annotation=Image, name="layer"),
                widgets.ComboBox(name="noise", choices=NOISES),
                widgets.FloatSpinBox(name="strength", value=1, min=0, max=100, step=0.1),
                widgets.ComboBox(name="effort", choices=EFFORTS, value="balanced"),
                widgets.ComboBox(name="neighbours", choices=_NEIGHBOURS),
                widgets.PushButton(name="preview", text="Preview what is visible"),
                widgets.PushButton(name="run", text="Clean the whole layer"),
                widgets.PushButton(name="cancel", text="Cancel", enabled=False),
                widgets.ProgressBar(name="progress", max=_STEPS),
                widgets.TextEdit(name="note"),
                widgets.TextEdit(name="python", label="in Python"),
            ]
        )
        self.note.read_only = self.python.read_only = True
        self.preview.clicked.connect(partial(self._start, is_preview=True))
        self.run.clicked.connect(partial(self._start, is_preview=False))
        self.cancel.clicked.connect(self._cancel)

    def _start(self, *_: object, is_preview: bool) -> None:
        if (layer := self.layer.value) is None:
            self.note.value = "Open an image first."
            return
        values = (each.value for each in (self.noise, self.strength, self.effort, self.neighbours))
        choices = Choices._make([*values, layer.rgb])
        self.python.native.setPlainText(choices.call(layer.name))
        data = layer.data[0] if layer.multiscale else layer.data
        dims = self._viewer.dims
        if is_preview and dims.displayed != (dims.ndim - 2, dims.ndim - 1):
            self.note.value = "A preview needs a flat view of the last two axes."
            return
        region = _visible(self._viewer, layer) if is_preview else ()
        work = partial(choices.preview, data, region) if region else partial(choices.restore, data)
        self._is_cancelled = False
        self._set_busy(True)
        events = {
            "returned": partial(self._show, layer, region),
            "errored": self._show_error,
            "finished": partial(self._set_busy, False),
        }
        self._worker = create_worker(
            _with_removed, work, data, region, self._report, _connect=events
        )

    def _report(self, done: float) -> None:
        if self._is_cancelled:
            raise _CancelledError("Cancelled.")
        ensure_main_thread(lambda: setattr(self.progress, "value", int(_STEPS * done)))()

    def _cancel(self) -> None:
        self._is_cancelled = True

    def _set_busy(self, is_busy: bool) -> None:
        self.preview.enabled = self.run.enabled = not is_busy
        self.cancel.enabled, self.progress.value = is_busy, 0

    def _show_error(self, error: Exception) -> None:
        self.note.native.setPlainText(str(error))

    def _show(self, layer: Image, region: tuple[slice, ...], found: tuple[dn.Result, Any]) -> None:
        result, removed = found
        told = f"{result.noise!r}, method {result.method}. {result.warning} {result.note}"
        self.note.native.setPlainText(told.strip())
        corner = [part.start for part in region] or [0] * layer.ndim
        shift = layer.data_to_world(corner) - np.array(layer.data_to_world([0] * layer.ndim))
        place = {name: getattr(layer, name) for name in _PLACEMENT}
        place["translate"] = layer.translate + np.linalg.solve(layer.affine.linear_matrix, shift)
        names = [f"{layer.name} {each}" for each in ("preview", "preview, removed")]
        for old in [each for each in self._viewer.layers if each.name in names]:
            self._viewer.layers.remove(old)
        if not region:
            names = [f"{layer.name} {each}" for each in ("denoised", "removed")]
        add = partial(self._viewer.add_image, **place)
        limits = np.ptp(layer.contrast_limits) / REMOVED_GAIN * np.array([-0.5, 0.5])
        if layer.rgb:  # napari would show no negative colours.
            removed = removed.mean(axis=-1)
        add(removed, name=names[1], rgb=False, contrast_limits=limits, visible=False)
        look = {name: getattr(layer, name) for name in ("rgb", "colormap", "gamma", "blending")}
        add(result.image, name=names[0], contrast_limits=layer.contrast_limits, **look)
        self.layer.value = layer


def _with_removed(
    work: Callable[[Progress], dn.Result],
    data: Any,  # noqa: ANN401
    region: tuple[slice, ...],
    progress: Progress,
) -> tuple[dn.Result, Any]:
    """The result and what was removed. A lazy layer stays lazy."""
    result = work(progress)
    return result, data[region].astype(np.float32) - result.image.astype(np.float32)


def _visible(viewer: Viewer, layer: Image) -> tuple[slice, ...]:
    """The frame in sight, and its rows and columns, at the layer's full resolution."""
    shape = layer.level_shapes[0]
    point = np.clip(
        np.round(layer.world_to_data(viewer.dims.point)), 0, np.subtract(shape[: layer.ndim], 1)
    )
    frame = [slice(int(at), int(at) + 1) for at in point[:-2]]
    first, last = layer.corner_pixels[:, -2:] * layer.downsample_factors[layer.data_level][-2:]
    sides = np.minimum(last + 1 - first, _LONGEST_PREVIEW).astype(int)
    starts = ((first + last + 1 - sides) // 2).astype(int)
    return (
        *frame,
        *(slice(int(at), int(at + side)) for at, side in zip(starts, sides, strict=True)),
    )
