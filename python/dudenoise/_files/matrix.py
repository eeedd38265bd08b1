"""A matrix of numbers from a text file, as a spreadsheet or a person saves one."""

import csv
import json
import re
from fractions import Fraction
from pathlib import Path

import numpy as np

from dudenoise._base.types import Floats

Row = tuple[int, list[str]]  # A line's number, and its cells.

# Higher limits admit larger files, and spend more time and memory on one that is not a matrix.
_LARGEST = 2**24  # Bytes. 256 × 256 numbers at full precision take a tenth of this.
_MOST_LINES, _LONGEST_LINE = 1024, 2**14  # Ample for 256 symbols, with titles and labels.
# A first column of symbol numbers is taken as labels if the rest of each row sums to 1 within this.
# Higher accepts coarser rounding, but could take a column of data for labels.
_ROW_SUM_TOLERANCE = 0.01
# Matches comment lines. A spreadsheet's errors, such as #DIV/0!, are not comments.
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|```|sep=)")
_DECIMAL = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d{1,3})?|\d++/0*+[1-9]\d*+")


def read_matrix(path: Path) -> Floats:
    """Reads a matrix. Optional column headings and row labels give the order of the symbols."""
    try:
        with path.open("rb") as stream:
            data = stream.read(_LARGEST + 1)
        if len(data) > _LARGEST:
            raise ValueError("it is too large to be a channel matrix")
        # A code page passes as UTF-8, since its digits are the same.
        return _matrix(_rows(data.decode(json.detect_encoding(data), errors="replace")))
    except (OSError, ValueError, OverflowError, csv.Error) as error:
        raise ValueError(f"{path}: {getattr(error, 'strerror', None) or error}") from error


def _rows(text: str) -> list[Row]:
    text = text.replace("\xa0", " ").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z.
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip(' \t,;|"') and not _COMMENT.match(line)
    ]
    if not lines:
        raise ValueError("it holds no numbers")
    if len(lines) > _MOST_LINES or max(len(line) for _, line in lines) > _LONGEST_LINE:
        raise ValueError("it is too large to be a channel matrix")
    # The last line holds numbers, so it shows the delimiter. A comma may be a decimal mark, so it
    # is the last choice.
    last = lines[-1][1].strip("\t")
    is_spaced = re.search(r"\d +[.\d]", last) and not re.search(r'[,"] | ,', last)
    delimiter = next((mark for mark in ";\t|" if mark in last), " " if is_spaced else ",")
    rows = [
        (number, [cell.strip() for cell in cells])
        for number, line in lines
        for cells in csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        if any(map(str.strip, cells))
    ]
    used = sorted({column for _, cells in rows for column, cell in enumerate(cells) if cell})
    return [
        (number, _trimmed([cells[c] for c in used if c < len(cells)])) for number, cells in rows
    ]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((column + 1 for column, cell in enumerate(cells) if cell), default=0)]


def _value(cell: str) -> float | None:
    text = cell.replace(",", ".").replace("−", "-").removesuffix("%").strip()
    if not _DECIMAL.fullmatch(text):
        return None
    return float(Fraction(text) / (100 if cell.endswith("%") else 1))


def _matrix(rows: list[Row]) -> Floats:
    headings: list[str] = []
    labels: list[str] = []
    # Headings may be numbers, as pandas writes them. A row such as 0, 1, 2 is not probabilities.
    while rows and _is_heading(rows[0][1], following=len(rows) - 1):
        is_title = len(list(filter(None, rows[0][1]))) < 2
        headings, rows = headings if is_title else rows[0][1], rows[1:]
    if not rows:
        raise ValueError("it holds no row of numbers")
    firsts = [_value(cells[0]) for _, cells in rows]
    rests = [sum(_value(cell) or 0 for cell in cells[1:]) for _, cells in rows]
    if set(firsts) == {None} or (
        _is_numbering(firsts) and np.allclose(rests, 1, atol=_ROW_SUM_TOLERANCE)
    ):
        labels = [cells[0] for _, cells in rows]
        rows = [(number, cells[1:]) for number, cells in rows]
    width = len(rows[0][1])
    for number, cells in rows:
        if wrong := [cell for cell in cells if _value(cell) is None]:
            raise ValueError(f"line {number} holds {wrong[0]!r}, which is not a number")
        if len(cells) != width:
            raise ValueError(f"line {number} has {len(cells)} numbers, and the first has {width}")
    matrix = np.array([[_value(cell) for cell in cells] for _, cells in rows], float)
    return _in_order(matrix, labels, headings[-width:] if len(headings) >= width else [])


def _in_order(matrix: Floats, labels: list[str], headings: list[str]) -> Floats:
    """Sorts the matrix by the numbers in its labels and headings. Raises if that is unclear."""
    rows, columns = _order(labels), _order(headings)
    if rows is not None and columns is not None:
        return matrix[np.ix_(rows, columns)]
    for order, names, others in ((rows, labels, "columns"), (columns, headings, "rows")):
        if order is not None and order != sorted(order):
            raise ValueError(
                f"its symbols run {', '.join(names)}, and its {others} have no numbers to tell "
                "their order: number both, or sort them"
            )
    if labels != headings and sorted(labels) == sorted(headings):
        raise ValueError(
            f"its rows run {', '.join(labels)}, but its columns run {', '.join(headings)}: "
            "put both in the order of the symbols' values"
        )
    return matrix


def _order(names: list[str]) -> list[int] | None:
    """Returns the indices that sort names such as "class 2" by number.

    Returns None unless each name has a distinct number.
    """
    parts = [re.split(r"(\d{1,9})", name, maxsplit=1) for name in names]
    numbers = [int(each[1]) for each in parts if len(each) == 3]
    if not names or len(set(numbers)) < len(names):
        return None
    # If the names also differ in their words, as "100% ink" and "5% gray" do, the numbers may not
    # be symbols.
    if len({(each[0], each[2]) for each in parts}) > 1 and not _is_numbering(list(numbers)):
        return None
    return sorted(range(len(names)), key=numbers.__getitem__)


def _is_heading(cells: list[str], following: int) -> bool:
    values = [_value(cell) for cell in cells]
    numbers = [value for value in values if value is not None]
    if not numbers or len(values) == 1:
        return True
    # "0,1" alone may be the first of two rows of probabilities.
    is_a_row = sorted(numbers) == [0, 1] and following < 2
    return _is_numbering(list(numbers)) and not is_a_row


def _is_numbering(values: list[float | None]) -> bool:
    """Whether the values are consecutive integers from 0 or from 1, in any order."""
    count = len(values)
    return count > 1 and set(values) in (set(range(count)), set(range(1, count + 1)))
