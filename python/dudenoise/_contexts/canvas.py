"""A frame that iDUDE works on, which may lie in pieces elsewhere."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

from dudenoise import _core
from dudenoise._codes import Codes
from dudenoise._contexts.sheet import REACH, Learnt, Sheet

T = TypeVar("T")


class Canvas(ABC):
    """Runs a method of `Sheet` on each piece, and adds up what they return."""

    def __init__(self, executor: _core.Executor, levels: int, size: int) -> None:
        self.executor, self.levels, self.size = executor, levels, size

    @abstractmethod
    def total(self, step: Callable[..., T], *arguments: object) -> T:
        """For a step that only counts."""

    @abstractmethod
    def update(self, step: Callable[..., T], *arguments: object, reach: int = REACH) -> T:
        """For one that changes the sheet, going by the samples within `reach`."""

    def biases(self, learnt: Learnt) -> _core.Biases:
        return _core.Biases(self.total(Sheet.bias_tallies, learnt), learnt.model.prior_samples)


class WholeCanvas(Canvas):
    def __init__(self, executor: _core.Executor, frame: Codes) -> None:
        super().__init__(executor, frame.levels, frame.samples.size)
        noisy, valid = frame.samples[0], frame.valid_plane
        if valid is not None:
            noisy = noisy.copy()
            _core.fill_gaps(executor, noisy, valid)
        self.sheet = Sheet(executor, frame.levels, noisy, valid, noisy.copy())
        self._biases = _core.Biases()

    def total(self, step: Callable[..., T], *arguments: object) -> T:
        return step(self.sheet, *arguments)

    def update(self, step: Callable[..., T], *arguments: object, reach: int = REACH) -> T:
        return step(self.sheet, *arguments)

    def biases(self, learnt: Learnt) -> _core.Biases:
        """The same, on all threads and in less memory."""
        contexts, prior_samples = self.sheet.contexts, learnt.model.prior_samples
        self._biases.gather(self.executor, contexts, learnt.classes(), prior_samples)
        return self._biases
