"""A frame that iDUDE works on, either in memory or as Dask tiles."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

from dudenoise import _core
from dudenoise._base.types import Tallies
from dudenoise._image.codes import Codes
from dudenoise._papers.idude.state import REACH, IdudeState, IterationStatistics

T = TypeVar("T")


class IdudeFrame(ABC):
    """Runs a method of `IdudeState` on each tile, and adds up what they return."""

    def __init__(self, executor: _core.Executor, levels: int, size: int) -> None:
        self.executor, self.levels, self.size = executor, levels, size

    @abstractmethod
    def total(self, step: Callable[..., T], *arguments: object) -> T:
        """Runs a step that only counts."""

    @abstractmethod
    def update(self, step: Callable[..., T], *arguments: object, reach: int = REACH) -> T:
        """Runs a step that changes the state, and reads the samples within `reach`."""

    @abstractmethod
    def settle(self, learnt: IterationStatistics) -> tuple[Tallies, Tallies]:
        """Runs `IdudeState.settle`. The steps up to the next update see its predictions."""

    def biases(self, learnt: IterationStatistics) -> _core.Biases:
        return _core.Biases(self.total(IdudeState.bias_tallies, learnt), learnt.model.prior_samples)


class WholeIdudeFrame(IdudeFrame):
    def __init__(self, executor: _core.Executor, frame: Codes) -> None:
        super().__init__(executor, frame.levels, frame.samples.size)
        noisy, valid = frame.samples[0], frame.valid_plane
        if valid is not None:
            noisy = noisy.copy()
            _core.fill_gaps(executor, noisy, valid)
        self.state = IdudeState(executor, frame.levels, noisy, valid, noisy.copy())
        self._biases = _core.Biases()

    def total(self, step: Callable[..., T], *arguments: object) -> T:
        return step(self.state, *arguments)

    def update(self, step: Callable[..., T], *arguments: object, reach: int = REACH) -> T:
        return step(self.state, *arguments)

    def settle(self, learnt: IterationStatistics) -> tuple[Tallies, Tallies]:
        return self.state.settle(learnt)

    def biases(self, learnt: IterationStatistics) -> _core.Biases:
        """Gives the base class's result, but on all threads and in less memory."""
        contexts, prior_samples = self.state.contexts, learnt.model.prior_samples
        self._biases.gather(self.executor, contexts, learnt.classes(), prior_samples)
        return self._biases
