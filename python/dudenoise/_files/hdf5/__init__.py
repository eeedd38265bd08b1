"""HDF5, and NeXus, netCDF-4 and MATLAB 7.3 within it. The frames of one dataset are the pages.

The file is copied byte for byte, and the frames that changed are then written into the copy. So its
chunks, filters, attributes and links stay, whether or not h5py could make them.
"""

import itertools
import math
import posixpath
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import h5py
import hdf5plugin  # noqa: F401  # It registers the filters that detectors use.
import numpy as np

from dudenoise._base.types import Array
from dudenoise._files import stack_limits, stacks
from dudenoise._files.deferred_errors import deferred_errors
from dudenoise._files.document import Document, Remark, unsupported
from dudenoise._files.hdf5 import datasets, links, superblock
from dudenoise._files.hdf5.netcdf import Conventions
from dudenoise._files.page import Page
from dudenoise._files.series import Series, series_in

# A chunk may span many frames, which are then read and written together, up to this many bytes.
# More decodes each chunk fewer times, and takes more memory.
_SLAB_BYTES = 2**27
# HDF5 takes some kilobytes for each chunk that one read crosses. This many cover 8192 x 8192 pixels
# in chunks of 16 x 16. More admits finer chunks, and takes more memory.
_MOST_CHUNKS_A_FRAME = 2**18
_LOSSY_FILTERS = {
    5: "n-bit",
    6: "scale-offset",
    32013: "ZFP",
    32017: "SZ",
    32019: "JPEG",
    32022: "BitGroom",
    32023: "Granular BitRound",
    32024: "SZ3",
    32028: "SPERR",
    37373: "BitRound",
}
_BLOSC2, _TRUNCATING = 32026, (4,)  # Blosc2 is lossy if its sixth setting is this.

Slab = tuple[int | slice, ...]


