"""What a cleaning did, and how a notebook shows it."""

import html
from dataclasses import dataclass, field

import numpy as np

from dudenoise._base.types import Array, Mask
from dudenoise._image.layout import Layout
from dudenoise._image.values import blanked
from dudenoise._image.wrappers import unwrap
from dudenoise._noise import Noise

# The side in pixels of the part that a notebook shows. Larger shows more, and enlarges the
# notebook.
_SHOWN_SIDE = 512
# The opacity of the picture under the changes. Higher shows more context, and the changes less
# well.
_BACKDROP_OPACITY = 0.35
_FIGURE = (
    '<figure style="display:inline-block;margin:0 8px 8px 0"><div style="display:grid">{}</div>'
    "<figcaption>{}</figcaption></figure>"
)
_LAYER = '<img src="{}" alt="" style="grid-area:1/1;margin:0;image-rendering:pixelated;opacity:{}">'


@dataclass(frozen=True, eq=False)
class Result:
    """What `restore` did. A notebook shows it before and after, with the changes in colour.

    Attributes
    ----------
    image : ndarray
        The cleaned image, as `denoise` would return it.
    noise : Noise
        The noise that was removed, with every parameter filled in.
    method : str
        The name of the method that ran, or ``"none"``.
    changed : ndarray of bool
        True for each sample that differs from the input. It has no mask and no wrapper.
    note : str
        Why the image, or a frame of it, was left alone: what was seen, and which noise to name.
        Empty if there is nothing to tell.
    warning : str
        Empty unless the check found that content was probably removed, and the noise's numbers,
        which you gave, kept less from being removed.
    """

    image: Array = field(repr=False)
    noise: Noise
    method: str
    changed: Mask = field(repr=False)
    note: str = ""
    warning: str = ""
    # The input's values at the changed samples. The input is not kept: the caller may reuse it.
    _replaced: Array | None = field(default=None, repr=False, kw_only=True)
    # How to turn the arrays so that their frames come last, and the axis of channels after that.
    _order: tuple[int, ...] | None = field(default=None, repr=False, kw_only=True)
    _channel_axis: int | None = field(default=None, repr=False, kw_only=True)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"warning": "", "_order": None} | state)  # Earlier formats lack these.

    def _repr_html_(self) -> str | None:
        image = unwrap(self.image, lazy=True)
        if not isinstance(image.samples, np.ndarray):  # To show a Dask array would compute it.
            return None
        from dudenoise._api.comparison import (  # Pillow loads only if it is needed.
            Comparison,
            data_url,
        )

        comparison = Comparison.of(*self._most_changed_frame(blanked(image.samples, image.mask())))
        part = comparison.square(*comparison.busiest(_SHOWN_SIDE), _SHOWN_SIDE)
        before, after, changes = map(data_url, part.pictures())
        figures = {
            "before": _LAYER.format(before, 1),
            "after": _LAYER.format(after, 1),
            "red: made lighter; blue: darker": _LAYER.format(after, _BACKDROP_OPACITY)
            + _LAYER.format(changes, 1),
        }
        summary = f"{self.noise!r}, method {self.method}: {self.changed.mean():.2%} changed."
        if part.changes.size * part.after[0, 0].size < self.changed.size:
            summary += " The part that changed most is shown."
        shown = "".join(_FIGURE.format(layers, caption) for caption, layers in figures.items())
        return f"<div><p>{html.escape(f'{summary} {self.warning} {self.note}')}</p>{shown}</div>"

    def _most_changed_frame(self, cleaned: Array) -> tuple[Array, Array]:
        """Returns the most changed frame, before and after, as height × width × channels."""
        original = cleaned.copy()
        if self._replaced is not None:
            original[self.changed] = self._replaced
        order = self._order or range(cleaned.ndim)
        layout = Layout(cleaned.transpose(order).shape, self._channel_axis)
        before, after, changed = (
            np.moveaxis(layout.by_channel(layout.stack(array.transpose(order))), 0, -1)
            for array in (original, cleaned, self.changed)
        )
        frame = np.argmax(np.count_nonzero(changed, axis=(1, 2, 3)))
        return before[frame], after[frame]
