"""One picture to be cleaned in place, and the way between its samples and the kernels' floats."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dudenoise import _core
from dudenoise._contexts import filters
from dudenoise._pieces import bands, spread_sample
from dudenoise._source import Source
from dudenoise._types import Array, Effort, Mask, Progress, Singles
from dudenoise._values import rounded_into

# The model's constants are tuned for pictures that span about this much.
SPAN = 255
# The darkest and the lightest of this share of the samples don't count towards the span.
_TAIL = 0.002
# The kernels see no more than this, so that no sum of squares overflows.
_FARTHEST = 1e6


@dataclass(frozen=True)
class Scale:
    """A sample is (`offset` + its working value) × `unit`."""

    offset: float
    unit: float

    @classmethod
    def of(cls, samples: Array, trusted: Mask | None, unit: float | None = None) -> Self:
        some = np.sort(spread_sample(samples, trusted).astype(np.float64))
        if some.size == 0:
            return cls(0.0, unit or 1.0)
        tail = int(_TAIL * some.size)
        spans = (high / SPAN - low / SPAN for low, high in (some[[tail, -1 - tail]], some[[0, -1]]))
        middle = float(some[some.size // 2])
        unit = unit or float(next((span for span in spans if span > 0), abs(middle) / SPAN or 1))
        unit = max(unit, abs(middle) * np.finfo(np.float64).eps)
        return cls(middle / unit, unit)

    def working(self, samples: Array) -> Singles:
        result = np.empty(samples.shape, np.float32)
        with np.errstate(over="ignore"):
            for band in bands(samples):
                values = samples[band].astype(np.float64) / self.unit - self.offset
                result[band] = np.fmin(np.fmax(values, -_FARTHEST), _FARTHEST)  # Never NaN.
        return result

    def level(self, sample: float) -> float:
        return min(max(float(sample) / self.unit - self.offset, -_FARTHEST), _FARTHEST)


@dataclass(frozen=True)
class Job:
    source: Source
    samples: Array  # Channels × height × width, in the caller's dtype.
    known: Mask | None  # False where a sample holds no data.
    effort: Effort
    progress: Progress

    @property
    def executor(self) -> _core.Executor:
        return self.source.executor

    @property
    def is_whole(self) -> bool:
        return self.samples.dtype.kind != "f"

    def only_known(self, mask: Mask) -> Mask:
        return mask if self.known is None else mask & self.known

    def with_gaps(self, mask: Mask) -> Mask:
        return mask if self.known is None else mask | ~self.known

    def extent(self, among: Mask | None = None) -> tuple[float, float]:
        """The least and the greatest sample."""
        among = self.known if among is None else among
        values = self.samples if among is None else self.samples[among]
        return values.min().item(), values.max().item()

    def working(self, scale: Scale, missing: Mask | None = None) -> Singles:
        """The samples, with those that are `missing` or hold no data interpolated."""
        values = scale.working(self.samples)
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
            with np.errstate(over="ignore"):
                values = (estimate[band][chosen].astype(np.float64) + scale.offset) * scale.unit
            self.samples[band][chosen] = self._fitted(values, ends)

    def move(self, scale: Scale, steps: Singles, ends: tuple[float, float]) -> None:
        """Adds working values to the samples, which thus keep digits that single floats lack."""
        for band in bands(self.samples):
            with np.errstate(over="ignore"):
                values = self.samples[band] + steps[band].astype(np.float64) * scale.unit
            known = True if self.known is None else self.known[band]
            np.copyto(
                self.samples[band], self._fitted(np.where(known, values, 0), ends), where=known
            )

    def _fitted(self, values: Array, ends: tuple[float, float]) -> Array:
        if self.is_whole:
            return rounded_into(values, self.samples.dtype, int(ends[0]), int(ends[1]))
        return values.clip(*ends).astype(self.samples.dtype)
