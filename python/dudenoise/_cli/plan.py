"""Plans a batch: gives each input its own output, and finds those to skip or refuse at once."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from dudenoise._cli import inputs
from dudenoise._cli.inputs import Finding, Found
from dudenoise._cli.job import FileJob
from dudenoise._cli.namesakes import Namesakes
from dudenoise._cli.records import Outcome
from dudenoise._files import atomic, formats
from dudenoise._files.writers import Stamp

Step = FileJob | Outcome


@dataclass(frozen=True)
class Destination:
    output: str
    changes: Path | None = None
    report: Path | None = None
    overwrite: bool = False
    skip_existing: bool = False
    keep_format: bool = False


class Plan(NamedTuple):
    steps: list[Step]
    passed_over: list[str]  # Messages about the files that get no step.
    inputs: Sequence[Path] = ()  # All that can be read, whether or not they are skipped.


def to_inspect(finding: Finding) -> Plan:
    return Plan([_job(item) for item in finding.found], finding.passed_over())


def to_clean(arguments: list[str], destination: Destination, is_burst: bool = False) -> Plan:
    """A burst may be written to one image, which is then its middle frame."""
    output = Path(destination.output)
    is_merged = is_burst and bool(formats.by_suffix(output)) and not output.is_dir()
    is_folder = not is_merged and _is_folder(arguments, destination.output)
    others = [path for path in (destination.changes, destination.report) if path is not None]
    finding = inputs.find(arguments, [output, *others])
    found, namesakes = finding.found, Namesakes()
    readable = [item.path.absolute() for item in found if item.error is None]
    if is_burst and (errors := [item for item in found if item.error is not None]):
        raise ValueError(f"{errors[0].path}: {errors[0].error}")
    if is_merged and found:
        if os.path.realpath(output) in map(os.path.realpath, readable):
            raise ValueError(f"{output} is a frame of the burst: write to another file")
        middle = inputs.in_order(readable)[len(readable) // 2]
        found = [item for item in found if item.path.absolute() == middle]
    for folder in filter(None, [output if is_folder else None, destination.changes]):
        atomic.require_room(folder)
    if is_folder:
        names = _mirrored(found)
        outputs = [output / name for name in names]
        if not destination.keep_format:
            outputs = [
                namesakes.lossless(item.path, path)
                for item, path in zip(found, outputs, strict=True)
            ]
    else:
        names, outputs = [Path(output.name)], [output]

    claims = _Claims(found, names, outputs, destination)
    steps = []
    for item, name, path in zip(found, names, outputs, strict=True):
        step = _job(item)
        if isinstance(step, FileJob):
            masks = None
            if destination.changes is not None:
                pages = (destination.changes / name).absolute()
                masks = claims.free(namesakes.mask(item.path, pages)), pages
            job = replace(step, output=path.absolute(), output_name=str(path), masks=masks)
            step = claims.settle(replace(job, is_named=not is_folder), item, path)
        steps.append(step)
    return Plan(steps, finding.passed_over(), readable)


def _job(item: Found) -> Step:
    if item.error is not None:
        return Outcome(str(item.path), None, error=item.error)
    length = 0
    with suppress(OSError):
        length = item.path.stat().st_size
    return FileJob(str(item.path), item.path.absolute(), length=length)


def _is_folder(arguments: list[str], output: str) -> bool:
    """Whether `output` means a folder. Raises if several inputs are to go into one image file."""
    if output.endswith((os.sep, "/")) or os.path.isdir(output):
        return True
    if inputs.is_one_file(arguments):
        is_bare = not Path(output).suffix and not os.path.lexists(output)
        return is_bare and bool(Path(arguments[0]).suffix)
    if formats.by_suffix(Path(output)):
        raise ValueError(
            f"{output} names one image, and several inputs need a folder to write into"
        )
    return True


def _mirrored(found: list[Found]) -> list[Path]:
    """Returns each input's path relative to its root.

    If two would collide, or one would leave its root, all are relative to their common folder.
    """
    names = [item.path.relative_to(item.root) for item in found]
    if len(set(names)) == len(names) and not any(".." in name.parts for name in names):
        return names
    paths = [item.path.parent.resolve() / item.path.name for item in found]
    common = os.path.commonpath([path.parent for path in paths])
    return [path.relative_to(common) for path in paths]


class _Claims:
    """Tracks the paths that the batch reads or writes, with links resolved, to prevent clashes."""

    def __init__(
        self, found: list[Found], names: list[Path], outputs: list[Path], destination: Destination
    ) -> None:
        self._destination = destination
        self._key = inputs.real_paths()
        self._inputs = {self._key(item.path) for item in found}
        self._taken = self._inputs | set(map(self._key, outputs))
        # If two inputs want the same output, one that keeps its own name wins.
        self._owners: dict[str, Found] = {}
        pairs = zip(found, names, outputs, strict=True)
        for item, _, path in sorted(pairs, key=lambda each: each[1].name != each[2].name):
            self._owners.setdefault(self._key(path), item)
        if (report := destination.report) is not None:
            key = self._key(report)
            if key in self._taken:
                raise ValueError(f"{report} is one of the images: give the report another name")
            if any(path.startswith(key + os.sep) for path in self._taken):
                raise ValueError(
                    f"{report} is a folder of this batch: give the report another name"
                )
            self._taken.add(key)
        for item, path in zip(found, outputs, strict=True) if destination.skip_existing else ():
            if item.error is None and self._key(item.path) == self._key(path):
                raise ValueError(
                    f"--skip-existing cannot tell whether {path} was cleaned, since it is its own "
                    "output: omit the option, or write into another folder"
                )

    def free(self, path: Path) -> Path:
        """Claims and returns `path`, with its suffix repeated until the name is unused."""
        while self._key(path) in self._taken:
            path = path.with_name(path.name + path.suffix)
        self._taken.add(self._key(path))
        return path

    def settle(self, job: FileJob, item: Found, output: Path) -> Step:
        """Returns the job to run, or its outcome if it is skipped or cannot write its output."""
        outcome, key = Outcome(job.name, job.output_name), self._key(output)
        is_in_place = key == self._key(item.path)
        try:
            if self._owners[key] is not item or (key in self._inputs and not is_in_place):
                raise ValueError(
                    f"its output {output} is another file of this batch: clean it separately"
                )
            if self._destination.skip_existing and output.is_file():
                return replace(outcome, is_skipped=True)
            atomic.require_writable(output, overwrite=self._destination.overwrite)
            return replace(job, stamp=Stamp.of(output)) if is_in_place and output.exists() else job
        except (ValueError, OSError) as error:
            return replace(outcome, error=str(error))
