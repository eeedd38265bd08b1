"""The network as a method for bilevel images. It falls back to the DUDE where that does as well."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from dudenoise import _core
from dudenoise._base.progress import no_progress, with_progress
from dudenoise._base.types import Array, Effort, Floats, Progress
from dudenoise._engine.method import Cleaned, Forecast, Gathered, GatheringMethod, Halo, TileSize
from dudenoise._image.codes import Codes
from dudenoise._image.layout import Layout
from dudenoise._image.montage import MOST_ON_PAGES, Montage
from dudenoise._image.source import Source
from dudenoise._pages.flips.rule import REACH, NetworkRule, fit
from dudenoise._papers.dude.method import DudeMethod
from dudenoise._papers.dude.symbols import TileRule, without_tie

if TYPE_CHECKING:
    import dask.array as da

    from dudenoise._image.chunked.source import ChunkedSource

# A forecast for a stack tries at most this many frames. More name the method more reliably, but
# each may cost a training.
_FORECAST_FRAMES = 8


@dataclass(eq=False)
class NetworkMethod(GatheringMethod[TileRule]):
    channel: Floats
    effort: Effort

    name = "learned"
    halo = Halo(rows=REACH, columns=REACH)
    tile_size = TileSize(samples=2**23, leeway=4)
    joins_channels = False
    gathers_small_image = True

    def check(self, source: Source) -> None:
        source.require_symbols(2)

    def run(self, source: Source, progress: Progress) -> Cleaned:
        codes, fallback = source.symbols(2), DudeMethod(self.channel)
        executor, ndim = source.executor, source.layout.frame_ndim
        results, name = [], fallback.name
        for frame, report in with_progress(list(map(without_tie, codes.frames())), progress):
            if (rule := self._fit(executor, frame, ndim, report)) is None:
                results.append(fallback.solve(executor, frame, ndim)[0])
            else:
                results.append(rule.apply(executor, frame))
                name = self.name
        return Cleaned(source.decode(codes, results), name)

    def forecast(self, source: "ChunkedSource") -> Forecast:
        """Tries the sample's frames until a network beats the counts. Usually the first does."""
        frames = source.sample().symbols(2).frames()
        for frame in map(without_tie, frames[:: -(-len(frames) // _FORECAST_FRAMES)]):
            if self._fit(source.executor, frame, source.layout.frame_ndim, no_progress):
                return Forecast(self.name)
        return Forecast(DudeMethod.name)

    def gather(
        self, source: "ChunkedSource", frames: "list[da.Array]", progress: Progress
    ) -> Iterator[Gathered[TileRule]]:
        fallback = DudeMethod(self.channel)
        for frame, report in with_progress(frames, progress):
            problem = fallback.tiled_problem(source, frame)
            sample = Montage(Layout(frame.shape, 0), MOST_ON_PAGES).of(frame).compute()
            codes = problem.read(source.opener(sample))
            rule = fit(source.executor, codes, self.channel, problem.ndim, self.effort, report)
            if rule is None:
                yield fallback.solve_tiled(problem)
            else:
                tiles = problem.tiles.reaching(self.halo)
                yield Gathered(tiles, TileRule(problem.read, rule), self.name)

    def apply(self, statistics: TileRule, tile: Source, extra: Array) -> Array:
        return statistics.clean(tile)

    def _fit(
        self, executor: _core.Executor, frame: Codes, ndim: int, progress: Progress
    ) -> NetworkRule | None:
        """Trains on the frame, or on a montage of a large one. None if the counts do as well."""
        montage = Montage(Layout(frame.samples.shape), MOST_ON_PAGES)
        valid = None if frame.valid is None else montage.of(frame.valid)
        sample = replace(frame, samples=montage.of(frame.samples), valid=valid)
        return fit(executor, sample, self.channel, ndim, self.effort, progress)
