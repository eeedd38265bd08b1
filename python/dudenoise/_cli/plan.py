"""Gives each input an output of its own, and settles what needs no work."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from dudenoise._cli import inputs
from dudenoise._cli.inputs import Found
from dudenoise._cli.job import FileJob, stamp_of
from dudenoise._cli.records import Outcome
from dudenoise._files import atomic, formats
from dudenoise._files.input import format_of, opened

Step = FileJob | Outcome


@dataclass(frozen=True)
class Destination:
    output: str
    changes: Path | None = None
    report: Path | None = None
    overwrite: bool = False
    skip_existing: bool = False
    keep_format: bool = False


def to_inspect(found: list[Found]) -> list[Step]:
    return [_job(item) for item in found]


def to_clean(arguments: list[str], destination: Destination) -> list[Step]:
    output = Path(destination.output)
    others = [path for path in (destination.changes, destination.report) if path is not None]
    found = inputs.find(arguments, [output, *others])
    is_folder = _is_folder(arguments, destination.output)
    for folder in filter(None, [output if is_folder else None, destination.changes]):
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"{folder} is a file, and a folder is needed to write into")
    names = _mirrored(found) if is_folder else [Path(output.name)]
    folder = output if is_folder else output.parent

    claims = _Claims(found)
    outputs = [folder / name for name in names]
    if is_folder and not destination.keep_format:  # Those that keep their names come first.
        suffixes = [_lossless_suffix(item.path) for item in found]
        claims.taken.update(
            _key(p) for p, suffix in zip(outputs, suffixes, strict=True) if not suffix
        )
        outputs = [claims.free(p, s) if s else p for p, s in zip(outputs, suffixes, strict=True)]
    claims.taken.update(map(_key, outputs))
    if destination.report is not None and _key(destination.report) in claims.taken:
        raise ValueError(f"{destination.report} is one of the images: give the report another name")

    steps = []
    for item, name, path in zip(found, names, outputs, strict=True):
        step = _job(item)
        if isinstance(step, FileJob):
            masks = None
            if destination.changes is not None:
                pages = (destination.changes / name).absolute()
                masks = claims.free(pages, ".png"), pages
            job = replace(step, output=path.absolute(), output_name=str(path), masks=masks)
            step = claims.settle(replace(job, is_named=not is_folder), path, destination)
        steps.append(step)
    return steps


def _job(item: Found) -> Step:
    if item.error is not None:
        return Outcome(str(item.path), None, error=item.error)
    length = 0
    with suppress(OSError):
        length = item.path.stat().st_size
    return FileJob(str(item.path), item.path.absolute(), length=length)


def _is_folder(arguments: list[str], output: str) -> bool:
    if output.endswith(os.sep) or Path(output).is_dir():
        return True
    if inputs.is_one_file(arguments):
        is_bare = not Path(output).suffix and not Path(output).exists()
        return is_bare and bool(Path(arguments[0]).suffix)
    if formats.by_suffix(Path(output)):
        raise ValueError(
            f"{output} names one image, and several inputs need a folder to write into"
        )
    return True


def _mirrored(found: list[Found]) -> list[Path]:
    """Each one's path below its root or, if two would meet, below the folder that holds all."""
    names = [item.path.relative_to(item.root) for item in found]
    if len(set(names)) == len(names) and not any(".." in name.parts for name in names):
        return names
    paths = [item.path.parent.resolve() / item.path.name for item in found]
    common = os.path.commonpath([path.parent for path in paths])
    return [path.relative_to(common) for path in paths]


def _lossless_suffix(path: Path) -> str | None:
    """For a JPEG, that of the format to write in its place."""
    with suppress(ValueError, OSError):  # The job will meet the same error, and report it.
        if format_of(path).is_lossy:
            with opened(path, max_pixels=2**63) as source:
                return ".tif" if source.document.sizes[0].bands == 4 else ".png"  # For CMYK.
    return None


def _key(path: Path) -> str:
    return os.path.realpath(path)


class _Claims:
    """The paths that are spoken for."""

    def __init__(self, found: list[Found]) -> None:
        self._inputs = {_key(item.path) for item in found}
        self._written: set[str] = set()
        self.taken = set(self._inputs)

    def free(self, path: Path, suffix: str) -> Path:
        """Claims `path` with another suffix, or failing that with one more."""
        candidate = path.with_suffix(suffix) if path.name else path
        while _key(candidate) in self.taken:
            path = candidate = path.with_name(path.name + suffix)
        self.taken.add(_key(candidate))
        return candidate

    def settle(self, job: FileJob, output: Path, destination: Destination) -> Step:
        outcome, key = Outcome(job.name, job.output_name), _key(output)
        is_in_place = key == _key(job.source)
        try:
            if key in self._written or (key in self._inputs and not is_in_place):
                raise ValueError(f"its output {output} is another file of this batch")
            self._written.add(key)
            if destination.skip_existing and output.is_file():
                return replace(outcome, is_skipped=True)
            atomic.require_writable(output, overwrite=destination.overwrite)
            return replace(job, stamp=stamp_of(output)) if is_in_place and output.exists() else job
        except (ValueError, OSError) as error:
            return replace(outcome, error=str(error))
