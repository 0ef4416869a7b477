"""Hands jobs to an executor, and gathers their results as they finish."""

from __future__ import annotations

import itertools
import signal
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from queue import SimpleQueue
from typing import Any, TypeAlias

from qguess.errors import InputError
from qguess.runtime.executors import open_executor
from qguess.sweeps.definition import Job
from qguess.sweeps.points import Task, failure, run_task

Outcome: TypeAlias = tuple[Job, dict[str, Any]]
Finished: TypeAlias = Generator[Outcome, None, None]

JOBS_PER_WORKER = 3
JOBS_ON_A_CLUSTER = 2048
WORKER_DIED = {"error": "The worker died at this point, perhaps for lack of memory."}


class ExecutorLost(InputError):
    """The executor can take no more work. `jobs` were with it."""

    def __init__(self, jobs: list[Job]) -> None:
        super().__init__(
            "The workers or their scheduler stopped before the sweep was done. "
            "Finished points are in the results file; run again to resume."
        )
        self.jobs = jobs


def run_on(
    executor: Executor | None, jobs: Iterator[Job], window: int = JOBS_ON_A_CLUSTER
) -> Finished:
    """Results in the order of finishing, with at most `window` jobs held in memory."""
    running: dict[Future[Any], Job] = {}
    finished: SimpleQueue[Future[Any]] = SimpleQueue()

    def collect() -> Outcome:
        future = finished.get()
        if future.cancelled() or isinstance(error := future.exception(), BrokenExecutor):
            raise ExecutorLost(list(running.values()))
        return running.pop(future), failure(error) if error else future.result()

    try:
        for job in jobs:
            if job.task is None:
                yield job, job.failed or {}
            elif executor is None:
                yield job, _run_here(job.task)
            else:
                try:
                    future = executor.submit(run_task, job.task)
                except Exception as error:
                    raise ExecutorLost([*running.values(), job]) from error
                running[future] = job
                future.add_done_callback(finished.put)
            while len(running) >= window or not finished.empty():
                yield collect()
        while running:
            yield collect()
    finally:
        for future in running:
            future.cancel()


def _run_here(task: Task) -> dict[str, Any]:
    """Ctrl-C must stop the sweep. Under Python's own handler it would only cut one solve short."""
    usual = signal.default_int_handler
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not usual:
        return run_task(task)
    signal.signal(signal.SIGINT, lambda number, frame: usual(number, frame))
    try:
        return run_task(task)
    finally:
        signal.signal(signal.SIGINT, usual)


def run_locally(workers: int, jobs: Iterator[Job]) -> Finished:
    """On local processes. A point that kills its worker is recorded, and the rest go on."""
    window = JOBS_PER_WORKER * workers
    while True:
        suspects = yield from _until_a_death(workers, jobs, window)
        if not suspects:
            return
        # One at a time, to tell the point that kills from those that were merely beside it.
        remaining = iter(suspects)
        while culprits := (yield from _until_a_death(workers, remaining, 1)):
            yield from zip(culprits, itertools.repeat(WORKER_DIED))


def _until_a_death(
    workers: int, jobs: Iterator[Job], window: int
) -> Generator[Outcome, None, list[Job]]:
    """Yields results, and returns the jobs that were under way if a worker died."""
    with open_executor(workers) as executor:
        try:
            yield from run_on(executor, jobs, window)
        except ExecutorLost as lost:
            return lost.jobs
    return []
