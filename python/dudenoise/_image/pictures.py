"""Pictures, and their conversion for models that work on floats.

A picture is one frame with up to four of its channels.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._base.progress import no_progress
from dudenoise._base.types import FULL_STRENGTH, Array, Effort, Mask, Progress, Singles, Strength
from dudenoise._image import filters
from dudenoise._image.source import Source
from dudenoise._image.subsets import SAMPLES, bands, middle_of, spread_sample
from dudenoise._image.values import are_whole, rounded_into

# The model's constants are tuned for pictures that span about this much.
SPAN = 255
# This share of the samples at either end doesn't count towards the span. A higher share resists
# more outliers, but also ignores small bright or dark objects.
_TAIL = 0.002
# Working values are clipped to ± this, so that no sum of squares overflows.
_FARTHEST = 1e6
# The floor on `share_beside`, which callers divide by.
_LEAST_SHARE = 0.01
_KERNEL_TYPES = np.uint8, np.uint16, np.float32


@dataclass(frozen=True)
class Scale:
    """A sample is (`offset` + its working value) × `unit`."""

    offset: float
    unit: float

    @classmethod
    def of(
        cls, samples: Array, trusted: Mask | None, unit: float | None = None, count: int = SAMPLES
    ) -> Self:
        narrowest = np.float32 if np.can_cast(samples.dtype, np.float32) else np.float64
        some = np.sort(spread_sample(samples, trusted, count).astype(narrowest)).astype(np.float64)
        if some.size == 0:
            return cls(0.0, unit or 1.0)
        tail = int(_TAIL * some.size)
        spans = (high / SPAN - low / SPAN for low, high in (some[[tail, -1 - tail]], some[[0, -1]]))
        middle = float(some[some.size // 2])
        unit = unit or float(next((span for span in spans if span > 0), abs(middle) / SPAN or 1))
        unit = max(unit, abs(middle) * np.finfo(np.float64).eps)
        return cls(middle / unit, unit)

    def working(
        self, samples: Array, executor: _core.Executor | None = None, out: Singles | None = None
    ) -> Singles:
        """The samples as working values. An executor speeds up the usual dtypes."""
        result = np.empty(samples.shape, np.float32) if out is None else out
        exact = [dtype for dtype in _KERNEL_TYPES if np.can_cast(samples.dtype, dtype)]
        if executor and exact:
            samples = np.require(samples, exact[0], ["C", "ALIGNED"])
            rows, output = (each.reshape(-1, samples.shape[-1]) for each in (samples, result))
            _core.rescale(executor, rows, self.unit, self.offset, _FARTHEST, output)
            return result
        with np.errstate(over="ignore"):
            for band in bands(samples):
                values = samples[band].astype(np.float64) / self.unit - self.offset
                result[band] = np.fmin(np.fmax(values, -_FARTHEST), _FARTHEST)  # Never NaN.
        return result

    def level(self, sample: float) -> float:
        return min(max(float(sample) / self.unit - self.offset, -_FARTHEST), _FARTHEST)


@dataclass(frozen=True)
class Picture:
    """One picture, to be cleaned in place."""

    source: Source
    samples: Array  # Channels × height × width, in the caller's dtype.
    known: Mask | None  # False where a sample holds no data.
    marked: Mask | None  # This picture's part of the method's mask.
    effort: Effort
    progress: Progress
    first_channel: int = 0
    frame: int = 0
    # The same channels of the frames nearby that may inform this one, nearest first.
    neighbours: Sequence["Picture"] = ()
    strength: Strength = FULL_STRENGTH
    first_plane: int = 0  # As `first_channel`, but it counts the planes of a mosaic too.

    @property
    def executor(self) -> _core.Executor:
        return self.source.executor

    @property
    def has_integers(self) -> bool:
        return self.samples.dtype.kind != "f"

    def has_whole_numbers(self) -> bool:
        """Whether all samples are whole numbers, in any dtype, and so have been rounded."""
        return are_whole(self.samples if self.known is None else self.samples[self.known])

    @property
    def channel_numbers(self) -> Sequence[int]:
        """Its channels' indices in the whole image. All colours of a mosaic are channel 0."""
        if self.source.is_mosaic:
            return [0] * len(self.samples)
        return range(self.first_channel, self.first_channel + len(self.samples))

    def channel(self, index: int) -> "Picture":
        """A view of one of its channels."""
        own = slice(index, index + 1)
        known = None if self.known is None else self.known[own]
        return replace(self, samples=self.samples[own], known=known, marked=None, neighbours=())

    @staticmethod
    def share_beside(replaced: Mask | None) -> float:
        """The share of the samples that were not `replaced`, but never 0."""
        return 1.0 if replaced is None else max(1 - float(replaced.mean()), _LEAST_SHARE)

    def only_known(self, mask: Mask) -> Mask:
        return mask if self.known is None else mask & self.known

    def with_gaps(self, mask: Mask) -> Mask:
        return mask if self.known is None else mask | ~self.known

    def extent(self, among: Mask | None = None) -> tuple[float, float]:
        """The least and the greatest sample."""
        among = self.known if among is None else among
        values = self.samples if among is None else self.samples[among]
        return values.min().item(), values.max().item()

    def working(
        self, scale: Scale, missing: Mask | None = None, out: Singles | None = None
    ) -> Singles:
        """The samples, with those that are `missing` or hold no data interpolated."""
        values = scale.working(self.samples, self.executor, out)
        if missing is not None:
            filters.fill(self.executor, values, self.with_gaps(missing))
        elif self.known is not None:
            filters.fill(self.executor, values, ~self.known)
        return values

    def replace(
        self, where: Mask, scale: Scale, estimate: Singles, ends: tuple[float, float]
    ) -> None:
        """Writes the working values of `estimate` over the samples, at `where` alone."""
        for band in bands(self.samples):
            chosen = where[band]
            self.samples[band][chosen] = self._from_working(scale, estimate[band][chosen], ends)

    def replace_at(
        self, at: Array, scale: Scale, values: Singles, ends: tuple[float, float]
    ) -> None:
        """The same at some flat indices, with a working value for each."""
        self.samples.put(at, self._from_working(scale, values, ends))

    def _from_working(self, scale: Scale, values: Singles, ends: tuple[float, float]) -> Array:
        with np.errstate(over="ignore"):
            return self._fitted((values.astype(np.float64) + scale.offset) * scale.unit, ends)

    def move(self, scale: Scale, steps: Singles, ends: tuple[float, float]) -> None:
        """Adds `steps`, in working values, to the samples. That keeps digits that float32 lacks."""
        samples, (low, high) = self.samples, ends
        is_plain = self.known is None and samples[0].flags.c_contiguous
        if is_plain and samples.dtype in (np.uint8, np.uint16):
            top = min(int(high), np.iinfo(samples.dtype).max)
            for plane, own in zip(samples, steps, strict=True):
                _core.add_steps(self.executor, own, scale.unit, max(int(low), 0), top, plane)
            return
        for band in bands(self.samples):
            with np.errstate(over="ignore", invalid="ignore"):
                values = self.samples[band] + steps[band].astype(np.float64) * scale.unit
            known = True if self.known is None else self.known[band]
            np.copyto(
                self.samples[band], self._fitted(np.where(known, values, 0), ends), where=known
            )

    def _fitted(self, values: Array, ends: tuple[float, float]) -> Array:
        if self.has_integers:
            return rounded_into(values, self.samples.dtype, int(ends[0]), int(ends[1]))
        return values.clip(*ends).astype(self.samples.dtype)


