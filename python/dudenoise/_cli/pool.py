"""Runs a batch with one process for each core, so that a crash loses at most one file."""

import math
import multiprocessing
import multiprocessing.connection
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Protocol

from dudenoise._cli.interrupts import Interrupter
from dudenoise._cli.job import FileJob, run
from dudenoise._cli.options import BatchOptions
from dudenoise._cli.quiet import silence_libraries
from dudenoise._cli.records import Outcome

DIED = "the process that worked on it died, perhaps for lack of memory"
# A second job is queued on each worker only while the bytes left exceed this many of the largest
# file for each core. Lower keeps the queues full for longer, but near the end a queued job may wait
# while another core is idle.
_FILES_FOR_EACH = 8
# A file's share of the cores is rounded up only if its fraction exceeds this. Lower finishes large
# files sooner, but runs more threads than there are cores.
_THREAD_SLACK = 0.25
# Ctrl-C cannot interrupt a wait on Windows, so waits time out. Shorter reacts sooner but wakes
# more.
_POLL_SECONDS = 0.5


class Pool(Protocol):
    def has_room(self) -> bool: ...

    def start(self, job: FileJob) -> Future[Outcome]: ...

    def finish(self, future: Future[Outcome]) -> Outcome | None:
        """The outcome, or None if the job should be started again."""

    def close(self) -> None: ...


def in_order(jobs: list[FileJob], pool: Pool, on_finish: Callable[[], None]) -> Iterator[Outcome]:
    """Runs the jobs on the pool, and yields their outcomes in the order of `jobs`."""
    waiting = list(reversed(range(len(jobs))))
    running: dict[Future[Outcome], int] = {}
    finished: dict[int, Outcome] = {}
    for wanted in range(len(jobs)):
        while wanted not in finished:
            while waiting and pool.has_room():
                running[pool.start(jobs[waiting[-1]])] = waiting[-1]
                waiting.pop()
            for future in wait(running, _POLL_SECONDS, return_when=FIRST_COMPLETED).done:
                if (outcome := pool.finish(future)) is None:
                    waiting.append(running.pop(future))
                else:
                    finished[running.pop(future)] = outcome
                    on_finish()
        yield finished.pop(wanted)


class _Worker:
    def __init__(self) -> None:
        self.executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _prepare)
        self.futures: list[Future[Outcome]] = []  # Its jobs, in the order in which it runs them.
        self.fatal: Future[Outcome] | None = None  # The job that was running when it died.


class Processes:
    def __init__(self, jobs: list[FileJob], options: BatchOptions, cores: int) -> None:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers take all the cores.
        self._options, self._cores = options, cores
        self._bytes_left = sum(job.length for job in jobs)
        self._largest = max(job.length for job in jobs)
        self._workers: list[_Worker] = []
        self._busy: dict[Future[Outcome], tuple[FileJob, _Worker]] = {}
        self._retried: set[FileJob] = set()

    def has_room(self) -> bool:
        """Whether to start another job.

        Early in a batch each worker also has one job queued, so that it need not wait for this
        process between files.
        """
        is_early = self._largest * _FILES_FOR_EACH * self._cores < self._bytes_left
        loads = [len(worker.futures) for worker in self._workers]
        return len(loads) < self._cores or min(loads) < (2 if is_early else 1)

    def start(self, job: FileJob) -> Future[Outcome]:
        # A file gets one thread, or more if it is a large share of the remaining bytes. Otherwise
        # it would still be running on one core after the others had finished.
        share = job.length / max(self._bytes_left, 1)
        threads = min(max(math.ceil(self._cores * share - _THREAD_SLACK), 1), self._cores)
        if len(self._workers) < self._cores and all(each.futures for each in self._workers):
            self._workers.append(_Worker())
        worker = min(self._workers, key=lambda each: len(each.futures))
        try:
            future = worker.executor.submit(run, job, self._options, threads)
        except BrokenProcessPool:  # The worker died, and none of its futures has reported it yet.
            self._retire(worker)
            return self.start(job)
        worker.futures.append(future)
        self._busy[future] = job, worker
        return future

    def finish(self, future: Future[Outcome]) -> Outcome | None:
        job, worker = self._busy.pop(future)
        if future.exception() is None:
            worker.futures.remove(future)
            self._bytes_left -= job.length
            return future.result()
        self._retire(worker)
        if future is not worker.fatal:  # This job was only queued, so it keeps its retry.
            return None
        if job in self._retried:
            return Outcome(job.name, job.output_name, error=DIED)
        self._retried.add(job)
        return None

    def _retire(self, worker: _Worker) -> None:
        if worker in self._workers:
            self._workers.remove(worker)
            worker.executor.shutdown()
            worker.fatal = next((each for each in worker.futures if each.exception()), None)

    def close(self) -> None:
        for process in multiprocessing.active_children() if self._busy else ():
            process.terminate()
        for worker in self._workers:
            worker.executor.shutdown(cancel_futures=True)


def _prepare() -> None:
    """Sets up a worker to leave Ctrl-C to the parent, and to exit when the parent ends."""
    silence_libraries()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Exiting by an exception unwinds the stack, which removes any partly written file.
    Interrupter(signal.SIGTERM, SystemExit)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        multiprocessing.connection.wait([parent.sentinel])
        os._exit(1)
