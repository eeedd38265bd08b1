"""What netCDF's attributes say of a dataset's samples: their sign, and which of them are gaps."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from dudenoise._base.types import Array, Mask
from dudenoise._files import stacks
from dudenoise._files.hdf5.links import text
from dudenoise._files.page import Metadata, Page

# What netCDF leaves in unwritten samples. Bytes have too few values to spare one for a gap.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


class Conventions:
    def __init__(self, dataset: h5py.Dataset) -> None:
        self._dataset, self._stored = dataset, dataset.dtype.newbyteorder("=")
        self._dtype: np.dtype[Any] = self._stored
        kind = {"true": "u", "false": "i"}.get(text(dataset, "_Unsigned").lower())
        if kind and self._stored.kind in "iu":
            self._dtype = np.dtype(f"{kind}{self._stored.itemsize}")
        self._scale = next(iter(self._numbers("scale_factor")), 1) or 1
        self._offset = next(iter(self._numbers("add_offset")), 0)
        fill = self._markers("_FillValue")
        markers = [*fill, *self._markers("missing_value")]
        self._nodata = markers[0] if markers else None
        markers += [] if fill else self._default_fill()
        self._others = [each for each in markers if each != self._nodata and not math.isnan(each)]
        self._range = self._valid_range()

    @property
    def keeps_every_value(self) -> bool:
        """Whether `stored_for` never has to keep a sample from becoming a gap."""
        return not self._others and self._range is None

    def page_of(self, stored: Array) -> Page:
        page = Page.of(stacks.in_native_order(stored).view(self._dtype))
        page = replace(page, metadata=Metadata(nodata=self._nodata))
        if self.keeps_every_value:
            return page
        gaps = self._are_gaps(page.samples)
        return page.without(gaps) if (gaps & page.is_data(page.samples)).any() else page

    def stored_for(self, samples: Array, stored: Array) -> Array:
        """Returns the numbers to store in place of `stored`. No gap is made, and none is filled."""
        if not self.keeps_every_value:
            old = stacks.in_native_order(stored).view(self._dtype)
            is_kept = self._are_gaps(old) | (samples == old)
            samples = samples if self._range is None else samples.clip(*self._range)
            is_kept |= self._are_gaps(samples)
            if self._nodata is not None:
                is_kept |= samples == self._nodata
            samples = np.where(is_kept, old, samples)
        new: Array = samples.view(self._stored)
        return new

    def actual_range(self, least: float, greatest: float) -> list[float]:
        """Returns the value of `actual_range` for samples with these extremes."""
        if self._range is not None:
            least, greatest = max(least, self._range[0]), min(greatest, self._range[1])
        if self._is_unpacked("actual_range"):
            return sorted(end * self._scale + self._offset for end in (least, greatest))
        return [least, greatest]

    def _are_gaps(self, samples: Array) -> Mask:
        gaps: Mask = np.isin(samples, np.array(self._others, self._dtype))
        if self._range is not None:
            gaps |= (samples < self._range[0]) | (samples > self._range[1])
        return gaps

    def _numbers(self, name: str) -> list[float]:
        values = np.ravel(self._dataset.attrs.get(name, []))
        if values.dtype.kind in "iuf":
            return list(values.tolist())
        with suppress(ValueError):  # Some writers give numbers as text.
            return [float(word) for word in text(self._dataset, name).replace(",", " ").split()]
        return []

    def _as_sample(self, value: float) -> float:
        """Gives a value of the stored type the sign that `_Unsigned` gives the samples."""
        if self._dtype != self._stored and _holds(self._stored, value):
            return int(np.array(int(value), self._stored).view(self._dtype))
        return value

    def _markers(self, name: str) -> list[float]:
        values = [self._as_sample(value) for value in self._numbers(name)]
        if self._dtype.kind != "f":
            return [int(value) for value in values if _holds(self._dtype, value)]
        with np.errstate(over="ignore"):
            return list(np.array(values, self._dtype).tolist())

    def _default_fill(self) -> list[float]:
        dataset = self._dataset
        if (fill := _DEFAULT_FILLS.get(self._stored.str[1:])) is None:
            return []
        is_netcdf = "_NCProperties" in dataset.file.attrs or "_Netcdf4Coordinates" in dataset.attrs
        # Older versions of netCDF leave no mark but the fill itself.
        return [self._as_sample(fill)] if is_netcdf or dataset.fillvalue == fill else []

    def _is_unpacked(self, name: str) -> bool:
        """Whether an attribute is in physical units, which shows as floats on packed integers."""
        return self._stored.kind != "f" and np.asarray(self._dataset.attrs[name]).dtype.kind == "f"

    def _valid_range(self) -> tuple[float, float] | None:
        """Returns the least and the greatest valid sample, in the samples' own type."""
        ends = [-math.inf, math.inf]
        for name, places in (("valid_min", [0]), ("valid_max", [1]), ("valid_range", [0, 1])):
            if len(values := self._numbers(name)) != len(places) or any(map(math.isnan, values)):
                continue
            for place, value in zip(places, values, strict=True):
                if self._is_unpacked(name) and (self._scale, self._offset) != (1, 0):
                    # The rounding of the scale must not put a limit's own sample outside it.
                    packed = float(np.rint((value - self._offset) / self._scale))
                    ends[place if self._scale > 0 else 1 - place] = packed
                else:
                    ends[place] = self._as_sample(value)
        if ends == [-math.inf, math.inf] or ends[0] > ends[1] or self._dtype.kind == "b":
            return None
        if self._dtype.kind == "f":
            with np.errstate(over="ignore"):
                least, greatest = np.array(ends, self._dtype).tolist()
            return least, greatest
        limits = np.iinfo(self._dtype)
        least, greatest = (min(max(end, limits.min), limits.max) for end in ends)
        return math.ceil(least), math.floor(greatest)


def _holds(dtype: np.dtype[Any], value: float) -> bool:
    if dtype.kind == "b":
        return value in (0, 1)
    return np.iinfo(dtype).min <= value <= np.iinfo(dtype).max and value == int(value)
