"""What the header of a JP2 file says about the components: their colours, order and opacity."""

import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dudenoise._base.types import Array, Bytes
from dudenoise._files.document import unsupported
from dudenoise._files.jpeg2000.boxes import boxed
from dudenoise._files.jpeg2000.codestream import Codestream
from dudenoise._files.page import ColourModel, Page, with_palette

_ENUMERATED, _RESTRICTED_PROFILE, _ANY_PROFILE = 1, 2, 3  # The methods of a colour box.
_BLACK_IS_ONE, _CMYK, _WHITE_IS_ONE, _GRAY = 0, 12, 15, 17
_SRGB, _SYCC, _E_SRGB, _ROMM = 16, 18, 20, 21
_MODELS = {
    **dict.fromkeys((_BLACK_IS_ONE, _WHITE_IS_ONE, _GRAY), ColourModel.GRAY),
    **dict.fromkeys((_SRGB, _SYCC, _E_SRGB, _ROMM), ColourModel.RGB),
    _CMYK: ColourModel.CMYK,
}
_OTHER_SPACES = {
    **dict.fromkeys((1, 3, 4), "YCbCr"),
    9: "PhotoYCC",
    11: "CMY",
    13: "YCCK",
    14: "CIELAB",
    19: "CIEJab",
    24: "e-sYCC",
}
_PROFILE_MODELS = {b"GRAY": ColourModel.GRAY, b"RGB ": ColourModel.RGB, b"CMYK": ColourModel.CMYK}
_COLOUR, _OPACITY, _PREMULTIPLIED, _UNSPECIFIED = 0, 1, 2, 0xFFFF  # The types of a channel.
_TO_YCC = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32
)
_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]], np.float32)


class Jp2Colours:
    """Turns components into a page, and back. A bare codestream has an empty `header`."""

    def __init__(self, header: list[tuple[bytes, bytes]], codestream: Codestream) -> None:
        self._codestream, first = codestream, dict(reversed(header))
        methods = {data[0]: data[3:] for kind, data in reversed(header) if kind == b"colr"}
        self.profile = methods.get(_RESTRICTED_PROFILE) or methods.get(_ANY_PROFILE)
        self._space = int.from_bytes(methods[_ENUMERATED][:4]) if _ENUMERATED in methods else None
        self._palette = self._palette_in(first) if b"pclr" in first else None
        count = codestream.size.bands if self._palette is None else self._palette.shape[1]
        stated = self._stated_model()
        channels = _channels(first.get(b"cdef"), count, is_stated=stated is not None)
        # Colours come in their own order, and opacity follows them.
        self._order = sorted(range(count), key=channels.__getitem__)
        types = [channels[channel][0] for channel in self._order]
        self._alpha = tuple(at for at in range(count) if types[at] in (_OPACITY, _PREMULTIPLIED))
        self._is_premultiplied = _PREMULTIPLIED in types
        colours = count - len(self._alpha)
        model = stated or (ColourModel.RGB if colours == 3 else ColourModel.GRAY)
        if model.bands != colours:
            model = ColourModel.GRAY if colours == 1 else ColourModel.BANDS
        self._model = model
        self.is_ycc = self._space == _SYCC and colours >= 3
        if self.is_ycc and (codestream.is_signed or codestream.depth > 16):
            raise unsupported("JPEG 2000 in sYCC with signed samples or more than 16 bits")
        is_plain = model in (ColourModel.GRAY, ColourModel.RGB) and not self.is_ycc
        if self._palette is not None and not is_plain:
            raise unsupported("a JPEG 2000 palette that is neither gray nor RGB")

    def extras(self) -> list[str]:
        return ["colour space"] if self._space in (_E_SRGB, _ROMM) else []

    def page_of(self, components: Array) -> Page:
        if self._palette is not None:
            entries = self._palette[:, self._order]
            colours = entries[:, : self._model.bands]
            opacities = entries[:, self._alpha[0]] if self._alpha else None
            if components.max() >= len(entries):
                raise ValueError("its palette is missing or damaged")
            return with_palette(components, colours, opacities)
        is_in_order = self._order == sorted(self._order)
        samples = components if is_in_order else components.take(self._order, axis=2)
        if self.is_ycc:
            samples = np.dstack([self._rgb(samples[..., :3]), samples[..., 3:]])
        page = Page.of(samples, None if self._codestream.is_signed else 2**self._codestream.depth)
        page = replace(page, model=self._model, alpha=self._alpha)
        if self._space == _BLACK_IS_ONE and page.samples.dtype == bool:
            return replace(page, samples=~page.samples)
        return replace(page, premultiplied=self._is_premultiplied)

    def components_of(self, page: Page) -> Array:
        samples = page.samples
        if self._palette is not None:
            return samples
        if self._space == _BLACK_IS_ONE and samples.dtype == bool:
            return ~samples
        if self.is_ycc:
            # The conversion rounds, so only the pixels that changed go through it.
            old = self._codestream.decode().take(self._order, axis=2)[..., :3]
            is_changed = (self._rgb(old) != samples[..., :3]).any(axis=2)
            old[is_changed] = self._ycc(samples[..., :3][is_changed])
            samples = np.dstack([old, samples[..., 3:]])
        return samples.take(np.argsort(self._order), axis=2)

    def _rgb(self, ycc: Array) -> Array:
        return self._rounded((ycc - self._neutral()) @ _TO_RGB.T).astype(ycc.dtype)

    def _ycc(self, rgb: Array) -> Array:
        return self._rounded(rgb @ _TO_YCC.T + self._neutral()).astype(rgb.dtype)

    def _neutral(self) -> Array:
        return np.array([0, 1, 1], np.float32) * np.float32(2 ** (self._codestream.depth - 1))

    def _rounded(self, values: Array) -> Array:
        return values.round().clip(0, 2**self._codestream.depth - 1)

    def _stated_model(self) -> ColourModel | None:
        if self._space is None:
            return _PROFILE_MODELS.get(self.profile[16:20]) if self.profile else None
        if self._space not in _MODELS:
            name = _OTHER_SPACES.get(self._space, self._space)
            raise unsupported(f"JPEG 2000 in the colour space {name}")
        return _MODELS[self._space]

    def _palette_in(self, boxes: dict[bytes, bytes]) -> Bytes:
        """Returns the palette, as entries × channels."""
        data = boxes[b"pclr"]
        entries, columns = struct.unpack_from(">HB", data)
        if set(data[3 : 3 + columns]) != {7}:
            raise unsupported("a JPEG 2000 palette whose colours are not of 8 bits")
        mapping = list(struct.iter_unpack(">HBB", boxes.get(b"cmap", b"")))
        if self._codestream.size.bands > 1 or self._codestream.is_signed:
            raise unsupported("a JPEG 2000 palette with several or signed components")
        is_whole = len(data) >= 3 + columns * (entries + 1) and entries and mapping
        if not is_whole or any(each[:2] != (0, 1) or each[2] >= columns for each in mapping):
            raise ValueError("its palette is missing or damaged")
        table = np.frombuffer(data, np.uint8, entries * columns, 3 + columns).reshape(-1, columns)
        return table[:, [column for *_, column in mapping]]


