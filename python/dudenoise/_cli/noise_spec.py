"""``--noise`` and ``--strength``. The recipes parse a noise, and this reads the files it names."""

import re
from pathlib import Path

from dudenoise._base import checks
from dudenoise._base.types import Floats, Mask, Strength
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


def parse_strength(text: str) -> Strength:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"--strength must be a number, or two as in 0,1, not {text!r}") from None
    if re.fullmatch(r"\s*\d,([3-9]|\d\d+)\s*", text):  # Nobody wants such a strength for chroma.
        raise ValueError(
            f"--strength takes a decimal point, not a decimal comma as in {text!r}. For a pair, "
            f"write {text.strip()}.0"
        )
    return checks.strength(numbers[0] if len(numbers) == 1 else numbers)
