"""An array of symbols with its channel and loss: what the count-based methods work on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dudenoise import _core
from dudenoise._contexts import neighbourhoods
from dudenoise._contexts.counts import as_symbols
from dudenoise._noise import Channel, Flip, Noise
from dudenoise._source import Codes, Source
from dudenoise._types import Bytes, Floats, Offset

# The bits in a key of the coder that measures compressibility: ten neighbours if bilevel, as JBIG.
_CODER_BITS = 11


def encode(source: Source, noise: Noise) -> tuple[Codes, Floats]:
    """The image over the alphabet that `noise` implies, and the channel matrix."""
    if isinstance(noise, Flip):
        channel = noise.matrix()
    elif isinstance(noise, Channel):
        channel = noise.matrix(source.levels)
    else:
        channel = noise.matrix(2 if source.pair is not None else source.gray_levels())
    return source.symbols(channel.shape[1]), channel


class Problem:
    def __init__(self, executor: _core.Executor, codes: Codes, ndim: int, risks: Floats) -> None:
        self.executor = executor
        self.codes = codes
        self.ndim = ndim
        self.risks = np.ascontiguousarray(risks)
        self.symbols = as_symbols(codes)

    def count(self, neighbours: Sequence[Offset]) -> _core.Counts:
        return _core.count_contexts(self.executor, self.symbols, neighbours)

    def solve(self, neighbours: Sequence[Offset], counts: _core.Counts) -> Bytes:
        changes = counts.decide(self.executor, self.risks)
        return _core.apply_changes(
            self.executor, self.symbols, neighbours, changes, self.codes.alphabet
        )

    def estimated_loss(self, neighbours: Sequence[Offset], counts: _core.Counts) -> float:
        return counts.estimated_loss(self.executor, self.risks)

    def compressed_size(self, neighbours: Sequence[Offset], counts: _core.Counts) -> float:
        """The bits that an adaptive context coder spends on the solution."""
        levels = self.codes.levels
        solution = as_symbols(replace(self.codes, samples=self.solve(neighbours, counts)))
        order = max(neighbourhoods.key_order(levels, _CODER_BITS), 2)
        template = neighbourhoods.causal(self.ndim)[:order]
        return _core.count_contexts(self.executor, solution, template).code_length()
