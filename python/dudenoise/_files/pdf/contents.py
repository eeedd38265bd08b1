"""Parses each content stream of a PDF once, into the few steps that tell where its scans lie."""

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Matrix, Name

from dudenoise._files.pdf import streams
from dudenoise._files.pdf.streams import TooLongError

# The unpacked bytes of a page's or a form's content. The text layer of a newspaper page has about
# 1 MB. Higher finds scans under still more text, but parsing may take 80 bytes of memory for each.
_LONGEST_CONTENT = 3 * 2**20
# All content together may unpack to so many bytes, and so many more for each byte of the file. Real
# content shrinks less than twentyfold. Higher lets a small file take longer.
_FREE_BYTES, _BYTES_PER_BYTE = 2**24, 50
# The same for the steps that all pages take together, where what is shared counts at each use.
_FREE_STEPS, _STEPS_PER_BYTE = 400_000, 10
_STREAM_STEPS = 5  # Finding a stream's steps takes about as long as following so many.
_TEXT = {b"Tj", b"TJ", b"'", b'"'}
_PATHS = {b"S", b"s", b"f", b"F", b"f*", b"B", b"B*", b"b", b"b*", b"sh"}
_MOST_OPERANDS = 6  # Those of a matrix.


class StepKind(IntEnum):
    SAVE = auto()
    RESTORE = auto()
    TRANSFORM = auto()  # With a matrix.
    TEXT_MODE = auto()  # With its number.
    SETTINGS = auto()  # With their name, as it is written.
    OBJECT = auto()  # With the name of an image or a form, as it is written.
    INLINE_IMAGE = auto()
    MARKS = auto()  # With the counts of characters and of paths.


Step = tuple[StepKind, Any]
_SAVE, _RESTORE = (StepKind.SAVE, None), (StepKind.RESTORE, None)
_NAMED = {b"gs": StepKind.SETTINGS, b"Do": StepKind.OBJECT}


class _Parsed(NamedTuple):
    steps: list[Step]
    is_whole: bool  # False if it ends within an instruction, which the next stream completes.


class ParsedContents:
    """The content streams of a file. Raises ValueError if they are out of all proportion to it."""

    def __init__(self, pdf: pikepdf.Pdf, file_length: int) -> None:
        self._bytes_left = _FREE_BYTES + _BYTES_PER_BYTE * file_length
        self._steps_left = _FREE_STEPS + _STEPS_PER_BYTE * file_length
        self._lengths: dict[tuple[int, int], int] = {}
        self._parsed: dict[tuple[tuple[int, int], ...], _Parsed] = {}
        # Measuring is far quicker than parsing, so a file that is too long is refused at once.
        for page in pdf.pages:
            for stream in self._streams_of(page.obj):
                self._length(stream)
        for each in pdf.objects:
            if isinstance(each, pikepdf.Stream) and each.get("/Subtype") == Name.Form:
                self._length(each)

    def steps_of(self, content: pikepdf.Object) -> list[list[Step]]:
        """Returns the steps of a page or a form, in parts. Raises TooLongError past the limit."""
        parts = self._streams_of(content)
        if (length := sum(map(self._length, parts))) > _LONGEST_CONTENT:
            raise TooLongError
        if all(self._parse([part]).is_whole for part in parts[:-1]):
            return [self._parse([part]).steps for part in parts]
        if _key(parts) not in self._parsed:
            self._unpack(length)
        return [self._parse(parts).steps]

    def spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise ValueError(
                f"its pages repeat their drawings beyond the limit of {_FREE_STEPS} steps, "
                f"and {_STEPS_PER_BYTE} more for each byte of the file"
            )

    def _unpack(self, length: int) -> None:
        self._bytes_left -= length
        if self._bytes_left < 0:
            raise ValueError(
                f"its pages' content unpacks beyond the limit of {_FREE_BYTES >> 20} MB "
                f"plus {_BYTES_PER_BYTE} times the size of the file"
            )

    def _streams_of(self, content: pikepdf.Object) -> list[pikepdf.Object]:
        found = content if isinstance(content, pikepdf.Stream) else content.get("/Contents")
        parts = found if isinstance(found, pikepdf.Array) else [found]
        self.spend(_STREAM_STEPS * len(parts))
        return [part for part in parts if isinstance(part, pikepdf.Stream)]

    def _length(self, stream: pikepdf.Object) -> int:
        if stream.objgen not in self._lengths:
            try:
                length = len(streams.unpacked_within(stream, _LONGEST_CONTENT))
            except TooLongError:
                length = _LONGEST_CONTENT + 1
            except (ValueError, pikepdf.PdfError, pikepdf.DataDecodingError):
                length = 0  # Parsing reports the damage, if a page does use this stream.
            self._lengths[stream.objgen] = length
            self._unpack(length)
        return self._lengths[stream.objgen]

    def _parse(self, parts: list[pikepdf.Object]) -> _Parsed:
        if (key := _key(parts)) not in self._parsed:
            data = b"\n".join(streams.unpacked_within(each, _LONGEST_CONTENT) for each in parts)
            parser = _Parser(data)
            with pikepdf.new() as scratch:
                page = scratch.add_blank_page()
                page.Contents = scratch.make_stream(data)
                page.parse_contents(parser)
                is_whole = not (parser.operands or scratch.get_warnings())
            self._parsed[key] = _Parsed(parser.steps, is_whole)
        return self._parsed[key]


