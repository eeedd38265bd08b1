"""An array of symbols with its channel and loss: what the count-based methods work on."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Floats, Offset
from dudenoise._image.codes import Codes
from dudenoise._papers import neighbourhoods
from dudenoise._papers.dude.symbols import as_symbols

# The bits in a key of the coder that measures compressibility: ten neighbours if bilevel, as in
# JBIG. More model longer patterns, but need more samples to learn them.
_CODER_BITS = 11


@dataclass(frozen=True)
class ContextRule:
    """The DUDE's answer to each symbol in each context."""

    neighbours: Sequence[Offset]
    changes: _core.Changes

    def apply(self, executor: _core.Executor, codes: Codes) -> Bytes:
        symbols = as_symbols(codes)
        return _core.apply_changes(executor, symbols, self.neighbours, self.changes, codes.alphabet)


class CountingProblem(ABC):
    """What the search for a context needs, whether the symbols are in memory or in chunks."""

    def __init__(
        self, executor: _core.Executor, levels: int, size: int, ndim: int, risks: Floats
    ) -> None:
        self.executor, self.levels, self.size, self.ndim = executor, levels, size, ndim
        self.risks = np.ascontiguousarray(risks)

    @abstractmethod
    def count_each(self, contexts: Sequence[Sequence[Offset]]) -> tuple[_core.Counts, ...]: ...

    @abstractmethod
    def count_solution(
        self, neighbours: Sequence[Offset], counts: _core.Counts, template: Sequence[Offset]
    ) -> _core.Counts:
        """Denoises by `counts`, and counts the contexts of `template` in the result."""

    def count(self, neighbours: Sequence[Offset]) -> _core.Counts:
        return self.count_each([neighbours])[0]

    def rule(self, neighbours: Sequence[Offset], counts: _core.Counts) -> ContextRule:
        return ContextRule(neighbours, counts.decide(self.executor, self.risks))

    def estimated_loss(self, neighbours: Sequence[Offset], counts: _core.Counts) -> float:
        return counts.estimated_loss(self.executor, self.risks)

    def compressed_size(self, neighbours: Sequence[Offset], counts: _core.Counts) -> float:
        """The bits that an adaptive context coder spends on the solution."""
        order = max(neighbourhoods.key_order(self.levels, _CODER_BITS), 2)
        template = neighbourhoods.causal(self.ndim)[:order]
        return self.count_solution(neighbours, counts, template).code_length()


class WholeProblem(CountingProblem):
    def __init__(self, executor: _core.Executor, codes: Codes, ndim: int, risks: Floats) -> None:
        super().__init__(executor, codes.levels, codes.samples.size, ndim, risks)
        self.codes = codes
        self.symbols = as_symbols(codes)

    def count_each(self, contexts: Sequence[Sequence[Offset]]) -> tuple[_core.Counts, ...]:
        return tuple(_core.count_contexts(self.executor, self.symbols, each) for each in contexts)

    def count_solution(
        self, neighbours: Sequence[Offset], counts: _core.Counts, template: Sequence[Offset]
    ) -> _core.Counts:
        solution = replace(self.codes, samples=self.solve(neighbours, counts))
        return _core.count_contexts(self.executor, as_symbols(solution), template)

    def solve(self, neighbours: Sequence[Offset], counts: _core.Counts) -> Bytes:
        return self.rule(neighbours, counts).apply(self.executor, self.codes)
