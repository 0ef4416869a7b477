"""The `sweep` function."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from typing import TYPE_CHECKING, TypeAlias

from qguess.errors import InputError, checked_progress, checked_tol, unknown, whole_number
from qguess.problem import CostsLike
from qguess.problem.limits import MAX_COPIES, MAX_REPEATS
from qguess.runtime.budget import Budget, checked_seconds
from qguess.runtime.executors import MAX_WORKERS, open_executor
from qguess.runtime.paths import PathLike
from qguess.solver.solve import METHODS
from qguess.sweeps.definition import SweepDefinition
from qguess.sweeps.dispatch import run_locally, run_on
from qguess.sweeps.grid import Grid
from qguess.sweeps.result import SweepResult, result_of
from qguess.sweeps.resuming import ran_out_of_less_time, resumed
from qguess.sweeps.settings import Settings, with_channel, with_circuit, with_costs
from qguess.sweeps.sources import SourceLike, resolve_source
from qguess.sweeps.store import Store, locked_sheet

if TYPE_CHECKING:
    from qguess.backends.noise import Noise

SweepProgress: TypeAlias = Callable[[int, int, float], object]


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a sweep. `result` holds the finished points, or is None if there are none."""

    def __init__(self, store: Store, total: int) -> None:
        how = (
            "Nothing is saved: a sweep resumes only from a results file (-o FILE, or path=)."
            if store.path is None
            else f"They are in {store.path}. Run the same sweep again to resume."
        )
        super().__init__(f"Interrupted with {len(store.rows)} of {total} points done. {how}")
        self.result = result_of(store.columns, store.rows) if store.rows else None


def sweep(
    ensemble: SourceLike,
    vary: Mapping[str, object],
    path: PathLike | None = None,
    *,
    costs: CostsLike = None,
    layout: str | None = None,
    channel: str | None = None,
    repeat: int = 1,
    copies: int = 1,
    guesses: int | None = None,
    fail_cost: float | None = None,
    method: str = "auto",
    tol: float = 1e-8,
    time_limit: float | None = 60,
    seed: int | None = 0,
    shots: float | None = None,
    form: str = "sequential",
    backend: str | None = None,
    noise: Noise | str | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: SweepProgress | None = None,
) -> SweepResult:
    """Solve at every point of a grid, and play there too if `shots` is given.

    Rows are appended to `path` as they finish, and the same call resumes from it. It tries failed
    points again, and with a larger `time_limit` also those that ran out of time.

    Args:
        ensemble: An Ensemble, a file, a catalogue name, or a function from the varied parameters
            to an Ensemble.
        vary: Each name's values, as a list or as the text "A:B:N". Beside the ensemble's
            parameters, the names are copies, repeat, guesses, fail_cost, seed and shots; noise on
            the states (state_depolarising, state_damping, state_dephasing); and noise in the
            circuit (gate_depolarising, gate_damping, gate_dephasing, readout).
        path: The CSV file to fill, or to resume from.
        costs: The cost of each guess, as a list, a formula such as "k^2", or a function.
        layout: How the ensemble's file holds its states, as in `load_ensemble`.
        channel: Noise on the states, such as "depolarising:0.1".
        repeat: How many copies of the secret's state Bob receives.
        copies: How many independent secrets he guesses together. When they are too many to build,
            `solve_copies` brackets the guesswork.
        guesses: How many guesses are allowed.
        fail_cost: The cost if every guess is wrong.
        method: The solver's method, as in `solve`.
        tol: The relative width of a certified bracket.
        time_limit: Seconds for solving each point, or None.
        seed: Seeds the solver. Each point's games get a seed made from this and the point.
        shots: How many games to play at each point. Without games, noise in the circuit still
            gives the column "noisy_exact".
        form: The circuit: "sequential", "tree" or "static".
        backend: The name of a backend, as in `play`.
        noise: Noise in the circuit, as a `Noise` or its text.
        workers: How many local processes share the points.
        scheduler: The address of a Dask scheduler to run them instead.
        executor: Your own executor to run them instead.
        progress: Called after each point with the points done, their total and the seconds left.

    Returns:
        A row for each point. A point that fails has its message in the column "error".

    Raises:
        InputError: If a setting is bad, or the file is in use or holds another sweep.
        KeyboardInterrupt: On Ctrl-C. The points under way leave no rows. The exception says how
            to resume, and its attribute `result` holds the finished points, if there are any.

    Examples:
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
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    settings = Settings(
        copies=whole_number("copies", copies, 1, MAX_COPIES),
        repeat=whole_number("repeat", repeat, 1, MAX_REPEATS),
        method=method,
        tol=checked_tol(tol),
        time_limit=checked_seconds(time_limit),
        seed=whole_number("seed", 0 if seed is None else seed, 0),
    )
    settings = with_costs(settings, costs, guesses, fail_cost)
    settings = with_channel(settings, channel, grid.axes)
    settings = with_circuit(settings, shots, form, backend, noise, grid.axes)
    source = resolve_source(ensemble, grid.axes, layout)
    definition = SweepDefinition(source, grid, settings, costs if callable(costs) else None)

    cluster = nullcontext(executor) if scheduler is None else open_executor(workers, scheduler)
    with cluster as pool, locked_sheet(path, definition.columns) as (target, sheet):
        definition, sheet = resumed(definition, sheet, path)
        store = Store(target, sheet)
        try:
            _fill(store, definition, pool, workers, progress)
        except KeyboardInterrupt:
            store.tidy_up()
            raise SweepInterrupted(store, grid.size) from None
        store.tidy_up()
    return result_of(store.columns, store.rows)


def _fill(
    store: Store,
    definition: SweepDefinition,
    pool: Executor | None,
    workers: int,
    progress: SweepProgress | None,
) -> None:
    """Compute the missing points, and those that deserve more time."""
    grid, limit = definition.grid, definition.settings.time_limit
    kept = {point for point, row in store.rows.items() if not ran_out_of_less_time(row, limit)}
    points = (definition.pending(n, point) for n, point in enumerate(grid) if n not in kept)
    budget, start = Budget(), time.monotonic()
    results = run_on(pool, points, budget) if pool else run_locally(workers, points, budget)
    with budget.ended_by_interrupt(), closing(results):
        for count, (pending, found) in enumerate(results, start=1):
            # A retry that fails leaves the earlier bracket, which is still true.
            if "error" not in found or pending.index not in store.rows:
                store.append(definition.row(pending, found))
            if progress is not None:
                done = len(kept) + count
                progress(done, grid.size, (grid.size - done) * (time.monotonic() - start) / count)
    if budget.interrupted:
        raise KeyboardInterrupt
