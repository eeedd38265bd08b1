"""Progress, as a fraction of a whole that is made of parts."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from dudenoise._base.types import Progress

T = TypeVar("T")


def no_progress(fraction: float) -> None:
    """Reports to nobody."""


def with_progress(items: Sequence[T], progress: Progress) -> Iterator[tuple[T, Progress]]:
    """Pairs each item with a reporter for its equal share, and reports each as it ends."""
    for done, item in enumerate(items):

        def share(fraction: float, done: int = done) -> None:
            progress((done + fraction) / len(items))

        yield item, share
        share(1.0)
