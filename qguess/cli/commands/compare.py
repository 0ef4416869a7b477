"""qguess compare"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

import qguess
from qguess.cli import options
from qguess.cli.costs import parse_costs
from qguess.cli.ensembles import one_copy
from qguess.cli.flags import ProblemFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.progress import bracket_reporter, progress_line
from qguess.errors import InputError, notify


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
    from qguess.copies import can_build

    check_plot(plot)
    ensemble, copies = one_copy(name, flags), flags.copies
    prices = (flags.costs, flags.max_guesses, flags.fail_cost)
    costs = None
    if prices != (None, None, None):
        if not can_build(ensemble, copies):
            raise InputError(
                f"{copies:,} copies are too many to build, and can then be compared only at the "
                "default costs. Leave out --costs, --max-guesses and --fail-cost."
            )
        costs = parse_costs(len(ensemble) ** copies, *prices)
    povms = {str(path): qguess.load_strategy(path) for path in strategy or ()}
    with progress_line("Solving") as report:
        comparison = qguess.compare(
            ensemble,
            costs,
            povms=povms,
            copies=copies,
            time_limit=time_limit,
            seed=seed,
            progress=bracket_reporter(report),
        )
    if comparison.interrupted:
        notify("Interrupted. The rows hold what was known by then.")
    if as_json:
        print_json(comparison.to_dict())
    else:
        print_tables(comparison)
    save_plot(plot, comparison)
