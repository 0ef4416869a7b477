"""qguess solve"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import qguess
from qguess.cli import options
from qguess.cli.flags import ProblemFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.plotting import check_plot, same_file, save_plot
from qguess.cli.problem import load_problem, was_interrupted
from qguess.cli.progress import progress_line
from qguess.errors import InputError

if TYPE_CHECKING:
    from qguess import PreciseValue, Solution


def command(
    ensemble: options.EnsembleName,
    *,
    flags: ProblemFlags,
    method: options.Method = "auto",
    tol: options.Tol = 1e-8,
    time_limit: options.TimeLimit = 60,
    outcomes: Annotated[
        int | None, Option(metavar="M", help="The number of outcomes, for --method misdp.")
    ] = None,
    digits: Annotated[
        int | None,
        Option(metavar="N", help="Refine the value to N digits. Needs the 'precision' extra."),
    ] = None,
    seed: options.Seed = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Save the solution as JSON.")
    ] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Find the optimal strategy, and prove that it is optimal.

    Example: qguess solve bb84 --max-guesses 2 --fail-cost 10 -o solution.json
    """
    check_plot(plot, output)
    if output is not None:
        _check_output(output, ensemble)
    problem = load_problem(ensemble, flags)
    if digits is not None:
        from qguess.solver.precision import check_refinable

        check_refinable(problem.ensemble, problem.costs, digits)
    solution = problem.solve(
        method=method, tol=tol, time_limit=time_limit, seed=seed, outcomes=outcomes
    )
    if output is not None:
        qguess.save_solution(solution, output)
    precise = [] if digits is None or was_interrupted(solution) else [_refined(solution, digits)]
    if as_json:
        print_json(_fields(solution) | ({"precise": vars(precise[0])} if precise else {}))
    else:
        print_tables(solution, *precise)
    save_plot(plot, solution)


def _check_output(output: Path, name: str) -> None:
    from qguess.files.atomic import check_writable
    from qguess.problem.catalogue import family_name

    check_writable(output)
    if not family_name(name) and same_file(output, Path(name)):
        raise InputError(f"-o would replace {name}, which holds the ensemble. Name another file.")


def _refined(solution: Solution, digits: int) -> PreciseValue:
    with progress_line("Refining") as report:
        return qguess.refine(
            solution,
            digits,
            progress=lambda done: report(f"{min(done, digits)} of {digits} digits"),
        )


def _fields(solution: Solution) -> dict[str, Any]:
    names = ("value", "lower", "upper", "certified", "method", "tol", "status")
    return {name: getattr(solution, name) for name in names} | {
        "labels": solution.ensemble.labels,
        "orders": solution.strategy.orders,
        "distribution": solution.strategy.distribution(solution.ensemble, solution.costs),
    }
