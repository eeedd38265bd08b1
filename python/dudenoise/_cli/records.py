"""The result for each file and page, and its text and JSON forms."""

import json
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from dudenoise._cli.previews import Preview, Urgency

# A file chooses the names that a message quotes, so their length needs a limit. One remark may take
# only part of a note, so that it cannot crowd out the others.
_LONGEST_REMARK, _LONGEST_NOTE = 1000, 4000


@dataclass(frozen=True)
class Record:
    """What was found and done on one page."""

    page: int  # From 1.
    width: int
    height: int
    kind: str
    noise: str
    method: str
    changed: float | None = None  # The share of the pixels. None if the page was only inspected.
    seconds: float | None = None
    note: str = ""
    preview: Preview | None = None
    part: int = 1  # Which image of the page this is, from 1. A PDF page may hold several.
    doubt: float = 0  # How many wanted marks the method expects to have removed.
    warning: str = ""  # As `Result.warning`.

    def with_note(self, text: str) -> "Record":
        return replace(
            self, note=shortened(f"{self.note} {shortened(text)}".strip(), _LONGEST_NOTE)
        )

    @property
    def remarks(self) -> str:
        """The warning and the note, for a person to read."""
        return f"{self.warning and 'Warning: '}{self.warning} {self.note}".strip()

    @property
    def urgency(self) -> Urgency:
        return bool(self.warning), self.doubt, self.changed or 0


@dataclass(frozen=True)
class Outcome:
    """The result for one file: a record for each page, or an error, or that it was skipped."""

    input: str
    output: str | None
    records: list[Record] = field(default_factory=list)
    error: str | None = None
    is_skipped: bool = False

    def title(self, record: Record) -> str:
        page = f", page {record.page}" if max(len(self.records), record.page) > 1 else ""
        return printable(self.input) + page + (f", image {record.part}" if record.part > 1 else "")

    def failure(self) -> str:
        return printable(f"{self.input}: {self.error}")

    def lines(self) -> Iterator[str]:
        if self.is_skipped:
            yield printable(f"{self.input}: skipped, since {self.output} exists")
        for record in self.records:
            found = f"noise {record.noise}, method {record.method}"
            if record.changed is None:
                story = f": {record.width} x {record.height}, {record.kind}, {found}"
            else:
                story = (
                    f" -> {printable(self.output or '')}: {found}, "
                    f"{percentage(record.changed)} changed in {record.seconds:.2f} s"
                )
            ending = f". {printable(record.remarks)}" if record.remarks else ""
            yield self.title(record) + story + ending

    def json_lines(self) -> Iterator[str]:
        """Yields a line for each page, or one for a file without records. All have every key."""
        is_inspection = self.output is None
        status = "skipped" if self.is_skipped else "inspected" if is_inspection else "cleaned"
        keys = "page", "width", "height", "noise", "method", "changed", "seconds", "note"
        records: list[Record | None] = [*self.records]
        for record in records or [None]:
            yield json.dumps(
                {
                    "input": self.input,
                    "output": None if self.error else self.output,
                    "status": "failed" if self.error else status,
                    **{key: getattr(record, key, None) for key in keys},
                    "error": self.error,
                    "warning": getattr(record, "warning", None),
                }
            )


def shortened(text: str, longest: int = _LONGEST_REMARK) -> str:
    """Cuts the middle out of a long message. Its start has the cause, and its end the advice."""
    kept = (longest - len(" ... ")) // 2
    return text if len(text) <= longest else f"{text[:kept]} ... {text[-kept:]}"


def percentage(share: float) -> str:
    """Formats a share as a percentage, without rounding a small one down to zero."""
    return f"{share:.2%}" if share >= 1e-4 or share == 0 else "under 0.01%"


def printable(text: str) -> str:
    """Escapes line breaks, terminal control codes and characters that reorder the text."""
    return "".join(
        ascii(character)[1:-1] if _is_unprintable(character) else character for character in text
    )


def _is_unprintable(character: str) -> bool:
    reorders = unicodedata.bidirectional(character) in ("LRO", "RLO", "LRE", "RLE", "LRI", "RLI")
    return reorders or unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
