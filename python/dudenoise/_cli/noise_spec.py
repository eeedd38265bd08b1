"""``--noise``: the recipes parse it, and this module reads the files that it names."""

from pathlib import Path

from dudenoise._base.types import Floats, Mask
from dudenoise._noise import Noise
from dudenoise._plan import lookup


class _FileReader:
    """It imports the file libraries only when a file is named, so that help is quick."""

    def mask(self, path: Path) -> Mask:
        from dudenoise._files.input import opened_by_name

        with opened_by_name(path) as source:
            mask: Mask = (source.page(0).direct().colours != 0).any(axis=2)
        return mask

    def matrix(self, path: Path) -> Floats:
        from dudenoise._files.matrix import read_matrix

        return read_matrix(path)


def parse(text: str) -> Noise:
    return lookup.parse(text, _FileReader())
