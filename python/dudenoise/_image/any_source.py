"""Opens a caller's image, in memory or in chunks. Dask is imported only for a Dask array."""

from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from dudenoise._base import checks
from dudenoise._image.source import Source

if TYPE_CHECKING:
    from dudenoise._image.chunked.source import ChunkedSource

AnySource: TypeAlias = "Source | ChunkedSource"


def open_image(image: ArrayLike, **options: Any) -> AnySource:  # noqa: ANN401
    if not checks.is_dask(image):
        return Source(image, **options)
    from dudenoise._image.chunked.source import ChunkedSource

    return ChunkedSource(image, **options)
