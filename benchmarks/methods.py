"""The paper's comparison of methods on its 12 problems, with the default method beside them.

Each cell is one call of `solve`, proof included, in a worker process that is ended if it overruns
the time limit. A cell shows the time, its ratio to the default's, and the relative error against
the default's proven optimum. A star marks an answer that is not certified.
"""

from __future__ import annotations

import argparse
import multiprocessing
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.pool import Pool

from paper_problems import paper_problems
from timing import best_time, print_markdown

import qguess

# The name of each column, and its method.
COLUMNS = {
    "default": "auto",
    "sdp": "sdp",
    "sdp-dual": "sdp-dual",
    "active-set": "active-set",
    "misdp, d outcomes": "misdp",
    "misdp, d² outcomes": "misdp",
    "ellipsoid": "ellipsoid",
}
GRACE_SECONDS = 3.0


@dataclass(frozen=True)
class Cell:
    seconds: float
    value: float
    certified: bool


def measure(ensemble: qguess.Ensemble, column: str, time_limit: float) -> Cell:
    outcomes = ensemble.dimension if column == "misdp, d outcomes" else None
    seconds, solution = best_time(
        lambda: qguess.solve(
            ensemble, method=COLUMNS[column], time_limit=time_limit, outcomes=outcomes
        )
    )
    return Cell(seconds, solution.value, solution.certified)


def warm_up() -> None:
    """Keep imports and compiled kernels out of the timings."""
    for column in COLUMNS:
        measure(qguess.load_ensemble("trine"), column, 60)
    qguess.solve(qguess.load_ensemble("random:14,3,0"))


def start_worker() -> Pool:
    worker = multiprocessing.get_context("spawn").Pool(1)
    worker.apply(warm_up)
    return worker


def cell_text(cell: Cell, default: Cell | None) -> str:
    text = f"{cell.seconds:.2g} s" if cell.seconds < 10 else f"{cell.seconds:.0f} s"
    if default is None:
        text = f"{cell.value:.8f} in {text}"
    else:
        text += f" ({cell.seconds / default.seconds:,.1f}×)"
        if default.certified and (error := cell.value / default.value - 1) > 1e-7:
            text += f", error {error:.1e}"
    return text + ("" if cell.certified else " \\*")


def rows(problems: dict[str, qguess.Ensemble], time_limit: float) -> Iterator[list[str]]:
    worker = start_worker()
    try:
        for name, ensemble in problems.items():
            row, default = [name], None
            for column in COLUMNS:
                job = worker.apply_async(measure, (ensemble, column, time_limit))
                try:
                    cell = job.get(time_limit + GRACE_SECONDS)
                except qguess.InputError:
                    row.append("refused")
                except multiprocessing.TimeoutError:
                    row.append("timed out")
                    worker.terminate()
                    worker = start_worker()
                else:
                    row.append(cell_text(cell, default))
                    default = cell if column == "default" else default
            yield row
    finally:
        worker.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each cell")
    parser.add_argument("--quick", action="store_true", help="three problems, a second a cell")
    arguments = parser.parse_args()
    problems, time_limit = paper_problems(), arguments.time_limit
    if arguments.quick:
        names = ("trine", "BB84", "trine, 2 copies")
        problems, time_limit = {name: problems[name] for name in names}, min(time_limit, 1)
    print_markdown(["problem", *COLUMNS], rows(problems, time_limit))
    print(f"\nAt most {time_limit:g} s a cell. \\* Not certified. Errors below 1e-7 are left out.")


if __name__ == "__main__":
    main()
