"""Converts between a caller's axes and the stack of 2-D frames that the methods work on."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dudenoise import _core
from dudenoise._base import checks, runtime
from dudenoise._base.types import Array, Mask


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, ...]
    channel_axis: int | None = None

    @classmethod
    def of(cls, shape: tuple[int, ...], channel_axis: int | None, volume: bool) -> Self:
        """Checks a caller's axes. In a `volume`, a last axis of 3 or 4 is not taken for colour."""
        if channel_axis is None:
            if len(shape) >= 3 and shape[-1] in (3, 4) and not volume:
                raise ValueError(
                    f"image has shape {shape}, which looks like colour: pass channel_axis=-1. "
                    f"If these are gray frames {shape[-1]} samples wide, pass image[..., None] "
                    "and channel_axis=-1"
                )
            return cls(shape)
        if len(shape) < 2:
            raise ValueError(f"image has shape {shape}, with no room for a channel_axis: omit it")
        axis = checks.integer("channel_axis", channel_axis, -len(shape), len(shape) - 1)
        return cls(shape, axis % len(shape))

    @property
    def spatial_shape(self) -> tuple[int, ...]:
        return tuple(n for axis, n in enumerate(self.shape) if axis != self.channel_axis)

    @property
    def channels(self) -> int:
        return 1 if self.channel_axis is None else self.shape[self.channel_axis]

    @property
    def frame_ndim(self) -> int:
        """The dimensions of a frame. Each channel and each index of the leading axes is one."""
        return min(len(self.spatial_shape), 2)

    @property
    def series_length(self) -> int:
        """The length of the last leading axis, along which frames are each other's neighbours."""
        return (1, 1, 1, *self.spatial_shape)[-3]

    def without(self, axis: int) -> "Layout":
        channel_axis = self.channel_axis
        shape = self.shape[:axis] + self.shape[axis + 1 :]
        return Layout(shape, channel_axis and channel_axis - (channel_axis > axis))

    def stack(self, array: Array) -> Array:
        """`array` as contiguous frames × height × width, copied only if it must be."""
        if self._is_plain_colour(array):
            array = _core.split_colours(runtime.executor(1), array.reshape(-1, 3))
        elif self.channel_axis is not None:
            array = np.moveaxis(array, self.channel_axis, 0)
        height, width = (1, *self.spatial_shape)[-2:]
        return np.ascontiguousarray(array).reshape(-1, height, width)

    def by_channel(self, frames: Array) -> Array:
        """A view of a stack as channels × frames × height × width."""
        return frames.reshape(self.channels, -1, *frames.shape[1:])

    def unstack(self, frames: Array) -> Array:
        if self.channel_axis is None:
            return frames.reshape(self.shape)
        if self._is_plain_colour(frames):
            pixels = _core.join_colours(runtime.executor(1), frames.reshape(3, -1))
            return pixels.reshape(self.shape)
        channels = frames.reshape(self.shape[self.channel_axis], *self.spatial_shape)
        if self.channel_axis == 0:
            return np.ascontiguousarray(channels)
        # A channel at a time is quicker than a copy of the turned array.
        result = np.empty(self.shape, frames.dtype)
        for place, channel in zip(np.moveaxis(result, self.channel_axis, 0), channels, strict=True):
            place[...] = channel
        return result

    def _is_plain_colour(self, array: Array) -> bool:
        """Whether the pixels are stored as in most photographs, for which there are kernels."""
        return (
            (self.channel_axis, self.channels) == (len(self.shape) - 1, 3)
            and type(array) is np.ndarray
            and array.dtype in (np.uint8, np.uint16)
            and array.flags.c_contiguous
            and array.flags.aligned
        )

    def broadcast_mask(self, name: str, value: ArrayLike) -> Mask:
        """A caller's mask at the image's shape. It may lack the channel axis or leading axes."""
        given = mask = checks.mask(name, value)
        try:
            if self.channel_axis is not None and mask.ndim < len(self.shape):
                mask = np.expand_dims(np.broadcast_to(mask, self.spatial_shape), self.channel_axis)
            return np.broadcast_to(mask, self.shape)
        except ValueError:
            raise ValueError(
                f"{name} has shape {given.shape}, but must match the image's {self.shape}"
            ) from None
