"""Keeps the cores busy with a batch: a process for each, so that a crash costs one file at most."""

import math
import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Protocol

from dudenoise._cli.job import FileJob, run
from dudenoise._cli.options import BatchOptions
from dudenoise._cli.records import Outcome

DIED = "the process that worked on it died, perhaps for lack of memory"


class Pool(Protocol):
    def has_room(self) -> bool: ...

    def start(self, job: FileJob) -> Future[Outcome]: ...

    def finish(self, future: Future[Outcome]) -> Outcome | None:
        """The outcome, or None if the job should be started again."""

    def close(self) -> None: ...


def in_order(jobs: list[FileJob], pool: Pool, on_finish: Callable[[], None]) -> Iterator[Outcome]:
    waiting = list(reversed(range(len(jobs))))
    running: dict[Future[Outcome], int] = {}
    finished: dict[int, Outcome] = {}
    for wanted in range(len(jobs)):
        while wanted not in finished:
            while waiting and pool.has_room():
                running[pool.start(jobs[waiting[-1]])] = waiting[-1]
                waiting.pop()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if (outcome := pool.finish(future)) is None:
                    waiting.append(running.pop(future))
                else:
                    finished[running.pop(future)] = outcome
                    on_finish()
        yield finished.pop(wanted)


class Processes:
    def __init__(self, jobs: list[FileJob], options: BatchOptions, cores: int) -> None:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers take all the cores.
        self._options, self._cores = options, cores
        self._bytes_left = sum(job.length for job in jobs)
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: dict[Future[Outcome], tuple[FileJob, ProcessPoolExecutor]] = {}
        self._retried: set[FileJob] = set()

    def has_room(self) -> bool:
        return len(self._busy) < self._cores

    def start(self, job: FileJob) -> Future[Outcome]:
        # A thread each, but more for a file that is much of what is left, or it would end alone.
        share = job.length / max(self._bytes_left, 1)
        threads = min(max(math.ceil(self._cores * share - 0.25), 1), self._cores)
        context = multiprocessing.get_context("spawn")
        worker = self._idle.pop() if self._idle else ProcessPoolExecutor(1, context, _prepare)
        try:
            future = worker.submit(run, job, self._options, threads)
        except BrokenProcessPool:  # It died while idle.
            return self.start(job)
        self._busy[future] = job, worker
        return future

    def finish(self, future: Future[Outcome]) -> Outcome | None:
        job, worker = self._busy.pop(future)
        if future.exception() is None:
            self._idle.append(worker)
            self._bytes_left -= job.length
            return future.result()
        worker.shutdown()
        if job in self._retried:
            return Outcome(job.name, job.output_name, error=DIED)
        self._retried.add(job)
        return None

    def close(self) -> None:
        for process in multiprocessing.active_children() if self._busy else ():
            process.terminate()
        for worker in (*self._idle, *(worker for _, worker in self._busy.values())):
            worker.shutdown(cancel_futures=True)


def _prepare() -> None:
    """Ctrl-C is the parent's to handle. Once that ends or is killed, so does the worker."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # Unwinds, so that no part stays behind.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        multiprocessing.connection.wait([parent.sentinel])
        os._exit(1)
