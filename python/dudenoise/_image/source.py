"""A caller's image, checked, with what its values mean."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dudenoise import _core
from dudenoise._base import checks, runtime
from dudenoise._base.types import Array, Bytes, Mask, Tallies
from dudenoise._image import mosaics
from dudenoise._image.axes import Axes
from dudenoise._image.codes import Codes
from dudenoise._image.layout import Layout
from dudenoise._image.montage import MOST_ON_PAGES, MOST_SAMPLES, Montage
from dudenoise._image.subsets import MIDDLE, middle
from dudenoise._image.values import (
    MAX_LEVELS,
    Pair,
    are_whole,
    blanked,
    float_range,
    gray_range,
    holds,
    integer_range,
    require_within,
    two_values,
    validity,
)
from dudenoise._image.wrappers import Unwrapped, unwrap

_NARROW_TYPES = [np.dtype(each) for each in (np.uint8, np.uint16, np.int32)]


@dataclass(frozen=True)
class ValueFacts:
    """What the values of a whole image mean, which a part of it could not tell."""

    levels: int | None
    nodata: float | None
    values: Array
    two_values: Pair | None
    extent: Pair
    impulse_ends: Pair
    period: int

    def part(self, array: Array | Unwrapped, channel_axis: int | None, threads: int) -> "Source":
        """The source for a part of the image, which reads its values as the whole does."""
        source = Source(
            array,
            channel_axis=channel_axis,
            levels=self.levels,
            nodata=self.nodata,
            threads=threads,
            volume=channel_axis is None,
        )
        source.period = self.period
        source._values, source._two_values = self.values, self.two_values
        source.extent, source.impulse_ends = self.extent, self.impulse_ends
        return source


class Source:
    """An image in memory, with the arguments that every call shares.

    `array` is a plain ndarray of the caller's samples, even those that a wrapper has `masked`.
    Methods read `frames`, in which those are blank and not `valid`.
    """

    def __init__(
        self,
        image: ArrayLike | Unwrapped,
        *,
        channel_axis: int | None = None,
        levels: int | None = None,
        nodata: float | None = None,
        threads: int | None = None,
        volume: bool = False,
        mosaic: bool | None = False,
    ) -> None:
        given = unwrap(image)
        self.nodata = given.nodata(nodata)
        masked = given.mask(self.nodata)
        self.array = checks.image(given.samples, masked)
        self.masked: Mask | None = masked if masked is not None and masked.any() else None
        self.wrap: Callable[[Array], Array] = given.wrap  # Makes what a public call returns.
        self.layout = Layout.of(self.array.shape, channel_axis, volume)
        self.image_channels = self.layout.channels  # The digest of a Dask array has another layout.
        self.levels = None if levels is None else checks.integer("levels", levels, 2)
        self.threads = runtime.thread_count(threads)
        self.executor = runtime.executor(self.threads)
        known = blanked(self.array, self.masked)
        self.frames = self.layout.stack(known)
        gaps = None if self.masked is None else self.layout.stack(self.masked)
        self.valid = validity(self.frames, self.nodata, gaps)
        # A cache of what blind detection measured, so that a method need not measure it again.
        self.findings: dict[Hashable, Any] = {}
        # Whether the kernels can read the array without a copy. That includes bools, whose bytes
        # may be 0 and 255 if they come from Pillow.
        self._is_bytes = self.array.dtype in (np.uint8, np.bool_) and self.valid is None
        self.axes: Axes | None = None  # How the caller's array was turned, if its axes were named.
        self.is_depth = False  # Whether neighbouring frames are the planes of a volume.
        self.jpeg_steps: tuple[int, ...] = ()  # Of luma and of chroma, if a file states them.
        self.is_recoded = False  # Whether the result will be coded with the same steps again.
        self.period = 1  # Of a mosaic's colours.
        if (declared := mosaics.declared(mosaic, self.layout)) is not False:
            period = mosaics.period_of(known, self.layout, self.nodata, bool(declared))
            # Bilevel images are excluded, since a dither alternates too.
            self.period = period if period == 1 or declared or self.pair is None else 1

    @property
    def is_mosaic(self) -> bool:
        return self.period > 1

    @property
    def digest(self) -> "Source":
        """The source to ask about the image's values: itself. A Dask array has a stand-in."""
        return self

    @property
    def pair(self) -> Pair | None:
        """The two values of a bilevel image. Declaring more `levels` makes any image gray."""
        return self._two_values if self.levels in (None, 2) else None

    @property
    def fits_a_byte(self) -> bool:
        """Whether the samples are gray levels, few enough for the methods that count them."""
        dtype = self.array.dtype
        levels = self.levels or (MAX_LEVELS if dtype == np.uint8 else None)
        return dtype.kind in "iu" and levels is not None and levels <= MAX_LEVELS

    @property
    def suits_idude(self) -> bool:
        return self.fits_a_byte and not self.is_mosaic

    @cached_property
    def finite(self) -> Mask | None:
        """As `valid`, but also false at infinities, which would spoil any arithmetic."""
        if self.array.dtype.kind != "f" or not np.isinf(self.frames).any():
            return self.valid
        finite: Mask = np.isfinite(self.frames)
        return finite if self.valid is None else finite & self.valid

    @cached_property
    def extent(self) -> Pair:
        """The least and the greatest sample."""
        values = self.frames if self.finite is None else self.frames[self.finite]
        return (values.min().item(), values.max().item()) if values.size else (0, 1)

    @cached_property
    def impulse_ends(self) -> Pair:
        """The values of black and white, from `levels`, the dtype or the extreme samples."""
        seen = self.extent
        if self.array.dtype.kind == "f":
            return seen if self.levels is None else float_range(self.frames, self.levels)
        nominal = integer_range(self.array.dtype, self.levels)
        if self.levels is not None or self.array.dtype.itemsize == 1:
            return nominal
        # The data may not fill the dtype, as with twelve bits in a uint16. An extreme value that
        # repeats is taken for black or white. One that occurs once is just part of the picture.
        low, high = (
            end if np.count_nonzero(self._values == end) > 1 else limit
            for end, limit in zip(seen, nominal, strict=True)
        )
        return low, high

    @property
    def full_range(self) -> tuple[float, float]:
        """The least and the greatest value that a result may hold."""
        if self.array.dtype.kind != "f":
            return integer_range(self.array.dtype, self.levels)
        most = float(np.finfo(self.array.dtype).max)
        return -most, most

    def facts(self) -> ValueFacts:
        values = self._values, self._two_values, self.extent, self.impulse_ends
        return ValueFacts(self.levels, self.nodata, *values, self.period)

    def after(self, samples: Array) -> "Source":
        """The source for the next stage, in which values mean what they do in this one."""
        cleaned = Unwrapped(samples, self.masked)
        return self.facts().part(cleaned, self.layout.channel_axis, self.threads)

    def picked(self, pick: Callable[[Array], Array]) -> Unwrapped:
        """The same part of the samples and of their mask."""
        return Unwrapped(pick(self.array), None if self.masked is None else pick(self.masked))

    @property
    def most_sampled(self) -> int:
        return MOST_SAMPLES if self.pair is None else MOST_ON_PAGES

    def montage(self, volume: bool = False) -> Montage:
        is_small = self.array.size <= MOST_SAMPLES  # Then its values need not be scanned.
        most = MOST_SAMPLES if is_small else self.most_sampled
        return Montage(self.layout, most, volume, self.period)

    def sample(self, volume: bool = False) -> "Source":
        """A montage of the image, or all of a small one. In a `volume`, planes stay together."""
        return self.sampled_by(self.montage(volume))

    def sampled_by(self, montage: Montage) -> "Source":
        if montage.is_whole:
            return self
        return self.sample_of(self.picked(montage.of), self.layout.channel_axis)

    def sample_of(self, montage: Unwrapped, channel_axis: int | None) -> "Source":
        """The source for a montage of the image, in which a mosaic's colours lie apart."""
        return replace(self.facts(), period=1).part(montage, channel_axis, self.threads)

    def at(self, axis: int, index: int) -> "Source":
        """The part at one index of a leading axis."""
        image = self.picked(lambda array: np.moveaxis(array, axis, 0)[index])
        return self.facts().part(image, self.layout.without(axis).channel_axis, self.threads)

    def cut(self, frames: slice, rows: Array | slice, columns: Array | slice) -> "Source":
        """A part of some frames, as channels × frames × rows × columns."""

        def part(stack: Array) -> Array:
            return self.layout.by_channel(stack)[:, frames][:, :, rows][..., columns]

        gaps = None if self.finite is None else ~part(self.finite)
        return Source(Unwrapped(part(self.frames), gaps), channel_axis=0, threads=self.threads)

    def middle_frame(self, side: int = MIDDLE) -> tuple[Array, Mask]:
        """The middle of the middle frame, and where it is finite."""
        part = middle(self.frames, 1, side)
        frame = self.frames[part][0]
        return frame, np.ones(frame.shape, bool) if self.finite is None else self.finite[part][0]

    def narrowed(self) -> "Source":
        """An image of whole numbers in the narrowest integer dtype that holds them.

        Results then don't depend on the dtype in which the numbers were stored. Other images,
        bilevel ones and those with `levels` are returned as they are.
        """
        if self.array.dtype == np.uint8 or self.levels or self.pair is not None:
            return self
        low, high = self.extent
        dtype = next((each for each in _NARROW_TYPES if holds(each, low, high)), None)
        if dtype is None or (dtype == self.array.dtype and low >= 0):
            return self
        known = self.frames if self.finite is None else np.where(self.finite, self.frames, low)
        if not are_whole(known):
            return self
        array, axis = self.layout.unstack(known.astype(dtype)), self.layout.channel_axis
        source = Source(array, channel_axis=axis, threads=self.threads, volume=axis is None)
        source.valid, source.extent = self.finite, (int(low), int(high))
        source._is_bytes &= self.finite is None
        if low < 0:  # Signed data has no conventional black and white.
            source.impulse_ends = source.extent
        return source

    def require_gray(self, noise: str, allow_bool: bool = False) -> None:
        if self.array.dtype.kind == "b" and not allow_bool:
            raise ValueError(
                f"image is boolean, and {noise} is for gray levels: give Flip as the noise"
            )
        self.require_levels()

    def require_levels(self) -> None:
        if self.levels is not None and self.array.dtype.kind != "f" and self.pair is None:
            integer_range(self.array.dtype, self.levels)
            require_within(self._values, self.levels)

    def insist_on_gray(self, method: str) -> None:
        """Sets `levels`, so that the image counts as gray even if it uses only two of them."""
        if self.array.dtype.kind == "b":
            raise ValueError(
                f"image is boolean, and {method} is for gray levels: call dude or denoise"
            )
        self.levels = self.gray_levels()

    def gray_levels(self) -> int:
        black, white = gray_range(self.array.dtype, self.levels)
        if black < 0 or white >= MAX_LEVELS:
            raise ValueError(
                f"image ranges from {black} to {white}, and at most {MAX_LEVELS} levels from 0 are "
                "supported: convert it to uint8, or pass levels if its values are that small"
            )
        return white + 1

    def require_symbols(self, count: int) -> None:
        """Raises if the image cannot be read as `count` symbols.

        For two symbols any two values will do. For more, the values must be 0 to `count` − 1.
        """
        if count > 2:
            self._require_numbers(count)
        elif self._two_values is None:
            raise ValueError(
                "image has more than two values, but the noise is for bilevel images: "
                "threshold it, or give a noise for gray levels, such as SaltPepper"
            )

    def require_gray_levels(self) -> None:
        """Raises if `gray` would."""
        self._require_numbers(self.gray_levels())

    def symbols(self, count: int, histograms: Tallies | None = None) -> Codes:
        """The image over an alphabet of `count` symbols. Any two values make a binary one.

        A part of a frame is given the `histograms` of the whole.
        """
        if count > 2:
            return self._numbered(count, histograms)
        self.require_symbols(2)
        assert self._two_values is not None
        low, high = self._two_values
        if self._is_bytes:
            if histograms is None:
                lows = self._byte_histograms[:, low]
                histograms = np.stack([lows, self.frames[0].size - lows], axis=1)
            return Codes(self.frames.view(np.uint8), None, histograms, (int(low), int(high)))
        samples = (self.frames == high).view(np.uint8)
        histograms = self.histograms(samples)[:, :2] if histograms is None else histograms
        return Codes(samples, self.valid, histograms, (0, 1), (low, high))

    def gray(self) -> Codes:
        """The image as gray levels from 0 to white, whichever of them it uses."""
        return self._numbered(self.gray_levels())

    def decode(self, codes: Codes, frames: list[Bytes]) -> Array:
        """A new array like the input, from a method's output for each frame or for them all."""
        stack: Array = frames[0] if len(frames) == 1 else np.stack(frames)
        stack = stack.reshape(self.frames.shape)
        dtype = self.array.dtype
        if codes.pair is not None:
            stack = np.array(codes.pair, dtype)[stack]
        stack = stack.view(dtype) if self._is_bytes else stack.astype(dtype, copy=False)
        if self.valid is not None:
            np.copyto(stack, self.frames, where=~self.valid)
        return self.layout.unstack(stack)

    def _require_numbers(self, count: int) -> None:
        values = self._values
        if not are_whole(values):
            raise ValueError(f"image holds fractions, but must hold the symbols 0 to {count - 1}")
        require_within(values, count)

    def _numbered(self, count: int, histograms: Tallies | None = None) -> Codes:
        self._require_numbers(count)
        if self._is_bytes and self.array.dtype == np.uint8:
            samples = self.frames
            histograms = self._byte_histograms if histograms is None else histograms
        else:
            known = self.frames if self.valid is None else np.where(self.valid, self.frames, 0)
            samples = known.astype(np.uint8)
            histograms = self.histograms(samples) if histograms is None else histograms
        return Codes(samples, self.valid, histograms[:, :count], tuple(range(count)))

    @cached_property
    def _values(self) -> Array:
        """Every value that a valid sample holds, perhaps more than once."""
        if self.array.dtype == bool:
            return np.array([False, True])
        if self._is_bytes:
            return np.flatnonzero(self._byte_histograms.any(axis=0)).astype(self.array.dtype)
        return self.frames if self.valid is None else self.frames[self.valid]

    @cached_property
    def _two_values(self) -> Pair | None:
        return two_values(self._values)

    @cached_property
    def _byte_histograms(self) -> Tallies:
        return self.histograms(self.frames.view(np.uint8))

    def histograms(self, samples: Bytes) -> Tallies:
        frames = samples if self.valid is None else map(np.extract, self.valid, samples)
        return np.stack([_core.histogram(self.executor, frame) for frame in frames])
