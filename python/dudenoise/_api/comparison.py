"""Pictures of what changed, for a person to look at."""

import base64
import io
from dataclasses import dataclass
from typing import Self

import numpy as np
from PIL import Image

from dudenoise._base.types import Array, Bytes
from dudenoise._image.subsets import spread_sample

# The colours of unchanged, lightened and darkened pixels. Red and blue stay distinct for
# colour-blind readers.
_COLOURS = np.array([(0, 0, 0), (230, 40, 20), (0, 110, 255)], np.uint8)
# When samples are stretched for display, this share at each end is clipped to black or white. More
# gives higher contrast and resists outliers, but hides detail at the extremes.
_TAIL = 0.002
# An 8-bit image whose samples all lie below this is stretched, since it holds labels or few levels.
# A higher value would also stretch dark photographs.
_DIM_LIMIT = 64
# The side in pixels of the cells in which changes are counted. Smaller cells place the busiest
# square more exactly, and take more memory.
_CELL = 32
# The overview's grays start here. Higher makes the changes stand out more, and the picture fainter.
_OVERVIEW_BLACK = 110
_PNG_LEVEL = 3  # zlib's level. Higher makes a report smaller, and slower to write.
# If more than this share of the pixels changed, as under grain, an overlay would cover them all.
_DENSE = 0.5
REMOVED_GAIN = 4  # What was removed is shown this many times as strong, around a middle gray.
_JPEG_QUALITY = 90  # Grain does not compress without loss. At this quality it keeps its look.


@dataclass(frozen=True)
class Comparison:
    """An image before and after cleaning, ready to show, and a map of the changes.

    Each array is height × width. `before` and `after` are boolean or 8-bit, and may have a last
    axis of three bands.
    """

    before: Array
    after: Array
    changes: Bytes  # An index of `_COLOURS`.

    @classmethod
    def of(cls, before: Array, after: Array) -> Self:
        """Compares two arrays of height × width × bands, of any dtype."""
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
        """Returns PNGs of before, after and the changes. The last is a transparent overlay."""
        changes = Image.fromarray(self.changes)
        changes.putpalette(_COLOURS.tobytes())
        before, after = (_png(Image.fromarray(part)) for part in (self.before, self.after))
        return before, after, _png(changes, transparency=0, bits=2)

    @property
    def is_dense(self) -> bool:
        share = np.count_nonzero(self.changes) / self.changes.size
        return bool(self.after.dtype != bool and share > _DENSE)

    def with_removed(self, *, is_exact: bool) -> tuple[bytes, bytes, bytes]:
        """Returns pictures of before, after and what was removed, as PNG or else as JPEG."""
        old, new = (
            np.asarray(part * (255 if part.dtype == bool else 1), np.int16)
            for part in (self.before, self.after)
        )
        removed = (128 + REMOVED_GAIN * (old - new)).clip(0, 255).astype(np.uint8)
        before, after, difference = (
            (_png if is_exact else _jpeg)(Image.fromarray(part))
            for part in (self.before, self.after, removed)
        )
        return before, after, difference

    def marked(self) -> bytes:
        """Returns a PNG of the image before cleaning, with the changes in colour."""
        colours = np.array(Image.fromarray(self.before).convert("RGB"))
        colours[self.changes > 0] = _COLOURS[self.changes[self.changes > 0]]
        return _png(Image.fromarray(colours))

    def overview(self, side: int) -> bytes:
        """Returns a pale thumbnail, with the changes in colour.

        A thumbnail pixel is coloured if any pixel under it changed, so no change is too small to
        see. If most changed, it is a plain thumbnail.
        """
        factor = -(-max(self.changes.shape) // side)
        if self.is_dense:
            return _jpeg(Image.fromarray(self.after).reduce(factor))
        gray = np.asarray(Image.fromarray(self.after).convert("L").reduce(factor))
        changes = _pooled(self.changes, factor, np.maximum)
        # A 4-bit palette has room for the three `_COLOURS` and 13 grays.
        image = Image.fromarray(np.where(changes, changes, 3 + gray // 20).astype(np.uint8))
        shades = np.linspace(_OVERVIEW_BLACK, 255, 13).astype(np.uint8).repeat(3)
        image.putpalette(_COLOURS.tobytes() + shades.tobytes())
        return _png(image, bits=4)


def data_url(picture: bytes) -> str:
    kind = "png" if picture.startswith(b"\x89PNG") else "jpeg"
    return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"


def _visible(before: Array, after: Array) -> tuple[Array, Array]:
    """Returns both images as boolean or 8-bit, with the same contrast stretch if one is needed."""
    if after.dtype == bool and after.ndim == 2:
        return before, after
    some = spread_sample(after).astype(float)
    some = some[np.isfinite(some)]
    if after.dtype == np.uint8 and some.max() >= _DIM_LIMIT:
        return before, after
    low, high = np.quantile(some / 2, [_TAIL, 1 - _TAIL]) if some.size else (0, 0)
    with np.errstate(all="ignore"):
        old, new = (
            np.fmin(np.fmax((part / 2 - low) / (high - low or 0.5) * 255, 0), 255).astype(np.uint8)
            for part in (before, after)
        )
    return old, new


def _pooled(values: Array, side: int, how: np.ufunc) -> Array:
    """Reduces each block of `side` × `side` values to one value, with the ufunc `how`."""
    for axis in (1, 0):
        starts = np.arange(0, values.shape[axis], side)
        values = how.reduceat(values, starts, axis, np.int32 if how is np.add else None)
    return values


def _png(image: Image.Image, **options: int) -> bytes:
    stream = io.BytesIO()
    image.save(stream, "PNG", compress_level=_PNG_LEVEL, **options)
    return stream.getvalue()


def _jpeg(image: Image.Image) -> bytes:
    stream = io.BytesIO()
    image.save(stream, "JPEG", quality=_JPEG_QUALITY, subsampling="4:4:4")
    return stream.getvalue()
