"""Lets pydicom decode the codings of medical JPEG with imagecodecs, which is already at hand."""

from typing import Any

import imagecodecs
from pydicom import uid
from pydicom.pixels import get_decoder

_CODECS = {
    uid.JPEGExtended12Bit: imagecodecs.jpeg8_decode,
    uid.JPEGLossless: imagecodecs.jpegsof3_decode,
    uid.JPEGLosslessSV1: imagecodecs.jpegsof3_decode,
    uid.JPEGLSLossless: imagecodecs.jpegls_decode,
    uid.JPEGLSNearLossless: imagecodecs.jpegls_decode,
}
DECODER_DEPENDENCIES = dict.fromkeys(_CODECS, ("imagecodecs",))  # pydicom reads this and the next.


def is_available(syntax: str) -> bool:
    return syntax in _CODECS


def decode(data: bytes, runner: Any) -> bytes:  # noqa: ANN401
    samples = _CODECS[runner.transfer_syntax](data)
    runner.set_option("planar_configuration", 0)
    return bytes(samples.astype(f"<u{runner.bits_allocated // 8}").tobytes())


def register() -> None:
    for syntax in _CODECS:
        if "imagecodecs" not in (decoder := get_decoder(syntax)).available_plugins:
            decoder.add_plugin("imagecodecs", (__name__, "decode"))
