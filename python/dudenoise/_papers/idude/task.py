"""The arguments that iDUDE's variants share."""

from dataclasses import dataclass

from dudenoise._base.types import Floats, Progress
from dudenoise._papers.idude.frame import IdudeFrame

# The limits between the paper's very small (0.1 MP), small (0.26 MP) and large (1.8 MP) images.
SMALL, LARGE = 160_000, 1_500_000


@dataclass(frozen=True)
class IdudeTask:
    frame: IdudeFrame
    progress: Progress
    iterations: int | None  # None leaves it, like `context`, to table II.
    context: str | None
    loss: Floats | None  # The squared error needs no matrix: its answer is the posterior mean.