def _channels(definitions: bytes | None, count: int, *, is_stated: bool) -> list[tuple[int, int]]:
    """The type of each channel, and the colour that it belongs to."""
    if definitions is None:
        # Where nothing names the colours, viewers take a second or fourth component as opacity.
        has_alpha = not is_stated and count in (2, 4)
        return [(_COLOUR, 0)] * (count - has_alpha) + [(_OPACITY, 0)] * has_alpha
    found = {at: (kind, colour) for at, kind, colour in struct.iter_unpack(">3H", definitions[2:])}
    if any(channel >= count for channel in found):
        raise ValueError("its definition of channels is damaged")
    return [found.get(channel, (_UNSPECIFIED, 0)) for channel in range(count)]


def boxes_for(page: Page) -> Iterator[bytes]:
    """Yields the header boxes that describe a new file's colours."""
    is_rgb = page.model in (ColourModel.RGB, ColourModel.PALETTE)
    space = _SRGB if is_rgb else _CMYK if page.model == ColourModel.CMYK else _GRAY
    profile = page.metadata.profile
    if not profile or space == _CMYK:
        yield boxed(b"colr", struct.pack(">BxxI", _ENUMERATED, space))
    if profile:
        method = _ANY_PROFILE if space == _CMYK else _RESTRICTED_PROFILE
        yield boxed(b"colr", struct.pack(">Bxx", method), profile)
    if page.palette is not None:
        head = struct.pack(">H4B", len(page.palette), 3, 7, 7, 7)
        yield boxed(b"pclr", head, page.palette[:, :3].tobytes())
        yield boxed(b"cmap", *(struct.pack(">HBB", 0, 1, column) for column in range(3)))
    if page.alpha:
        opacity = _PREMULTIPLIED if page.premultiplied else _OPACITY
        colours = page.colour_bands[: page.model.bands]
        channels = dict.fromkeys(range(page.samples.shape[2]), (_UNSPECIFIED, _UNSPECIFIED))
        channels |= {band: (_COLOUR, number) for number, band in enumerate(colours, 1)}
        channels |= dict.fromkeys(page.alpha, (opacity, 0))
        entries = (struct.pack(">3H", band, *each) for band, each in channels.items())
        yield boxed(b"cdef", struct.pack(">H", len(channels)), *entries)
