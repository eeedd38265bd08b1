"""A file to write: in the input's own format, or in another that can hold the same picture."""

import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from dudenoise._files import formats
from dudenoise._files.document import Format
from dudenoise._files.input import Input
from dudenoise._files.page import Page


class Output:
    def __init__(
        self, source: Input, first: Page, path: Path | None, keep_format: bool = False
    ) -> None:
        """Takes the format that the suffix of `path` names, or else the input's own if lossless.

        With `keep_format` it is always the input's own, and so is the coding.
        """
        self._source = source
        self._document = source.document.with_own_coding() if keep_format else source.document
        if keep_format:
            named = [source.format]
            if (
                path
                and path.suffix != source.path.suffix
                and source.format not in formats.by_suffix(path)
            ):
                raise ValueError(
                    f"--keep-format writes {source.format.name}, so it cannot write {path.name}: "
                    f"end the name in {source.format.suffixes[0]}, or omit --keep-format"
                )
        elif path is None:
            named = list(formats.FORMATS) if source.format.is_lossy else [source.format]
            named = [kind for kind in named if not kind.is_lossy]
        else:
            named = formats.by_suffix(path)
            if not named and path.suffix == source.path.suffix and not source.format.is_lossy:
                named = [source.format]
            if not named:
                suffixes = ", ".join(kind.suffixes[0] for kind in formats.FORMATS)
                raise ValueError(f"cannot write {path}: its name must end in one of {suffixes}")
        if source.format in named:
            self.format = source.format
        elif able := self._able(named, first):
            self.format = able[0]
        else:
            raise self._refusal(named[-1], first)

    def note(self, index: int, page: Page, is_changed: bool) -> str:
        """What the user should know about how a page is stored."""
        is_own = self.format is self._source.format
        notes = [self._document.rewriting_note(index)] if is_own and is_changed else []
        if self.format.is_lossy and (is_changed or not is_own):
            notes.append(f"{self.format.name} loses detail.")
        lost = [name for name in page.metadata.names() if name not in self.format.keeps]
        if lost and not is_own:
            notes.append(f"Not carried into {self.format.name}: {', '.join(lost)}.")
        return " ".join(filter(None, notes))

    def write(self, stream: BinaryIO, pages: Iterable[tuple[Page, bool]]) -> None:
        """Each page comes with whether it has changed. If none has, the file is copied as it is."""
        source, pages = self._source, iter(pages)
        if self.format is not source.format:
            self.format.create(stream, (self._fitted(page) for page, _ in pages), len(source))
            return
        for index, (page, is_changed) in enumerate(pages):
            if is_changed:
                earlier, later = map(source.page, range(index)), (page for page, _ in pages)
                self._document.rewrite(stream, itertools.chain(earlier, [page], later))
                return
        source.document.copy_to(stream)

    def _fitted(self, page: Page) -> Page:
        if (fitted := self.format.fit(page)) is None:
            raise self._refusal(self.format, page)
        return fitted

    def _able(self, kinds: Iterable[Format], page: Page) -> list[Format]:
        has_room = [kind for kind in kinds if kind.has_pages or len(self._source) == 1]
        return next(([kind] for kind in has_room if kind.fit(page) is not None), [])

    def _refusal(self, kind: Format, page: Page) -> ValueError:
        own, count = self._source.format, len(self._source)
        better = self._able(formats.FORMATS, page)[0] if own.is_lossy else own
        what = f"{count} pages" if count > 1 and not kind.has_pages else page.describe()
        return ValueError(f"{kind.name} cannot hold {what}: write it as {better.suffixes[0]}")