def matrix_of(numbers: Sequence[Any]) -> Matrix:
    """Bad numbers give a matrix that does nothing, since viewers ignore them."""
    try:
        return Matrix(*map(float, numbers)) if len(numbers) == _MOST_OPERANDS else Matrix()
    except (TypeError, ValueError):
        return Matrix()


def _key(parts: list[pikepdf.Object]) -> tuple[tuple[int, int], ...]:
    return tuple(part.objgen for part in parts)


class _Parser(pikepdf.StreamParser):  # type: ignore[misc]
    """Takes qpdf's objects one by one. It adds up marks, and drops the state that only they use."""

    def __init__(self, data: bytes) -> None:
        super().__init__()
        self.steps: list[Step] = []
        self.operands: list[Any] = []
        self._data, self._previous = data, b""
        self._characters = self._paths = 0
        # Where each open `q` lies in `steps`, if it may yet be dropped.
        self._saves: list[int] = []

    def handle_object(self, value: object, offset: int, length: int) -> None:
        token = self._data[offset : offset + length]
        is_operator = token[:1].isalpha() or token in _TEXT
        if is_operator and self._previous != b"ID":  # An inline image's data follows that.
            self._operate(token)
            self.operands.clear()
        elif len(self.operands) <= _MOST_OPERANDS:
            self.operands.append(value)
        self._previous = token

    def handle_eof(self) -> None:
        self._add_marks()

    def _operate(self, operator: bytes) -> None:
        operands, steps = self.operands, self.steps
        if operator in _PATHS:
            self._paths += 1
        elif operator in _TEXT and operands:
            parts = operands[-1] if isinstance(operands[-1], pikepdf.Array) else operands[-1:]
            self._characters += sum(len(bytes(p)) for p in parts if isinstance(p, pikepdf.String))
        elif operator == b"q":
            self._saves.append(len(steps))
            steps.append(_SAVE)
        elif operator == b"Q" and self._saves:
            del steps[self._saves.pop() :]
        elif operator == b"Q":
            self._add(_RESTORE)
        elif operator == b"cm":
            self._transform(matrix_of(operands))
        elif operator == b"ID":
            self._add((StepKind.INLINE_IMAGE, None))
        elif operator == b"Tr" and len(operands) == 1 and self._previous.isdigit():
            self._add((StepKind.TEXT_MODE, operands[0]))
        elif operator in _NAMED and len(operands) == 1 and self._previous.startswith(b"/"):
            self._add((_NAMED[operator], self._previous))

    def _transform(self, matrix: Matrix) -> None:
        if self.steps and self.steps[-1][0] == StepKind.TRANSFORM:
            matrix = matrix @ self.steps.pop()[1]
        self.steps.append((StepKind.TRANSFORM, matrix))

    def _add(self, step: Step) -> None:
        self._add_marks()
        self.steps.append(step)
        self._saves.clear()

    def _add_marks(self) -> None:
        if self._characters or self._paths:
            self.steps.append((StepKind.MARKS, (self._characters, self._paths)))
            self._characters = self._paths = 0
