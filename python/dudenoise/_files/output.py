"""A file to write: in the input's own format, or in another that can hold the same picture."""

import itertools
import shutil
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

from dudenoise._files import atomic, formats, gzipped, sidecars
from dudenoise._files.document import Format, Remark
from dudenoise._files.input import Input
from dudenoise._files.page import Page
from dudenoise._files.read_back import ReadBack


class Output:
    def __init__(
        self, source: Input, first: Page | None, path: Path | None, keep_format: bool = False
    ) -> None:
        """Chooses the format: the one that the suffix of `path` names, or else the input's.

        Without `path`, a lossy input gets a lossless format. With `keep_format` the input's format
        and coding are always kept. `first` is the first page, if the file has any.
        """
        self._source, self._is_named = source, path is not None
        self._is_changed = self._is_damaged = False
        self._document = source.document.with_own_coding() if keep_format else source.document
        named = _formats_named(source, path, keep_format)
        if source.format in named:
            self.format = source.format
        elif first is None:
            raise ValueError(f"it holds no image to write as {named[0].name}")
        elif able := self._first_able(named, first):
            self.format = able
        else:
            raise self._refusal(named[-1], first)
        is_gzipped = path.suffix.lower() == gzipped.SUFFIX if path else source.is_gzipped
        self._is_gzipped = is_gzipped and self.format.may_be_gzipped

    def save(
        self, path: Path, pages: Iterable[Page], *, overwrite: bool, is_piped: bool = False
    ) -> list[Remark]:
        """Writes the file and its sidecars, and returns remarks on them.

        If the format stays and no page has changed, the file is copied byte for byte.
        """
        source = self._source
        is_in_place = path.exists() and path.resolve() == source.path.resolve()
        check = source.require_replaceable if is_in_place else lambda: None
        check()
        written = self._to_write(self._tracked(pages))
        if written is None and is_in_place:
            return []
        with atomic.writing(path, overwrite=overwrite, last_check=check) as stream:
            remarks = self._write_file(stream, written)
            if is_in_place and (losses := [each.text for each in remarks if each.is_loss]):
                raise ValueError(
                    "it is not overwritten, since that would lose something: write to another "
                    f"file. {' '.join(dict.fromkeys(losses))}"
                )
            check()
            source.require_unchanged()
            # Sidecars are written before the image appears, so a resumed batch finds none missing.
            target = None if is_piped else path
            notes = sidecars.carry(source.sidecars, target, self._is_changed, overwrite)
            source.close()  # Windows cannot replace a file that is open.
        return [*remarks, *map(Remark, notes)]

    def _tracked(self, pages: Iterable[Page]) -> Iterator[Page]:
        for page in pages:
            self._is_changed |= bool(page.treatment)
            self._is_damaged |= page.is_damaged
            yield page

    def _to_write(self, pages: Iterator[Page]) -> Iterator[Page] | None:
        """Returns the pages to write, or None if the file can be copied.

        Pages before the first change are not held, but read again.
        """
        if self.format is not self._source.format:
            return pages
        for index, page in enumerate(pages):
            if self._is_changed:
                return itertools.chain(map(self._source.page, range(index)), [page], pages)
        return None

    def _write_file(self, stream: BinaryIO, pages: Iterator[Page] | None) -> list[Remark]:
        if pages is None and self._is_gzipped and self._source.is_gzipped:
            self._source.file.seek(0)
            shutil.copyfileobj(self._source.file, stream)
            return []
        with gzipped.packing(stream) if self._is_gzipped else nullcontext(stream) as plain:
            return self._write(plain, pages)

    def _write(self, stream: BinaryIO, pages: Iterator[Page] | None) -> list[Remark]:
        remarks: list[Remark] = []
        if pages is None:
            self._source.document.copy_to(stream)
            return remarks
        if self.format is self._source.format:
            read_back = ReadBack(self.format, self._document.is_exact)
            remarks += self._document.rewrite(stream, read_back.noted(pages))
            read_back.require_same(stream, self._source.dataset)
        else:
            fitted = (self._fitted(*each, remarks) for each in enumerate(pages))
            read_back = ReadBack(self.format, lambda _: True)
            self.format.create(stream, read_back.noted(fitted), len(self._source))
            read_back.require_same(stream, None)
        if self.format.is_lossy:
            remarks.append(Remark(f"{self.format.name} loses detail."))
        if self._is_damaged:
            remarks.append(
                Remark("The input was damaged, and the output no longer shows it.", is_loss=True)
            )
        if self._source.format.is_lossy and not self._is_named and not self._is_changed:
            name = self._source.format.name
            remarks.append(
                Remark(f"Nothing changed: --keep-format would copy the {name} as it is.")
            )
        return remarks

    def _fitted(self, index: int, page: Page, remarks: list[Remark]) -> Page:
        """Converts a page for the output's format, and adds what that loses to `remarks`."""
        if (fitted := self.format.fit(page)) is None:
            raise self._refusal(self.format, page)
        kept = set(fitted.metadata.names()).intersection(self.format.keeps)
        lost = [name for name in page.metadata.names() if name not in kept]
        lost += ["palette"] * (page.palette is not None and fitted.palette is None)
        lost += ["that low values are white"] * fitted.inverted
        lost += ["the mask of no data"] * (page.missing is not None and not page.alpha)
        if lost := list(dict.fromkeys([*lost, *self._source.document.extras(index)])):
            text = f"Not carried into {self.format.name}: {', '.join(lost)}."
            remarks.append(Remark(text, index, is_loss=True))
        return fitted

    def _first_able(self, kinds: Iterable[Format], page: Page) -> Format | None:
        """Returns the first of `kinds` that can hold the file."""
        has_room = [kind for kind in kinds if kind.has_pages or len(self._source) == 1]
        return next((kind for kind in has_room if kind.fit(page) is not None), None)

    def _refusal(self, kind: Format, page: Page) -> ValueError:
        own, count = self._source.format, len(self._source)
        better = (own.is_lossy and self._first_able(formats.FORMATS, page)) or own
        what = f"{count} pages" if count > 1 and not kind.has_pages else page.describe()
        return ValueError(f"{kind.name} cannot hold {what}: write it as {better.suffixes[0]}")


def _formats_named(source: Input, path: Path | None, keep_format: bool) -> list[Format]:
    """Returns the formats that the output may have, best first."""
    own = source.format
    if path is None:
        is_kept = keep_format or not own.is_lossy
        return [own] if is_kept else [kind for kind in formats.FORMATS if not kind.is_lossy]
    named = formats.by_suffix(path)
    has_own_suffix = formats.plain_suffix(path) == formats.plain_suffix(source.path) and (
        own.may_be_gzipped or path.suffix == source.path.suffix
    )
    if keep_format and not has_own_suffix and own not in named:
        raise ValueError(
            f"--keep-format writes {own.name}, so it cannot write {path.name}: "
            f"end the name in {own.suffixes[0]}, or omit --keep-format"
        )
    if keep_format or (not named and has_own_suffix and not own.is_lossy):
        return [own]
    if not named:
        suffixes = ", ".join(kind.suffixes[0] for kind in formats.FORMATS)
        raise ValueError(f"cannot write {path}: its name must end in one of {suffixes}")
    return named
