"""Label maps on Dask tiles. Each tile numbers its own labels, which doesn't affect the patterns."""

from collections.abc import Sequence
from functools import partial

import dask.array as da
import numpy as np

from dudenoise._base.types import Array, Offset, Tallies
from dudenoise._image.chunked.source import ChunkedSource, TileOpener
from dudenoise._image.chunked.tiles import Reach, Tiles
from dudenoise._image.tile_position import TilePosition
from dudenoise._labels import patterns


class TiledLabelMaps:
    def __init__(
        self,
        source: ChunkedSource,
        volumes: list[da.Array],
        neighbours: Sequence[Offset],
        margin: Reach,
    ) -> None:
        self._opener, self._neighbours = source.opener, neighbours
        self.volumes = [Tiles.of(each).reaching(margin).kept() for each in volumes]
        step = partial(_labels, self._opener)
        found = [part for tiles in self.volumes for part in tiles.total(step)]
        labels = np.unique(np.hstack(found), axis=1)  # Of all the volumes together.
        self.count: int = max(labels.shape[1], source.digest.levels or 0)

    def count_patterns(self, volume: Tiles) -> Tallies:
        return volume.total(partial(_count, self._opener, self._neighbours, self.count))


def _labels(opener: TileOpener, window: Array, place: TilePosition) -> list[Array]:
    return [patterns.LabelMaps(opener(window)).labels]


def _count(
    opener: TileOpener, neighbours: Sequence[Offset], count: int, window: Array, place: TilePosition
) -> Tallies:
    tile = opener(window)
    (volume,) = patterns.LabelMaps(tile).codes
    return patterns.count(tile.executor, volume, neighbours, count, place.bounds)
