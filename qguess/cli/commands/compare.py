"""qguess compare"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

import qguess
from qguess.cli import options
from qguess.cli.flags import ProblemFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.problem import load_problem
from qguess.cli.progress import bracket_reporter, progress_line


def command(
    name: options.EnsembleName,
    strategy: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Add the measurement of a saved strategy or solution. May be repeated.",
        ),
    ] = None,
    *,
    flags: ProblemFlags,
    time_limit: options.TimeLimit = 60,
    seed: options.Seed = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Set standard measurements, and your own, beside the optimum.

    Example: qguess compare trine
    """
    check_plot(plot)
    problem = load_problem(name, flags)
    povms = {str(path): qguess.load_strategy(path) for path in strategy or ()}
    with progress_line("Solving") as report:
        comparison = qguess.compare(
            problem.ensemble,
            problem.costs,
            povms=povms,
            time_limit=time_limit,
            seed=seed or 0,
            progress=bracket_reporter(report),
        )
    if as_json:
        fields = ("values", "optimum", "lower", "certified", "unproven")
        print_json({field: getattr(comparison, field) for field in fields})
    else:
        print_tables(comparison)
    save_plot(plot, comparison)
