"""What iDUDE is asked to do, whatever the noise."""

from dataclasses import dataclass

from dudenoise._contexts.canvas import Canvas
from dudenoise._types import Floats, Progress

# Where the paper's very small (0.1 MP), small (0.26 MP) and large (1.8 MP and up) images part.
SMALL = 160_000
LARGE = 1_500_000


@dataclass(frozen=True)
class Job:
    canvas: Canvas
    progress: Progress
    iterations: int | None  # None leaves it, like `context`, to table II.
    context: str | None
    loss: Floats | None  # The squared error needs no matrix: its answer is the posterior mean.
