"""The luma and chroma of a picture, as JPEG stores them."""

from typing import NamedTuple

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Singles
from dudenoise._image.filters import mix_channels
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.source import Source

SIDE = 8
BLACK, WHITE = -128, 127  # In working values.
# From RGB, as JFIF defines it.
TO_YCC = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
_SHARPENINGS = 3  # Each leaves at most a third of the error.


def scale_of(source: Source) -> Scale:
    """Decoders give 8 bits. Those may since have been stretched to 16, or to floats up to 1."""
    top = source.extent[1]
    is_unit = source.array.dtype.kind == "f" and top <= 1
    return Scale(-BLACK, 1 / 255 if is_unit else 257 if top > 255 else 1)


def ycc_of(picture: Picture) -> Singles:
    planes = picture.working(scale_of(picture.source))
    mix_channels(picture.executor, planes, TO_YCC)
    return planes


class Lattice(NamedTuple):
    """Where one component's blocks lie. Each field is for the rows and for the columns."""

    origin: tuple[int, ...]  # How much of the first block lies outside the picture.
    subsampling: tuple[int, ...] = 1, 1

    def reduced(self, plane: Singles) -> Singles:
        """Whole blocks of the means that an encoder would take."""
        sides = zip(plane.shape, self.origin, self.subsampling, strict=True)
        widths = [(before, -(before + size) % (SIDE * by)) for size, before, by in sides]
        plane = np.pad(plane, widths, "edge") if np.any(widths) else plane
        if self.subsampling[0] > 1:
            plane = (plane[::2] + plane[1::2]) / 2
        return (plane[:, ::2] + plane[:, 1::2]) / 2 if self.subsampling[1] > 1 else plane

    def enlarged(self, plane: Singles, shape: tuple[int, ...]) -> Singles:
        """Back at the picture's size, by libjpeg's linear interpolation."""
        plane = _doubled(plane.T).T if self.subsampling[1] > 1 else plane
        plane = _doubled(plane) if self.subsampling[0] > 1 else plane
        return plane[self.origin[0] :, self.origin[1] :][: shape[0], : shape[1]]

    def stored(self, plane: Singles) -> Singles:
        """The samples that a decoder enlarged to this plane."""
        samples = self.reduced(plane)
        for axis in np.flatnonzero(np.greater(self.subsampling, 1)):
            samples = _sharpened(samples.swapaxes(0, axis)).swapaxes(0, axis)
        return np.ascontiguousarray(samples)


def coefficients_of(executor: _core.Executor, plane: Singles) -> Singles:
    """Blocks × 64 frequencies."""
    cosines = _core.block_cosines(executor, np.ascontiguousarray(plane))
    return cosines.reshape(len(plane) // SIDE, SIDE, -1, SIDE).swapaxes(1, 2).reshape(-1, SIDE**2)


def _sharpened(means: Singles) -> Singles:
    """Undoes the blur of doubling the rows and then taking their means, which is (1, 6, 1) / 8."""
    samples = means
    for _ in range(_SHARPENINGS):
        padded = np.pad(samples, ((1, 1), (0, 0)), "edge")
        samples = np.asarray((8 * means - padded[:-2] - padded[2:]) / 6)
    return samples


def _doubled(plane: Singles) -> Singles:
    result = np.empty_like(plane, shape=(2 * len(plane), plane.shape[1]))
    steps = (plane[1:] - plane[:-1]) / 4
    result[0], result[-1] = plane[0], plane[-1]
    np.add(plane[:-1], steps, out=result[1:-1:2])
    np.subtract(plane[1:], steps, out=result[2:-1:2])
    return result
