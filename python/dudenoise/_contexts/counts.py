"""The DUDE's context model: plain counts of the symbols in each context."""

from dataclasses import replace

import numpy as np

from dudenoise import _core
from dudenoise._codes import Codes
from dudenoise._types import Bytes, Mask


def as_symbols(codes: Codes) -> _core.Symbols:
    """The image for the counting kernels. Beyond its borders lies its most frequent symbol.

    So it does in place of each sample with no data, which thus tells its neighbours nothing.
    """
    outside = _most_frequent(codes)
    samples = codes.samples
    if codes.valid is not None:
        samples = np.where(codes.valid, samples, np.uint8(codes.alphabet[outside]))
    return _core.Symbols(samples, codes.levels, codes.alphabet[0], outside, codes.valid)


def as_bits(frame: Codes) -> tuple[Bytes, int]:
    """A bilevel frame with 1 for its rarer symbol and 0 elsewhere, and which the commoner is."""
    common = _most_frequent(frame)
    low = frame.samples[0] == frame.alphabet[0]
    bits = low if common else ~low
    return (bits if frame.valid is None else bits & frame.valid[0]).view(np.uint8), common


def from_bits(bits: Mask, frame: Codes, common: int) -> Bytes:
    low, high = np.array(frame.alphabet, np.uint8)
    return np.asarray((bits != bool(common)) * (high - low) + low)


def without_tie(frame: Codes) -> Codes:
    """With its most frequent symbol settled, so that all its parts agree on it."""
    histograms = frame.histograms.copy()
    histograms[0, _most_frequent(frame)] += 1
    return replace(frame, histograms=histograms)


def _most_frequent(codes: Codes) -> int:
    histogram = codes.histograms.sum(axis=0)
    if codes.levels == 2 and histogram[0] == histogram[1]:
        # The first sample breaks the tie, so that an inverted image gives the inverted result.
        first = 0 if codes.valid is None else int(codes.valid.argmax())
        return int(codes.samples.flat[first] != codes.alphabet[0])
    return int(histogram.argmax())
