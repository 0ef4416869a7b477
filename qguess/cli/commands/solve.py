"""qguess solve"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import qguess
from qguess.cli import options
from qguess.cli.ensembles import one_copy
from qguess.cli.flags import ProblemFlags, SolverFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.plotting import check_plot, same_file, save_plot
from qguess.cli.problem import Problem, problem_of, was_interrupted
from qguess.cli.progress import bracket_reporter, progress_line
from qguess.errors import InputError, notify
from qguess.tables import JsonObject, Table, Tabular, json_fields

if TYPE_CHECKING:
    from qguess import Ensemble, ManyCopies, PreciseValue, Solution

UNBUILT = (
    "They are too many to build, and the route that does without them gives only a bracket, at "
    "the costs 1, 2, 3 and so on. For a budget of guesses, use --within"
)

Within = Annotated[
    str | None,
    Option(metavar="K", help="Also bracket Bob's best chance within K guesses, such as 2^64."),
]


def command(
    ensemble: options.EnsembleName,
    *,
    flags: ProblemFlags,
    solver: SolverFlags,
    outcomes: Annotated[
        int | None,
        Option(metavar="M", parser=options.parse_whole, help="The outcomes for --method misdp."),
    ] = None,
    digits: Annotated[
        int | None,
        Option(
            metavar="N",
            parser=options.parse_whole,
            help="Refine the value to N digits. Needs the 'precision' extra.",
        ),
    ] = None,
    projective: options.Projective = False,
    worst_prior: Annotated[
        bool, Option("--worst-prior", help="Let Alice choose the prior that is hardest for Bob.")
    ] = False,
    within: Within = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Save the solution as JSON.")
    ] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Find the optimal strategy, and prove that it is optimal.

    Example: qguess solve bb84 --max-guesses 2 --fail-cost 10 -o solution.json
    """
    from qguess.copies import can_build
    from qguess.copies.result import checked_guesses

    check_plot(plot, output)
    if output is not None:
        _check_output(output, ensemble)
    if within is not None:
        checked_guesses(within)
    single = one_copy(ensemble, flags)
    one_strategy = {
        "--method": solver.method != "auto",
        "--outcomes": outcomes is not None,
        "--digits": digits is not None,
        "--projective": projective,
    }
    if flags.copies > 1 and not can_build(single, flags.copies):
        priced = {"--costs": flags.costs not in (None, "k"), "-o": output is not None}
        priced |= {"--max-guesses": flags.max_guesses is not None, "--worst-prior": worst_prior}
        priced |= {"--fail-cost": flags.fail_cost is not None}
        _refuse(one_strategy | priced, f"{flags.copies:,} copies. {UNBUILT}")
        many = _many_copies(single, flags.copies, solver)
        _show(many.to_dict(), [many], many, within, as_json)
        _save_slow_plot(plot, many)
        return
    problem = problem_of(single, flags)
    if worst_prior:
        _refuse(
            one_strategy | {"--within": within is not None, "--plot": bool(plot)}, "--worst-prior"
        )
        _worst_prior(problem, solver, output, as_json)
        return
    if digits is not None:
        from qguess.solver.precision import check_refinable

        _refuse({"--projective": projective}, "--digits, which refines the optimum over all POVMs")
        check_refinable(problem.ensemble, problem.costs, digits)
    solution = problem.solve(solver, outcomes=outcomes, projective=projective)
    if output is not None:
        qguess.save_solution(solution, output)
    fields = solution.to_dict() if as_json else {}
    shown: list[Tabular] = [solution]
    if digits is not None and not was_interrupted(solution):
        precise = _refined(solution, digits)
        fields, shown = fields | {"precise": precise.to_dict()}, [solution, precise]
    budgeted = None
    if within is not None and not was_interrupted(solution):
        budgeted = _many_copies(single, flags.copies, solver)
    _show(fields, shown, budgeted, within, as_json)
    if budgeted is None:
        save_plot(plot, solution)
    else:
        _save_slow_plot(plot, budgeted)


def _refuse(used: dict[str, bool], situation: str) -> None:
    for flag, is_used in used.items():
        if is_used:
            raise InputError(f"{flag} cannot be used with {situation}.")


def _show(
    fields: JsonObject,
    results: list[Tabular],
    many: ManyCopies | None,
    within: str | None,
    as_json: bool,
) -> None:
    """Print the results, and the chance within a budget if one was given."""
    tables: list[Table] = []
    fields.setdefault("log2_success", None)
    if many is not None and within is not None and many.stop_reason != "interrupted":
        with progress_line("Bounding the chance of success"):
            fields |= json_fields(many, "", log2_success=many.log2_success(within))
            tables.append(many.success_table(within))
    if as_json:
        print_json(fields)
    else:
        print_tables(*results, *tables)


def _many_copies(single: Ensemble, copies: int, solver: SolverFlags) -> ManyCopies:
    with progress_line("Solving") as report:
        return qguess.solve_copies(
            single,
            copies,
            tol=solver.tol,
            time_limit=solver.time_limit,
            seed=solver.seed,
            progress=bracket_reporter(report),
        )


def _save_slow_plot(plot: Path | None, many: ManyCopies) -> None:
    if many.stop_reason != "interrupted":
        with progress_line("Drawing"):
            save_plot(plot, many)


def _worst_prior(problem: Problem, solver: SolverFlags, output: Path | None, as_json: bool) -> None:
    with progress_line("Solving") as report:
        result = qguess.worst_prior(
            problem.ensemble,
            problem.costs,
            tol=solver.tol,
            time_limit=solver.time_limit,
            seed=solver.seed,
            progress=bracket_reporter(report),
        )
    if output is not None:
        qguess.save_strategy(result.strategy, output)
        notify(f"{output} holds Bob's strategy, which play and compile take with --strategy.")
    if as_json:
        print_json(result.to_dict())
    else:
        print_tables(result)


def _check_output(output: Path, name: str) -> None:
    from qguess.problem.catalogue import family_name
    from qguess.runtime.atomic import check_writable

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
