"""Finds the files of a batch that are the frames of one series: a burst, or a DICOM series."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dudenoise._cli.inputs import in_order
from dudenoise._cli.job import FileJob
from dudenoise._cli.options import BatchOptions
from dudenoise._cli.plan import Plan
from dudenoise._cli.stack import Companions
from dudenoise._files.document import Size, Slice
from dudenoise._files.input import opened


def joined(plan: Plan, options: BatchOptions) -> Plan:
    """The plan, with the companions of each job that has some."""
    if not (options.is_burst or options.neighbours):
        return plan
    groups = [_burst(plan.inputs, options)] if options.is_burst else _slices(plan.inputs, options)
    own = {path: group for group in groups for path in group.paths}
    steps = [
        replace(step, companions=own.get(step.source)) if isinstance(step, FileJob) else step
        for step in plan.steps
    ]
    for step in steps:
        if isinstance(step, FileJob) and step.companions and step.stamp is not None:
            raise ValueError(
                f"{step.name} helps to clean other files, so it cannot be cleaned in place: "
                "write into another folder"
            )
    return plan._replace(steps=steps)


def _burst(paths: Sequence[Path], options: BatchOptions) -> Companions:
    if len(paths) < 2:
        raise ValueError("--burst needs at least two files")
    paths, first = in_order(paths), None
    for path in paths:
        try:
            with opened(path, options.max_pixels, options.dataset) as source:
                sizes = source.document.sizes
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error
        if len(sizes) != 1:
            raise ValueError(f"--burst needs one frame in each file, but {path} has {len(sizes)}")
        if (first := first or sizes[0]) != sizes[0]:
            raise ValueError(
                f"--burst needs frames of one size and type, but {paths[0].name} is "
                f"{_described(first)} and {path.name} is {_described(sizes[0])}"
            )
    return Companions(tuple(paths), is_depth=options.axes == "ZYX")


def _described(size: Size) -> str:
    return f"{size.width} x {size.height} x {size.bands} in {8 * size.itemsize} bits"


def _slices(paths: Sequence[Path], options: BatchOptions) -> list[Companions]:
    series: dict[tuple[str, Size], list[tuple[Slice, Path]]] = defaultdict(list)
    for path in paths:
        # A file that cannot be opened is reported by its own job.
        with suppress(ValueError), opened(path, options.max_pixels, options.dataset) as source:
            if len(source) == 1 and (place := source.document.slice()) is not None:
                series[place.series, source.document.sizes[0]].append((place, path))
    return [
        Companions(
            tuple(path for _, path in sorted(members)),
            is_depth=len({place.position for place, _ in members}) == len(members),
        )
        for members in series.values()
        if len(members) > 1
    ]
