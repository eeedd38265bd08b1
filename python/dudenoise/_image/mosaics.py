"""A raw frame behind a colour filter array, whose colours repeat every few rows and columns."""

import math
from typing import Any

import numpy as np

from dudenoise._base.types import Array
from dudenoise._image.layout import Layout
from dudenoise._image.subsets import middle_of

# Smaller frames are never detected as mosaics. A lower limit would decide on too few samples.
_LEAST_SIDE = 16
# In an ordinary picture, adjacent samples differ less than samples two apart. In a mosaic they
# differ more, by at least this ratio. A lower one finds paler mosaics, but risks false detections.
_LEAST_RATIO = 1.15
# A mosaic also alternates in phase across the frame. So the signs of second differences `_LAG` rows
# apart must agree more often than they disagree, by this share. It trades off as the ratio does.
_LEAST_AGREEMENT = 0.15
# Even, so that both rows have the same colours, and long enough that the two second differences
# share no samples. At a longer lag the scene's colour is likelier to have changed.
_LAG = 6
# The rows in the quick first test. More make it more reliable but slower.
_GLANCED_ROWS = 16
BAYER, _WIDE_PERIODS = 2, (3, 4, 5, 6)
# Every period divides this lag, at which a wide mosaic is more alike than at the lags beside it, by
# the second factor. A lattice or a weave has drifted out of step by then.
_COMMON_LAG, _LEAST_DIP = 60, 1.1


def planes(frames: Array, period: int = BAYER) -> Array:
    """Each place in the period on a new first axis. Short sides repeat their own colours."""
    for axis in (-2, -1):
        if extra := -(length := frames.shape[axis]) % period:
            repeated = np.arange(length - period, length - period + extra).clip(0)
            frames = np.concatenate([frames, frames.take(repeated, axis)], axis)
    return np.stack([frames[..., y::period, x::period] for y, x in np.ndindex(period, period)])


def joined(colours: Array) -> Array:
    """The reverse of `planes`, with the sides still filled up."""
    (*leading, height, width), period = colours.shape[1:], math.isqrt(len(colours))
    frames = np.empty((*leading, period * height, period * width), colours.dtype)
    for colour, (y, x) in zip(colours, np.ndindex(period, period), strict=True):
        frames[..., y::period, x::period] = colour
    return frames


def _can_be(layout: Layout) -> bool:
    return layout.channels == 1 and layout.frame_ndim == 2 and min(layout.spatial_shape[-2:]) >= 2


def declared(mosaic: object, layout: Layout) -> bool | None:
    """Checks a caller's `mosaic`. Returns None if it must be detected from the samples."""
    if mosaic is None:
        return None if _can_be(layout) else False
    if not isinstance(mosaic, bool | np.bool_):
        raise TypeError(f"mosaic must be True, False or None, not {mosaic!r}")
    if mosaic and not _can_be(layout):
        raise ValueError(
            "a mosaic is a raw frame of one channel and at least 2 × 2 samples, "
            f"but image has shape {layout.shape}"
        )
    return bool(mosaic)


def period_of(array: Any, layout: Layout, nodata: float | None, is_declared: bool) -> int:  # noqa: ANN401
    """The period of a mosaic, or 1 if the array is none, from the middle of its middle frame.

    Of a Dask array, only that part is computed.
    """
    *leading, height, width = layout.spatial_shape
    unseen = BAYER if is_declared else 1
    if min(height, width) < _LEAST_SIDE or array.dtype == bool:
        return unseen
    frames = array if layout.channel_axis is None else array.squeeze(layout.channel_axis)
    part = np.asarray(frames[*(n // 2 for n in leading), middle_of(height), middle_of(width)])
    # Raw data is deeper than a byte, whereas a picture of a screen or a dither often is one.
    if (is_declared or part.itemsize > 1) and (period := _wide_period(part, nodata)):
        return period
    is_bayer = not _is_smooth(part) and _alternates(part, nodata) and _alternates(part.T, nodata)
    return BAYER if is_bayer else unseen


def _wide_period(frame: Array, nodata: float | None) -> int | None:
    if min(frame.shape) < 2 * _COMMON_LAG:
        return None
    sizes = np.zeros(max(_WIDE_PERIODS) + 1)
    for view in (frame, frame.T):
        rows = _as_floats(view[:: len(view) // (2 * _GLANCED_ROWS) // 6 * 6 + 1], nodata)
        before, common, after = (_difference(rows, _COMMON_LAG + step) for step in (-1, 0, 1))
        if min(before, after) <= _LEAST_DIP * common:
            return None
        sizes[1:] += [_difference(rows, lag) for lag in range(1, len(sizes))]
    period = 1 + int(sizes[1:].argmin())
    return period if period in _WIDE_PERIODS else None


def _as_floats(samples: Array, nodata: float | None) -> Array:
    """The samples with 0 for no data, scaled down so that no difference overflows."""
    with np.errstate(over="ignore"):
        values = samples.astype(np.float64) / 8
        values[~np.isfinite(values) | (nodata is not None and samples == nodata)] = 0
    return values


def _difference(rows: Array, lag: int) -> float:
    return float(np.sqrt(abs(rows[:, lag:] - rows[:, :-lag])).mean() ** 2)


def _is_smooth(frame: Array) -> bool:
    """Whether adjacent samples mostly differ less than those two apart, in a few rows.

    This rules out most images in a tenth of the time of the full test.
    """
    rows = frame[:: len(frame) // _GLANCED_ROWS | 1]  # An odd step hits odd and even rows.
    with np.errstate(over="ignore", invalid="ignore"):
        line = rows.astype(np.float32).ravel()
        near, far = abs(line[2:] - line[1:-1]), abs(line[2:] - line[:-2])
    return bool(np.count_nonzero(near < far) > np.count_nonzero(near > far))


def _alternates(frame: Array, nodata: float | None) -> bool:
    """Whether samples alternate down the columns as in a mosaic. It tests two columns in eight."""
    some = frame[:, : frame.shape[1] // 8 * 8].reshape(len(frame), -1, 8)[..., :2]
    steps = np.diff(_as_floats(some, nodata), axis=0)
    # Averaging square roots keeps a few hot pixels from dominating.
    near, far = (np.sqrt(abs(each)).mean() ** 2 for each in (steps, steps[1:] + steps[:-1]))
    bends = np.sign(np.diff(steps, axis=0))
    agreement = (bends[_LAG:] * bends[:-_LAG]).mean()
    return bool(near / _LEAST_RATIO > far and agreement > _LEAST_AGREEMENT)
