"""qguess compare"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

import qguess
from qguess.cli import options
from qguess.cli.output import print_json, print_tables, progress_line
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.problem import load_problem


def command(
    name: options.EnsembleName,
    strategy: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Add the measurement of a saved strategy or solution. May be repeated.",
        ),
    ] = None,
    copies: options.Copies = 1,
    costs: options.CostList = None,
    max_guesses: options.MaxGuesses = None,
    fail_cost: options.FailCost = None,
    time_limit: options.TimeLimit = 60,
    seed: options.Seed = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Standard measurements, and your own, beside the optimum."""
    check_plot(plot)
    ensemble, prices = load_problem(name, copies, costs, max_guesses, fail_cost)
    povms = {str(path): qguess.load_strategy(path) for path in strategy or ()}
    with progress_line() as show:
        comparison = qguess.compare(
            ensemble,
            prices,
            povms=povms,
            time_limit=time_limit,
            seed=seed or 0,
            progress=lambda lower, upper: show(f"Solving: {lower:.7g} to {upper:.7g}"),
        )
    if as_json:
        fields = ("values", "optimum", "lower", "certified", "unproven")
        print_json({field: getattr(comparison, field) for field in fields})
    else:
        print_tables(comparison)
    save_plot(plot, comparison)
