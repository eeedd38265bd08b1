"""Names an output whose suffix differs from its input's, such as the PNG for a JPEG.

The name depends on the input's namesakes, the files beside it with the same stem, whether or not
they are in the batch. So it is the same in every run, and never that of another picture.
"""

import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from dudenoise._files import formats
from dudenoise._files.input import format_of, opened
from dudenoise._files.jpeg import JPEG


class Namesakes:
    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[str]]] = {}  # Each folder's file names, by stem.

    def lossless(self, source: Path, output: Path) -> Path:
        """`output`, with the suffix of a lossless format if `source` is lossy, as a JPEG is."""
        if (suffix := _lossless_suffix(source)) is None:
            return output
        return self._renamed(source, output, suffix, lambda path: _lossless_suffix(path) == suffix)

    def mask(self, source: Path, output: Path) -> Path:
        return self._renamed(source, output, ".png", formats.has_image_suffix)

    def _renamed(
        self, source: Path, output: Path, suffix: str, is_rival: Callable[[Path], bool]
    ) -> Path:
        """Returns `output` with `suffix` in place of its own, or appended if that name is taken.

        It is taken if such a file lies beside `source`, or if a namesake that sorts earlier would
        get it, as `is_rival` tells.
        """
        short = output.with_suffix(suffix)
        if source.name == short.name:
            is_free = os.path.realpath(short) != os.path.realpath(source)
        else:
            earlier = (name for name in self._namesakes(source) if name < source.name)
            is_free = not os.path.lexists(source.with_suffix(suffix)) and not any(
                is_rival(source.with_name(name)) for name in earlier
            )
        if is_free:
            return short
        ending = suffix
        while os.path.lexists(f"{source}{ending}"):
            ending += suffix
        return output.with_name(output.name + ending)

    def _namesakes(self, source: Path) -> list[str]:
        if source.parent not in self._folders:
            self._folders[source.parent] = stems = defaultdict[str, list[str]](list)
            with suppress(OSError):
                for path in source.parent.iterdir():
                    stems[path.stem].append(path.name)
        return self._folders[source.parent][source.stem]


def _lossless_suffix(path: Path) -> str | None:
    """Returns the suffix of the lossless format that replaces a lossy one, or else None."""
    with suppress(ValueError, OSError):  # The job will meet the same error, and report it.
        if format_of(path).is_lossy:
            with opened(path, max_pixels=2**63) as source:
                is_cmyk = source.format is JPEG and source.document.sizes[0].bands == 4
                return ".tif" if is_cmyk else ".png"  # PNG cannot hold CMYK.
    return None
