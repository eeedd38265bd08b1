"""Builds the Dask task graphs of the passes: shared values, lazy arrays and sums over tiles."""

import functools
import uuid
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import dask.array as da
import numpy as np
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph

from dudenoise._image.chunked.stash import Stash

T = TypeVar("T")
Key = tuple[Any, ...]
Task = tuple[Any, ...]  # A function, then its arguments, among which keys stand for their results.

# The results that one task adds up. More need fewer tasks, but each task waits for more inputs.
_FAN_IN = 4
# In bytes. Larger partial sums wait on disk. A lower limit saves memory and costs disk traffic.
_LARGE_TABLE = 2**21


class TaskLayer:
    """Tasks under one new name, that build on those of `source`."""

    def __init__(self, label: str, source: da.Array) -> None:
        self.name = f"{label}-{uuid.uuid4().hex}"
        self.tasks: dict[Any, Task] = {}
        self._source = source

    def add(self, purpose: str, task: Task) -> Key:
        key = f"{purpose}-{self.name}", len(self.tasks)
        self.tasks[key] = task
        return key

    def share(self, value: object) -> Key:
        """Adds `value` as a task, so that it is sent once to each worker and not with each task."""
        return self.add("shared", (functools.partial(_same, value),))

    def array(
        self, tasks: Sequence[Task], chunks: Sequence[Sequence[int]], dtype: np.dtype[Any]
    ) -> da.Array:
        """A lazy array with one of the `tasks` for each chunk, in the order of `ndindex`."""
        for index, task in zip(np.ndindex(*map(len, chunks)), tasks, strict=True):
            self.tasks[self.name, *index] = task
        meta = np.empty((0,) * len(chunks), dtype)
        return da.Array(self._graph(), self.name, tuple(map(tuple, chunks)), meta=meta)

    def total(self, tasks: Sequence[Task], add: Callable[..., T] | None = None) -> T:
        """Runs the tasks now, and adds up their results in a tree."""
        keys = [self.add("gather", (functools.partial(_spilled, f), *rest)) for f, *rest in tasks]
        while len(keys) > 1:
            groups = (keys[first : first + _FAN_IN] for first in range(0, len(keys), _FAN_IN))
            keys = [
                self.add("add", (functools.partial(_spilled, add or _sum), *group))
                for group in groups
            ]
        result = Delayed(keys[0], self._graph(), layer=self.name).compute()
        return cast(T, _loaded(result))

    def _graph(self) -> HighLevelGraph:
        return HighLevelGraph.from_collections(self.name, self.tasks, dependencies=[self._source])


def keys_of(array: da.Array) -> list[Key]:
    return [(array.name, *index) for index in np.ndindex(array.numblocks)]


def _same(value: T) -> T:
    return value


def _spilled(function: Callable[..., object], *arguments: object) -> object:
    """Calls `function`, and moves a large result to disk, since many may wait to be added."""
    result = function(*arguments)
    is_large = isinstance(result, np.ndarray) and result.nbytes > _LARGE_TABLE
    return Stash(np.asarray(result)) if is_large else result


def _loaded(term: object) -> Any:  # noqa: ANN401
    """The term in memory, loaded from disk if it was stashed."""
    return term.load() if isinstance(term, Stash) else term


def _sum(*terms: Any) -> Any:  # noqa: ANN401
    """Adds the terms. Tuples are added element by element, and lists are concatenated."""
    first, *others = terms
    if isinstance(first, tuple):
        return tuple(_sum(*parts) for parts in zip(*terms, strict=True))
    if first is None or not others:
        return _loaded(first)
    if not isinstance(first, Stash):
        return sum(others, first)
    total = first.load()
    for term in others:
        total += term.load()
    return total
