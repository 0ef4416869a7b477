"""Hands points to an executor, and gathers their results as they finish."""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeAlias

from qguess.errors import InputError
from qguess.runtime.budget import Budget
from qguess.runtime.executors import open_executor
from qguess.sweeps.definition import PendingPoint
from qguess.sweeps.points import Results, failure, run_point

FinishedPoint: TypeAlias = tuple[PendingPoint, Results]
Finished: TypeAlias = Generator[FinishedPoint, None, None]

POINTS_PER_WORKER = 3  # sent ahead, so that no worker waits for its next point
POINTS_ON_A_CLUSTER = 2048  # keeps a large cluster busy without holding every ensemble
SECONDS_BETWEEN_LOOKS = 0.1  # for Ctrl-C, while waiting for a worker
WORKER_DIED: Results = {"error": "The worker died at this point, perhaps for lack of memory."}


class ExecutorLost(InputError):
    """The executor can take no more work. `points` were with it."""

    def __init__(self, points: list[PendingPoint]) -> None:
        super().__init__(
            "The workers or their scheduler stopped before the sweep was done. "
            "Finished points are in the results file; run again to resume."
        )
        self.points = points


def run_on(
    executor: Executor | None,
    points: Iterator[PendingPoint],
    budget: Budget,
    window: int = POINTS_ON_A_CLUSTER,
) -> Finished:
    """Results in the order of finishing, with at most `window` points held in memory.

    Ctrl-C raises KeyboardInterrupt, wherever it was caught, and no point that it may have cut
    short is yielded.
    """
    running: dict[Future[Results], PendingPoint] = {}
    finished: SimpleQueue[Future[Results]] = SimpleQueue()

    def whole(pending: PendingPoint, results: Results) -> FinishedPoint:
        if budget.interrupted or results.get("stop_reason") == "interrupted":
            raise KeyboardInterrupt
        return pending, results

    def collect() -> FinishedPoint:
        future = _next_finished(finished, budget)
        if future.cancelled() or isinstance(error := future.exception(), BrokenExecutor):
            raise ExecutorLost(list(running.values()))
        if isinstance(error, KeyboardInterrupt):
            raise error
        return whole(running.pop(future), failure(error) if error else future.result())

    try:
        for pending in points:
            if pending.problem is None or budget.interrupted:
                yield whole(pending, pending.failed or {})
            elif executor is None:
                yield whole(pending, run_point(pending.problem))
            else:
                try:
                    future = executor.submit(run_point, pending.problem)
                except Exception as error:
                    raise ExecutorLost([*running.values(), pending]) from error
                running[future] = pending
                future.add_done_callback(finished.put)
            while len(running) >= window or not finished.empty():
                yield collect()
        while running:
            yield collect()
    finally:
        for future in running:
            future.cancel()


def _next_finished(finished: SimpleQueue[Future[Results]], budget: Budget) -> Future[Results]:
    while True:
        future = None
        with suppress(Empty):
            future = finished.get(timeout=SECONDS_BETWEEN_LOOKS)
        # Ctrl-C also kills workers that are still starting, which is no fault of their points.
        if budget.interrupted:
            raise KeyboardInterrupt
        if future is not None:
            return future


def run_locally(workers: int, points: Iterator[PendingPoint], budget: Budget) -> Finished:
    """On local processes. A point that kills its worker is recorded, and the rest go on."""
    window = POINTS_PER_WORKER * workers
    while suspects := (yield from _until_a_death(workers, points, budget, window)):
        # One at a time, to tell the point that kills from those that were merely beside it.
        remaining = iter(suspects)
        while culprits := (yield from _until_a_death(workers, remaining, budget, 1)):
            yield from zip(culprits, itertools.repeat(WORKER_DIED))


def _until_a_death(
    workers: int, points: Iterator[PendingPoint], budget: Budget, window: int
) -> Generator[FinishedPoint, None, list[PendingPoint]]:
    """Yields results, and returns the points that were under way if a worker died."""
    with open_executor(workers) as executor:
        try:
            yield from run_on(executor, points, budget, window)
        except ExecutorLost as lost:
            return lost.points
    return []
