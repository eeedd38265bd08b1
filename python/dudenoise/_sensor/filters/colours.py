"""Which channels are filtered together, and along which axes."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Floats, Singles
from dudenoise._image.filters import binomial
from dudenoise._image.subsets import spread_sample

# Channels are filtered together if they have this share of their detail in common, as a
# photograph's do and separate stains don't. A lower share joins more images, at the risk of
# crosstalk.
_COMMON_DETAIL = 0.8
# The channels are compared after this many halvings, which remove most of their independent noise.
# More would also remove more of the detail.
_HALVINGS = 2


def related_sets(executor: _core.Executor, channels: Singles) -> list[slice]:
    """The sets of channels to filter together: all in one if they share detail, else each alone.

    That keeps one stain from guiding the filtering of another, or showing faintly in it.
    """
    count = len(channels)
    if count > 1:
        for _ in range(_HALVINGS):
            channels = _core.halve(executor, binomial(2), channels)
        products = _detail_products(channels)
        lengths = np.sqrt(np.diag(products)) + 1e-30
        if np.linalg.eigvalsh(products / np.outer(lengths, lengths))[-1] < _COMMON_DETAIL * count:
            return [slice(index, index + 1) for index in range(count)]
    return [slice(0, count)]


def principal_axes(channels: Singles) -> Floats:
    """Orthonormal rows that turn the channels into uncorrelated ones, and leave noise white."""
    if len(channels) == 1:
        return np.ones((1, 1))
    return np.asarray(np.linalg.eigh(_detail_products(channels))[1].T[::-1])


def _detail_products(channels: Singles) -> Floats:
    """The Gram matrix of the channels' detail, taken as differences two samples apart."""
    detail = np.stack(
        [spread_sample(channel - np.roll(channel, (2, 2), (0, 1))) for channel in channels]
    ).astype(np.float64)
    return np.asarray(np.einsum("in,jn->ij", detail, detail))
