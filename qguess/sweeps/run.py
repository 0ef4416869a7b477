"""The `sweep` function."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from typing import TYPE_CHECKING, Any

from qguess.errors import InputError, checked_progress, whole_number
from qguess.files.reading import PathLike
from qguess.problem import CostsLike
from qguess.problem.limits import MAX_COPIES
from qguess.runtime.executors import MAX_WORKERS, open_executor
from qguess.sweeps.definition import Plan
from qguess.sweeps.dispatch import run_locally, run_on
from qguess.sweeps.grid import Grid
from qguess.sweeps.options import cost_settings, game_settings, solver_settings
from qguess.sweeps.points import Settings
from qguess.sweeps.result import SweepResult, result_of
from qguess.sweeps.sources import SourceLike, resolve_source
from qguess.sweeps.store import open_store

if TYPE_CHECKING:
    from qguess.backends.noise import Noise


def sweep(
    ensemble: SourceLike,
    vary: Mapping[str, Any],
    path: PathLike | None = None,
    *,
    costs: CostsLike = None,
    copies: int = 1,
    guesses: int | None = None,
    fail_cost: float | None = None,
    method: str = "auto",
    tol: float = 1e-8,
    time_limit: float | None = 60,
    seed: int = 0,
    shots: int | None = None,
    form: str = "sequential",
    backend: str | None = None,
    noise: Noise | str | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int, float], object] | None = None,
) -> SweepResult:
    """Solve at every point of a grid, and play there too if `shots` is given.

    `ensemble` is an Ensemble, a file, a catalogue name, or a function from the varied parameters
    to an Ensemble. `vary` maps names to their values, as a list or as the text "A:B:N". Beside
    the ensemble's parameters, the names are copies, guesses, fail_cost, seed and shots; noise on
    the states (state_depolarising, state_damping, state_dephasing); and noise in the circuit
    (gate_depolarising, gate_damping, gate_dephasing, readout).

    Rows are appended to the CSV file `path` as they finish, and the same call resumes from it.
    Points run on `workers` processes, on the Dask `scheduler`, or on your own `executor`.
    After each, ``progress(done, total, seconds_left)`` is called.

    >>> sweep("bb84-family", {"phi": "0:pi:3"})["value"].round(4)
    array([1.75  , 1.7094, 1.75  ])
    """
    workers = whole_number("workers", workers, 1, MAX_WORKERS)
    if executor is not None and (workers != 1 or scheduler is not None):
        raise InputError("Give only one of workers, scheduler and executor.")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, but is {type(executor).__name__}. "
            "A Dask client gives one with get_executor()."
        )
    progress = checked_progress(progress)
    grid = Grid.of(vary)
    settings = Settings(
        copies=whole_number("copies", copies, 1, MAX_COPIES),
        **cost_settings(costs, guesses, fail_cost),
        **solver_settings(method, tol, time_limit, seed),
        **game_settings(shots, form, backend, noise, shots_vary="shots" in grid.axes),
    )
    plan = Plan(resolve_source(ensemble, grid.axes), grid, settings)

    with (
        open_executor(workers, scheduler)
        if scheduler is not None
        else nullcontext(executor) as pool,
        open_store(path, plan.columns, lambda sheet: plan.check_owns(sheet, path)) as store,
    ):
        kept, start = set(store.rows), time.monotonic()
        jobs = (plan.job(index, point) for index, point in enumerate(grid) if index not in kept)
        with closing(run_on(pool, jobs) if pool else run_locally(workers, jobs)) as finished:
            for count, (job, results) in enumerate(finished, start=1):
                store.append(plan.row(job, results))
                if progress is not None:
                    left = (grid.size - len(store.rows)) * (time.monotonic() - start) / count
                    progress(len(store.rows), grid.size, left)
    return result_of(plan.columns, store.rows)
