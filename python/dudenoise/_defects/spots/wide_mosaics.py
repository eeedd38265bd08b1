"""Hot pixels on a colour filter array with a period above 2, such as X-Trans or quad Bayer.

Each place in the period would make too sparse a plane. So the places are grouped into colours by
their values, and a sample is judged against the nearest ones of its own colour.
"""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Mask, Singles, Tallies
from dudenoise._image import mosaics
from dudenoise._image.filters import blurred

_REACH = 3  # Every colour of the known arrays has four neighbours within this.
_NEIGHBOURS = 6  # Of a sample's own colour. More follow an edge less closely.
_HEIGHT = 12  # A spot is this many local deviations above all of its neighbours but one,
_MOST_SPILL = 0.15  # and lifts the samples beside it by less than this share of its height.
_AROUND = 4  # The radius over which the local deviation is measured.


def mend(executor: _core.Executor, frame: Singles, period: int, strength: float) -> Mask:
    """Replaces the bright spots in place, and returns where they were."""
    offsets = _own_colour(mosaics.planes(frame, period), period)
    padded = np.pad(frame, _REACH, constant_values=np.nan)
    middles, highs = np.empty((2, *frame.shape), np.float32)
    for (y, x), own in zip(np.ndindex(period, period), offsets, strict=True):
        height, width = frame[y::period, x::period].shape
        near = np.sort(
            [
                padded[top::period, left::period][:height, :width]
                for top, left in own + np.array([y, x]) + _REACH
            ],
            axis=0,
        )
        counts = np.count_nonzero(~np.isnan(near), axis=0)[None]
        for plane, ranks in ((middles, counts // 2), (highs, np.maximum(counts - 2, 0))):
            plane[y::period, x::period] = np.take_along_axis(near, ranks, axis=0)[0]
    rises = np.nan_to_num(frame - middles)
    sizes = _core.median(executor, abs(rises))
    sizes = np.maximum(blurred(executor, sizes, _AROUND // 2), (highs - middles) / 2)  # At an edge.
    is_spot = frame - highs > _HEIGHT / strength**0.5 * sizes
    spills = (9 * _core.box_mean(executor, rises, 1) - rises) / 8
    is_spot &= spills < _MOST_SPILL * rises
    frame[is_spot] = middles[is_spot]
    return np.asarray(is_spot)


def _own_colour(planes: Singles, period: int) -> list[Tallies]:
    """For each place in the period, the offsets of its nearest neighbours of the same colour."""
    some = planes[:, *(slice(None, None, side // 64 + 1) for side in planes.shape[1:])]
    some = some.reshape(len(planes), -1)
    gaps = np.array([abs(np.median(some - own, axis=1)) for own in some])
    is_same = gaps <= _first_gap(np.unique(gaps[np.triu_indices(len(gaps), 1)]))
    span = np.arange(-_REACH, _REACH + 1)
    steps = np.stack(np.meshgrid(span, span, indexing="ij"), axis=-1).reshape(-1, 2)
    steps = steps[np.argsort((steps**2).sum(axis=1), kind="stable")][1:]
    found = []
    for place, corner in enumerate(np.ndindex(period, period)):
        others = np.ravel_multi_index(tuple((corner + steps).T), (period, period), mode="wrap")
        own = steps[is_same[place, others]]
        found.append((own if len(own) else steps)[:_NEIGHBOURS])
    return found


def _first_gap(differences: Singles) -> float:
    """The largest of the sorted differences that is still one between places of the same colour."""
    if len(differences) < 2:
        return float(differences.sum())
    floor = differences[-1] / 50
    wide = np.flatnonzero(differences[1:] > 2 * np.maximum(differences[:-1], floor))
    return float(differences[wide[0] if len(wide) else len(differences) // 3])
