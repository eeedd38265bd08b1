"""Expands the files, folders and patterns on a command line into a list of files."""

import glob
import os
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from dudenoise._files.input import is_stray

_WILDCARD = re.compile(r"[*?[]")

# On these systems, names that differ only in case usually refer to the same file.
_IGNORES_CASE = sys.platform in ("win32", "darwin")
_MOST_NAMED = 3  # The files that a message lists. More tells more, in a longer line.


class Found(NamedTuple):
    path: Path
    root: Path  # The folder that the output's folder mirrors.
    error: str | None = None


class Finding(NamedTuple):
    found: list[Found]
    strays: list[Path]  # Files that are not images.
    outputs: list[str]  # Arguments that name what the batch itself writes.

    def passed_over(self) -> list[str]:
        lines = []
        if count := len(self.strays):
            files = (
                "1 file that is not an image"
                if count == 1
                else f"{count} files that are not images"
            )
            lines.append(f"passed over {files}: {_some([path.name for path in self.strays])}")
        if self.outputs:
            lines.append(f"passed over what this batch writes: {_some(self.outputs)}")
        return lines


def is_one_file(arguments: list[str]) -> bool:
    return len(arguments) == 1 and not os.path.isdir(arguments[0]) and not _is_pattern(arguments[0])


def find(arguments: list[str], outputs: Collection[Path] = ()) -> Finding:
    """Lists each input file once, in order, without `outputs`.

    Hidden files are included only if they are named.
    """
    real = real_paths()
    avoided = {Path(real(path)) for path in outputs}
    own = _among_outputs(arguments, avoided, real)
    found: dict[tuple[str, str], Found] = {}
    for argument in arguments:
        if argument not in own:
            for item in list(_expand(argument, avoided, real)) or [_nothing_at(argument)]:
                found.setdefault((real(item.path.parent), item.path.name), item)
    items = list(found.values())
    strays = {item.path: item for item in items if item.error is None and is_stray(item.path)}
    if len(strays) == len(items):  # Keep them, so that a batch with no image fails.
        return Finding(items, [], list(own))
    return Finding([item for item in items if item.path not in strays], list(strays), list(own))


def real_paths() -> Callable[[Path], str]:
    """Returns a function that resolves links so that paths can be compared, with a cache."""

    @cache
    def real(path: Path) -> str:
        if path.name in ("", "..") or os.path.islink(path):
            return os.path.realpath(path)
        return os.path.join(real(path.parent), path.name)  # noqa: PTH118

    return (lambda path: real(path).casefold()) if _IGNORES_CASE else real


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (" and others" if len(names) > _MOST_NAMED else "")


def _among_outputs(
    arguments: list[str], outputs: set[Path], real: Callable[[Path], str]
) -> dict[str, None]:
    """Returns the arguments that name this batch's own outputs, as an ordered set.

    A shell that expands `scans/*` or `scans/**/*.png` also lists an earlier run's outputs.
    """
    if len(arguments) == 1:
        return {}
    paths = {argument: Path(real(Path(argument))) for argument in arguments}
    own = set()
    for output in outputs:
        inside = {name for name, path in paths.items() if path.is_relative_to(output)}
        others = {path.parent for name, path in paths.items() if name not in inside}
        is_below_others = any(output.is_relative_to(folder) for folder in others)
        for name in inside if others else ():
            if os.path.isdir(name) if paths[name] == output else is_below_others:
                own.add(name)
    return {name: None for name in arguments if name in own}


def _is_pattern(argument: str) -> bool:
    return bool(_WILDCARD.search(argument)) and not os.path.lexists(argument)


def _nothing_at(argument: str) -> Found:
    cause = "no file matches this pattern" if _is_pattern(argument) else "the folder holds no files"
    return Found(Path(argument), Path(argument).parent, cause)


def _expand(argument: str, avoided: set[Path], real: Callable[[Path], str]) -> Iterator[Found]:
    path = Path(argument)
    if not _is_pattern(argument):
        is_folder = os.path.isdir(path)
        yield from _walk(path, path, avoided, real) if is_folder else [Found(path, path.parent)]
        return
    # A folder that exists is taken literally, even if its name has brackets.
    root = next(
        each for each in path.parents if os.path.isdir(each) or not _WILDCARD.search(str(each))
    )
    avoided = avoided - {(own := Path(real(root))), *own.parents}
    pattern = str(path.relative_to(root)) + os.sep * argument.endswith(os.sep)
    for name in _matches(pattern, root) or _matches(pattern.replace("[", "[[]"), root):
        match = root / name
        target = Path(real(match))
        if avoided.isdisjoint([target, *target.parents]):
            is_folder = os.path.isdir(match)
            yield from _walk(match, root, avoided, real) if is_folder else [Found(match, root)]


def _matches(pattern: str, root: Path) -> list[str]:
    return sorted(glob.glob(pattern, root_dir=root, recursive=True))  # noqa: PTH207


def _walk(
    folder: Path, root: Path, avoided: set[Path], real: Callable[[Path], str]
) -> Iterator[Found]:
    avoided = {*avoided, Path(real(folder))}  # So that a link back up is not followed for ever.
    try:
        # Listing "folder/." fails at once if the folder can be listed but not entered.
        entries = sorted(os.scandir(f"{folder}{os.sep}."), key=lambda entry: entry.name)
    except OSError as error:
        yield Found(folder, root, error.strerror)
        return
    for entry in entries:
        path = folder / entry.name
        if entry.name.startswith(".") or Path(real(path)) in avoided:
            continue
        yield from _walk(path, root, avoided, real) if os.path.isdir(path) else [Found(path, root)]


def in_order(paths: Iterable[Path]) -> list[Path]:
    """By name, with numbers by their value, so that frame 9 comes before frame 10."""

    def key(path: Path) -> list[str | int]:
        parts = re.split(r"(\d+)", str(path))
        return [int(part) if at % 2 else part.casefold() for at, part in enumerate(parts)]

    return sorted(paths, key=key)
