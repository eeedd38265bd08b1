"""Undoes the filters of a PDF's streams, without letting a small file fill the memory.

qpdf's own limits would hold for the whole process. So the output of each filter is measured before
qpdf is asked for it.
"""

import zlib
from contextlib import suppress
from typing import NamedTuple

import imagecodecs
import pikepdf
from pikepdf import Name

CCITT, JBIG2, JPEG, JPEG_2000 = "/CCITTFaxDecode", "/JBIG2Decode", "/DCTDecode", "/JPXDecode"
FLATE, CRYPT, _LZW, _RUNS = "/FlateDecode", "/Crypt", "/LZWDecode", "/RunLengthDecode"
_BASE_85, _HEX = "/ASCII85Decode", "/ASCIIHexDecode"
CODECS = CCITT, JBIG2, JPEG, JPEG_2000
GENERAL_FILTERS = FLATE, _LZW, _RUNS, _BASE_85, _HEX, CRYPT
_ABBREVIATIONS = {
    "/CCF": CCITT,
    "/DCT": JPEG,
    "/Fl": FLATE,
    "/LZW": _LZW,
    "/RL": _RUNS,
    "/A85": _BASE_85,
    "/AHx": _HEX,
}
# The bytes that a stream may unpack to, beyond twice what is expected of it. Higher admits more
# padding and larger profiles, and lets a small file take more memory.
_SPARE_BYTES = 2**25
_STEP_BYTES = 2**14  # The bytes inflated at once, which may grow a thousandfold. More is quicker.
_ZLIB_HEADER = 2  # Bytes.
_TIFF_PREDICTOR = 2  # Those above it are PNG's, which begin each row with one more byte.
_LZW_CLEAR, _LZW_END, _LZW_WIDEST = 256, 257, 12


class TooLongError(ValueError):
    """A stream unpacks to more than its limit."""


class Filter(NamedTuple):
    name: str
    parameters: pikepdf.Object


def filters_of(stream: pikepdf.Object) -> list[Filter]:
    def listed(key: str) -> list[pikepdf.Object]:
        value = stream.get(key)
        return list(value) if isinstance(value, pikepdf.Array) else [] if value is None else [value]

    names = [_ABBREVIATIONS.get(str(each), str(each)) for each in listed("/Filter")]
    given = [*listed("/DecodeParms"), *[None] * len(names)]
    return [
        Filter(name, each if isinstance(each, pikepdf.Dictionary) else pikepdf.Dictionary())
        for name, each in zip(names, given, strict=False)
    ]


def unpacked(stream: pikepdf.Object, expected: int = 0, *, is_strict: bool = False) -> bytes:
    """Undoes all filters but an image codec. With `is_strict`, a wrong checksum is an error."""
    data = stream.read_raw_bytes()
    return _undone(data, stream, 2 * max(expected, len(data)) + _SPARE_BYTES, is_strict)


def unpacked_within(stream: pikepdf.Object, most: int) -> bytes:
    return _undone(stream.read_raw_bytes(), stream, most, is_strict=False)


def _undone(data: bytes, stream: pikepdf.Object, most: int, is_strict: bool) -> bytes:
    for name, parameters in filters_of(stream):
        if name in CODECS:
            break
        if name == CRYPT:  # It does nothing in a file that is not encrypted.
            continue
        settings = {key: int(value) for key, value in parameters.items() if isinstance(value, int)}
        length = _length(name, settings, data, most, is_strict)
        predictor = settings.get("/Predictor", 1) if name in (FLATE, _LZW) else 1
        row_bits = settings.get("/Colors", 1) * settings.get("/BitsPerComponent", 8)
        row = (row_bits * settings.get("/Columns", 1) + 7) // 8 if predictor > 1 else 0
        if max(length, row) > most:
            raise TooLongError(f"a stream in it unpacks to more than its limit of {most >> 20} MB")
        with pikepdf.new() as scratch:
            outer = scratch.make_stream(data, Filter=Name(name), DecodeParms=settings or None)
            data = outer.read_bytes(pikepdf.StreamDecodeLevel.specialized)
        if row > 0:  # qpdf fills up a last row that is cut short, which would hide the damage.
            row_count = -(-length // (row + 1))
            data = data[: length - row_count * (predictor > _TIFF_PREDICTOR)]
    return data


def _length(name: str, settings: dict[str, int], data: bytes, most: int, is_strict: bool) -> int:
    """Measures a filter's output, exactly for Flate and LZW. It stops once that exceeds `most`."""
    if name == FLATE:
        return _inflated_length(data, most, is_strict)
    if name == _LZW:
        is_early = settings.get("/EarlyChange", 1) != 0
        if is_early:
            with suppress(imagecodecs.LzwError):
                return len(imagecodecs.lzw_decode(data, out=most + 1))
        return _lzw_length(data, most, is_early)
    if name == _RUNS:
        try:
            return len(imagecodecs.packbits_decode(data, out=most + 1))
        except imagecodecs.PackbitsError as error:  # Otherwise the last run is cut short.
            return most + 1 if "TOO_SMALL" in str(error) else 0
    if name == _BASE_85:  # A "z" stands for four zeros.
        return (len(data) + 4 * data.count(b"z")) * 4 // 5
    return len(data) // 2


def _inflated_length(data: bytes, most: int, is_strict: bool) -> int:
    # Viewers and qpdf ignore the checksum. zlib does so too if it gets the data without the header.
    inflater = zlib.decompressobj(zlib.MAX_WBITS if is_strict else -zlib.MAX_WBITS)
    length = 0
    for start in range(0 if is_strict else _ZLIB_HEADER, len(data), _STEP_BYTES):
        try:
            length += len(inflater.decompress(data[start : start + _STEP_BYTES]))
        except zlib.error as error:
            cause = str(error).rpartition(": ")[2]
            raise ValueError(f"its Flate data is damaged ({cause})") from error
        if length > most or inflater.eof:
            break
    return length


def _lzw_length(data: bytes, most: int, is_early: bool) -> int:
    """Adds up the lengths of the strings, for the variants of LZW that imagecodecs lacks."""
    lengths = [1] * (_LZW_END + 1)
    total = held = count = previous = 0
    for byte in data:
        held, count = held << 8 | byte, count + 8
        width = min((len(lengths) + is_early).bit_length(), _LZW_WIDEST)
        if count < width:
            continue
        count -= width
        code, held = divmod(held, 1 << count)
        if code == _LZW_CLEAR:
            del lengths[_LZW_END + 1 :]
            previous = 0
            continue
        if previous and len(lengths) < 2**_LZW_WIDEST:
            lengths.append(previous + 1)
        if code == _LZW_END or code >= len(lengths) or total > most:
            break
        previous = lengths[code]
        total += previous
    return total
