"""One image of a file: its samples as they are stored, and what they mean."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from typing import Self

import numpy as np

from dudenoise._base.types import Array, Bytes, Mask

INCH = 0.0254  # Metres.
_TRANSPOSING = 5, 6, 7, 8  # The orientations that swap rows and columns.


class ColourModel(StrEnum):
    GRAY = "gray"
    RGB = "colour"
    CMYK = "CMYK"
    PALETTE = "palette"
    BANDS = "multi-band"

    @property
    def bands(self) -> int:
        """How many bands make its colour. Any more are alpha, or have no stated meaning."""
        return {ColourModel.RGB: 3, ColourModel.CMYK: 4}.get(self, 1)


@dataclass(frozen=True)
class Metadata:
    """The metadata that can pass between formats. A file that keeps its format keeps all."""

    resolution: tuple[float, float] | None = None  # Dots per inch, across and down.
    profile: bytes | None = None  # ICC.
    orientation: int = 1  # As numbered by TIFF and EXIF.
    exif: bytes | None = None
    nodata: float | None = None
    aspect: tuple[int, int] | None = None  # Densities without a unit, if pixels are not square.
    xmp: bytes | None = None
    comment: str | None = None

    def names(self) -> list[str]:
        parts = {
            "resolution": self.resolution,
            "pixel aspect": self.aspect,
            "ICC profile": self.profile,
            "EXIF": self.exif,
            "XMP": self.xmp,
            "comment": self.comment,
            "no-data value": self.nodata is not None,
        }
        return [name for name, value in parts.items() if value]


@dataclass(frozen=True)
class Page:
    samples: Array  # Height × width × bands. A band of one bit is boolean, and true for white.
    model: ColourModel
    alpha: tuple[int, ...] = ()  # The bands that say how opaque the others are.
    levels: int | None = None  # The number of levels, if fewer than the dtype holds.
    inverted: bool = False  # Whether zero is white.
    premultiplied: bool = False
    palette: Bytes | None = None  # Entries × RGBA. On a gray page, it is only for display.
    key: tuple[int, ...] | None = None  # The colour that stands for transparent.
    metadata: Metadata = field(default_factory=Metadata)
    missing: Mask | None = None  # True where a mask marks no data. It has one band, or all.
    faults: tuple[str, ...] = ()  # Sentences on damage that did not stop the reader.
    is_damaged: bool = False  # Whether that damage may affect the samples.
    jpeg_steps: tuple[int, ...] = ()  # The quantisation steps of luma and of chroma, row by row.
    # What changed its samples since it was read, as "removed specks". Empty if nothing did.
    treatment: str = ""

    @classmethod
    def of(cls, samples: Array, levels: int | None = None) -> Self:
        """Makes a gray or RGB page, with or without alpha, as the number of bands suggests."""
        samples = samples[..., None] if samples.ndim == 2 else samples
        bands = samples.shape[2]
        model = (
            ColourModel.GRAY if bands <= 2 else ColourModel.RGB if bands <= 4 else ColourModel.BANDS
        )
        if levels == 2 and bands == 1:
            samples, levels = samples != 0, None
        elif levels == 256**samples.itemsize:
            levels = None
        return cls(samples, model, (bands - 1,) if bands in (2, 4) else (), levels)

    @property
    def colour_bands(self) -> list[int]:
        return [band for band in range(self.samples.shape[2]) if band not in self.alpha]

    @property
    def colours(self) -> Array:
        """The samples without alpha."""
        return self.samples[..., self.colour_bands] if self.alpha else self.samples

    @property
    def white(self) -> int:
        """The value of white, which is the greatest level. For floats it is taken to be 1."""
        if self.levels is not None:
            return self.levels - 1
        return 1 if self.samples.dtype.kind in "bf" else int(np.iinfo(self.samples.dtype).max)

    def is_data(self, samples: Array) -> Mask:
        """Returns where `samples` are finite, and differ from the page's no-data value."""
        is_data: Mask = np.isfinite(samples)
        if self.metadata.nodata is not None:
            with np.errstate(over="ignore"):
                is_data &= samples != self.metadata.nodata
        return is_data

    def has_data(self) -> Mask:
        is_data = self.is_data(self.samples)
        return is_data if self.missing is None else is_data & ~self.missing

    def without(self, missing: Mask) -> Self:
        """Returns the page with these places also marked as having no data."""
        if not missing.any():
            return self
        return replace(self, missing=missing if self.missing is None else missing | self.missing)

    def describe(self) -> str:
        dtype, bits = self.samples.dtype, self.white.bit_length()
        depth = f"{bits}-bit" if self.white == 2**bits - 1 else f"{self.white + 1}-level"
        text = f"{depth if dtype.kind in 'bu' else dtype.name} {self.model}"
        return f"{text} with alpha" if self.alpha or self.key else text

    def direct(self) -> Self:
        """The same picture with black at zero, and with no palette or key."""
        if self.palette is not None and self.model == ColourModel.GRAY:
            return replace(self, palette=None)
        if self.palette is not None:
            is_gray = (self.palette[:, :3] == self.palette[:, :1]).all()
            bands = [0] if is_gray else [0, 1, 2]
            bands += [3] if self.palette[:, 3].min() < 255 and not self.alpha else []
            samples = self.palette[:, bands].take(self.samples[..., 0], axis=0)
            if self.alpha:
                samples = np.dstack([samples, self.samples[..., self.alpha[0]]])
            return replace(self.of(samples), metadata=self.metadata)
        if self.key is not None:
            opaque = (self.samples != self.key).any(axis=2)
            samples = np.dstack([self.samples, opaque]).astype(np.min_scalar_type(self.white))
            samples[..., -1] *= self.white
            return replace(self.of(samples, self.white + 1), metadata=self.metadata)
        if self.inverted and self.samples.dtype.kind == "u":
            samples = self.samples.copy()
            samples[..., self.colour_bands] = self.white - self.colours
            return replace(self, samples=samples, inverted=False)
        return self

    def widened(self) -> Self:
        """Stretches a page of few levels to 8 bits, if that is exact. Any other stays as it is."""
        if self.white >= 255 or 255 % self.white or self.samples.dtype not in (bool, np.uint8):
            return self
        return replace(self, samples=self.samples * np.uint8(255 // self.white), levels=None)

    def upright(self) -> Self:
        """The same picture with its rows stored from the top, as it is seen."""
        metadata = self.metadata
        samples = turned_upright(self.samples, metadata.orientation)
        if metadata.resolution and metadata.orientation in _TRANSPOSING:
            metadata = replace(metadata, resolution=metadata.resolution[::-1])
        return replace(self, samples=samples, metadata=replace(metadata, orientation=1))


def turned_upright(samples: Array, orientation: int) -> Array:
    if orientation in _TRANSPOSING:
        samples = samples.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        samples = samples[:, ::-1]
    return samples[::-1] if orientation in (3, 4, 7, 8) else samples


def with_palette(indices: Array, colours: Array, opacities: Array | None = None) -> Page:
    """Makes a palette page. An index beyond the palette is black, as viewers show it."""
    palette = np.zeros((max(len(colours), int(indices.max()) + 1), 4), np.uint8)
    palette[:, 3] = 255
    palette[: len(colours), :3] = colours
    if opacities is not None:
        palette[: len(opacities), 3] = opacities[: len(palette)]
    indices = indices.astype(np.uint8) if indices.dtype == bool else indices
    return Page(indices.reshape(*indices.shape[:2], 1), ColourModel.PALETTE, palette=palette)


def aspect_of(across: int, down: int) -> tuple[int, int] | None:
    """Reduces densities without a unit to a ratio. It is None for square pixels or bad values."""
    if min(across, down) <= 0 or across == down:
        return None
    return Fraction(across, down).as_integer_ratio()


def text_of(data: bytes) -> str:
    """Decodes a comment of unstated encoding: as UTF-8 if that is valid, and else as Latin-1."""
    data = data.replace(b"\0", b"")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