def middle_picture(source: Source, side: int) -> Picture:
    """The middle of the middle frame, with all its channels, for measuring alone."""

    def part(frames: Array) -> Array:
        channels = source.layout.by_channel(frames)
        _, count, height, width = channels.shape
        return channels[:, count // 2, middle_of(height, side), middle_of(width, side)]

    known = None if source.finite is None else part(source.finite)
    return Picture(source, part(source.frames), known, None, "fast", no_progress)


class ScaledChannels(dict[int, Scale]):
    """The noisy channels of a picture, each with a scale on which its noise's sigma is about 1."""

    @classmethod
    def of(cls, picture: Picture, deviations: Sequence[float]) -> Self:
        scaled = cls()
        for index, deviation in enumerate(deviations):
            channel = picture.channel(index)
            if deviation > 0 and (channel.known is None or channel.known.any()):
                scale = Scale.of(channel.samples, channel.known, unit=deviation)
                if scale.unit == deviation:  # Or the noise is finer than the samples can hold.
                    scaled[index] = scale
        return scaled

    def working(self, picture: Picture) -> Singles:
        """The working values of those channels, for the picture or one of its neighbours."""
        planes = np.empty((len(self), *picture.samples.shape[1:]), np.float32)
        for plane, (index, scale) in zip(planes, self.items(), strict=True):
            picture.channel(index).working(scale, out=plane[None])
        return planes
