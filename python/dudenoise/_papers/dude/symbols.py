"""An image as the symbols, or the bits, that the counting kernels and the networks read."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Bytes, Mask, Tallies
from dudenoise._image.codes import Codes
from dudenoise._image.source import Source


def as_symbols(codes: Codes) -> _core.Symbols:
    """The image for the counting kernels. Beyond its borders lies its most frequent symbol.

    That symbol also replaces each sample with no data, which thus tells its neighbours nothing.
    """
    outside = _most_frequent(codes)
    samples = codes.samples
    if codes.valid is not None:
        samples = np.where(codes.valid, samples, np.uint8(codes.alphabet[outside]))
    return _core.Symbols(samples, codes.levels, codes.alphabet[0], outside, codes.valid)


def as_bits(frame: Codes) -> tuple[Bytes, int]:
    """A bilevel frame as bits, with 1 for its rarer symbol, and the commoner symbol."""
    common = _most_frequent(frame)
    low = frame.samples[0] == frame.alphabet[0]
    bits = low if common else ~low
    return (bits if frame.valid is None else bits & frame.valid[0]).view(np.uint8), common


def from_bits(bits: Mask, frame: Codes, common: int) -> Bytes:
    low, high = np.array(frame.alphabet, np.uint8)
    return np.asarray((bits != bool(common)) * (high - low) + low)


def without_tie(frame: Codes) -> Codes:
    """The frame with one more count for its commonest symbol, so that all its parts agree on it."""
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


@dataclass(frozen=True)
class SymbolReader:
    """Reads a tile's symbols as part of its frame, whose `histogram` says which is commonest."""

    levels: int
    histogram: Tallies | None = None

    def __call__(self, tile: Source) -> Codes:
        return tile.symbols(self.levels, self.histogram)


class SymbolRule(Protocol):
    def apply(self, executor: _core.Executor, codes: Codes) -> Bytes: ...


@dataclass(frozen=True)
class TileRule:
    """A rule that was learnt from a whole frame, with the way to read that frame's tiles."""

    read: SymbolReader
    rule: SymbolRule

    def clean(self, tile: Source) -> Array:
        codes = self.read(tile)
        return tile.decode(codes, [self.rule.apply(tile.executor, codes)])
