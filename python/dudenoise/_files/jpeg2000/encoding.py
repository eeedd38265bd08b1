"""Codes samples without loss, and proves it by decoding them again."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import imagecodecs
import numpy as np
from PIL import Image

from dudenoise._base.types import Array
from dudenoise._files.jpeg2000 import codestream
from dudenoise._files.jpeg2000.codestream import CodingLayout

_ORDERS = "LRCP", "RLCP", "RPCL", "PCRL", "CPRL"


def encode(
    samples: Array, depth: int, comments: list[bytes], layout: CodingLayout, *, is_rgb: bool
) -> bytes:
    """Returns a codestream that decodes to `samples`, with as much of `layout` as can be had."""
    is_signed = samples.dtype.kind == "i"
    if is_signed:  # A page does not know the depth of signed samples.
        samples = samples.clip(-(2 ** (depth - 1)), 2 ** (depth - 1) - 1)
    samples = np.ascontiguousarray(samples, codestream.dtype_of(depth, is_signed))
    for coding in _codings(samples, depth, layout, is_rgb):
        # Pillow raises OSError or ValueError for a layout that it cannot write.
        with suppress(imagecodecs.Jpeg2kError, OSError, ValueError):
            coded = codestream.of_bytes(coding())
            if np.array_equal(coded.decode(), samples):
                # OpenJPEG's own comment goes, so that the bytes do not depend on its version.
                return coded.with_comments(comments)
    raise ValueError("OpenJPEG cannot code these samples without loss: write it as .tif")


def _codings(
    samples: Array, depth: int, layout: CodingLayout, is_rgb: bool
) -> Iterator[Callable[[], bytes]]:
    """Yields ways to code the samples, from the best to the safest.

    OpenJPEG's transforms can overflow without an error: that of colours at an edge between
    saturated ones, and the wavelet on deep samples. Noise at a low depth can outgrow its buffer.
    """
    mixings = (True, False) if is_rgb else (False,)
    is_plain = layout._replace(others=()) == CodingLayout(layout.reductions)
    bands = samples.shape[2]
    if not is_plain and ((depth == 8 and bands <= 4) or (depth == 16 and bands == 1)):
        yield from (partial(_in_layout, samples, layout, mixes) for mixes in mixings)
    yield from (partial(_plain, samples, depth, layout.reductions, mixes) for mixes in mixings)
    if layout.reductions:
        yield partial(_plain, samples, depth, 0, False)


def _plain(samples: Array, depth: int, reductions: int, mixes_colours: bool) -> bytes:
    """imagecodecs writes any depth and any number of bands, but has no options for the layout."""
    data = imagecodecs.jpeg2k_encode(
        samples,
        level=0,
        codecformat="j2k",
        planar=False,
        bitspersample=depth,
        resolutions=reductions + 1,
        reversible=True,
        mct=mixes_colours,
    )
    return bytes(data)


def _in_layout(samples: Array, layout: CodingLayout, mixes_colours: bool) -> bytes:
    # Pillow halves the precincts at each coarser resolution, and a size of 1 is not allowed.
    has_precincts = layout.precincts and min(layout.precincts[0]) >> layout.reductions > 1
    unsigned = samples.view(f"u{samples.itemsize}")
    stream = io.BytesIO()
    Image.fromarray(unsigned[..., 0] if samples.shape[2] == 1 else unsigned).save(
        stream,
        "JPEG2000",
        no_jp2=True,
        signed=samples.dtype.kind == "i",
        mct=int(mixes_colours),
        num_resolutions=layout.reductions + 1,
        # Pillow takes the samples of 16-bit tiles from the wrong columns.
        tile_size=layout.tile if samples.itemsize == 1 else None,
        precinct_size=layout.precincts[0] if has_precincts else None,
        codeblock_size=layout.block,
        progression=_ORDERS[layout.order],
        plt=layout.has_packet_lengths,
    )
    return stream.getvalue()
