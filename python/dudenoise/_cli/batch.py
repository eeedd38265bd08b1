"""Runs the steps of a plan, and prints the result of each as it ends."""

import itertools
import shutil
import sys
import tempfile
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TextIO

from dudenoise._base import runtime
from dudenoise._base.progress import with_progress
from dudenoise._cli import companions, inputs, plan, pool
from dudenoise._cli.job import FileJob, run
from dudenoise._cli.options import PIPE, BatchOptions
from dudenoise._cli.plan import Destination, Plan, Step
from dudenoise._cli.progress_bar import ProgressBar
from dudenoise._cli.records import Outcome, printable
from dudenoise._cli.report import Report
from dudenoise._files import atomic


@dataclass(frozen=True)
class Batch:
    options: BatchOptions
    threads: int | None = None
    as_json: bool = False
    scheduler: str | None = None

    def inspect(self, arguments: list[str]) -> bool:
        """Returns whether every file succeeded, as `clean` does."""
        with tempfile.TemporaryDirectory() as scratch:
            arguments, piped = _with_piped_input(arguments, Path(scratch))
            steps, passed_over, _ = plan.to_inspect(inputs.find(arguments))
            steps = [replace(step, name=PIPE) for step in _jobs(steps)] if piped else steps
            return self._run(Plan(steps, passed_over))

    def clean(self, arguments: list[str], destination: Destination) -> bool:
        if destination.report is not None:
            atomic.require_writable(destination.report, overwrite=destination.overwrite)
        if destination.output != PIPE and PIPE not in arguments:
            work = plan.to_clean(arguments, destination, self.options.is_burst)
            return self._run(companions.joined(work, self.options), destination.report)
        if self.options.is_burst:
            raise ValueError(f"--burst needs files to read and to write, not the pipe {PIPE}")
        if self.scheduler is not None:
            raise ValueError(f"a cluster cannot reach the pipe {PIPE}: leave out --scheduler")
        with tempfile.TemporaryDirectory() as scratch:
            return self._clean_piped(arguments, destination, Path(scratch))

    def _clean_piped(self, arguments: list[str], destination: Destination, scratch: Path) -> bool:
        """Cleans through temporary files, since reading and writing an image both need to seek."""
        writes_pipe, result = destination.output == PIPE, scratch / "piped.out"
        if not inputs.is_one_file(arguments) or Path(destination.output).is_dir():
            raise ValueError(
                f"{PIPE} pipes one image: name one input, and an output that is not a folder"
            )
        if writes_pipe and sys.stdout.isatty():
            raise ValueError(
                "an image cannot be written to a terminal: redirect it, or name a file with -o"
            )
        arguments, reads_pipe = _with_piped_input(arguments, scratch)
        if writes_pipe:
            destination = replace(destination, output=str(result))
        (step,) = plan.to_clean(arguments, destination).steps
        if isinstance(step, FileJob) and writes_pipe:
            step = replace(step, output_name=PIPE, is_named=False)
        if reads_pipe:
            step = (
                replace(step, name=PIPE) if isinstance(step, FileJob) else replace(step, input=PIPE)
            )
        succeeded = self._run(
            Plan([step], []), destination.report, sys.stderr if writes_pipe else None
        )
        if succeeded and writes_pipe:
            with result.open("rb") as stream:
                shutil.copyfileobj(stream, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        return succeeded

    def _run(
        self, work: Plan, report_path: Path | None = None, stream: TextIO | None = None
    ) -> bool:
        """Runs the plan, prints each outcome and writes the report.

        Returns whether all went well.
        """
        report, succeeded, jobs = Report(), True, _jobs(work.steps)
        with (
            closing(ProgressBar(len(jobs))) as bar,
            closing(self._outcomes(jobs, bar.show)) as outcomes,
        ):
            for step in work.steps:
                outcome = next(outcomes) if isinstance(step, FileJob) else step
                with bar.aside():
                    self._print(outcome, stream or sys.stdout)
                succeeded &= outcome.error is None
                if report_path is not None:
                    report.add(outcome)
        for line in work.passed_over:
            print(f"dudenoise: {printable(line)}", file=sys.stderr, flush=True)
        if report_path is not None:
            with atomic.writing(report_path, overwrite=self.options.overwrite) as file:
                file.writelines(part.encode() for part in report.html())
        return succeeded

    def _print(self, outcome: Outcome, stream: TextIO) -> None:
        if outcome.error is not None:
            print(f"dudenoise: {outcome.failure()}", file=sys.stderr, flush=True)
        for line in outcome.json_lines() if self.as_json else outcome.lines():
            encoding = stream.encoding or "utf-8"
            print(
                line.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True
            )

    def _outcomes(
        self, jobs: list[FileJob], show: Callable[[float], None]
    ) -> Generator[Outcome, None, None]:
        cores = runtime.thread_count(self.threads)
        # The jobs of a burst each hold several frames, and share what they learn of them all.
        is_serial = min(cores, len(jobs)) <= 1 or self.options.is_burst
        if self.scheduler is None and is_serial:
            for job, progress in with_progress(jobs, show):
                yield run(job, self.options, cores, progress)
            return
        done = itertools.count(1)
        with closing(self._pool(jobs, cores)) as workers:
            yield from pool.in_order(jobs, workers, lambda: show(next(done) / len(jobs)))

    def _pool(self, jobs: list[FileJob], cores: int) -> pool.Pool:
        if self.scheduler is None:
            return pool.Processes(jobs, self.options, cores)
        from dudenoise._cli.cluster import Cluster

        return Cluster(self.scheduler, self.options, self.threads)


def _jobs(steps: list[Step]) -> list[FileJob]:
    return [step for step in steps if isinstance(step, FileJob)]


def _with_piped_input(arguments: list[str], scratch: Path) -> tuple[list[str], bool]:
    """Saves any piped input to a file. Returns the arguments to use, and whether it did."""
    if PIPE not in arguments:
        return arguments, False
    if len(arguments) > 1:
        raise ValueError(f"{PIPE} pipes one image, and takes no other input beside it")
    if sys.stdin.isatty():
        raise ValueError(f"{PIPE} reads from a pipe, but nothing is piped in: name a file instead")
    with (scratch / "piped").open("wb") as stream:
        shutil.copyfileobj(sys.stdin.buffer, stream)
    return [stream.name], True
