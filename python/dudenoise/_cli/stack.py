"""The frames that may help a job's pages: those of its own file, or of its companions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from dudenoise._cli.content import Content, content_of
from dudenoise._cli.options import BatchOptions
from dudenoise._files.document import Size
from dudenoise._files.input import Input, opened
from dudenoise._files.page import Page
from dudenoise._files.series import Planes, Series, series_in
from dudenoise._image.frames import Frames, Part
from dudenoise._image.source import Source


class Companions(NamedTuple):
    """Files of one page each, which are the frames of one series."""

    paths: tuple[Path, ...]  # In order, with the job's own among them.
    is_depth: bool = False


@dataclass(frozen=True)
class PageStack:
    sizes: list[Size]
    page: Callable[[int], Page]
    series: Callable[[], list[Series]]
    options: BatchOptions
    first: int = 0  # The index of the job's own first page.

    @classmethod
    def of(cls, source: Input, options: BatchOptions, companions: Companions | None) -> Self:
        if companions is None:
            return cls(source.document.sizes, source.page, _grouping(source, options.axes), options)
        paths, indices = companions.paths, range(len(companions.paths))

        def page(index: int) -> Page:
            try:
                with opened(paths[index], options.max_pixels, options.dataset) as other:
                    return other.page(0)
            except ValueError as error:
                raise ValueError(f"{paths[index].name}, a frame of its series: {error}") from error

        series = [Planes(indices) if companions.is_depth else indices]
        sizes = source.document.sizes * len(paths)
        return cls(sizes, page, lambda: [*series], options, paths.index(source.path))

    def __len__(self) -> int:
        return len(self.sizes)

    def content(self, index: int) -> Content:
        return content_of(self.page(index), self.options.noise, self.options.nodata)

    def frames(self, series: Series, like: Source) -> Frames:
        """A series, read on demand. `like` holds some of its frames."""

        def cut(some: slice, rows: Part, columns: Part) -> Source:
            contents = [self.content(index) for index in series[some]]
            source = stacked(contents, like.threads, like.layout.channels)
            return source.cut(slice(None), rows, columns)

        return replace(Frames.of(like), count=len(series), cut=cut)


def stacked(
    contents: list[Content], threads: int | None, channels: int, mosaic: bool | None = False
) -> Source:
    """Frames as one image. Among colour frames, one that reads as gray is made colour again."""
    first, arrays = contents[0], [each.masked() for each in contents]
    if channels > 1:
        arrays = [
            each if each.ndim == 3 else each[..., None].repeat(channels, 2) for each in arrays
        ]
    kinds = {(each.shape, each.dtype) for each in arrays}
    if len(kinds) > 1 or (arrays[0].ndim == 3) != (channels > 1):
        raise ValueError("its frames differ in size or in type, so they cannot help each other")
    return Source(
        (np.stack if all(type(each) is np.ndarray for each in arrays) else np.ma.stack)(arrays),
        channel_axis=-1 if channels > 1 else None,
        levels=first.levels,
        nodata=first.nodata,
        threads=threads,
        volume=True,
        mosaic=mosaic,
    )


def _grouping(source: Input, axes: str | None) -> Callable[[], list[Series]]:
    if axes is None:
        return source.document.series
    leading = source.document.leading()
    return lambda: series_in(np.arange(len(source)).reshape(leading), axes[: len(leading)])
