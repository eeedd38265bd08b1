"""Opens a caller's image, in memory or in chunks. Dask is imported only for a Dask array."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dudenoise._base import checks
from dudenoise._image.axes import Axes
from dudenoise._image.source import Source
from dudenoise._image.wrappers import Unwrapped, unwrap

if TYPE_CHECKING:
    from dudenoise._image.chunked.source import ChunkedSource

AnySource: TypeAlias = "Source | ChunkedSource"


def open_image(
    image: ArrayLike,
    keep_type: bool = False,
    axes: str | None = None,
    **options: Any,  # noqa: ANN401
) -> AnySource:
    """Opens the image as a `ChunkedSource` if it stays lazy, or else as a `Source`.

    A wrapper around a Dask array stays lazy only with `keep_type`. Otherwise it is computed.
    """
    if not isinstance(keep_type, bool | np.bool_):
        raise TypeError(f"keep_type must be True or False, not {keep_type!r}")
    given = unwrap(image, keep_type=keep_type, lazy=keep_type or checks.is_dask(image))
    if axes is None:
        return _opened(given, keep_type, options)
    if not checks.is_dask(given.samples):
        given = replace(given, samples=checks.image(given.samples, given.masked))
    named = Axes.of(axes, given.samples.shape, options.get("channel_axis"))
    options |= {"channel_axis": named.channel_axis, "volume": True}
    source = _opened(named.turned(given), keep_type, options)
    source.digest.axes, source.digest.is_depth = named, named.is_depth
    return source


def _opened(given: Unwrapped, keep_type: bool, options: dict[str, Any]) -> AnySource:
    if not checks.is_dask(given.samples):
        return Source(given, **options)
    from dudenoise._image.chunked.source import ChunkedSource

    return ChunkedSource(given, keep_type=keep_type, **options)
