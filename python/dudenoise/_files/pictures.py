"""1-bit and 8-bit PNG, TIFF and netpbm files, through Pillow.

Pillow converts much of what it cannot hold without a word, so such files are refused here.
"""

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageFile, TiffImagePlugin, UnidentifiedImageError

from dudenoise._files.atomic import replacing
from dudenoise._types import Array

Image.MAX_IMAGE_PIXELS = 2**31  # Pillow's own limit would refuse a large scan.

_MODES = ("1", "L", "LA", "RGB", "RGBA")
# For each suffix, Pillow's format and the modes that it holds.
_FORMATS = {
    ".png": ("PNG", (*_MODES, "P")),
    ".tif": ("TIFF", (*_MODES, "P")),
    ".tiff": ("TIFF", (*_MODES, "P")),
    ".pbm": ("PPM", ("1",)),
    ".pgm": ("PPM", ("L",)),
    ".ppm": ("PPM", ("RGB",)),
    ".pnm": ("PPM", ("1", "L", "RGB")),
}
_LOSSLESS_TIFF = ("raw", "group3", "group4", "packbits", "tiff_lzw", "tiff_adobe_deflate")
_DESCRIPTIONS = {"1": "a 1-bit", "L": "an 8-bit gray", "RGB": "a colour", "P": "a palette"}


@dataclass(frozen=True)
class Picture:
    """The samples to clean, and all else that must come out of a file as it went in."""

    samples: Array  # Height × width, with a last axis of 3 for colour.
    alpha: Array | None = None
    palette: list[int] | None = None
    metadata: dict[str, Any] = field(default_factory=dict)

    @property
    def channel_axis(self) -> int | None:
        return -1 if self.samples.ndim == 3 else None

    def appearance(self) -> Array:
        """The 8-bit values that a viewer shows."""
        if self.palette is None:
            return self.samples * np.uint8(255) if self.samples.dtype == bool else self.samples
        colours = np.asarray(self.to_pillow().convert("RGB"))
        return colours[..., 0] if (colours == colours[..., :1]).all() else colours

    def to_pillow(self) -> Image.Image:
        bands = self.samples if self.alpha is None else np.dstack([self.samples, self.alpha])
        image = Image.fromarray(bands)
        if self.palette is not None:
            image.putpalette(self.palette)
        return image


def read(path: Path) -> Picture:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of odd tags. Damaged pixels raise an error.
            with Image.open(path, formats=["PNG", "TIFF", "PPM"]) as image:
                _require_supported(image)
                return _picture_of(image)
    except UnidentifiedImageError:
        raise ValueError(f"{path} is not a PNG, TIFF or netpbm image that can be read") from None
    except (OSError, ValueError, SyntaxError, TypeError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"cannot read {path}: {cause}") from error


def _require_supported(image: ImageFile.ImageFile) -> None:
    if getattr(image, "n_frames", 1) > 1:
        raise ValueError("it has several pages, and only single images are supported")
    if image.mode not in (*_MODES, "P") or not (image.mode == "P" or _has_whole_depth(image)):
        raise ValueError("only 1-bit, 8-bit gray and 8-bit RGB samples are supported")
    if image.mode == "P" and image.getcolors(2) is None:
        raise ValueError("it has a palette of more than two colours: convert it to gray or RGB")


def _has_whole_depth(image: ImageFile.ImageFile) -> bool:
    """Whether the file's samples are the ones that Pillow hands over, not rescaled."""
    if isinstance(image, TiffImagePlugin.TiffImageFile):
        bits = image.tag_v2.get(TiffImagePlugin.BITSPERSAMPLE, (1,))
        unsigned = set(image.tag_v2.get(TiffImagePlugin.SAMPLEFORMAT, (1,))) == {1}
        return unsigned and set(bits) <= {1, 8}
    layout = image.tile[0].args  # A raw mode such as "RGB;16B", or netpbm's with its maximum value.
    if isinstance(layout, tuple):
        return image.mode == "1" or layout[-1] == 255
    return image.mode == "1" or layout == image.mode


def _picture_of(image: ImageFile.ImageFile) -> Picture:
    samples, alpha = np.asarray(image), None
    if image.mode in ("LA", "RGBA"):
        samples, alpha = (
            samples[..., 0] if image.mode == "LA" else samples[..., :3],
            samples[..., -1],
        )
    kept = ("dpi", "icc_profile", "transparency", "compression")
    metadata = {key: image.info[key] for key in kept if key in image.info}
    if orientation := image.getexif().get(ExifTags.Base.Orientation):
        metadata["exif"] = Image.Exif()
        metadata["exif"][ExifTags.Base.Orientation] = orientation
    return Picture(samples, alpha, image.getpalette() if image.mode == "P" else None, metadata)


def output_format(path: Path, picture: Picture) -> str:
    """Pillow's name for the format that `path` asks for, if that can hold `picture`."""
    if path.suffix.lower() not in _FORMATS:
        raise ValueError(f"cannot write {path}: its name must end in {', '.join(_FORMATS)}")
    name, modes = _FORMATS[path.suffix.lower()]
    if (mode := picture.to_pillow().mode) not in modes:
        kind = _DESCRIPTIONS.get(mode, "a transparent")
        raise ValueError(f"cannot write {path}: {path.suffix} cannot hold {kind} image; use .png")
    return name


def write(path: Path, picture: Picture) -> None:
    name = output_format(path, picture)
    options = dict(picture.metadata)
    if name == "TIFF" and options.get("compression") not in _LOSSLESS_TIFF:
        options["compression"] = "group4" if picture.samples.dtype == bool else "tiff_adobe_deflate"
    with replacing(path) as stream:
        picture.to_pillow().save(stream, name, **options)