class Hdf5(Document):
    def __init__(self, stream: BinaryIO, path: str | None = None) -> None:
        super().__init__(stream)
        self._file = superblock.opened(self)
        try:
            self._dataset = datasets.chosen(self._file, path)
            self._describe()
        except BaseException:
            self.close()
            raise
        self._held: tuple[Slab, Array] | None = None

    def _describe(self) -> None:
        dataset = self._dataset
        if links.text(dataset, "IMAGE_SUBCLASS") == "IMAGE_INDEXED":
            raise unsupported("an HDF5 image with a palette")
        self._lossy = _lossy_filters(dataset)
        self._leading, size = stacks.frames_in(dataset.shape, dataset.dtype.itemsize)
        count, frame_bytes = math.prod(self._leading), math.prod(size)
        stack_limits.require_frames(count, count * frame_bytes, self.length)
        # MATLAB stores an array by columns, so HDF5 shows its axes in reverse.
        self._is_matlab = "MATLAB_class" in dataset.attrs
        size = size._replace(height=size.width, width=size.height) if self._is_matlab else size
        self.sizes = [size] * count
        depth = dataset.chunks[len(self._leading) - 1] if dataset.chunks and self._leading else 1
        self._depth = max(min(depth, _SLAB_BYTES // max(frame_bytes, 1)), 1)
        self._conventions, self._path = Conventions(dataset), links.path_of(dataset)
        if left := self._others(datasets.images_in(self._file)):
            own = links.listed([self._path])
            self.notes.append(f"The image is {own}. Left alone: {links.listed(left)}.")

    def _others(self, paths: list[str]) -> list[str]:
        return [path for path in paths if links.found_here(self._file, path) != self._dataset]

    def close(self) -> None:
        self._file.close()

    def _place_of(self, index: int) -> tuple[Slab, tuple[int, ...]]:
        """The frames that are read together with this one, and its place among them."""
        if not self._leading:
            return (), ()
        *outer, last = map(int, np.unravel_index(index, self._leading))
        start = last - last % self._depth
        return (*outer, slice(start, start + self._depth)), (last - start,)

    def read(self, index: int) -> Page:
        slab, place = self._place_of(index)
        if self._held is None or self._held[0] != slab:
            _require_chunks(self._dataset, len(self._leading))
            self._held = None
            self._held = slab, self._dataset[slab]
        return self._conventions.page_of(self._upright(self._held[1][place]))

    def _upright(self, frame: Array) -> Array:
        """Returns a view of a stored frame as height × width × bands."""
        frame = np.atleast_3d(frame)
        return frame.swapaxes(0, 1) if self._is_matlab else frame

    def is_exact(self, index: int) -> bool:
        stored, dtype = self._dataset.id.get_type(), self._dataset.dtype
        has_all_bits = dtype.kind == "b" or stored == h5py.h5t.py_create(dtype, logical=True)
        return has_all_bits and not self._lossy and self._conventions.keeps_every_value

    def leading(self) -> tuple[int, ...]:
        return self._leading

    def series(self) -> list[Series]:
        """Returns the series. NXtomo's `image_key` parts projections from flat and dark frames."""
        pages = np.arange(len(self.sizes)).reshape(self._leading)
        has_planes = links.text(self._dataset, "INTERLACE_MODE") == "INTERLACE_PLANE"
        if has_planes or (self._is_matlab and self._leading == (3,)):
            return series_in(pages[..., None])
        if self._is_matlab and self._leading[-1:] == (3,):  # Its films have colour before time.
            return series_in(pages.swapaxes(-1, -2))
        path = posixpath.join(posixpath.dirname(self._path), "image_key")
        keys = links.found_here(self._file, path)
        is_here = isinstance(keys, h5py.Dataset) and not (keys.is_virtual or keys.external)
        if keys is None or not is_here or keys.shape != pages.shape or pages.ndim != 1:
            return series_in(pages)
        _require_chunks(keys, 1)
        kinds = keys[()]
        starts = np.flatnonzero(kinds[1:] != kinds[:-1]) + 1
        return [run.tolist() for run in np.split(pages, starts)]

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        self.copy_to(stream)
        ends: list[float] = []
        if np.shape(self._dataset.attrs.get("actual_range")) == (2,):
            pages = _noting_extremes(pages, ends)
        changed = ((*self._place_of(at), page) for at, page in enumerate(pages) if page.treatment)
        with deferred_errors(stream) as output, h5py.File(output, "r+") as file:
            target = file[self._dataset.name]
            for slab, frames in itertools.groupby(changed, key=lambda each: each[0]):
                samples = target[slab]
                for _, place, page in frames:
                    frame = self._upright(samples[place])
                    frame[...] = self._conventions.stored_for(page.samples, frame)
                target[slab] = samples
                output.raise_failure()
            if ends and (kind := np.asarray(target.attrs["actual_range"]).dtype).kind in "iuf":
                actual = self._conventions.actual_range(*ends)
                target.attrs.modify("actual_range", np.array(actual).astype(kind))
        return [
            Remark(f"Its {name} filter may lose detail of the changed frames.")
            for name in self._lossy
        ]

    def extras(self, index: int) -> list[str]:
        if index > 0:
            return []
        others = self._others(links.paths_in(self._file))
        others = [path for path in others if not self._path.startswith(f"{path}/")]
        names = ["the attributes"] * bool(len(self._dataset.attrs) or len(self._file.attrs))
        names += ["the user block"] * self.has_content(0, self._file.userblock_size)
        names += [f"the shape {self._dataset.shape}"] * (len(self._leading) > 1)
        return [*names, links.listed(others)] if others else names


def _lossy_filters(dataset: h5py.Dataset) -> list[str]:
    """Names the dataset's lossy filters. Raises if it has a filter that cannot be read."""
    properties, names = dataset.id.get_create_plist(), []
    for code, _, settings, _ in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            raise unsupported(f"HDF5 with the filter {code}")
        if code in _LOSSY_FILTERS:
            names.append(_LOSSY_FILTERS[code])
        elif code == _BLOSC2 and settings[5:6] == _TRUNCATING:
            names.append("Blosc2")
    return names


def _require_chunks(dataset: h5py.Dataset, leading_axes: int) -> None:
    if dataset.chunks is None:
        return
    frame, itemsize = dataset.shape[leading_axes:], dataset.dtype.itemsize
    stack_limits.require_chunk(math.prod(dataset.chunks) * itemsize, math.prod(frame) * itemsize)
    sides = zip(frame, dataset.chunks[leading_axes:], strict=True)
    if (count := math.prod(-(-side // step) for side, step in sides)) > _MOST_CHUNKS_A_FRAME:
        raise ValueError(
            f"a frame lies in {count} chunks, over the limit of {_MOST_CHUNKS_A_FRAME}: "
            "save it in larger chunks"
        )


def _noting_extremes(pages: Iterable[Page], ends: list[float]) -> Iterator[Page]:
    """Yields the pages, and keeps the least and the greatest sample so far in `ends`."""
    for page in pages:
        if (data := page.samples[page.has_data()]).size:
            both = [*ends, data.min().item(), data.max().item()]
            ends[:] = min(both), max(both)
        yield page


fit = stacks.fit_array


def create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    with deferred_errors(stream) as output, h5py.File(output, "w") as file:
        for index, frame in enumerate(stacks.alike(pages, "HDF5")):
            shape = stacks.stacked_shape(frame, count)
            dataset = file.require_dataset(datasets.NEW_NAME, shape, frame.dtype)
            dataset[index if count > 1 else ()] = frame.reshape(shape[count > 1 :])
            output.raise_failure()
