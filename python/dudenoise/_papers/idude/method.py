"""iDUDE, the DUDE for gray images (Motta et al. 2011)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from dudenoise._base import checks
from dudenoise._base.progress import with_progress
from dudenoise._base.types import Array, Floats, Progress
from dudenoise._engine.method import Cleaned, Gathered, GatheringMethod, Halo, TileSize
from dudenoise._image.source import Source
from dudenoise._papers.idude.frame import IdudeFrame, WholeIdudeFrame
from dudenoise._papers.idude.state import REACH
from dudenoise._papers.idude.task import IdudeTask
from dudenoise._papers.loss import loss_matrix

if TYPE_CHECKING:
    import dask.array as da

    from dudenoise._image.chunked.source import ChunkedSource


@dataclass(frozen=True)
class IdudeOptions:
    iterations: int | None = None
    context: str | None = None
    loss: str | ArrayLike = "squared"

    def __post_init__(self) -> None:
        if self.iterations is not None:
            checks.integer("iterations", self.iterations, 1)
        if self.context is not None:
            checks.choice("context", self.context, ("wgt", "lbg"))


# Clustered contexts would take longer than the patch groups, and do worse.
FAST_OPTIONS = IdudeOptions(context="wgt")


@dataclass(eq=False)
class IdudeMethod(GatheringMethod[None]):
    variant: Callable[[IdudeTask], None]  # Removes one kind of noise from a frame.
    options: IdudeOptions = FAST_OPTIONS

    name = "idude"
    halo = Halo(rows=REACH, columns=REACH)
    # Tiles are large, since each needs a table of counts of up to 17 MB, whatever its size.
    tile_size = TileSize(samples=6_000_000, leeway=1, uncut=2**24)
    working_bytes = 8
    joins_channels = False

    def check(self, source: Source) -> None:
        source.require_gray_levels()
        self._loss(source.gray_levels())

    def run(self, source: Source, progress: Progress) -> Cleaned:
        codes, results = source.gray(), []
        for samples, report in with_progress(codes.frames(), progress):
            frame = WholeIdudeFrame(source.executor, samples)
            self._clean(frame, report)
            results.append(frame.state.estimate)
            del frame  # Otherwise two frames' contexts would be held at once.
        return Cleaned(source.decode(codes, results), self.name)

    def gather(
        self, source: "ChunkedSource", frames: "list[da.Array]", progress: Progress
    ) -> Iterator[Gathered[None]]:
        """Runs all iterations now, since each needs the statistics of the last one's result."""
        from dudenoise._papers.idude.tiled import TiledIdudeFrame

        for array, report in with_progress(frames, progress):
            frame = TiledIdudeFrame(source, array)
            self._clean(frame, report)
            yield Gathered(frame.samples_and_estimate(), None, self.name)

    def apply(self, statistics: None, tile: Source, extra: Array) -> Array:
        return extra

    def _clean(self, frame: IdudeFrame, progress: Progress) -> None:
        options, loss = self.options, self._loss(frame.levels)
        self.variant(IdudeTask(frame, progress, options.iterations, options.context, loss))

    def _loss(self, levels: int) -> Floats | None:
        loss = self.options.loss
        return None if isinstance(loss, str) and loss == "squared" else loss_matrix(loss, levels)
