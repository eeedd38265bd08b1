"""From the numbers that a FITS image stores to those that they stand for, and back."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dudenoise._base.types import Array
from dudenoise._files import stacks
from dudenoise._files.fits.cards import FitsHeader
from dudenoise._files.page import ColourModel, Metadata, Page


def sign_offset(stored: np.dtype[Any]) -> int:
    """The BZERO by which FITS stores unsigned words as signed, and signed bytes as unsigned."""
    return -128 if stored.itemsize == 1 else 1 << 8 * stored.itemsize - 1


def with_other_sign(samples: Array) -> Array:
    """Converts between signed and unsigned by `sign_offset`, which flips the highest bit."""
    size, kind = samples.itemsize, "u" if samples.dtype.kind == "i" else "i"
    bits = stacks.in_native_order(samples).view(f"u{size}")
    bits ^= 1 << 8 * size - 1
    return bits.view(f"{kind}{size}")


@dataclass(frozen=True)
class Scaling:
    stored: np.dtype[Any]
    zero: float
    scale: float
    blank: int | None  # The stored integer that means no data.

    @classmethod
    def of(cls, header: FitsHeader, stored: np.dtype[Any]) -> Self:
        blank = header.get("BLANK" if "BLANK" in header else "ZBLANK")
        limits = None if stored.kind == "f" else np.iinfo(stored)
        if limits is None or type(blank) is not int or not limits.min <= blank <= limits.max:
            blank = None
        return cls(stored, header.number("BZERO", 0), header.number("BSCALE", 1) or 1, blank)

    @property
    def _flips_sign(self) -> bool:
        return self.stored.kind != "f" and (self.zero, self.scale) == (sign_offset(self.stored), 1)

    @property
    def _is_exact(self) -> bool:
        return self._flips_sign or (self.zero, self.scale) == (0, 1)

    @property
    def itemsize(self) -> int:
        """The bytes in a sample of the page, which is a double if it is scaled."""
        return self.stored.itemsize if self._is_exact else 8

    @property
    def keeps_every_value(self) -> bool:
        """Whether `stored_for` neither rounds a sample, nor keeps one from becoming BLANK."""
        return self._is_exact and self.blank is None

    def page_of(self, stored: Array) -> Page:
        """Makes a page of samples that are height × width × bands. No band is alpha."""
        model = {1: ColourModel.GRAY, 3: ColourModel.RGB}.get(stored.shape[2], ColourModel.BANDS)
        if not self._is_exact:
            samples = stored.astype(float) * self.scale + self.zero
            if self.blank is not None:
                samples[stored == self.blank] = np.nan
            return Page(samples, model)
        samples = with_other_sign(stored) if self._flips_sign else stacks.in_native_order(stored)
        nodata = None if self.blank is None else self.blank + int(self.zero)
        return Page(samples, model, metadata=Metadata(nodata=nodata))

    def stored_for(self, page: Page, old: Array) -> Array:
        """The numbers to store. Unchanged samples keep their bits, and none becomes BLANK."""
        samples = page.samples
        if self._is_exact:
            new = with_other_sign(samples) if self._flips_sign else samples
        else:
            is_same = (samples == self.page_of(old).samples) | np.isnan(samples)
            new = (np.where(is_same, self.zero, samples) - self.zero) / self.scale
            if self.stored.kind != "f":
                limits = np.iinfo(self.stored)
                new = np.rint(new).clip(limits.min, np.nextafter(limits.max + 1, 0))
            new = np.where(is_same, old, new.astype(self.stored))
        new = new if self.blank is None else np.where(new == self.blank, old, new)
        return np.ascontiguousarray(new, self.stored)
