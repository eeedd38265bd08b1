"""Hot pixels in a developed photograph, where demosaicing has spread each into a coloured spot."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Array, Mask, Singles
from dudenoise._image.filters import blurred, closed
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.subsets import middle_of

_RADIUS = 3  # Of the square around a spot. Its outermost samples show the ground.
_LEAST_HEIGHT = 30  # In working values, of which about 255 span the picture,
_OVER_GROUND = 7  # and in mean deviations of that ground.
# In a coloured spot the other channels rise by less than the first share. A JPEG's coarse chroma
# makes many spots nearly white, so if the second share of all are coloured, the others go too.
_COLOURED, _FEWEST_COLOURED = 0.6, 0.25
_SPREAD = 0.2  # The four samples beside it rise by this share. Beside a raw hot pixel they do not.
_TRACE = 0.08  # Around it, a sample that is off by this share is replaced too.
_FEWEST_SPOTS = 3
# The channels of a photograph share their detail. Those of a microscope's composite do not, and
# their coloured spots are the subject.
_LEAST_CORRELATION = 0.5  # With the green channel.


def remove(picture: Picture) -> Mask | None:
    """Cleans the picture in place. Returns None, and leaves it, if its spots are not such."""
    if len(picture.samples) != 3 or min(picture.samples.shape[1:]) <= 2 * _RADIUS:
        return None
    scale = Scale.of(picture.samples, picture.known)
    channels = picture.working(scale)
    least = _LEAST_HEIGHT / picture.strength.luma**0.5
    own, rows, columns = _peaks(picture.executor, channels, least)
    span = np.arange(-_RADIUS, _RADIUS + 1)
    at = (
        (rows[:, None, None] + span[:, None]).clip(0, channels.shape[1] - 1),
        (columns[:, None, None] + span).clip(0, channels.shape[2] - 1),
    )
    squares, each = channels[:, *at], np.arange(len(own))
    is_rim = np.maximum(abs(span[:, None]), abs(span)) >= _RADIUS - 1
    grounds = np.median(squares[..., is_rim], axis=-1)[..., None, None]
    rises = squares - grounds
    shapes, tops = rises[own, each], np.sort(rises[..., _RADIUS, _RADIUS], axis=0)
    heights = shapes[:, _RADIUS, _RADIUS]
    is_spot = heights > np.maximum(least, _OVER_GROUND * abs(shapes[:, is_rim]).mean(axis=1))
    is_spot &= heights == tops[2]
    is_coloured = is_spot & (tops[1] < _COLOURED * heights)
    is_spread = shapes[:, abs(span[:, None]) + abs(span) == 1].min(axis=1) > _SPREAD * heights
    spots, coloured = np.count_nonzero(is_spot), np.count_nonzero(is_coloured)
    count = np.count_nonzero(is_coloured & is_spread)
    if count < max(_FEWEST_SPOTS, coloured / 2, _FEWEST_COLOURED * spots):
        return None
    if coloured > (1 - _FEWEST_COLOURED) * spots:
        is_spot = is_coloured  # The chroma is sharp, so the white ones are real.

    is_off = (abs(rises) > _TRACE * heights[:, None, None]) & is_spot[:, None, None]
    is_off &= np.maximum(abs(span[:, None]), abs(span)) < _RADIUS
    # In the other channels, only what rose with the spot is its own.
    is_off &= ~is_rim | (np.arange(3)[:, None] == own)[..., None, None] & (rises > 0)
    channel, *spot = np.nonzero(is_off)
    places = channel, *(np.broadcast_to(part, shapes.shape)[tuple(spot)] for part in at)
    replaced = np.zeros(channels.shape, bool)
    replaced[places] = True
    channels[places] = grounds[channel, spot[0], 0, 0]
    if not _shares_detail(picture.executor, channels):
        return None
    replaced = picture.only_known(replaced)
    picture.replace(replaced, scale, channels, picture.extent())
    return replaced


def _peaks(executor: _core.Executor, channels: Singles, least: float) -> tuple[Array, ...]:
    is_peak = [
        (plane + closed(executor, -plane, 2) > least) & (plane == _core.maxima(executor, plane, 1))
        for plane in channels
    ]
    return np.nonzero(is_peak)


def _shares_detail(executor: _core.Executor, channels: Singles) -> bool:
    middle = np.ascontiguousarray(channels[:, *map(middle_of, channels.shape[1:])])
    detail = np.array([(blurred(executor, p, 1) - blurred(executor, p, 4)).ravel() for p in middle])
    products = detail @ detail.T
    sizes = np.sqrt(np.diag(products))
    return bool((products[1] > _LEAST_CORRELATION * sizes[1] * sizes).all())
