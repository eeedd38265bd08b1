"""From the files, folders and patterns on a command line to the files that they mean."""

import glob
import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

_WILDCARD = re.compile(r"[*?[]")


class Found(NamedTuple):
    path: Path
    root: Path  # The folder that the output's folder mirrors.
    error: str | None = None


def is_one_file(arguments: list[str]) -> bool:
    return len(arguments) == 1 and not Path(arguments[0]).is_dir() and not _is_pattern(arguments[0])


def find(arguments: list[str], outputs: Collection[Path] = ()) -> list[Found]:
    """Each file once, in order. Hidden ones count only if named, and so does all in `outputs`."""
    avoided = {Path(os.path.realpath(path)) for path in outputs}
    found: dict[tuple[str, str], Found] = {}
    for argument in arguments:
        for item in list(_expand(argument, avoided)) or [_nothing_at(argument)]:
            found.setdefault((os.path.realpath(item.path.parent), item.path.name), item)
    return list(found.values())


def _is_pattern(argument: str) -> bool:
    return bool(_WILDCARD.search(argument)) and not os.path.lexists(argument)


def _nothing_at(argument: str) -> Found:
    cause = "no file matches this pattern" if _is_pattern(argument) else "the folder holds no files"
    return Found(Path(argument), Path(argument).parent, cause)


def _expand(argument: str, avoided: set[Path]) -> Iterator[Found]:
    path = Path(argument)
    if not _is_pattern(argument):
        yield from _walk(path, path, avoided) if path.is_dir() else [Found(path, path.parent)]
        return
    root = next(folder for folder in path.parents if not _WILDCARD.search(str(folder)))
    avoided = avoided - {root.resolve(), *root.resolve().parents}
    for match in map(Path, sorted(glob.glob(argument, recursive=True))):  # noqa: PTH207
        real = Path(os.path.realpath(match))
        if avoided.isdisjoint([real, *real.parents]):
            yield from _walk(match, root, avoided) if match.is_dir() else [Found(match, root)]


def _walk(folder: Path, root: Path, avoided: set[Path]) -> Iterator[Found]:
    avoided = {*avoided, folder.resolve()}  # So that a link back up is not followed for ever.
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        yield Found(folder, root, error.strerror)
        return
    for entry in entries:
        path = folder / entry.name
        if entry.name.startswith(".") or Path(os.path.realpath(path)) in avoided:
            continue
        yield from _walk(path, root, avoided) if path.is_dir() else [Found(path, root)]
