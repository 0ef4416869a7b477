"""qguess equivalence: Theorem 1, exactly and by experiment."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import qguess
from qguess.cli import options
from qguess.cli.circuits import named_strategy
from qguess.cli.flags import ProblemFlags
from qguess.cli.output import print_json, print_notice, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.problem import load_problem
from qguess.cli.progress import games_reporter, progress_line
from qguess.errors import InputError

if TYPE_CHECKING:
    from qguess.strategies import Strategy

OwnVersion = Annotated[
    Path | None, Option(metavar="FILE", help="Check your own version of this kind.")
]


def command(
    ensemble: options.OptionalEnsembleName = None,
    strategy: options.StrategyName = None,
    solution: options.SolutionFile = None,
    measured: OwnVersion = None,
    ordered: OwnVersion = None,
    sequential: OwnVersion = None,
    mistake: Annotated[
        str | None,
        Option(metavar="NAME", help="Spoil the instruments: effects-as-kraus or state-forgotten."),
    ] = None,
    shots: options.Shots = 100_000,
    level: Annotated[
        float, Option(metavar="P", parser=options.parse_number, help="The chance of a false alarm.")
    ] = 0.001,
    margin: Annotated[
        float,
        Option(
            metavar="D",
            parser=options.parse_number,
            help="The bound on the distance that is conclusive.",
        ),
    ] = 0.05,
    backend: options.Backend = None,
    *,
    flags: ProblemFlags,
    time_limit: options.TimeLimit = 60,
    seed: options.Seed = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Check Theorem 1: three kinds of strategy play alike. They are the measured, ordered and
    sequential versions of one strategy. Exits 1 if they differ.

    Example: qguess equivalence trine --shots 20000 --seed 1
    """
    from qguess.equivalence.mistakes import checked_mistake
    from qguess.game.options import checked_backend, checked_seed, checked_shots

    check_plot(plot)
    games, seed = checked_shots(shots), checked_seed(seed)
    checked_backend(backend, "sequential", None)
    spoiling = None if mistake is None else checked_mistake(mistake)
    if strategy is not None and solution is not None:
        raise InputError("Give --strategy or --solution, not both.")
    if mistake is not None and sequential is not None:
        raise InputError("Give --mistake or --sequential, not both.")
    files = {"measured": measured, "ordered": ordered, "sequential": sequential}
    claimed: dict = {k: qguess.load_strategy(path) for k, path in files.items() if path}
    problem = load_problem(ensemble, flags, solution)
    chosen: Strategy
    if problem.saved is not None:
        chosen = problem.saved.strategy
    elif strategy is None and claimed:
        chosen = next(iter(claimed.values()))
    else:
        named = named_strategy(strategy or "optimal", problem, seed)
        chosen = named or problem.proven_solution(time_limit)[0].strategy
    if spoiling is not None:
        claimed["sequential"] = qguess.wrong_strategy(chosen, spoiling)

    with progress_line("Playing") as show:
        report = qguess.check_equivalence(
            problem.ensemble,
            chosen,
            problem.costs,
            shots=games,
            seed=seed,
            level=level,
            margin=margin,
            backend=backend,
            progress=games_reporter(show),
            **claimed,
        )
    if as_json:
        print_json(report.to_dict())
        if not report.conclusive:
            print_notice(f"Notice: {report.verdict}.")
    else:
        print_tables(report)
    save_plot(plot, report)
    if not report.equivalent:
        raise typer.Exit(1)
