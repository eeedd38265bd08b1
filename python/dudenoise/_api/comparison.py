"""Pictures of what changed, for a person to look at."""

import base64
import io
from dataclasses import dataclass
from typing import Self

import numpy as np
from PIL import Image

from dudenoise._base.types import Array, Bytes
from dudenoise._image.subsets import spread_sample

# Unchanged, made lighter, made darker. The two are told apart with any colour vision.
_COLOURS = np.array([(0, 0, 0), (230, 40, 20), (0, 110, 255)], np.uint8)
# Of deep samples, this share at each end lies beyond black and white.
_TAIL = 0.002
_CELL = 32


@dataclass(frozen=True)
class Comparison:
    """Each is height × width. The first two are boolean or 8-bit, and may have three bands."""

    before: Array
    after: Array
    changes: Bytes  # An index of `_COLOURS`.

    @classmethod
    def of(cls, before: Array, after: Array) -> Self:
        """From height × width × bands of any type."""
        is_changed = ((before != after) & (after == after)).any(axis=2)
        changes = is_changed.astype(np.uint8)
        with np.errstate(all="ignore"):
            old, new = (part[is_changed].sum(axis=1, dtype=float) for part in (before, after))
        changes[is_changed] += new < old
        bands = slice(3) if after.shape[2] >= 3 else 0
        return cls(*_visible(before[..., bands], after[..., bands]), changes)

    def busiest(self, side: int) -> tuple[int, int]:
        """The top and the left of the square with the most changes."""
        cells = _pooled(self.changes > 0, _CELL, np.add)
        sums = np.pad(cells.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        down, across = (min(max(side // _CELL, 1), count) for count in cells.shape)
        within = sums[down:] - sums[:-down]
        within = within[:, across:] - within[:, :-across]
        corner = np.unravel_index(np.argmax(within), within.shape)
        top, left = (
            max(min(int(cell) * _CELL, length - side), 0)
            for cell, length in zip(corner, self.changes.shape, strict=True)
        )
        return top, left

    def square(self, top: int, left: int, side: int) -> Self:
        part = slice(top, top + side), slice(left, left + side)
        return type(self)(self.before[part], self.after[part], self.changes[part])

    def pictures(self) -> tuple[bytes, bytes, bytes]:
        """As PNG. The changes are to be laid over either of the others."""
        changes = Image.fromarray(self.changes)
        changes.putpalette(_COLOURS.tobytes())
        before, after = (_png(Image.fromarray(part)) for part in (self.before, self.after))
        return before, after, _png(changes, transparency=0, bits=2)

    def marked(self) -> bytes:
        """As it was before, with the changes in colour."""
        colours = np.array(Image.fromarray(self.before).convert("RGB"))
        colours[self.changes > 0] = _COLOURS[self.changes[self.changes > 0]]
        return _png(Image.fromarray(colours))

    def overview(self, side: int) -> bytes:
        """The whole, small and pale, with the changes in colour. None is too small to show."""
        factor = -(-max(self.changes.shape) // side)
        gray = np.asarray(Image.fromarray(self.after).convert("L").reduce(factor))
        changes = _pooled(self.changes, factor, np.maximum)
        image = Image.fromarray(np.where(changes, changes, 3 + gray // 20).astype(np.uint8))
        shades = np.linspace(110, 255, 13).astype(np.uint8).repeat(3)
        image.putpalette(_COLOURS.tobytes() + shades.tobytes())
        return _png(image, bits=4)


def data_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _visible(before: Array, after: Array) -> tuple[Array, Array]:
    if after.dtype == bool and after.ndim == 2:
        return before, after
    some = spread_sample(after).astype(float)
    some = some[np.isfinite(some)]
    if after.dtype == np.uint8 and some.max() >= 64:  # Else they are labels, or a few levels.
        return before, after
    low, high = np.quantile(some / 2, [_TAIL, 1 - _TAIL]) if some.size else (0, 0)
    with np.errstate(all="ignore"):
        old, new = (
            np.fmin(np.fmax((part / 2 - low) / (high - low or 0.5) * 255, 0), 255).astype(np.uint8)
            for part in (before, after)
        )
    return old, new


def _pooled(values: Array, side: int, how: np.ufunc) -> Array:
    for axis in (1, 0):
        starts = np.arange(0, values.shape[axis], side)
        values = how.reduceat(values, starts, axis, np.int32 if how is np.add else None)
    return values


def _png(image: Image.Image, **options: int) -> bytes:
    stream = io.BytesIO()
    image.save(stream, "PNG", compress_level=3, **options)
    return stream.getvalue()
