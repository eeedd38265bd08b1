"""Tells a damaged JPEG from a whole one, and both from a kind that libjpeg cannot read here.

libjpeg only warns of damage, and goes on. Pillow and imagecodecs drop that warning, so simplejpeg
is asked for it.
"""

import math
import re
import struct

import simplejpeg

from dudenoise._files.document import unsupported
from dudenoise._files.jpeg_stream.container import bare, segments_of

_HIERARCHICAL, _JPEG_LS = (0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), 0xF7
_LOSSLESS = 0xC3, 0xCB
_FRAMES = {0xC0, 0xC1, 0xC2, 0xC9, 0xCA, *_LOSSLESS, *_HIERARCHICAL, _JPEG_LS}
_FRAME = struct.Struct(">BHHB")  # Bits, height, width and components.
_DAMAGE = "Corrupt JPEG data", "Premature end", "Inconsistent progression"
_SURPLUS = re.compile(r"(\d+) extraneous bytes")
# A JPEG may have this many times the area expected of it, where each side counts as at least one
# 16-pixel block. Higher tolerates more padding, but lets a damaged header take more memory.
_MOST_AREA_RATIO, _BLOCK_SIDE = 4, 16


def require_supported(data: bytes) -> None:
    marker, bits, _, _, components = _frame(data)
    if marker in (*_HIERARCHICAL, _JPEG_LS):
        raise unsupported("JPEG-LS" if marker == _JPEG_LS else "hierarchical JPEG")
    if bits in (12, 16) or (bits != 8 and marker in _LOSSLESS):
        raise unsupported(f"JPEG with {bits} bits a sample")
    if components == 2:
        raise unsupported("JPEG with two components")


def faults_of(data: bytes, largest: tuple[int, int]) -> list[str]:
    """Returns notes on possible damage, and raises if the JPEG is certainly damaged.

    `largest` is the height and width of the page, strip or tile that it should fill.
    """
    marker, bits, height, width, _ = _frame(data)
    if height * width > _MOST_AREA_RATIO * math.prod(max(side, _BLOCK_SIDE) for side in largest):
        raise ValueError("its JPEG data is damaged (it is far larger than its place in the image)")
    if bits != 8 or marker in _LOSSLESS:
        return []
    picture = bare(data)
    try:
        # Decoding at an eighth of the size is quick, and still checks every code.
        simplejpeg.decode_jpeg(picture, "GRAY", min_height=1, min_width=1, strict=True)
    except ValueError as error:
        warning = str(error)
        if surplus := _SURPLUS.search(warning):
            # Some cameras pad the last scan with zeros. Other bytes are codes that were not used.
            is_padding = "0xd9" in warning and picture[:-2].endswith(bytes(int(surplus[1])))
            return [] if is_padding else [f"Its JPEG data may be damaged ({warning})."]
        if any(words in warning for words in _DAMAGE):
            raise ValueError(f"its JPEG data is damaged ({warning})") from error
    return []


def _frame(data: bytes) -> tuple[int, ...]:
    for segment in segments_of(data):
        if segment.marker in _FRAMES and len(body := segment.body(data)) >= _FRAME.size:
            return segment.marker, *_FRAME.unpack_from(body)
    return 0, 0, 0, 0, 0
