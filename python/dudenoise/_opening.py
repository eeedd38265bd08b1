"""A caller's image as the source that suits it. Dask loads only for one of its arrays."""

from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from dudenoise import _checks
from dudenoise._source import Source

if TYPE_CHECKING:
    from dudenoise._chunked import ChunkedSource

AnySource: TypeAlias = "Source | ChunkedSource"


def open_image(image: ArrayLike, **options: Any) -> AnySource:  # noqa: ANN401
    if not _checks.is_dask(image):
        return Source(image, **options)
    from dudenoise._chunked import ChunkedSource

    return ChunkedSource(image, **options)
