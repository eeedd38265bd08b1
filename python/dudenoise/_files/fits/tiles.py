"""A tile-compressed image (White et al., 2013): a table with a row for each tile, and their heap.

astropy does the coding, but only of whole images. So it gets one slab (a layer of tiles) at a
time, as a small file of its own. That bounds the memory, and an unchanged tile keeps its bytes.
"""

import gzip
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, BinaryIO

import numpy as np
from astropy.io import fits

from dudenoise._base.types import Array, Floats
from dudenoise._files import limits, stack_limits
from dudenoise._files.document import BytesAt, Size, unsupported
from dudenoise._files.fits.cards import FitsHeader, Value, padded
from dudenoise._files.fits.hdus import Hdu

_FORM = re.compile(r"1?([PQ]?)([BIJKED])(\(\d+\))?")
_CODING_CARD = re.compile(
    rb"(XTENSION|BITPIX|NAXIS\d?|[PG]COUNT|TFIELDS|T(TYPE|FORM)\d+|ZIMAGE|ZCMPTYPE|ZBITPIX"
    rb"|ZNAXIS[12]?|Z(NAME|VAL)\d|ZQUANTIZ|ZBLANK) *="
)
_DTYPES = {"B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_POINTERS = {"P": ">u4", "Q": ">u8"}  # A count of elements, and then their offset in the heap.
_CODED, _GZIPPED, _PLAIN = "COMPRESSED_DATA", "GZIP_COMPRESSED_DATA", "UNCOMPRESSED_DATA"
_NULL, _ZERO = -2147483647, -2147483646  # Quantised values that stand for NaN, and for exactly 0.
_RESERVED = 10  # This many integers from `_NULL` up are never data.
# No coding makes samples this many times longer. Higher lets a damaged table take more memory.
_MOST_GROWTH = 4
_PRIMARY = FitsHeader().with_values({"SIMPLE": True, "BITPIX": 8, "NAXIS": 0}).to_bytes()

Arrays = dict[str, bytes]  # What one row has in the heap, by column.


class TiledImage:
    def __init__(self, bytes_at: BytesAt, hdu: Hdu) -> None:
        self._bytes_at, self._hdu, self._header = bytes_at, hdu, hdu.header
        header, (*leading, height, width) = hdu.header, hdu.shape
        lengths = [width, *[1] * (len(hdu.shape) - 1)]
        lengths = [header.count(f"ZTILE{axis}", each) for axis, each in enumerate(lengths, 1)]
        if math.prod(lengths[3:]) > 1:
            raise unsupported("FITS with tiles that span a fourth axis")
        self._run = leading[-1] if leading else 1  # The number of frames along the third axis.
        self._tile = tuple(map(min, [*lengths, 1][2::-1], (self._run, height, width)))
        frame_bytes = height * width * hdu.dtype.itemsize
        self._slab_bytes = self._tile[0] * frame_bytes
        stack_limits.require_chunk(self._slab_bytes, frame_bytes)
        self._forms = _forms_of(header)
        if "ZSCALE" in header:
            raise unsupported("FITS with one step of quantisation for all tiles")
        self._row = np.dtype([(name, *_field(form)) for name, form in self._forms.items()])
        self._slab_rows = -(-height // self._tile[1]) * -(-width // self._tile[2])
        self._run_slabs = -(-self._run // self._tile[0])
        count = math.prod(leading[:-1]) * self._run_slabs * self._slab_rows
        if header.shape() != (count, self._row.itemsize):
            raise ValueError("a FITS header is damaged: its table does not match its tiles")
        self._heap_offset = header.count("THEAP", count * self._row.itemsize)
        self._held: tuple[int, Array] | None = None

    def read(self, frame: int) -> Array:
        run, place = divmod(frame, self._run)
        slab, place = divmod(place, self._tile[0])
        frame_samples: Array = self._decoded(run * self._run_slabs + slab)[place]
        return frame_samples

    def write(self, stream: BinaryIO, frames: Iterable[Array | None]) -> dict[str, Value]:
        """Writes the table and its heap, and returns the header cards that must change.

        A frame of None is unchanged.
        """
        frames, start = iter(frames), stream.tell()
        heap, tables = _Heap(stream, start + self._heap_offset, self._forms), []
        for slab in range(self._header.shape()[0] // self._slab_rows):
            new = list(itertools.islice(frames, self._shape_of(slab)[0]))
            rows, arrays = self._stored(slab)
            if any(frame is not None for frame in new):
                old = self._decoded(slab)
                new = [was if now is None else now for was, now in zip(old, new, strict=True)]
                self._replace(slab, rows, arrays, np.array(new, old.dtype))
            tables.append(heap.add(rows, arrays))
        end = stream.tell()
        stream.seek(start)
        table_length = stream.write(b"".join(tables))
        stream.seek(end)
        return {"PCOUNT": end - start - table_length} | heap.form_cards()

    def _shape_of(self, slab: int) -> tuple[int, int, int]:
        depth = min(self._tile[0], self._run - slab % self._run_slabs * self._tile[0])
        return depth, self._hdu.shape[-2], self._hdu.shape[-1]

    def _stored(self, slab: int) -> tuple[Array, list[Arrays]]:
        start, length = self._hdu.data_start, self._slab_rows * self._row.itemsize
        rows = np.frombuffer(self._bytes_at(start + slab * length, length), self._row)
        arrays: list[Arrays] = [{} for _ in rows]
        for name, itemsize in _in_heap(self._forms).items():
            # Tiles may share their bytes, so each could claim the whole heap.
            claimed = rows[name][:, 0].sum(dtype=float) * itemsize
            if claimed > self._hdu.data_length + _MOST_GROWTH * self._slab_bytes:
                raise ValueError("a FITS table is damaged: its tiles are longer than their samples")
            for own, (count, offset) in zip(arrays, rows[name].tolist(), strict=True):
                at = start + self._heap_offset + offset
                own[name] = self._bytes_at(at, count * itemsize) if count else b""
        return rows.copy(), arrays

    def _decoded(self, slab: int) -> Array:
        if self._held is None or self._held[0] != slab:
            depth, height, width = shape = self._shape_of(slab)
            limits.require_memory(Size(height, width, depth, self._hdu.dtype.itemsize), 0)
            self._held = None
            file = self._file_of(slab)
            with fits.open(file, do_not_scale_image_data=True) as hdus:
                self._held = slab, np.array(hdus[1].data, self._hdu.dtype).reshape(shape)
        return self._held[1]

    def _file_of(self, slab: int) -> BinaryIO:
        rows, arrays = self._stored(slab)
        data = io.BytesIO()
        heap = _Heap(data, rows.nbytes, self._forms)
        table = heap.add(rows, arrays)
        body = table + data.getvalue()[len(table) :]
        values: dict[str, Value] = {"NAXIS2": len(rows), "PCOUNT": len(body) - len(table)}
        values |= {"ZNAXIS": 3, "ZNAXIS3": self._shape_of(slab)[0], "ZTILE3": self._tile[0]}
        values |= {"ZTILE2": self._tile[1], "ZTILE1": self._tile[2]}
        values |= {"ZDITHER0": self._dither_row(slab * self._slab_rows) + 1}
        if (blank := self._header.get("BLANK")) is not None and self._hdu.dtype.kind != "f":
            values |= {"BLANK": blank, "ZBLANK": self._header.get("ZBLANK") or blank}
        # The other cards are not needed, and astropy would warn of any that it finds odd.
        needed = filter(_CODING_CARD.match, self._header.cards)
        header = FitsHeader(tuple(needed)).with_values(values)
        return io.BytesIO(_PRIMARY + header.to_bytes() + body.ljust(padded(len(body)), b"\0"))

    def _dither_row(self, row: int) -> int:
        return (row + int(self._header.number("ZDITHER0", 0)) - 1) % len(_random_numbers())

    def _replace(self, slab: int, rows: Array, arrays: list[Arrays], new: Array) -> None:
        """Puts the tiles that changed into `arrays`, each in the column that it was in."""
        old, changed = self._decoded(slab), []
        has_steps = is_quantised(self._hdu)
        to_code = np.zeros(new.shape, np.int32) if has_steps else new
        for at, tile in enumerate(self._tiles_in(new.shape)):
            if np.array_equal(old[tile], new[tile], equal_nan=True):
                continue
            if arrays[at][_CODED]:
                changed.append(at)
                if has_steps:
                    number = slab * self._slab_rows + at
                    to_code[tile] = self._quantised(new[tile], rows[at], number)
            elif arrays[at].get(_GZIPPED):
                arrays[at][_GZIPPED] = gzip.compress(new[tile].tobytes(), mtime=0)
            else:
                arrays[at][_PLAIN] = new[tile].astype(_DTYPES[self._forms[_PLAIN][1]]).tobytes()
        coded = self._coded(to_code) if changed else []
        for at in changed:
            arrays[at][_CODED] = coded[at]

    def _tiles_in(self, shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
        _, height, width = self._tile
        for top, left in itertools.product(range(0, shape[1], height), range(0, shape[2], width)):
            yield np.s_[:, top : top + height, left : left + width]

    def _quantised(self, tile: Array, row: Any, number: int) -> Array:  # noqa: ANN401
        """Quantises with the tile's own step and dither, so unchanged samples decode as before."""
        method, steps = self._header.text("ZQUANTIZ"), (tile - row["ZZERO"]) / row["ZSCALE"]
        if method.startswith("SUBTRACTIVE_DITHER"):
            steps += _dither(self._dither_row(number), tile.size).reshape(tile.shape) - 0.5
        whole = np.rint(steps).clip(_NULL + _RESERVED, np.iinfo(np.int32).max)
        if method == "SUBTRACTIVE_DITHER_2":
            whole[tile == 0] = _ZERO
        blank = row["ZBLANK"] if "ZBLANK" in self._forms else self._header.number("ZBLANK", _NULL)
        return np.where(np.isnan(tile), blank, whole).astype(np.int32)

    def _coded(self, slab: Array) -> list[bytes]:
        """Compresses the slab without loss, and returns the bytes of each tile."""
        algorithm = self._header.text("ZCMPTYPE").replace("RICE_ONE", "RICE_1")
        if algorithm == "RICE_1":
            if _setting(self._header, "BLOCKSIZE", 32) != 32:
                raise unsupported("FITS with Rice blocks of other than 32 pixels")
            width = int(_setting(self._header, "BYTEPIX", 4))
            slab = slab.astype("u1" if width == 1 else f"i{width}")
        tile = tuple(map(min, self._tile, slab.shape))
        slab, tile = (slab[0], tile[1:]) if len(slab) == 1 else (slab, tile)
        file = io.BytesIO()
        image = fits.CompImageHDU(slab, None, None, algorithm, tile_shape=tile, quantize_level=0.0)
        image.writeto(file)
        with fits.open(io.BytesIO(file.getvalue()), disable_image_compression=True) as hdus:
            dtype = _DTYPES[self._forms[_CODED][1]]
            return [np.asarray(each, dtype).tobytes() for each in hdus[1].data[_CODED]]


class _Heap:
    """Writes the arrays of a table from `start` on."""

    def __init__(self, stream: BinaryIO, start: int, forms: dict[str, tuple[str, str]]) -> None:
        self._stream, self._start, self._forms = stream, stream.seek(start), forms
        self._longest = dict.fromkeys(_in_heap(forms), 0)

    def add(self, rows: Array, arrays: list[Arrays]) -> bytes:
        """Returns the rows, which then point at their arrays."""
        itemsizes = _in_heap(self._forms)
        for row, own in zip(rows, arrays, strict=True):
            for name, data in own.items():
                count = len(data) // itemsizes[name]
                row[name] = count, self._stream.tell() - self._start if count else 0
                self._longest[name] = max(self._longest[name], count)
                self._stream.write(data)
        return rows.tobytes()

    def form_cards(self) -> dict[str, Value]:
        return {
            f"TFORM{number}": f"1{pointer}{element}({self._longest[name]})"
            for number, (name, (pointer, element)) in enumerate(self._forms.items(), 1)
            if pointer
        }


def is_quantised(hdu: Hdu) -> bool:
    """Whether it stores floats as whole multiples of a step, which each tile has for itself."""
    return hdu.is_compressed and "ZSCALE" in _forms_of(hdu.header)


def is_lossy(hdu: Hdu) -> bool:
    is_hcompress = hdu.is_compressed and hdu.header.text("ZCMPTYPE") == "HCOMPRESS_1"
    return is_quantised(hdu) or (is_hcompress and _setting(hdu.header, "SCALE", 0) != 0)


def _setting(header: FitsHeader, name: str, default: float) -> float:
    numbers = (n for n in range(1, 10) if header.text(f"ZNAME{n}") == name)
    return next((header.number(f"ZVAL{n}", default) for n in numbers), default)


def _forms_of(header: FitsHeader) -> dict[str, tuple[str, str]]:
    """For each column, the letter of its pointer, if it has one, and that of its elements."""
    forms = {}
    for number in range(1, header.count("TFIELDS") + 1):
        form = header.text(f"TFORM{number}")
        if (match := _FORM.fullmatch(form)) is None:
            raise unsupported(f"FITS with a column of form {form} in its tiles")
        forms[header.text(f"TTYPE{number}")] = match[1], match[2]
    return forms


def _field(form: tuple[str, str]) -> tuple[str, tuple[int, ...]]:
    return (_POINTERS[form[0]], (2,)) if form[0] else (_DTYPES[form[1]], ())


def _in_heap(forms: dict[str, tuple[str, str]]) -> dict[str, int]:
    """The columns that hold arrays, with the sizes of their elements."""
    return {name: np.dtype(_DTYPES[form[1]]).itemsize for name, form in forms.items() if form[0]}


@cache
def _random_numbers() -> Floats:
    """Returns the FITS standard's 10,000 random numbers, from Park and Miller (1988)."""
    modulus = 2**31 - 1
    seeds = np.array([pow(16807, power, modulus) for power in range(1, 10_001)])
    return np.array(np.float32(seeds / modulus), float)


def _dither(row: int, count: int) -> Floats:
    """Returns a tile's dither, as the standard defines it.

    Each pass through the random numbers starts at an offset below 500, which the next number from
    `row` on picks.
    """
    numbers = _random_numbers()
    picks = numbers[(row + np.arange(count // (len(numbers) - 500) + 1)) % len(numbers)]
    return np.concatenate([numbers[int(pick * 500) :] for pick in picks])[:count]
