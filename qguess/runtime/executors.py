"""Where work runs: in this process, in worker processes or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from weakref import WeakSet

from qguess.errors import InputError, whole_number
from qguess.runtime.dask_cluster import dask_executor

MAX_WORKERS = 1024
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


@contextmanager
def open_executor(workers: int = 1, scheduler: str | None = None) -> Iterator[Executor | None]:
    """An executor on `workers` local processes, or on the Dask `scheduler` at that address.

    One worker and no scheduler give None, which means: work in this process.
    Work that is unfinished when the block ends is abandoned.
    """
    workers = whole_number("workers", workers, 1, MAX_WORKERS)
    if scheduler is not None and workers > 1:
        raise InputError(
            "Give a number of local workers or a Dask scheduler, not both: "
            "a cluster brings its own workers."
        )
    if scheduler is None and workers == 1:
        yield None
        return
    try:
        with _process_pool(workers) if scheduler is None else dask_executor(scheduler) as executor:
            yield executor
    except BrokenExecutor as error:
        lost = "A worker died" if scheduler is None else f"The scheduler at {scheduler} was lost"
        raise InputError(f"{lost} before the work was done.") from error


@contextmanager
def _process_pool(workers: int) -> Iterator[Executor]:
    # Loky starts fresh interpreters, as spawn does. Unlike spawn, it sets their environment
    # before they load numpy, and does not run the user's script again in each.
    from loky import ProcessPoolExecutor, cpu_count

    submitted: WeakSet[Future[object]] = WeakSet()

    class Pool(ProcessPoolExecutor):
        def submit(self, *arguments: object, **options: object) -> Future[object]:
            future = super().submit(*arguments, **options)
            future.cancel = lambda: False  # Loky cannot stop with a cancelled task in its queue.
            submitted.add(future)
            return future

    lifeline, held_by_parent = multiprocessing.Pipe(duplex=False)
    with lifeline, held_by_parent:
        pool = Pool(
            workers,
            initializer=_follow_parent,
            initargs=(lifeline,),
            env=_thread_limits(max(1, cpu_count() // workers)),
        )
        try:
            yield pool
        finally:
            if unfinished := [future for future in submitted if not future.done()]:
                # The workers exit, and loky then fails the remaining tasks and clears up.
                held_by_parent.close()
                wait(unfinished)
            pool.shutdown(kill_workers=True)


def _thread_limits(share: int) -> dict[str, str]:
    """A worker's share of the cores, or fewer threads where the user has asked for fewer."""
    limits = {"QISKIT_PARALLEL": "FALSE"}
    for name in THREAD_VARIABLES:
        asked = os.environ.get(name, "")
        limits[name] = asked if asked.isdecimal() and 0 < int(asked) < share else str(share)
    return limits


def _follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of the pipe closes, however it dies."""

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
